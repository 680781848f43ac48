"""A long break in a test, after which the pump may no longer be the one that the earlier points are of."""

from dataclasses import replace

from daq.model.run import Run
from daq.model.text import Amount, Note
from daq.model.units import HOUR

HALF_A_DAY = 12 * HOUR


class Breaks:
    """However it came about: a stopped daemon, a sleeping computer or a pause."""

    def __init__(self, start: float, lengths_known: bool = True) -> None:
        self._last_point = start
        self._lengths_known = lengths_known
        self._warning: Note | None = None

    def noted(self, run: Run) -> Run:
        """Give it each run in turn. Every point after such a break comes back with a warning."""
        if run.status == "rejected":
            return run
        idle = run.start - self._last_point
        self._last_point = max(self._last_point, run.end)
        if idle > HALF_A_DAY:
            self._warning = self._warning_after(idle)
        if not self._warning:
            return run
        return replace(run, warnings=[*run.warnings, self._warning])

    def _warning_after(self, idle: float) -> Note:
        if self._lengths_known:
            return Note("doubt.after_break", time=Amount.time(idle))
        return Note("doubt.after_unknown_break")
