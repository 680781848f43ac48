"""Feed pumps in parallel: what a set of them gives."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from daq.kinds.feed.formulas.amounts import megapascals, tonnes
from daq.kinds.feed.formulas.curve import TOUCH, Curves, FeedCurve
from daq.model.text import Note
from daq.model.units import Array


class GroupCurve(NamedTuple):
    """The total flow, rising, and the header's pressure at each."""

    flows: Array
    pressures: Array


class GroupDuty(NamedTuple):
    """A total flow and the pumps that give it. There is no `pressure` where that would take a curve beyond its points."""

    flow: float
    shares: dict[str, float | None]  # each running pump's flow
    pressure: float | None
    power: float | None
    troubles: list[Note]

    @property
    def specific_energy(self) -> float | None:
        if not self.power:
            return self.power
        return self.power / self.flow

    def excess_over(self, least_header: float) -> float | None:
        if not self.pressure:
            return self.pressure
        return self.pressure - least_header


def corner_pressures(curves: Curves, *more: float) -> Array:
    """Falling, and through every corner of every curve."""
    of_curves = [curve.pressures for curve in curves.values()]
    rising = np.unique(np.concatenate([*of_curves, more]))
    return rising[::-1]


def _highest_known_pressure(curve: FeedCurve) -> float:
    """A curve that begins at no flow is known above that too: the pump is shut out."""
    if curve.flows[0] > 0:
        return float(curve.pressures[0])
    return math.inf


def group_curve(curves: Curves) -> GroupCurve:
    """As far as every pump's own curve goes. A pump that is shut out adds nothing."""
    lowest = max(curve.pressures[-1] for curve in curves.values())
    highest = min(_highest_known_pressure(curve) for curve in curves.values())
    pressures = corner_pressures(curves)
    pressures = pressures[(pressures >= lowest) & (pressures <= highest)]
    flows = sum(curve.flow(pressures) for curve in curves.values())
    return GroupCurve(np.asarray(flows), pressures)


def duty_of(curves: Curves, flow: float, least_header: float) -> GroupDuty:
    """With all of these pumps running, and all that is wrong with that."""
    group = group_curve(curves)
    if not _covers(group, flow):
        why = _off_the_curves(curves, group, flow)
        return GroupDuty(flow, shares=dict.fromkeys(curves), pressure=None, power=None, troubles=[why])

    pressure = float(np.interp(flow, group.flows, group.pressures))
    shares = {name: float(curve.flow(pressure)) for name, curve in curves.items()}

    troubles: list[Note] = []
    for name, curve in curves.items():
        troubles += _troubles(name, curve, shares[name], pressure)
    if pressure < least_header * (1 - TOUCH):
        troubles.append(Note("feed.low_header", pressure=megapascals(pressure), least=megapascals(least_header)))
    return GroupDuty(flow, dict(shares), pressure, _total_power(curves, shares), troubles)


def _covers(group: GroupCurve, flow: float) -> bool:
    if not len(group.flows):
        return False
    return bool(group.flows[0] * (1 - TOUCH) <= flow <= group.flows[-1] * (1 + TOUCH))


def _total_power(curves: Curves, shares: dict[str, float]) -> float | None:
    power = sum(float(curve.power(shares[name])) for name, curve in curves.items())
    if not math.isfinite(power):
        return None
    return power


def _off_the_curves(curves: Curves, group: GroupCurve, flow: float) -> Note:
    weakest = min(curves, key=lambda name: _highest_known_pressure(curves[name]))
    strongest = max(curves, key=lambda name: curves[name].pressures[-1])
    if not len(group.flows):
        return Note("feed.apart", weak=weakest, strong=strongest)
    if flow < group.flows[0]:
        first_flow = curves[weakest].flows[0]
        return Note("feed.before_curve", pump=weakest, flow=tonnes(first_flow), total=tonnes(group.flows[0]))
    permitted_flow = curves[strongest].max_flow
    return Note("feed.past_curve", pump=strongest, flow=tonnes(permitted_flow), total=tonnes(group.flows[-1]))


def _troubles(name: str, curve: FeedCurve, flow: float, pressure: float) -> Iterator[Note]:
    if flow <= 0:
        yield Note("feed.shut_out", pump=name, own=megapascals(curve.pressures[0]), header=megapascals(pressure))
    elif flow > curve.max_flow * (1 + TOUCH):
        yield Note("feed.over", pump=name, flow=tonnes(flow), limit=tonnes(curve.max_flow))
    elif flow < curve.min_flow * (1 - TOUCH):
        yield Note("feed.under", pump=name, flow=tonnes(flow), limit=tonnes(curve.min_flow))
