"""Whether a program can be met on a station."""

from collections.abc import Iterator

from daq.model.errors import Problem, suggest
from daq.model.program import Program, Step, Timing
from daq.model.text import Amount, say
from daq.model.units import Measure, example
from daq.reduction.kind import Kind
from daq.reduction.quantity import Quantity
from daq.trial.step_rules import limit_for, target_flow

FAR_BEYOND = 1.5  # times the maximum flow: such a target is more likely a wrong unit
ROUNDING = 1e-9  # of a reading, so that a pace that just gives enough of them passes


def _time(seconds: float) -> str:
    return say(Amount.time(seconds))


def program_problems(kind: Kind, program: Program, live: bool = True) -> Iterator[Problem]:
    """An imported log has its own reading interval, so only a live test is checked against the poll rates."""
    yield from _limit_problems(kind, program)
    yield from _curve_setting_problems(kind, program)
    for name in program.observers:
        if name not in kind.quantities:
            suggestion = suggest(name, kind.quantities, "quantities")
            yield Problem(f"observers.{name}", f"the station measures no such quantity; {suggestion}")
    said = set()  # a problem of the program's timing comes up in every step
    for number, step in enumerate(program.steps, 1):
        for key, text in _step_problems(kind, program, step, live):
            problem = Problem(_place_of(key, step, number), text)
            if problem not in said:
                said.add(problem)
                yield problem


def _place_of(key: str, step: Step, number: int) -> str:
    """Where the file gives a step's key."""
    inherited = key in Timing.model_fields and key not in step.model_fields_set
    if inherited:
        return f"timing.{key}"
    return f"steps[{number}].{key}"


def _needs_unit_of(quantity: Quantity) -> str:
    return f"needs a unit of {quantity.unit.dimension}, such as {quantity.unit.name}"


def _limit_problems(kind: Kind, program: Program) -> Iterator[Problem]:
    for name, limits in program.limits.items():
        quantity = kind.quantities.get(name)
        if not quantity:
            suggestion = suggest(name, kind.quantities, "quantities")
            yield Problem(f"limits.{name}", f"the station measures no such quantity; {suggestion}")
        elif limits.floor and limits.floor.unit.dimension != quantity.unit.dimension:
            of_max_flow = quantity.role == "flow" and limits.floor.unit.dimension == "ratio" and kind.max_flow
            if not of_max_flow:
                yield Problem(f"limits.{name}.floor", _needs_unit_of(quantity))


def _curve_setting_problems(kind: Kind, program: Program) -> Iterator[Problem]:
    for name in kind.curve_settings:
        dimensions = {step.settings[name].unit.dimension for step in program.steps if name in step.settings}
        if len(dimensions) > 1:
            yield Problem("steps", f"the setting {name} comes in unlike kinds of unit; use one throughout")


def _step_problems(kind: Kind, program: Program, step: Step, live: bool) -> list[Problem]:
    """Keys are within the step."""
    found = list(kind.step_problems(step))
    if step.flow:
        found += _flow_problems(kind, step, step.flow)
    found += _setting_problems(kind, step)
    found += _timing_problems(program, step)
    if live:
        for name in kind.judged_in(step):
            found += _pace_problems(kind, program, step, kind.quantities[name])
    return found


def _flow_problems(kind: Kind, step: Step, target: Measure) -> Iterator[Problem]:
    max_flow = kind.max_flow
    measured = kind.quantities.get("flow")
    dimension = target.unit.dimension
    if not max_flow and (step.closed_valve or dimension == "ratio"):
        yield Problem("flow", f"a per cent or a closed valve needs max_flow in the station's [{kind.name}]")
    elif measured and dimension not in ("ratio", measured.unit.dimension) and not step.closed_valve:
        like = example(measured.unit.dimension, "ratio")
        yield Problem("flow", f"the station's flow is in {measured.unit.name}; write it like {like}")
    elif max_flow and target_flow(kind, target) > FAR_BEYOND * max_flow.si:
        most = say(Amount.of(max_flow.si, max_flow.unit))
        yield Problem("flow", f"is far beyond the station's max_flow, {most}; check the unit")


def _setting_problems(kind: Kind, step: Step) -> Iterator[Problem]:
    for name, setting in step.settings.items():
        quantity = kind.quantities.get(name)
        if name == "flow":
            yield Problem("settings.flow", "write it as the step's own `flow`")
        elif quantity and setting.unit.dimension != quantity.unit.dimension:
            yield Problem(f"settings.{name}", _needs_unit_of(quantity))


def _timing_problems(program: Program, step: Step) -> Iterator[Problem]:
    timing = program.timing_of(step)
    least = timing.settle + timing.duration
    if timing.timeout and timing.timeout <= least:
        yield Problem("timeout", f"settling and the run take {_time(least)}; make it longer than that")

    given = step.model_fields_set | program.timing.model_fields_set
    if step.closed_valve and "closed_valve_limit" in given and timing.closed_valve_limit < least:
        yield Problem("closed_valve_limit", f"settling and the run take {_time(least)} on a closed valve; shorten them")

    own_dampings = [limits.damping or 0 for limits in program.limits.values()]
    damping = max([program.stability.damping, *own_dampings])
    if damping > timing.duration / 2:
        remedy = "make the run twice that or more"
        yield Problem("duration", f"damping of {_time(damping)} leaves nothing to judge; {remedy}")


def _pace_problems(kind: Kind, program: Program, step: Step, quantity: Quantity) -> Iterator[Problem]:
    station = kind.station
    limit = limit_for(kind, program, step, quantity)
    duration = program.timing_of(step).duration
    if not limit.judged:
        return
    for name in quantity.channels:
        channel = station.channels.get(name)
        if channel is None or channel.device not in station.devices:
            continue
        pace = station.devices[channel.device].poll
        polled = f'device "{channel.device}" is polled every {_time(pace)}'
        if channel.counter:
            pace += channel.counter.over
            polled += f" and its counter gives a power every {_time(channel.counter.over)}"
        if pace >= limit.max_gap:
            yield Problem("max_gap", f"{polled}, which leaves gaps of more than {_time(limit.max_gap)}; poll it faster")
        elif duration / pace < limit.min_readings - ROUNDING:
            too_slowly = f"too slowly for {limit.min_readings} readings in {_time(duration)}"
            remedy = f"poll it every {_time(duration / limit.min_readings)} or faster, or make the run longer"
            yield Problem("min_readings", f"{polled}, {too_slowly}; {remedy}")


def program_warnings(kind: Kind, program: Program) -> Iterator[Problem]:
    """What is allowed, but would set off an alarm or cut a run short."""
    for number, step in enumerate(program.steps, 1):
        for key, text in kind.step_warnings(step):
            yield Problem(f"steps[{number}].{key}", text)
        timing = program.timing_of(step)
        if step.closed_valve and timing.settle + timing.duration > timing.closed_valve_limit:
            limit = _time(timing.closed_valve_limit)
            text = f"the run will be cut short, to end within the closed-valve limit of {limit}; shorten the run"
            yield Problem(f"steps[{number}].duration", text)
