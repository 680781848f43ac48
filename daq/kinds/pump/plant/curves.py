"""The simulated pump's head and power against its flow, at its rated speed."""

from typing import NamedTuple

from numpy.polynomial import Polynomial

from daq.kinds.pump.keys.nameplate import MakerCurve
from daq.simulator.plant import G

CURVE_DENSITY = 1000  # kg/m³: the water that a power curve is for
# The usual curves
HEAD_FALL = 0.25  # of the shut-off head, at the maximum flow
SHUT_OFF_POWER = 0.42  # of the power that would lift the maximum flow to the shut-off head
POWER_RISE = 0.52  # of the same, from shut-off to the maximum flow


class Curves(NamedTuple):
    """In SI. The power is at the shaft."""

    head: Polynomial
    power: Polynomial


def usual_curves(shut_off_head: float, largest_flow: float) -> Curves:
    share = Polynomial([0, 1 / largest_flow])
    head = shut_off_head * (1 - HEAD_FALL * share**2)
    power = CURVE_DENSITY * G * shut_off_head * largest_flow * (SHUT_OFF_POWER + POWER_RISE * share)
    return Curves(head, power)


def makers_head(curve: MakerCurve) -> Polynomial:
    return _parabola(flows=[point.flow for point in curve.points], values=[point.head for point in curve.points])


def makers_power(curve: MakerCurve, makers_density: float) -> Polynomial | None:
    """None unless two of the points give a power or an efficiency."""
    powers = {}
    for point in curve.points:
        if point.power:
            powers[point.flow] = point.power * CURVE_DENSITY / makers_density
        elif point.efficiency and point.flow:
            powers[point.flow] = CURVE_DENSITY * G * point.flow * point.head / point.efficiency
    if len(powers) < 2:
        return None
    return _parabola(flows=list(powers), values=list(powers.values()))


def _parabola(flows: list[float], values: list[float]) -> Polynomial:
    """Through two points, it is a line."""
    degree = min(2, len(flows) - 1)
    return Polynomial.fit(flows, values, degree).convert()
