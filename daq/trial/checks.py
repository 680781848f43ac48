"""Whether a program can be met on a station."""

from collections.abc import Iterator

from daq.model.errors import Problem, suggest
from daq.model.program import Program, Step
from daq.model.text import Amount, say
from daq.model.units import example
from daq.reduction.kind import Kind
from daq.reduction.quantity import Quantity
from daq.trial.step_rules import limit_for, target_flow


def _time(seconds: float) -> str:
    return say(Amount.time(seconds))


def program_problems(kind: Kind, program: Program, live: bool = True) -> Iterator[Problem]:
    """An imported log has its own reading interval, so only a live test is checked against the poll rates."""
    for name, limits in program.limits.items():
        if not (quantity := kind.quantities.get(name)):
            yield Problem(
                f"limits.{name}",
                f"the station measures no such quantity; {suggest(name, kind.quantities, 'quantities')}",
            )
        elif limits.floor and limits.floor.unit.dimension != quantity.unit.dimension:
            of_max_flow = quantity.role == "flow" and limits.floor.unit.dimension == "ratio" and kind.max_flow
            if not of_max_flow:
                yield Problem(
                    f"limits.{name}.floor", f"needs a unit of {quantity.unit.dimension}, such as {quantity.unit.name}"
                )
    for name in kind.curve_settings:
        if len({step.settings[name].unit.dimension for step in program.steps if name in step.settings}) > 1:
            yield Problem("steps", f"the setting {name} comes in unlike kinds of unit; use one throughout")
    said = set()
    for number, step in enumerate(program.steps, 1):
        found = [*kind.step_problems(step), *_target_problems(kind, step), *_timing_problems(program, step)]
        for name in kind.judged_in(step) if live else ():
            found += _pace_problems(kind, program, step, kind.quantities[name])
        for key, text in found:
            inherited = key in type(program.timing).model_fields and key not in step.model_fields_set
            problem = Problem(f"timing.{key}" if inherited else f"steps[{number}].{key}", text)
            if problem not in said:
                said.add(problem)
                yield problem


def _target_problems(kind: Kind, step: Step) -> Iterator[Problem]:
    most, flow = kind.max_flow, kind.quantities.get("flow")
    if step.flow and not most and (step.closed_valve or step.flow.unit.dimension == "ratio"):
        yield Problem("flow", f"a per cent or a closed valve needs max_flow in the station's [{kind.name}]")
    elif step.flow and flow and step.flow.unit.dimension not in ("ratio", flow.unit.dimension) and step.flow.si:
        yield Problem(
            "flow", f"the station's flow is in {flow.unit.name}; write it like {example(flow.unit.dimension, 'ratio')}"
        )
    elif step.flow and most and target_flow(kind, step.flow) > 1.5 * most.si:
        yield Problem("flow", f"is far beyond the station's max_flow, {say(Amount.of(*most))}; check the unit")
    for name, setting in step.settings.items():
        if name == "flow":
            yield Problem("settings.flow", "write it as the step's own `flow`")
        elif (quantity := kind.quantities.get(name)) and setting.unit.dimension != quantity.unit.dimension:
            yield Problem(
                f"settings.{name}", f"needs a unit of {quantity.unit.dimension}, such as {quantity.unit.name}"
            )


def _timing_problems(program: Program, step: Step) -> Iterator[Problem]:
    timing = program.timing_of(step)
    least = timing.settle + timing.duration
    if timing.timeout and timing.timeout <= least:
        yield Problem("timeout", f"settling and the run take {_time(least)}; make it longer than that")
    limit_given = "closed_valve_limit" in step.model_fields_set | program.timing.model_fields_set
    if step.closed_valve and limit_given and timing.closed_valve_limit < least:
        yield Problem("closed_valve_limit", f"settling and the run take {_time(least)} on a closed valve; shorten them")
    dampings = [program.stability.damping, *(limits.damping or 0 for limits in program.limits.values())]
    if max(dampings) > timing.duration / 2:
        yield Problem(
            "duration", f"damping of {_time(max(dampings))} leaves nothing to judge; make the run twice that or more"
        )


def _pace_problems(kind: Kind, program: Program, step: Step, quantity: Quantity) -> Iterator[Problem]:
    station, limit, duration = kind.station, limit_for(kind, program, step, quantity), program.timing_of(step).duration
    for channel in (station.channels[name] for name in quantity.channels if name in station.channels and limit.judged):
        if channel.device not in station.devices:
            continue
        poll = station.devices[channel.device].poll
        polled = f'device "{channel.device}" is polled every {_time(poll)}'
        if channel.counter:
            poll += channel.counter.over
            polled += f" and its counter gives a power every {_time(channel.counter.over)}"
        if poll >= limit.max_gap:
            yield Problem("max_gap", f"{polled}, which leaves gaps of more than {_time(limit.max_gap)}; poll it faster")
        elif duration / poll < limit.min_readings - 1e-9:
            remedy = f"poll it every {_time(duration / limit.min_readings)} or faster, or make the run longer"
            yield Problem(
                "min_readings", f"{polled}, too slowly for {limit.min_readings} readings in {_time(duration)}; {remedy}"
            )


def program_warnings(kind: Kind, program: Program) -> Iterator[Problem]:
    for number, step in enumerate(program.steps, 1):
        yield from (Problem(f"steps[{number}].{key}", text) for key, text in kind.step_warnings(step))
        timing = program.timing_of(step)
        if step.closed_valve and timing.settle + timing.duration > timing.closed_valve_limit:
            text = (
                f"the run will be cut short, to end within the closed-valve limit of {_time(timing.closed_valve_limit)}"
            )
            yield Problem(f"steps[{number}].duration", f"{text}; shorten the run")
