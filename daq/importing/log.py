"""A file's readings, row by row."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from daq.importing.times import Times
from daq.model.errors import UserError
from daq.model.units import HOUR, Array

FOOT = 12  # the rows at the end among which a summary or a footer is looked for
NUDGE = 1e-5  # seconds between readings that share a time stamp
DISORDER = 60.0  # a time may be this much earlier than the one above it
NEARLY_AN_HOUR = 2900  # less the time between two rows


@dataclass
class Log:
    """A row for each line that holds a reading. Values are in their channels' units, and NaN where there is none."""

    lines: Any
    values: dict[str, Array]
    times: Times | None = None
    labels: dict[str, list[str]] = field(default_factory=dict)  # "run" and "step"
    settings: dict[str, Array] = field(default_factory=dict)  # in SI
    unreadable: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def keep(self, rows: Any) -> None:
        """Only those rows, in that order: a mask, a slice or their numbers."""
        self.lines = self.lines[rows]
        self.values = {name: values[rows] for name, values in self.values.items()}
        self.settings = {name: values[rows] for name, values in self.settings.items()}
        self.labels = {name: np.array(labels, object)[rows].tolist() for name, labels in self.labels.items()}
        if self.times:
            self.times = self.times._replace(utc=self.times.utc[rows])

    def put_in_order(self) -> Array:
        """Rising times, for a log that may run backwards and end in a row with no time."""
        self._drop_untimed_foot()
        runs_backwards = self._utc[-1] < self._utc[0] and np.median(np.diff(self._utc)) <= 0
        if runs_backwards:
            self.keep(slice(None, None, -1))
        steps = np.diff(self._utc)
        self._refuse_steps_back(steps)
        if (steps < 0).any():
            self.keep(self._utc.argsort(kind="stable"))
        return _strictly_rising(self._utc)

    @property
    def _utc(self) -> Array:
        assert self.times
        return self.times.utc

    def _drop_untimed_foot(self) -> None:
        known = np.isfinite(self._utc)
        body = len(known) - int(known[::-1].argmax())
        if body == len(known) and _ends_with_its_start(self._utc):
            body -= 1
        if not known[:body].all() or len(known) - body > FOOT:
            raise UserError(f"line {self.lines[known.argmin()]}: its time is missing, or not written like the others")
        if body < len(known):
            lines = ", ".join(map(str, self.lines[body:]))
            self.remarks.append(f"Left out, with no time of its own: line {lines}")
            self.keep(slice(body))

    def _refuse_steps_back(self, steps: Array) -> None:
        goes_back = steps < -DISORDER
        if not goes_back.any():
            return
        at = goes_back.argmax()
        seconds = -steps[at]
        advice = "sort the rows"
        if self.times and self.times.zone and NEARLY_AN_HOUR < seconds <= HOUR:
            advice = "if summer time ended there, give the plant's --timezone, like Europe/Berlin"
        raise UserError(f"line {self.lines[at + 1]}: the time goes back by {seconds / 60:.0f} min; {advice}")


def _ends_with_its_start(utc: Array) -> bool:
    """Whether the last row jumps back to the first row's time or before it, as a summary of the rest may."""
    if len(utc) <= 3:
        return False
    jumps_back = utc[-1] < utc[-2] - DISORDER
    return bool(jumps_back and utc[-2] > utc[0] >= utc[-1])


def _strictly_rising(utc: Array) -> Array:
    since = utc - utc[0]
    if (np.diff(since) > 0).all():
        return utc
    ramp = NUDGE * np.arange(len(utc))
    return np.asarray(utc[0] + np.maximum.accumulate(since - ramp) + ramp)
