"""Feed pumps in parallel: what a set of them gives, and which set is best for a flow."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.kinds.feed.formulas.curve import FeedCurve
from daq.model.text import Amount, Note
from daq.model.units import Array

Curves = Mapping[str, FeedCurve]
TOUCH = 1e-6  # of a flow or a pressure: a duty exactly on a limit is within it


class GroupDuty(NamedTuple):
    """A total flow and the pumps that give it. There is no `pressure` where that would take a curve beyond its points."""

    flow: float
    shares: dict[str, float | None]
    pressure: float | None
    power: float | None
    troubles: list[Note]

    @property
    def specific_energy(self) -> float | None:
        return self.power and self.power / self.flow


def tonnes(flow: float) -> Amount:
    return Amount(3.6 * flow, "t/h")


def megapascals(pressure: float) -> Amount:
    return Amount(pressure / 1e6, "MPa", 2)


def _pressures(curves: Curves, *more: float) -> Array:
    """Falling, and through every corner of every curve."""
    return np.unique(np.concatenate([*(curve.pressures for curve in curves.values()), more]))[::-1]


def group_curve(curves: Curves) -> tuple[Array, Array]:
    """Total flow and pressure, as far as every pump's own curve goes. A pump that is shut out adds nothing."""
    pressures = _pressures(curves)
    low = max(curve.pressures[-1] for curve in curves.values())
    high = min((curve.pressures[0] for curve in curves.values() if curve.flows[0] > 0), default=math.inf)
    pressures = pressures[(pressures >= low) & (pressures <= high)]
    return np.asarray(sum(curve.flow(pressures) for curve in curves.values())), pressures


def duty_of(curves: Curves, flow: float, least_header: float) -> GroupDuty:
    """With all of these pumps running, and all that is wrong with that."""
    flows, pressures = group_curve(curves)
    if not len(flows) or not flows[0] * (1 - TOUCH) <= flow <= flows[-1] * (1 + TOUCH):
        return GroupDuty(flow, dict.fromkeys(curves), None, None, [_off_the_curves(curves, flows, flow)])
    pressure = float(np.interp(flow, flows, pressures))
    shares = {name: float(curve.flow(pressure)) for name, curve in curves.items()}
    troubles = [note for name, curve in curves.items() for note in _troubles(name, curve, shares[name], pressure)]
    if pressure < least_header * (1 - TOUCH):
        troubles.append(Note("feed.low_header", pressure=megapascals(pressure), least=megapascals(least_header)))
    power = sum(float(curve.power(shares[name])) for name, curve in curves.items())
    return GroupDuty(flow, {**shares}, pressure, power if math.isfinite(power) else None, troubles)


def _off_the_curves(curves: Curves, flows: Array, flow: float) -> Note:
    weakest = min(curves, key=lambda name: curves[name].pressures[0] if curves[name].flows[0] > 0 else math.inf)
    strongest = max(curves, key=lambda name: curves[name].pressures[-1])
    if not len(flows):
        return Note("feed.apart", weak=weakest, strong=strongest)
    if flow < flows[0]:
        return Note("feed.before_curve", pump=weakest, flow=tonnes(curves[weakest].flows[0]), total=tonnes(flows[0]))
    return Note("feed.past_curve", pump=strongest, flow=tonnes(curves[strongest].max_flow), total=tonnes(flows[-1]))


def _troubles(name: str, curve: FeedCurve, flow: float, pressure: float) -> Iterator[Note]:
    if flow <= 0:
        yield Note("feed.shut_out", pump=name, own=megapascals(curve.pressures[0]), header=megapascals(pressure))
    elif flow > curve.max_flow * (1 + TOUCH):
        yield Note("feed.over", pump=name, flow=tonnes(flow), limit=tonnes(curve.max_flow))
    elif flow < curve.min_flow * (1 - TOUCH):
        yield Note("feed.under", pump=name, flow=tonnes(flow), limit=tonnes(curve.min_flow))


