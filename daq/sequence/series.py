"""The good readings of one quantity."""

import copy
from typing import NamedTuple

import numpy as np

from daq.model.units import Array

RECENT_CHANGES = 32
LEAST_ROOM = 64  # readings


class Changes(NamedTuple):
    """How a series has changed from one reading to the next, forgotten readings included."""

    readings: int
    changed: int
    places: Array  # of the recent changes, counted in readings
    values: Array  # that those brought


class Series:
    """Grows at one end and forgets at the other, at a constant cost a reading."""

    def __init__(self) -> None:
        self._times: Array = np.empty(LEAST_ROOM)
        self._values: Array = np.empty(LEAST_ROOM)
        self._first = self._end = 0
        self._forgotten = 0
        # Up to the first reading that is kept.
        self._earlier = Changes(readings=0, changed=0, places=np.empty(0), values=np.empty(0))

    @property
    def times(self) -> Array:
        return self._times[self._first : self._end]

    @property
    def values(self) -> Array:
        return self._values[self._first : self._end]

    def extend(self, times: Array, values: Array) -> None:
        """The times must be in order, and none before the last that is held."""
        if self._end + len(times) > len(self._times):
            room = np.empty(len(self.times) + len(times) + LEAST_ROOM)
            self._times = np.concatenate([self.times, room])
            self._values = np.concatenate([self.values, room])
            self._end -= self._first
            self._first = 0
        end = self._end + len(times)
        self._times[self._end : end] = times
        self._values[self._end : end] = values
        self._end = end

    def _upto(self, time: float) -> int:
        return int(self.times.searchsorted(time, "right"))

    def between(self, start: float, end: float) -> tuple[Array, Array]:
        """After `start`, up to and including `end`."""
        first = self._upto(start)
        last = self._upto(end)
        return self.times[first:last], self.values[first:last]

    def latest(self, time: float) -> tuple[float, float] | None:
        """The time and value of the last reading up to and including that time."""
        at = self._upto(time) - 1
        if at < 0:
            return None
        return float(self.times[at]), float(self.values[at])

    def as_of(self, times: Array, max_age: float = np.inf) -> Array:
        """The latest value at each time; NaN where there is none so recent."""
        if self._first == self._end or not len(times):
            return np.full(len(times), np.nan)
        if np.array_equal(times, self.times[-len(times) :]):  # read together, which is the usual case
            return self.values[-len(times) :]
        at = self.times.searchsorted(times, "right") - 1
        is_recent = (at >= 0) & (times - self.times[at] <= max_age)
        return np.where(is_recent, self.values[at], np.nan)

    def changes_upto(self, time: float) -> Changes:
        values = self.values[: self._upto(time)]
        earlier = self._earlier
        moved = np.flatnonzero(values[1:] != values[:-1]) + 1
        return Changes(
            readings=self._forgotten + len(values),
            changed=earlier.changed + len(moved),
            places=np.concatenate([earlier.places, self._forgotten + moved])[-RECENT_CHANGES:],
            values=np.concatenate([earlier.values, values[moved]])[-RECENT_CHANGES:],
        )

    def snapshot(self) -> "Series":
        """As it is now, to be read only. It shares the arrays, in which a reading is never overwritten."""
        return copy.copy(self)

    def forget(self, before: float) -> None:
        """Keeps the last reading up to that time."""
        count = self._upto(before) - 1
        if count > 0:
            self._earlier = self.changes_upto(before)
            self._forgotten += count
            self._first += count
