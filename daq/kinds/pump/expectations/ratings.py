"""The guarantee, the maker's curves, the motor and the pipes, against each other."""

from collections.abc import Iterator

import numpy as np

from daq.checking.duty import USUAL_EFFICIENCY, Duty
from daq.checking.wording import shown
from daq.hydraulics.pipes import velocity
from daq.kinds.pump.expectations.duty import (
    GUARANTEE,
    drive_values,
    efficiency_at,
    efficiency_of,
    guarantee_point,
    makers_points,
    points_of,
)
from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.keys.guarantee import Guarantee
from daq.kinds.pump.keys.nameplate import Pump
from daq.model.errors import Problem
from daq.model.units import by_volume
from daq.reduction.kind import Kind

CHORD = 0.02  # of a value: how far straight lines between a maker's points may lie from the curve
MODEST = 0.15  # a guaranteed efficiency so far under the maker's is a slip, not caution
AGREE = 0.1  # a power and an efficiency that are both given
LEAST_EFFICIENCY = 0.1
OVERLOAD = 1.05  # the duty's power over the motor's
OVERSIZE = 10.0  # the motor's power over the duty's
FAR_FLOW = 5.0  # times, between max_flow and the duty's flow
FAR_LOAD = 20.0  # times, between the last load of the motor's table and the duty's power
SLOWEST = 0.05  # m/s in a pump's branch
FASTEST = 30.0
HIGHEST_TAP = 100.0  # m
HIGHEST_VOLTAGE = 36e3  # V
LARGEST_CURRENT = 5e3  # A


def curve_mistakes(station: PumpStation, kind: Kind, duty: Duty) -> Iterator[Problem]:
    """For any kind of test that goes by the maker's curves."""
    yield from _curves(station, station.pump or Pump())
    yield from _max_flow(kind, duty)


def rating_mistakes(station: PumpStation, duty: Duty) -> Iterator[Problem]:
    pump = station.pump or Pump()
    guaranteed = guarantee_point(station)
    if station.guarantee and guaranteed:
        points = makers_points(station, guaranteed)
        yield from _guarantee_alone(station.guarantee, guaranteed)
        yield from _guaranteed_head(station.guarantee, points)
        yield from _guaranteed_efficiency(station.guarantee, guaranteed, points)
    yield from _motor_rating(pump, duty)
    yield from _motor_voltage(station, pump, duty)
    yield from _motor_loads(pump, duty)
    yield from _pipes(pump, duty)


def _percent(share: float) -> str:
    return shown(share, "%")


def _power_against_efficiency(hydraulic: float, power: float, efficiency: float | None) -> str | None:
    implied = f"{shown(power, 'kW')} means an efficiency of {_percent(hydraulic / power)}"
    if efficiency and abs(hydraulic / power / efficiency - 1) > AGREE:
        return f"{implied}, not the {_percent(efficiency)} beside it; give the power at the shaft, and check the units"
    if power < hydraulic:
        return f"{implied}; check the units of flow, head and power"
    return None


def _curves(station: PumpStation, pump: Pump) -> Iterator[Problem]:
    for number, curve in enumerate(pump.curves, start=1):
        key = f"pump.curves[{number}].points"
        points = points_of(station, curve, speed=None)
        for place, (given, point) in enumerate(zip(curve.points, points, strict=True), start=1):
            if given.power and point.hydraulic_power:
                text = _power_against_efficiency(point.hydraulic_power, given.power, given.efficiency)
                if text:
                    yield Problem(f"{key}[{place}].power", text)
        best = max(efficiency_of(point) or 0.0 for point in points)
        if 0 < best < LEAST_EFFICIENCY:
            yield Problem(key, f"the best efficiency is {_percent(best)}; check the units")


def _max_flow(kind: Kind, duty: Duty) -> Iterator[Problem]:
    if not kind.max_flow or not duty.flow:
        return
    largest = by_volume(kind.max_flow, duty.density)
    least = duty.flow / FAR_FLOW
    if duty.name == GUARANTEE:
        least = duty.flow * (1 - AGREE)
    if not least <= largest <= FAR_FLOW * duty.flow:
        text = f"is {shown(largest, 'm3/h')}, against {shown(duty.flow, 'm3/h')} at {duty.name}"
        yield Problem(f"{kind.name}.max_flow", f"{text}; check both and their units")


def _guarantee_alone(guarantee: Guarantee, duty: Duty) -> Iterator[Problem]:
    if guarantee.power and duty.hydraulic_power:
        text = _power_against_efficiency(duty.hydraulic_power, guarantee.power, guarantee.efficiency)
        if text:
            yield Problem("guarantee.power", text)
    efficiency = efficiency_of(duty)
    if efficiency and efficiency < LEAST_EFFICIENCY and (guarantee.efficiency or guarantee.power):
        yield Problem(_efficiency_key(guarantee), f"means an efficiency of {_percent(efficiency)}; check the units")


def _efficiency_key(guarantee: Guarantee) -> str:
    if guarantee.efficiency:
        return "guarantee.efficiency"
    return "guarantee.power"


