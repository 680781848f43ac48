"""Rejecting an open window early, and only when no final mean could save it."""

from collections.abc import Mapping

import numpy as np

from daq.model.run import Breach
from daq.model.text import Note
from daq.sequence import statistics
from daq.sequence.judge import ROUNDING, gap
from daq.sequence.rule import SLACK, Limit, Part, Stage
from daq.sequence.series import Series


class Gaps:
    """The time since one series' last good reading."""

    def __init__(self, name: str, part: Part, limit: Limit, series: Series, start: float) -> None:
        self._name, self._part, self._limit, self._series = name, part, limit, series
        self._last_good = start

    def first(self, now: float) -> Breach | None:
        edges = np.concatenate([[self._last_good], self._series.between(self._last_good, now)[0], [now]])
        late = edges[1:] - edges[:-1] > self._limit.max_gap + SLACK
        self._last_good = float(edges[-2])
        return gap(self._name, self._part, self._limit, float(edges[late.argmax()])) if late.any() else None


class Extremes:
    """One quantity's lowest and highest so far. Each reading is looked at once."""

    def __init__(self, name: str, limit: Limit, series: Series, start: float, end: float) -> None:
        self._name, self._limit, self._series = name, limit, series
        self._start = self._seen = start
        self._blocks = int((end - start + SLACK) // limit.damping) if limit.damping else 0
        self._low, self._high = np.inf, -np.inf

    def swing(self, now: float, rise: float) -> Breach | None:
        limit = self._limit
        if limit.damping:  # only blocks that are complete, and never the last, which takes the remainder
            now = self._start + min((now - self._start) // limit.damping, self._blocks - 1) * limit.damping
        if now <= self._seen:
            return None
        times, values = self._series.between(self._seen, now)
        self._seen = now
        if not len(times):
            return None
        if limit.damping:
            times, values = statistics.block_means(times, values, self._start, limit.damping, self._blocks)
            times = self._start + np.ceil((times - self._start) / limit.damping - 1e-6) * limit.damping
        lows = np.minimum(np.minimum.accumulate(values), self._low)
        highs = np.maximum(np.maximum.accumulate(values), self._high)
        self._low, self._high = lows[-1], highs[-1]
        # The kindest mean lies as far from zero as the reading nearest to zero allows.
        nearest = np.maximum(np.maximum(lows - limit.zero, limit.zero - highs), 0)
        kindest = limit.tolerance * nearest / (1 - limit.tolerance) if limit.tolerance < 1 else np.inf
        bands = np.maximum(kindest, max(limit.floor, limit.rise_floor * rise))
        lost = highs - lows > 2 * bands * ROUNDING**2
        if not lost.any():
            return None
        at = int(lost.argmax())
        low, high, band = float(lows[at]), float(highs[at]), float(bands[at])
        note = Note(
            "breach.swing", quantity=limit.label, low=limit.amount(low), high=limit.amount(high), band=limit.width(band)
        )
        edge = low + 2 * band if values[at] == high else high - 2 * band
        return Breach("fluctuation", self._name, float(times[at]), note, float(values[at]), edge)


class OpenWindow:
    def __init__(self, stage: Stage, series: Mapping[str, Series], start: float, length: float) -> None:
        self.start, self.end = start, start + length
        self._stage, self._series = stage, series
        self._rise: tuple[float, float] | None = None
        self._extremes = {
            name: Extremes(name, limit, series[name], start, self.end)
            for name, limit in stage.limits.items()
            if limit.judged
        }
        self._gaps = {
            name: [Gaps(name, part, stage.limits[name], series[part.series], start) for part in stage.timed(name)]
            for name in self._extremes
        }

    def lost(self, now: float) -> Breach | None:
        """The earliest breach up to now. It is the same however the time is cut into calls."""
        self._rise = self._rise or self._highest_rise(now)
        found: list[Breach | None] = []
        for name, extremes in self._extremes.items():
            limit = self._stage.limits[name]
            found += [gaps.first(now) for gaps in self._gaps[name]]
            if limit.has_band and not limit.rise_floor:
                found.append(extremes.swing(now, 0.0))
            elif limit.has_band and self._rise and (breach := extremes.swing(now, self._rise[1])):
                found.append(breach._replace(time=max(breach.time, self._rise[0])))
        return min(filter(None, found), key=lambda breach: breach.time, default=None)

    def _highest_rise(self, now: float) -> tuple[float, float] | None:
        """From when it is known, and the highest mean pressure rise that an acceptable window could end with."""
        rise = self._stage.rise
        if rise is None:
            return self.start, 0.0
        firsts, known, spread, feedback = {}, self.start, 0.0, 0.0
        for name, weight in rise.weights.items():
            limit = self._stage.limits[name]
            times, values = self._series[name].between(self.start, now)
            if not limit.has_band or limit.tolerance >= 1 or not len(times):
                return None
            firsts[name], first_time = float(values[0]), float(times[0])
            if limit.damping:
                first_time = self.start + np.ceil((first_time - self.start) / limit.damping) * limit.damping
                if first_time > min(now, self.end - limit.damping):
                    return None
                firsts[name] = float(values[times <= first_time].mean())
            known = max(known, first_time)
            spread += abs(weight) * max(limit.tolerance * abs(firsts[name]) / (1 - limit.tolerance), limit.floor)
            feedback += abs(weight) * limit.rise_floor
        return known, (abs(float(rise.of(firsts))) + spread) / (1 - feedback)