class Staging:
    """Every set of pumps that can run together. Sets that differ only in which like pumps they take count once."""

    def __init__(self, curves: Curves, least_header: float) -> None:
        self.curves, self.least_header = curves, least_header
        alike: dict[int, list[str]] = {}
        for name, curve in curves.items():
            alike.setdefault(id(curve), []).append(name)
        self._groups = list(alike.values())
        self._kinds = [curves[names[0]] for names in self._groups]
        self._pressures = _pressures(curves, least_header, *(end for curve in self._kinds for end in curve.permitted))
        self._flows = np.array([curve.flow(self._pressures) for curve in self._kinds])
        self._powers = np.array([curve.power(flows) for curve, flows in zip(self._kinds, self._flows, strict=True)])
        # Power decides only where it is known for every pump wherever it may run; else the least pressure does.
        self.by_power = all(np.isfinite(c.power(np.linspace(c.min_flow, c.max_flow))).all() for c in self._kinds)

    def _sets(self) -> Iterator[tuple[tuple[int, ...], NDArray[np.bool_], Array]]:
        """Each set's counts, the pressures that it may run at, and its total flow at those."""
        limits = np.array([curve.permitted for curve in self._kinds])
        for counts in sorted(itertools.product(*(range(len(names) + 1) for names in self._groups)), key=sum)[1:]:
            used = np.flatnonzero(counts)
            low, high = max(limits[used, 0].max(), self.least_header), limits[used, 1].min()
            if (allowed := (self._pressures >= low * (1 - TOUCH / 10)) & (self._pressures <= high)).any():
                yield counts, allowed, np.array(counts) @ self._flows[:, allowed]

    def running(self, counts: Sequence[int]) -> Curves:
        chosen = {name for names, count in zip(self._groups, counts, strict=True) for name in names[:count]}
        return {name: curve for name, curve in self.curves.items() if name in chosen}

    @cached_property
    def capacity(self) -> float:
        return max((float(totals[-1]) for _, _, totals in self._sets()), default=0.0)

    def best(self, wanted: Sequence[float]) -> list[GroupDuty]:
        flows, ranges = np.array(wanted, float), []
        least, chosen = np.full(len(flows), np.inf), np.full(len(flows), -1)
        for number, (counts, allowed, totals) in enumerate(self._sets()):
            ranges.append((counts, totals[0], totals[-1]))
            used = np.flatnonzero(counts)
            costs = (
                np.array(counts)[used] @ self._powers[used][:, allowed] if self.by_power else self._pressures[allowed]
            )
            cost = np.interp(flows, totals, costs)
            better = (
                (flows > totals[0] * (1 - TOUCH / 2))
                & (flows <= totals[-1] * (1 + TOUCH / 2))
                & (cost < least * (1 - 1e-9))
            )
            least[better], chosen[better] = cost[better], number
        return [
            duty_of(self.running(ranges[number][0]), flow, self.least_header)
            if number >= 0
            else self._impossible(flow, ranges)
            for flow, number in zip(flows.tolist(), chosen.tolist(), strict=True)
        ]

    def _impossible(self, flow: float, ranges: list[tuple[tuple[int, ...], float, float]]) -> GroupDuty:
        if larger := [each for each in ranges if each[1] >= flow]:
            nearest = duty_of(self.running(min(larger, key=lambda each: each[1])[0]), flow, self.least_header)
            return GroupDuty(
                flow,
                {},
                None,
                None,
                [Note("feed.no_set", flow=tonnes(flow), why=note) for note in nearest.troubles[:1]],
            )
        most = max((high for _, _, high in ranges), default=0.0)
        return GroupDuty(
            flow,
            {},
            None,
            None,
            [Note("feed.cannot_give", flow=tonnes(flow), most=tonnes(most), least=megapascals(self.least_header))],
        )