def _guaranteed_head(guarantee: Guarantee, points: list[Duty]) -> Iterator[Problem]:
    """A pump that is just as its maker drew it should meet the guarantee."""
    if not points:
        return
    flows, heads = np.array([(point.flow, point.head) for point in points], float).T
    remedy = "check both, their units, and the speed that each is for"
    less, more = guarantee.tolerances.flow
    least_flow = guarantee.flow * (1 + less)
    most_flow = guarantee.flow * (1 + more)
    if most_flow < flows[0] or least_flow > flows[-1]:
        covered = f"{shown(flows[0], 'm3/h')} to {shown(flows[-1], 'm3/h')}"
        text = f"{shown(guarantee.flow, 'm3/h')} is outside the maker's curve, which runs from {covered}"
        yield Problem("guarantee.flow", f"{text}; {remedy}")
        return
    head = float(np.interp(guarantee.flow, flows, heads))
    lower, higher = guarantee.tolerances.head
    cuts_upright = lower - CHORD <= head / guarantee.head - 1 <= higher + CHORD
    along = np.interp([least_flow, most_flow], flows, heads)
    cuts_across = along.min() <= guarantee.head <= along.max()
    if not cuts_upright and not cuts_across:
        text = f"is {shown(guarantee.head, 'm')}, but the maker's curve has {shown(head, 'm')} at that flow"
        yield Problem("guarantee.head", f"{text}, beyond the tolerance of grade {guarantee.grade}; {remedy}")


def _guaranteed_efficiency(guarantee: Guarantee, duty: Duty, points: list[Duty]) -> Iterator[Problem]:
    guaranteed = efficiency_of(duty)
    makers = efficiency_at(points, guarantee.flow)
    if not guaranteed or not makers or not LEAST_EFFICIENCY <= guaranteed <= 1:
        return
    if guarantee.efficiency:
        allowed = -guarantee.tolerances.efficiency
    else:
        allowed = guarantee.tolerances.power
    too_high = makers < guaranteed * (1 - allowed - CHORD)
    too_low = guaranteed < makers * (1 - MODEST)
    if too_high or too_low:
        text = (
            f"means an efficiency of {_percent(guaranteed)}, but the maker's curve has {_percent(makers)} at that flow"
        )
        remedy = "check both, and that both are the pump's, without its motor"
        yield Problem(_efficiency_key(guarantee), f"{text}; {remedy}")


def _usual_power(duty: Duty) -> float:
    """At the shaft; 0 where the duty does not tell."""
    if duty.power:
        return duty.power
    return (duty.hydraulic_power or 0.0) / USUAL_EFFICIENCY


def _motor_rating(pump: Pump, duty: Duty) -> Iterator[Problem]:
    rated = pump.rated_power
    least = duty.power or duty.hydraulic_power
    if not rated or not least:
        return
    usual = _usual_power(duty)
    if least > OVERLOAD * rated or rated > OVERSIZE * usual:
        text = f"is {shown(rated, 'kW')}, but the pump takes about {shown(usual, 'kW')} at {duty.name}"
        yield Problem("pump.rated_power", f"{text}; check both and their units")


def _motor_voltage(station: PumpStation, pump: Pump, duty: Duty) -> Iterator[Problem]:
    voltage = pump.rated_voltage
    if not voltage:
        return
    if voltage > HIGHEST_VOLTAGE:
        yield Problem("pump.rated_voltage", f"is {shown(voltage, 'kV')}, more than any motor's; check its unit")
        return
    power = _usual_power(duty) or pump.rated_power
    if not power:
        return
    if pump.rated_power:
        power = min(power, pump.rated_power)
    current = drive_values(station, power, speed=None, voltage=voltage)["current"]
    if current > LARGEST_CURRENT:
        text = f"is {shown(voltage, 'V')}, at which the motor would draw {shown(current, 'A')}"
        yield Problem("pump.rated_voltage", f"{text}; check its unit")


def _motor_loads(pump: Pump, duty: Duty) -> Iterator[Problem]:
    table = pump.motor_efficiency
    power = _usual_power(duty) or pump.rated_power
    if not power or not isinstance(table, list):
        return
    last_load, _ = table[-1]
    if last_load.unit.dimension != "power":
        return
    if not power / FAR_LOAD < last_load.si < power * FAR_LOAD:
        text = f"its loads end at {shown(last_load.si, 'kW')}, but the pump takes about {shown(power, 'kW')}"
        yield Problem("pump.motor_efficiency", f"{text}; check their unit")


def _pipes(pump: Pump, duty: Duty) -> Iterator[Problem]:
    for key in ("inlet_diameter", "outlet_diameter"):
        diameter = getattr(pump, key)
        if not diameter or not duty.flow:
            continue
        speed = velocity(duty.flow, diameter)
        if not SLOWEST <= speed <= FASTEST:
            text = f"the flow at {duty.name} would pass {shown(diameter, 'mm')} at {speed:.2g} m/s"
            yield Problem(f"pump.{key}", f"{text}; check the units of both")
    if abs(pump.outlet_above_inlet) > (duty.head or HIGHEST_TAP):
        text = f"is {shown(pump.outlet_above_inlet, 'm')}, more than the pump can lift; check its unit"
        yield Problem("pump.outlet_above_inlet", text)
    if abs(pump.inlet_above_axis) > HIGHEST_TAP:
        yield Problem("pump.inlet_above_axis", f"is {shown(pump.inlet_above_axis, 'm')}; check its unit")
