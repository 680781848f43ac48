"""How long a pump has heated its water on a closed valve. From the readings alone, whatever the program says."""

from bisect import bisect_right
from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.model.units import Array
from daq.sequence.rule import ON, Rise
from daq.sequence.series import Series

CLEARLY_OPEN = 3.0  # times the flow that counts as none
SURE_AFTER = 10.0  # seconds; a smaller flow may be the root of noise, and counts only once it has lasted
DRIVE_KNOWN_FOR = 120.0  # seconds; an older sign that the drive is off is not trusted


class Valve(IntEnum):
    """What the readings show: the pump runs with no flow, water flows, or the pump is at rest."""

    CLOSED = 0
    OPEN = 1
    STOPPED = 2


# Seconds of heating for each second in a state.
RATES = {Valve.CLOSED: 1.0, Valve.OPEN: -3.0, Valve.STOPPED: -1.0}


class Change(NamedTuple):
    """The state from that time on, and the heat at that time, in seconds."""

    time: float
    state: Valve
    heat: float


class ClosedValve:
    """Heat is in seconds on a closed valve, less what has been cooled off since. It grows no further than `most`.

    With no readings the last state holds, so a dead flow meter or a break stops no timer.
    """

    def __init__(self, rise: Rise, series: Mapping[str, Series], no_flow: float, most: float) -> None:
        self.no_flow = no_flow
        self.most = most
        self._rise = rise
        names = ["flow", "running", *rise.weights]
        if rise.standby:
            names += [*rise.standby.powers, *rise.standby.other_signs]
        self._series = {name: series[name] for name in names if name in series}
        self._changes = [Change(time=0.0, state=Valve.STOPPED, heat=0.0)]
        self._followed = self._last_without_flow = -np.inf

    def start_from(self, time: float, heat: float, closed: bool) -> None:
        """Takes over from whatever watched the pump before."""
        state = Valve.CLOSED if closed else Valve.OPEN
        self._changes = [Change(time, state, heat)]
        self._followed = self._last_without_flow = time

    def heat(self, time: float) -> float:
        self.follow(time)
        return self._heat(time)

    def is_closed(self, time: float, or_within: float = 0.0) -> bool:
        """Whether the pump runs with no flow."""
        self.follow(time)
        changes = self._changes[self._index(time - or_within) : self._index(time) + 1]
        return any(change.state is Valve.CLOSED for change in changes)

    def cooling_time(self, time: float) -> float:
        """The seconds that it takes to lose all heat, with water flowing."""
        return self.heat(time) / -RATES[Valve.OPEN]

    def follow(self, until: float) -> None:
        """All readings up to then must be in the series."""
        if until <= self._followed:
            return
        times_of_each = [series.between(self._followed, until)[0] for series in self._series.values()]
        times = np.unique(np.concatenate(times_of_each))
        self._followed = until
        if not len(times):
            return
        states = self._states(times)
        changed_at = np.flatnonzero(np.diff(states, prepend=self._changes[-1].state))
        for at in changed_at.tolist():
            time = float(times[at])
            self._changes.append(Change(time, Valve(states[at]), self._heat(time)))

    def forget(self, before: float) -> None:
        self.follow(before)
        del self._changes[: self._index(before)]

    def _index(self, time: float) -> int:
        """Of the change that is in force at that time; before any, of the first."""
        following = bisect_right(self._changes, time, key=lambda change: change.time)
        return max(following - 1, 0)

    def _heat(self, time: float) -> float:
        since, state, heat = self._changes[self._index(time)]
        elapsed = max(time - since, 0.0)
        heat += RATES[state] * elapsed
        return min(max(heat, 0.0), self.most)

    def _states(self, times: Array) -> NDArray[np.int_]:
        values = {}
        for name, series in self._series.items():
            if name == "flow" or name in self._rise.weights:
                values[name] = series.as_of(times)
            else:
                values[name] = series.as_of(times, max_age=DRIVE_KNOWN_FOR)
        flows = np.abs(values["flow"])
        some_flow = flows > self.no_flow
        without_flow = np.maximum.accumulate(np.where(some_flow, self._last_without_flow, times))
        self._last_without_flow = float(without_flow[-1])
        flowing = (flows > CLEARLY_OPEN * self.no_flow) | (times - without_flow >= SURE_AFTER)
        closed_or_stopped = np.where(self._turning(values), Valve.CLOSED, Valve.STOPPED)
        states = np.where(flowing, Valve.OPEN, closed_or_stopped)
        # A doubtful reading leaves the state as it was.
        doubtful = np.isnan(flows) | (some_flow & ~flowing)
        for name in self._rise.weights:
            doubtful |= np.isnan(values[name]) & ~flowing
        sure_places = np.where(doubtful, -1, np.arange(len(times)))
        last_sure = np.maximum.accumulate(sure_places)
        return np.where(last_sure >= 0, states[last_sure], self._changes[-1].state)

    def _turning(self, values: Mapping[str, Array]) -> NDArray[np.bool_]:
        """Where the signs disagree it is taken to run, since that is the safe mistake."""
        rise = self._rise
        running = values.get("running", np.nan)
        driven = np.False_
        if rise.standby:
            driven = rise.standby.is_driven(values, rise.of(values))
        at_rest = rise.on_standby(values) | np.less(running, ON)
        gives_head = ~rise.no_head(values)
        may_run = driven | np.greater(running, ON) | ~at_rest
        return np.asarray(gives_head & may_run)
