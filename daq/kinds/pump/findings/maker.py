"""The curves that a pump is compared with."""

from collections.abc import Mapping
from dataclasses import dataclass

from daq.analysis.fit import Fit, fit
from daq.hydraulics.water import LINE_DENSITY, density
from daq.kinds.pump.figures import PUMP_EFFICIENCY
from daq.kinds.pump.findings.affinity import at_speed
from daq.kinds.pump.findings.study import PumpStudy
from daq.kinds.pump.formulas.zone import speed_of
from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.keys.nameplate import CurvePoint, MakerCurve
from daq.model.figures import FLOW, HEAD, SHAFT_POWER, Figure
from daq.model.units import ATMOSPHERE, GRAVITY


@dataclass(frozen=True)
class Maker:
    """Each figure against flow, at the reference, in SI. A `model` curve's efficiency is the hydraulic one."""

    fits: dict[Figure, Fit]
    flows: list[float]
    model: bool = False


def reference_density(station: PumpStation) -> float:
    reference = station.reference
    if reference.temperature:
        return density(reference.temperature, ATMOSPHERE)
    if reference.density:
        return reference.density
    if station.liquid:
        return station.liquid.density
    return LINE_DENSITY


def _power_and_efficiency(point: CurvePoint, specific_weight: float) -> tuple[float | None, float | None]:
    """Where the point gives only one of them, the other follows from it."""
    hydraulic_power = specific_weight * point.flow * point.head
    power = point.power or None
    if power is None and point.efficiency:
        power = hydraulic_power / point.efficiency
    efficiency = point.efficiency
    if efficiency is None and power:
        efficiency = hydraulic_power / power
    return power, efficiency


def from_points(station: PumpStation, curve: MakerCurve, speed: float | None) -> Maker:
    """At `speed`, if both that and the curve's own are known."""
    speed_ratio = 1.0
    if speed and curve.speed:
        speed_ratio = speed / curve.speed
    specific_weight = reference_density(station) * GRAVITY
    points: dict[Figure, list[tuple[float, float]]] = {HEAD: [], SHAFT_POWER: [], PUMP_EFFICIENCY: []}
    for point in curve.points:
        flow = at_speed(FLOW, point.flow, speed_ratio)
        power, efficiency = _power_and_efficiency(point, specific_weight)
        points[HEAD].append((flow, at_speed(HEAD, point.head, speed_ratio)))
        if power and not curve.model:
            points[SHAFT_POWER].append((flow, at_speed(SHAFT_POWER, power, speed_ratio)))
        if efficiency is not None:
            points[PUMP_EFFICIENCY].append((flow, efficiency))
    fits = {}
    for figure, pairs in points.items():
        flows = [flow for flow, _ in pairs]
        values = [value for _, value in pairs]
        fitted = fit(flows, values, exact=True)
        if fitted:
            fits[figure] = fitted
    return Maker(fits, flows=[flow for flow, _ in points[HEAD]], model=curve.model)


def maker_for(study: PumpStudy, settings: Mapping[str, float]) -> Maker | None:
    """None where the station file has no curve for these settings."""
    station = study.station
    if not station.pump:
        return None
    curve = station.pump.curve_for(settings)
    if not curve:
        return None
    return from_points(station, curve, speed_of(station, settings))
