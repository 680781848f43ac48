"""What a program's step may ask of a pump."""

from collections.abc import Collection, Iterator

from daq.kinds.pump.formulas.zone import outside_zone, zone_of
from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.keys.nameplate import SAME_ANGLE, Pump
from daq.model.errors import Problem
from daq.model.program import Step
from daq.model.text import Amount, say
from daq.model.units import Measure
from daq.reduction.kind import CLOSED

NOMINAL_DENSITY = 1000  # kg/m³; near enough for a limit
ROUNDING = 1e-6  # of the stall flow, so that a step may ask for just that flow
SIGNS_OF_POWER = ("motor_power", "shaft_power", "torque", "load", "current")
DANGERS = {"rotary": "its pressure would rise until something bursts"}  # of a closed valve


def dry_run_problems(step: Step, quantities: Collection[str]) -> Iterator[Problem]:
    if not step.dry:
        return
    measures_power = any(name in quantities for name in SIGNS_OF_POWER)
    if step.flow or not measures_power:
        yield Problem("dry", "a dry run has no `flow`, and needs the station to measure power")


def low_flow_problems(station: PumpStation, pump: Pump, step: Step) -> Iterator[Problem]:
    """For a pump that a closed valve or a stall would damage."""
    if not step.flow:
        return
    if step.closed_valve or _counts_as_closed(step.flow, pump.max_flow):
        danger = DANGERS.get(pump.kind, "it stalls and breaks its blades")
        yield Problem("flow", f"a closed valve is forbidden on this {pump.kind} pump: {danger}; take the step out")
        return
    zone = zone_of(station, step.settings_in_si)
    stall_flow = zone.stall_flow or zone.min_flow
    if stall_flow and _volume_flow(step.flow, pump.max_flow) < stall_flow * (1 - ROUNDING):
        least = say(Amount.of(stall_flow, "m3/h"))
        text = f"is on the stalled branch of this {pump.kind} pump, which breaks blades; ask for {least} or more"
        yield Problem("flow", text)


def zone_warnings(station: PumpStation, pump: Pump, step: Step) -> Iterator[Problem]:
    """Of the first of the maker's limits of flow that the step passes. Its head is not known beforehand."""
    if not step.flow or step.closed_valve:
        return
    zone = zone_of(station, step.settings_in_si)
    flow_limits = zone.model_copy(update={"min_head": None, "max_head": None})
    passed = list(outside_zone(flow_limits, _volume_flow(step.flow, pump.max_flow), head=0.0))
    if passed:
        _, why = passed[0]
        yield Problem("flow", f"is outside the maker's zone: {say(why)}; an alarm will send the operator back")


def _volume_flow(target: Measure, max_flow: Measure | None) -> float:
    """In m³/s, near enough for a limit. The target may be by volume, by mass, or a share of `max_flow`."""
    flow = _flow_in_si(target, max_flow)
    dimension = (max_flow or target).unit.dimension
    if dimension == "mass flow":
        return flow / NOMINAL_DENSITY
    return flow


def _flow_in_si(target: Measure, max_flow: Measure | None) -> float:
    if max_flow and target.unit.dimension == "ratio":
        return target.si * max_flow.si
    return target.si


def _counts_as_closed(target: Measure, max_flow: Measure | None) -> bool:
    if not max_flow:
        return False
    return _flow_in_si(target, max_flow) <= CLOSED * max_flow.si


def blade_warnings(pump: Pump, step: Step) -> Iterator[Problem]:
    drive = pump.blade_drive
    angle = step.settings_in_si.get("blade_angle")
    if drive and angle is not None and not drive.low - SAME_ANGLE <= angle <= drive.high + SAME_ANGLE:
        yield Problem("settings.blade_angle", "is beyond the stops of the pump's `blade_drive`")
