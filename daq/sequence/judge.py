"""The verdict on a whole window."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from daq.model.run import Breach, Evidence
from daq.model.text import Amount, Note
from daq.model.units import GRAVITY, Array
from daq.sequence import repeats, statistics
from daq.sequence.rule import ON, SLACK, Limit, Part, StepRule
from daq.sequence.series import Series

ROUNDING = 1 + 1e-9  # a reading exactly on the band's edge is inside it
NOMINAL_DENSITY = 1000  # kg/m³, for the head by which a standstill is told


def fluctuation(name: str, limit: Limit, time: float, value: float, mean: float, band: float) -> Breach:
    """The breach of a value that lies further than `band` from the mean."""
    note = Note(
        "breach.fluctuation",
        quantity=limit.label,
        value=limit.amount(value),
        mean=limit.amount(mean),
        band=limit.width(band),
    )
    if value > mean:
        edge = mean + band
    else:
        edge = mean - band
    return Breach("fluctuation", name, time, note, value, edge)


def gap(name: str, part: Part, limit: Limit, since: float) -> Breach:
    """The breach of a series with no good reading after `since`, dated when the gap became too long."""
    note = Note("breach.gap", quantity=part.label, limit=Amount.time(limit.max_gap))
    return Breach("gap", name, since + limit.max_gap, note, None, limit.max_gap)


@dataclass
class Window:
    """The readings of every series between two times, and the rule they are held to."""

    rule: StepRule
    series: Mapping[str, Series]
    start: float
    end: float
    settling: bool = False

    def __post_init__(self) -> None:
        self.readings: dict[str, tuple[Array, Array]] = {}
        self.means: dict[str, float] = {}
        for name, limit in self.rule.limits.items():
            times, values = self.series[name].between(self.start, self.end)
            if self.settling and not len(times):  # a slow channel is settled by its last reading
                times, values = self.series[name].between(self.end - limit.max_gap, self.end)
                times = times[-1:]
                values = values[-1:]
            self.readings[name] = times, values
            if len(values):
                self.means[name] = float(values.sum()) / len(values)
        self._rise = self.rule.rise_of(self.means)

    def band(self, name: str) -> float:
        """How far a judged value may lie from the mean, to either side, in SI."""
        return self.rule.limits[name].band(self.means[name], self._rise)

    def judged_values(self, name: str) -> tuple[Array, Array]:
        """The times and values that are held to the band: the readings, or with damping their block means."""
        damping = self.rule.limits[name].damping
        if not damping:
            return self.readings[name]
        times, values = self.readings[name]
        blocks = int((self.end - self.start + SLACK) // damping)
        return statistics.block_means(times, values, self.start, damping, blocks)

    def breach(self) -> Breach | None:
        """The first way in which the window breaks the rule, in the order that is of most use to an operator."""
        return next(self._breaches(), None)

    def _breaches(self) -> Iterator[Breach]:
        yield from self._gaps()
        yield from self.impossible()
        if self.settling:
            yield from self._off_target()
        yield from self._fluctuations()
        if self.settling:
            return
        yield from self._off_target()
        yield from self._too_little()
        if self.rule.rejects:
            for warning in self.warnings():
                if warning.reason in self.rule.rejects:
                    yield warning

    def _times(self, part: Part) -> Array:
        if part.series in self.readings:
            return self.readings[part.series][0]
        return self.series[part.series].between(self.start, self.end)[0]

    def _gaps(self) -> Iterator[Breach]:
        for name, limit in self.rule.limits.items():
            if not limit.judged or self.end - self.start <= limit.max_gap:
                continue
            for part in self.rule.timed(name):
                edges = np.concatenate([[self.start], self._times(part), [self.end]])
                late = np.flatnonzero(np.diff(edges) > limit.max_gap + SLACK)
                if len(late):
                    yield gap(name, part, limit, since=float(edges[late[0]]))

    def _silences(self) -> Iterator[Breach]:
        for name, limit in self.rule.limits.items():
            if not limit.judged and (self.settling or not limit.needed):
                continue
            since = self.start
            if self.settling:
                since = min(self.start, self.end - limit.max_gap)
            for part in self.rule.timed(name):
                times, _ = self.series[part.series].between(since, self.end)
                if not len(times):
                    yield Breach("gap", name, self.end, Note("breach.silent", quantity=part.label))

    def standstill(self) -> Breach | None:
        """What shows that the machine does not run."""
        if "running" in self.means and self.readings["running"][1].min() < ON:
            return Breach("stopped", "running", self.end, Note("breach.not_running"), value=0.0)
        rise = self.rule.rise
        if not rise or not rise.weights.keys() <= self.means.keys():
            return None
        head = (self._rise + rise.height) / (NOMINAL_DENSITY * GRAVITY)
        shown = Amount(round(head, 2), "m")
        if rise.no_head(self.means):
            return Breach("stopped", "head", self.end, Note("breach.stopped", head=shown), head)
        if rise.on_standby(self.means):
            return Breach("stopped", "head", self.end, Note("breach.standby", head=shown), head)
        return None

    def impossible(self) -> Iterator[Breach]:
        """The breaches that leave no point to keep."""
        yield from self._silences()
        standstill = self.standstill()
        if standstill:
            yield standstill
        for name, mean in self.means.items():
            limit = self.rule.limits[name]
            lowest, highest = limit.plausible
            if not lowest <= mean <= highest:
                note = Note("breach.implausible", quantity=limit.label, value=limit.amount(mean))
                yield Breach("implausible", name, self.end, note, mean)

    def _off_target(self) -> Iterator[Breach]:
        for name, target in self.rule.targets.items():
            mean = self.means.get(name)
            limit = self.rule.limits[name]
            if mean is not None and abs(mean - target.value) > target.tolerance * ROUNDING:
                note = Note(
                    "breach.target",
                    quantity=limit.label,
                    band=limit.width(target.tolerance),
                    value=limit.amount(mean),
                    target=limit.amount(target.value),
                )
                edge = target.value + float(np.copysign(target.tolerance, mean - target.value))
                yield Breach("target", name, self.end, note, mean, edge)

    def _fluctuations(self) -> Iterator[Breach]:
        for name, mean in self.means.items():
            limit = self.rule.limits[name]
            if not limit.has_band:
                continue
            times, values = self.judged_values(name)
            worst = int(np.abs(values - mean).argmax())
            band = self.band(name)
            if abs(values[worst] - mean) > band * ROUNDING:
                yield fluctuation(name, limit, float(times[worst]), float(values[worst]), mean, band)

    def _too_little(self) -> Iterator[Breach]:
        lasted = self.end - self.start
        needed = self.rule.shortest
        if lasted < needed - SLACK:
            note = Note("breach.duration", lasted=Amount.time(lasted), needed=Amount.time(needed))
            yield Breach("duration", None, self.end, note, lasted, needed)
        for name, limit in self.rule.limits.items():
            for part in self.rule.timed(name):
                count = len(self._times(part))
                if limit.judged and count < limit.min_readings:
                    note = Note("breach.readings", quantity=part.label, count=count, needed=limit.min_readings)
                    yield Breach("readings", name, self.end, note, count, limit.min_readings)

    def warnings(self) -> Iterator[Breach]:
        """Doubts about the window. They reject it only where `rejects` names their reason."""
        lasted = self.end - self.start
        asked = self.rule.duration
        if self.rule.shortest - SLACK <= lasted < asked - SLACK:
            note = Note("doubt.cut_short", lasted=Amount.time(lasted), asked=Amount.time(asked))
            yield Breach("cut short", None, self.end, note, lasted, asked)
        for name in self.means:
            limit = self.rule.limits[name]
            if not limit.has_band:
                continue
            times, values = self.readings[name]
            half_band = self.band(name) / 2
            if np.ptp(values) > half_band / 2:
                change = statistics.drift(times, values)
                if abs(change) > half_band:
                    note = Note("breach.drift", quantity=limit.label, change=limit.width(change))
                    yield Breach("drift", name, self.end, note, change, half_band)
            for part in self.rule.parts.get(name, ()):
                yield from self._repeats(name, part)

    def _repeats(self, name: str, part: Part) -> Iterator[Breach]:
        """Of a channel as it is read, since a sum or a density would hide one that has frozen."""
        limit = self.rule.limits[name]
        series = self.series[part.series]
        times, values = series.between(self.start, self.end)
        if len(values) < 2:
            return
        first, held = repeats.longest_hold(values)
        if repeats.could_be_frozen(held, len(values)) and repeats.is_frozen(series.changes_upto(times[first]), held):
            value = float(values[first])
            note = Note("breach.frozen", quantity=part.label, value=Amount.of(value, part.unit))
            yield Breach("frozen", name, float(times[first]), note, value)
            return
        fresh = 1 + int(np.count_nonzero(values[1:] != values[:-1]))
        too_few_fresh = 1 < fresh < limit.min_readings <= len(values)
        if too_few_fresh and repeats.refreshes_slowly(series.changes_upto(self.end)):
            note = Note("breach.repeats", quantity=part.label, fresh=fresh, needed=limit.min_readings)
            yield Breach("repeats", name, self.end, note, fresh, limit.min_readings)

    @property
    def count(self) -> int:
        """The smallest number of readings among the judged quantities."""
        counts = [self._count(name) for name, limit in self.rule.limits.items() if limit.judged]
        return min(counts, default=0)

    def _count(self, name: str) -> int:
        return min(len(self._times(part)) for part in self.rule.timed(name))

    def _longest_gap(self, name: str) -> float:
        longest_of_each = []
        for part in self.rule.timed(name):
            gaps = np.diff(self._times(part), prepend=self.start, append=self.end)
            longest_of_each.append(gaps.max())
        return float(max(longest_of_each))

    def evidence(self) -> dict[str, Evidence]:
        """For each quantity that has a reading in the window, in SI."""
        found = {}
        for name, mean in self.means.items():
            limit = self.rule.limits[name]
            _, values = self.readings[name]
            _, judged = self.judged_values(name)
            band = None
            if limit.has_band:
                band = self.band(name)
            found[name] = Evidence(
                count=self._count(name),
                mean=mean,
                low=float(judged.min()),
                high=float(judged.max()),
                band=band,
                longest_gap=self._longest_gap(name),
                damping=limit.damping,
                scatter=statistics.scatter(values),
            )
        return found
