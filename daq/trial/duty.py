"""The point at which a station file says that its machine works. All values are in SI."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from daq.hydraulics import machines, water
from daq.hydraulics.pump import motor_efficiency
from daq.kinds.base import Kind
from daq.model.feed import FeedType
from daq.model.pump import MakerCurve, Pump
from daq.model.station import Station
from daq.model.units import ATMOSPHERE, GRAVITY, Measure

ROOM, FEED_WATER = 293.15, 433.15  # K
USUAL_EFFICIENCY = 0.75
USUAL_MOTOR_EFFICIENCY = 0.92
USUAL_POWER_FACTOR = 0.85
GUARANTEE, MAX_FLOW = "the guarantee point", "max_flow"


@dataclass(frozen=True)
class Duty:
    """None is what the file does not tell. `flow` is by volume, and `power` at the shaft."""

    name: str
    density: float
    flow: float | None = None
    head: float | None = None
    power: float | None = None
    speed: float | None = None
    settings: Mapping[str, float] = field(default_factory=dict)

    @property
    def hydraulic_power(self) -> float | None:
        if not self.flow or not self.head:
            return None
        return self.density * GRAVITY * self.flow * self.head


def usual_temperature(station: Station) -> float:
    if station.reference.temperature:
        return station.reference.temperature
    return FEED_WATER if station.feed else ROOM


def usual_density(station: Station) -> float:
    if station.liquid:
        return station.liquid.density
    return station.reference.density or water.density(usual_temperature(station), ATMOSPHERE)


def by_volume(flow: Measure, density: float) -> float:
    return flow.si / density if flow.unit.dimension == "mass flow" else flow.si


def duty_of(kind: Kind) -> Duty:
    """The guarantee, else the maker's best point, else the impeller's design point, else the largest flow."""
    station = kind.station
    duty = Duty(MAX_FLOW, usual_density(station), speed=station.reference.speed)
    if kind.max_flow:
        duty = replace(duty, flow=by_volume(kind.max_flow, duty.density))
    if not station.pump and not station.guarantee:
        return duty
    if station.tract:
        best = best_point(station)
        if not best or not best.flow:
            return duty
        return replace(best, flow=best.flow * station.tract.pumps, power=None)
    if kind.name != "pump":
        return duty
    return guarantee_point(station) or best_point(station) or _design_point(station) or duty


def guarantee_point(station: Station) -> Duty | None:
    given = station.guarantee
    if not given:
        return None
    duty = Duty(
        GUARANTEE,
        usual_density(station),
        flow=given.flow,
        head=given.head,
        speed=given.speed or station.reference.speed,
        settings=_settings(speed=given.speed, blade_angle=given.blade_angle),
    )
    efficiency = given.efficiency
    if not efficiency and not given.power:
        efficiency = efficiency_at(makers_points(station, duty), given.flow)
    if efficiency and duty.hydraulic_power:
        return replace(duty, power=duty.hydraulic_power / efficiency)
    return replace(duty, power=given.power)


def best_point(station: Station) -> Duty | None:
    """Of the first curve. One that gives no efficiency is taken at three quarters of its points."""
    if not station.pump or not station.pump.curves:
        return None
    curve = station.pump.curves[0]
    points = points_of(station, curve, speed=station.reference.speed or curve.speed)
    rated = [point for point in points if efficiency_of(point)]
    if rated:
        return replace(max(rated, key=lambda point: efficiency_of(point) or 0.0), name="the maker's best point")
    return points[math.ceil(0.75 * len(points)) - 1]


def _design_point(station: Station) -> Duty | None:
    impeller = station.pump and station.pump.impeller
    if not impeller:
        return None
    try:
        flow, head = machines.impeller_duty(impeller)
    except ValueError:  # a test is refused for it
        return None
    speed = station.reference.speed or impeller.speed
    k = speed / impeller.speed
    return Duty("the impeller's design point", usual_density(station), flow=flow * k, head=head * k**2, speed=speed)


def _settings(**given: float | None) -> dict[str, float]:
    return {name: value for name, value in given.items() if value is not None}


def points_of(station: Station, curve: MakerCurve, speed: float | None) -> list[Duty]:
    """A maker's curve, brought to a speed."""
    own_speed = curve.speed or station.reference.speed
    k = speed / own_speed if speed and own_speed else 1.0
    density = usual_density(station)
    points = []
    for given in curve.points:
        point = Duty(
            "a point of the maker's curve",
            density,
            flow=given.flow * k,
            head=given.head * k**2,
            speed=speed,
            settings=_settings(blade_angle=curve.blade_angle),
        )
        if given.efficiency and point.hydraulic_power:
            point = replace(point, power=point.hydraulic_power / given.efficiency)
        elif given.power:
            point = replace(point, power=given.power * k**3)
        points.append(point)
    return points


def makers_points(station: Station, duty: Duty) -> list[Duty]:
    """The maker's curve for the duty's blade angle and speed, if there is one."""
    curve = station.pump and station.pump.curve_for(duty.settings)
    return points_of(station, curve, duty.speed) if curve else []


def efficiency_of(duty: Duty) -> float | None:
    if not duty.hydraulic_power or not duty.power:
        return None
    return duty.hydraulic_power / duty.power


def efficiency_at(points: list[Duty], flow: float) -> float | None:
    """None beyond the points that have one."""
    known = [(point.flow, efficiency_of(point)) for point in points if efficiency_of(point)]
    if not known:
        return None
    flows, efficiencies = np.array(known, float).T
    if not flows[0] <= flow <= flows[-1]:
        return None
    return float(np.interp(flow, flows, efficiencies))


def drive_values(station: Station, power: float, speed: float | None, voltage: float | None) -> dict[str, float]:
    """What the drive's quantities read at a shaft power, where that can be told."""
    pump = station.pump or Pump()
    motor = power / USUAL_MOTOR_EFFICIENCY
    for _ in range(3):  # a table gives the efficiency by the input
        motor = power / (motor_efficiency(pump, motor) or USUAL_MOTOR_EFFICIENCY)
    values = {"shaft_power": power, "motor_power": motor}
    if voltage:
        values["current"] = motor / (math.sqrt(3) * voltage * USUAL_POWER_FACTOR)
    if speed:
        values["torque"] = power / (math.tau * speed)
    if speed and station.brake:
        weighed = station.channels[station.measure["load"][0]] if "load" in station.measure else None
        force = values["torque"] / station.brake.radius
        values["load"] = force / GRAVITY if weighed and weighed.dimension == "mass" else force
    return values


def feed_power(given: FeedType, mass_flow: float) -> float | None:
    """What a feed pump of the type takes, if its curve tells."""
    powers = {point.flow: point.power or (point.energy or 0.0) * point.flow for point in given.points}
    known = {flow: power for flow, power in powers.items() if power}
    if not known:
        return None
    return float(np.interp(mass_flow, list(known), list(known.values())))
