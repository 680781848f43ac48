"""A long break in a test, after which the pump may no longer be the one that the earlier points are of."""

from dataclasses import replace

from daq.model.run import Run
from daq.model.text import Amount, Note

HALF_A_DAY = 12 * 3600.0


class Breaks:
    """However it came about: a stopped daemon, a sleeping computer or a pause."""

    def __init__(self, start: float, lengths_known: bool = True) -> None:
        self._last_point, self._lengths_known = start, lengths_known
        self._warning: Note | None = None

    def noted(self, run: Run) -> Run:
        """Give it each run in turn. Every point after such a break comes back with a warning."""
        if run.status == "rejected":
            return run
        idle = run.start - self._last_point
        self._last_point = max(self._last_point, run.end)
        if idle > HALF_A_DAY and self._lengths_known:
            self._warning = Note("doubt.after_break", time=Amount.time(idle))
        elif idle > HALF_A_DAY:
            self._warning = Note("doubt.after_unknown_break")
        return replace(run, warnings=[*run.warnings, self._warning]) if self._warning else run
