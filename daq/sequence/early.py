"""Rejecting an open window early, and only when no final mean could save it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from daq.model.run import Breach
from daq.model.text import Note
from daq.model.units import Array
from daq.sequence import statistics
from daq.sequence.judge import ROUNDING, gap
from daq.sequence.rule import SLACK, Limit, Part, StepRule
from daq.sequence.series import Series


class Gaps:
    """The time since one series' last good reading."""

    def __init__(self, name: str, part: Part, limit: Limit, series: Series, start: float) -> None:
        self._name = name
        self._part = part
        self._limit = limit
        self._series = series
        self._last_good = start

    def first(self, now: float) -> Breach | None:
        """The first gap that is too long, among those since the last call."""
        times, _ = self._series.between(self._last_good, now)
        edges = np.concatenate([[self._last_good], times, [now]])
        late = edges[1:] - edges[:-1] > self._limit.max_gap + SLACK
        self._last_good = float(edges[-2])
        if not late.any():
            return None
        return gap(self._name, self._part, self._limit, since=float(edges[late.argmax()]))


class Extremes:
    """One quantity's lowest and highest so far. Each reading is looked at once."""

    def __init__(self, name: str, limit: Limit, series: Series, start: float, end: float) -> None:
        self._name = name
        self._limit = limit
        self._series = series
        self._start = self._seen = start
        self._blocks = 0
        if limit.damping:
            self._blocks = int((end - start + SLACK) // limit.damping)
        self._low = np.inf
        self._high = -np.inf

    def swing(self, now: float, rise: float) -> Breach | None:
        """The first new reading that puts the extremes too far apart for any mean. `rise` is in pascals."""
        limit = self._limit
        if limit.damping:  # only blocks that are complete, and never the last, which takes the remainder
            complete_blocks = min((now - self._start) // limit.damping, self._blocks - 1)
            now = self._start + complete_blocks * limit.damping
        if now <= self._seen:
            return None
        times, values = self._series.between(self._seen, now)
        self._seen = now
        if not len(times):
            return None
        if limit.damping:
            times, values = statistics.block_means(times, values, self._start, limit.damping, self._blocks)
            block_numbers = np.ceil((times - self._start) / limit.damping - statistics.BLOCK_SLACK)
            times = self._start + block_numbers * limit.damping
        lows = np.minimum(np.minimum.accumulate(values), self._low)
        highs = np.maximum(np.maximum.accumulate(values), self._high)
        self._low = lows[-1]
        self._high = highs[-1]
        # The kindest mean lies as far from zero as the reading nearest to zero allows.
        nearest = np.maximum(np.maximum(lows - limit.zero, limit.zero - highs), 0)
        kindest: Array | float = np.inf
        if limit.tolerance < 1:
            kindest = limit.tolerance * nearest / (1 - limit.tolerance)
        bands = np.maximum(kindest, max(limit.floor, limit.rise_floor * rise))
        lost = highs - lows > 2 * bands * ROUNDING**2
        if not lost.any():
            return None
        at = int(lost.argmax())
        return self._breach(
            time=float(times[at]),
            value=float(values[at]),
            low=float(lows[at]),
            high=float(highs[at]),
            band=float(bands[at]),
        )

    def _breach(self, time: float, value: float, low: float, high: float, band: float) -> Breach:
        limit = self._limit
        note = Note(
            "breach.swing", quantity=limit.label, low=limit.amount(low), high=limit.amount(high), band=limit.width(band)
        )
        if value == high:
            edge = low + 2 * band
        else:
            edge = high - 2 * band
        return Breach("fluctuation", self._name, time, note, value, edge)


class HighestRise(NamedTuple):
    """The highest mean pressure rise that an acceptable window could end with."""

    known_from: float
    pascals: float


class OpenWindow:
    """A window whose readings are still coming in. Its length is in seconds."""

    def __init__(self, rule: StepRule, series: Mapping[str, Series], start: float, length: float) -> None:
        self.start = start
        self.end = start + length
        self._rule = rule
        self._series = series
        self._rise: HighestRise | None = None
        self._extremes: dict[str, Extremes] = {}
        self._gaps: dict[str, list[Gaps]] = {}
        for name, limit in rule.limits.items():
            if limit.judged:
                self._extremes[name] = Extremes(name, limit, series[name], start, self.end)
                self._gaps[name] = [Gaps(name, part, limit, series[part.series], start) for part in rule.timed(name)]

    def lost(self, now: float) -> Breach | None:
        """The earliest breach up to now. It is the same however the time is cut into calls."""
        if self._rise is None:
            self._rise = self._highest_rise(now)
        found: list[Breach | None] = []
        for name, extremes in self._extremes.items():
            limit = self._rule.limits[name]
            for gaps in self._gaps[name]:
                found.append(gaps.first(now))
            if not limit.has_band:
                continue
            if not limit.rise_floor:
                found.append(extremes.swing(now, rise=0.0))
            elif self._rise:
                breach = extremes.swing(now, self._rise.pascals)
                if breach:
                    found.append(breach._replace(time=max(breach.time, self._rise.known_from)))
        breaches = filter(None, found)
        return min(breaches, key=lambda breach: breach.time, default=None)

    def _highest_rise(self, now: float) -> HighestRise | None:
        """None while the readings so far set no bound to it."""
        rise = self._rule.rise
        if rise is None:
            return HighestRise(known_from=self.start, pascals=0.0)
        firsts = {}
        known_from = self.start
        spread = 0.0
        feedback = 0.0
        for name, weight in rise.weights.items():
            limit = self._rule.limits[name]
            times, values = self._series[name].between(self.start, now)
            if not limit.has_band or limit.tolerance >= 1 or not len(times):
                return None
            firsts[name] = float(values[0])
            first_time = float(times[0])
            if limit.damping:
                block_number = np.ceil((first_time - self.start) / limit.damping)
                first_time = self.start + block_number * limit.damping
                if first_time > min(now, self.end - limit.damping):
                    return None
                firsts[name] = float(values[times <= first_time].mean())
            known_from = max(known_from, first_time)
            kindest_band = limit.tolerance * abs(firsts[name]) / (1 - limit.tolerance)
            spread += abs(weight) * max(kindest_band, limit.floor)
            feedback += abs(weight) * limit.rise_floor
        first_rise = abs(float(rise.of(firsts)))
        return HighestRise(known_from, pascals=(first_rise + spread) / (1 - feedback))
