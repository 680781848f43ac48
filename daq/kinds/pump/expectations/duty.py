"""The points at which a station file says that its pump works. All values are in SI."""

import math
from dataclasses import replace

import numpy as np

from daq.checking.duty import USUAL_POWER_FACTOR, Duty, brake_values, usual_density
from daq.kinds.pump.formulas.dimensions import impeller_duty
from daq.kinds.pump.formulas.motor import motor_efficiency
from daq.kinds.pump.formulas.performance import speed_ratio
from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.keys.nameplate import MakerCurve, Pump

USUAL_MOTOR_EFFICIENCY = 0.92
MOTOR_ITERATIONS = 3
USUAL_BEST_PLACE = 0.75  # of the way along a curve's points
GUARANTEE = "the guarantee point"


def guarantee_point(station: PumpStation) -> Duty | None:
    """Its power is by the guaranteed efficiency, else as guaranteed, else by the efficiency on the maker's curve."""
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


def best_point(station: PumpStation) -> Duty | None:
    """Of the first curve. One that gives no efficiency is taken at three quarters of its points."""
    if not station.pump or not station.pump.curves:
        return None
    curve = station.pump.curves[0]
    points = points_of(station, curve, speed=station.reference.speed or curve.speed)
    with_efficiency = [point for point in points if efficiency_of(point)]
    if with_efficiency:
        best = max(with_efficiency, key=lambda point: efficiency_of(point) or 0.0)
        return replace(best, name="the maker's best point")
    return points[math.ceil(USUAL_BEST_PLACE * len(points)) - 1]


def design_point(station: PumpStation) -> Duty | None:
    """By the impeller's dimensions, brought to the reference speed."""
    if not station.pump or not station.pump.impeller:
        return None
    impeller = station.pump.impeller
    try:
        flow, head = impeller_duty(impeller)
    except ValueError:  # a test is refused for it
        return None
    speed = station.reference.speed or impeller.speed
    ratio = speed / impeller.speed
    return Duty(
        "the impeller's design point", usual_density(station), flow=flow * ratio, head=head * ratio**2, speed=speed
    )


def _settings(**given: float | None) -> dict[str, float]:
    return {name: value for name, value in given.items() if value is not None}


def points_of(station: PumpStation, curve: MakerCurve, speed: float | None) -> list[Duty]:
    """A maker's curve, brought to a speed."""
    ratio = speed_ratio(speed, own_speed=curve.speed or station.reference.speed)
    density = usual_density(station)
    points = []
    for given in curve.points:
        point = Duty(
            "a point of the maker's curve",
            density,
            flow=given.flow * ratio,
            head=given.head * ratio**2,
            speed=speed,
            settings=_settings(blade_angle=curve.blade_angle),
        )
        if given.efficiency and point.hydraulic_power:
            point = replace(point, power=point.hydraulic_power / given.efficiency)
        elif given.power:
            point = replace(point, power=given.power * ratio**3)
        points.append(point)
    return points


def makers_points(station: PumpStation, duty: Duty) -> list[Duty]:
    """The maker's curve for the duty's blade angle and speed, if there is one."""
    if not station.pump:
        return []
    curve = station.pump.curve_for(duty.settings)
    if not curve:
        return []
    return points_of(station, curve, duty.speed)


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


def highest_head(station: PumpStation, duty: Duty) -> float:
    """Of the maker's curve for the duty; 0 if there is none."""
    return max((point.head or 0.0 for point in makers_points(station, duty)), default=0.0)


def drive_values(station: PumpStation, power: float, speed: float | None, voltage: float | None) -> dict[str, float]:
    """What the drive's quantities read at a shaft power, where that can be told."""
    pump = station.pump or Pump()
    motor = power / USUAL_MOTOR_EFFICIENCY
    for _ in range(MOTOR_ITERATIONS):  # a table gives the efficiency by the input
        motor = power / (motor_efficiency(pump, motor) or USUAL_MOTOR_EFFICIENCY)
    values = {"shaft_power": power, "motor_power": motor}
    if voltage:
        values["current"] = motor / (math.sqrt(3) * voltage * USUAL_POWER_FACTOR)
    return values | brake_values(station, power, speed)
