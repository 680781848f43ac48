"""The curves that a pump is compared with."""

from collections.abc import Mapping
from dataclasses import dataclass

from daq.analysis.fit import Fit, fit
from daq.hydraulics.water import LINE_DENSITY, density
from daq.kinds.pump.figures import PUMP_EFFICIENCY
from daq.kinds.pump.findings.study import PumpStudy
from daq.kinds.pump.formulas.zone import speed_of
from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.keys.nameplate import MakerCurve
from daq.model.figures import HEAD, SHAFT_POWER, Figure
from daq.model.units import ATMOSPHERE, GRAVITY


@dataclass(frozen=True)
class Maker:
    """Each figure against flow, at the reference. A `model` curve's efficiency is the hydraulic one."""

    fits: dict[Figure, Fit]
    flows: list[float]
    model: bool = False


def _reference_density(station: PumpStation) -> float:
    if temperature := station.reference.temperature:
        return density(temperature, ATMOSPHERE)
    return station.reference.density or (station.liquid.density if station.liquid else LINE_DENSITY)


def from_points(station: PumpStation, curve: MakerCurve, speed: float | None) -> Maker:
    k = speed / curve.speed if speed and curve.speed else 1.0
    weight = _reference_density(station) * GRAVITY
    found: dict[Figure, list[tuple[float, float]]] = {HEAD: [], SHAFT_POWER: [], PUMP_EFFICIENCY: []}
    for point in curve.points:
        useful, flow = weight * point.flow * point.head, k * point.flow
        power = point.power or (useful / point.efficiency if point.efficiency else None)
        efficiency = point.efficiency if point.efficiency is not None else power and useful / power
        found[HEAD].append((flow, point.head * k**2))
        if power and not curve.model:
            found[SHAFT_POWER].append((flow, power * k**3))
        if efficiency is not None:
            found[PUMP_EFFICIENCY].append((flow, efficiency))
    fits = {figure: fit([x for x, _ in points], [y for _, y in points], exact=True) for figure, points in found.items()}
    return Maker(
        {figure: each for figure, each in fits.items() if each}, [flow for flow, _ in found[HEAD]], curve.model
    )


def maker_for(study: PumpStudy, settings: Mapping[str, float]) -> Maker | None:
    curve = study.station.pump and study.station.pump.curve_for(settings)
    return from_points(study.station, curve, speed_of(study.station, settings)) if curve else None
