"""A program's steps as rules in SI, for one station."""

from collections.abc import Mapping
from dataclasses import replace

from daq.model.program import Limits, Program, Step, Timing
from daq.model.text import Amount, Note, Text
from daq.model.units import Measure, unit
from daq.reduction.kind import CLOSED, COLD_WATER, Kind
from daq.reduction.quantity import Quantity
from daq.sequence.closed_valve import ClosedValve
from daq.sequence.rule import Limit, Part, Rise, StepRule, Target
from daq.trial.signals import Signals, reading_key

SETTING_TOLERANCE = 0.03  # of a measured setting's value
ROOT_OF_ZERO_ERROR = 0.075  # of the maximum flow: what half a per cent of a differential gauge's span shows
CLEAR_OF_TARGET = 0.6  # of the least flow that a program asks for: more is never a closed valve
# As shares of the closed-valve limit.
MOST_SETTLING = 0.4  # where a step has to be cut to fit in it
LEAST_CLOSED = 0.75  # the settling and the run of such a step
MOST_HEAT = 2.0  # that is remembered, and so has to be cooled off


def any_steady_flow(name: str = "steady") -> Program:
    """The default rule, for where there is no program."""
    return Program(format=1, name=name, steps=[Step(name=name)])


def _own_limits(program: Program, name: str) -> Limits:
    return program.limits.get(name, Limits())


def max_gaps(kind: Kind, program: Program) -> dict[str, float]:
    """By quantity, the most seconds that any step allows between two readings."""
    longest = max(program.timing_of(step).max_gap for step in program.steps)
    return {name: _own_limits(program, name).max_gap or longest for name in kind.quantities}


def target_flow(kind: Kind, flow: Measure) -> float:
    """In SI. A per cent is one of the maximum flow."""
    if flow.unit.dimension == "ratio" and kind.max_flow:
        return flow.si * kind.max_flow.si
    return flow.si


def limit_for(kind: Kind, program: Program, step: Step, quantity: Quantity) -> Limit:
    """The kind's limit, under the program's rule and the quantity's own exceptions to it."""
    timing = program.timing_of(step)
    own = _own_limits(program, quantity.name)
    limit = kind.limit(quantity, step)
    if own.floor:
        limit = replace(limit, floor=_floor_in_si(kind, quantity, own.floor), rise_floor=0.0)

    if own.tolerance is not None:
        tolerance = own.tolerance
    elif quantity.role == "level":  # a level has no natural zero
        tolerance = 0.0
    else:
        tolerance = program.stability.tolerance

    if own.damping is not None:
        damping = own.damping
    else:
        damping = program.stability.damping

    if own.min_readings:
        min_readings = own.min_readings
    elif quantity.role == "state":
        min_readings = 1
    else:
        min_readings = timing.min_readings

    return replace(
        limit,
        tolerance=tolerance,
        damping=damping,
        max_gap=own.max_gap or timing.max_gap,
        min_readings=min_readings,
        judged=own.judge,
        may_swing=step.closed_valve and quantity.name == "flow",
    )


def _floor_in_si(kind: Kind, quantity: Quantity, floor: Measure) -> float:
    if quantity.role == "flow" and floor.unit.dimension == "ratio":
        return target_flow(kind, floor)
    return floor.si - floor.unit.offset  # it is a difference, so 1 degC is 1 K


def rule_for(signals: Signals, program: Program, step: Step) -> StepRule:
    """All that a window of the step must meet."""
    kind = signals.kind
    timing = program.timing_of(step)
    judged = kind.judged_in(step)
    limits = {}
    for quantity in signals.varying:
        if quantity.name in judged:
            limits[quantity.name] = limit_for(kind, program, step, quantity)
    rule = StepRule(
        name=step.name,
        limits=limits,
        targets=_targets(kind, step, timing, limits),
        rise=_rise(signals, program, step, limits),
        parts={name: _parts(signals, kind.quantities[name]) for name in limits},
        settle=timing.settle,
        duration=timing.duration,
        timeout=timing.timeout,
        rejects=_rejecting_warnings(program),
        unmeasured=_unmeasured(step, limits),
        closed_limit=timing.closed_valve_limit,
    )
    if not _closes_valve(kind, rule):
        return rule
    rule = replace(rule, closes=True)
    if timing.fits_closed_valve:
        return rule
    return _cut_to_fit(rule, timing)


def _targets(kind: Kind, step: Step, timing: Timing, limits: Mapping[str, Limit]) -> dict[str, Target]:
    """The settings that are measured, and then the flow."""
    targets = {}
    for name, setting in step.settings.items():
        if name in limits:
            tolerance = max(SETTING_TOLERANCE * abs(setting.si), limits[name].floor)
            targets[name] = Target(setting.si, tolerance)
    if step.flow and "flow" in limits:
        flow = target_flow(kind, step.flow)
        if kind.max_flow:
            tolerance = timing.flow_tolerance * kind.max_flow.si
        else:
            tolerance = timing.flow_tolerance * flow
        targets["flow"] = Target(flow, tolerance)
    return targets


def _rise(signals: Signals, program: Program, step: Step, limits: Mapping[str, Limit]) -> Rise | None:
    """The kind's, with the terms that are constants moved into its offset."""
    kind = signals.kind
    if step.dry or any(kind.lacks()):
        return None
    rise = kind.rise()
    if not rise:
        return None
    constants = signals.means(start=0, end=0)  # an empty window has only them
    fixed = sum(weight * constants[name] for name, weight in rise.weights.items() if name not in limits)
    varying = {name: weight for name, weight in rise.weights.items() if name in limits}
    rise = replace(rise, weights=varying, offset=rise.offset + fixed)
    min_head = program.stability.min_head
    if min_head:
        return replace(rise, least=min_head * COLD_WATER, least_share=0.0)
    return rise


def _parts(signals: Signals, quantity: Quantity) -> list[Part]:
    read = [name for name in signals.inputs[quantity.name] if name in signals.channels]
    parts = []
    for name in read:
        label: Text = quantity.label
        if len(read) > 1:
            label = Note("quantity.part", quantity=quantity.label, channel=name)
        channel = signals.kind.station.channels[name]
        shown_in = channel.unit
        if channel.counter:  # it reads energy, but gives a power
            shown_in = unit("kW")
        parts.append(Part(reading_key(name), label, shown_in))
    return parts


def _rejecting_warnings(program: Program) -> frozenset[str]:
    treatments = {"drift": program.stability.drift, "frozen": program.stability.frozen}
    return frozenset(warning for warning, treatment in treatments.items() if treatment == "reject")


def _unmeasured(step: Step, limits: Mapping[str, Limit]) -> dict[str, Amount]:
    """What somebody must confirm."""
    found = {}
    for name, setting in step.settings.items():
        if name not in limits:
            found[name] = Amount.of(setting.si, setting.unit)
    if step.dry:
        found["dry"] = Amount(None)
    return found


def _closes_valve(kind: Kind, rule: StepRule) -> bool:
    if not (kind.has_valve and kind.max_flow and rule.rise and "flow" in rule.targets):
        return False
    asks_for_flow = rule.targets["flow"].value > CLOSED * kind.max_flow.si
    return not asks_for_flow


def _cut_to_fit(rule: StepRule, timing: Timing) -> StepRule:
    """With a settling and a run that may end within the closed-valve limit, at the same pace of readings."""
    settle = min(timing.settle, MOST_SETTLING * timing.closed_valve_limit)
    cut_to = min(timing.duration, LEAST_CLOSED * timing.closed_valve_limit - settle)
    limits = {}
    for name, limit in rule.limits.items():
        readings = int(limit.min_readings * cut_to / timing.duration)
        limits[name] = replace(limit, min_readings=max(readings, 1))
    return replace(rule, limits=limits, settle=settle, cut_to=cut_to)


def _no_flow(kind: Kind, program: Program, max_flow: float) -> float:
    """The largest flow that counts as a closed valve. It stays clear of the flows that the program asks for."""
    # All as shares of the maximum flow.
    shown_when_closed = [program.timing_of(step).flow_tolerance for step in program.steps if step.closed_valve]
    channels = [kind.station.channels[name] for name in kind.quantities["flow"].channels]
    if any(channel.unit.dimension == "pressure" for channel in channels):
        shown_when_closed.append(ROOT_OF_ZERO_ERROR)
    most_shown = max(shown_when_closed, default=0.0)

    targets = [target_flow(kind, step.flow) / max_flow for step in program.steps if step.flow]
    least_open = min((target for target in targets if target > CLOSED), default=1.0)
    share = min(most_shown, CLEAR_OF_TARGET * least_open)
    return max_flow * max(CLOSED, share)


def closed_valve_for(signals: Signals, program: Program) -> ClosedValve | None:
    """None where the readings cannot show a pump that runs with no flow."""
    kind = signals.kind
    plain = any_steady_flow()
    rise = rule_for(signals, plain, plain.steps[0]).rise
    if not (kind.heats and rise and kind.max_flow and "flow" in signals.series):
        return None
    longest = max(program.timing_of(step).closed_valve_limit for step in program.steps)
    no_flow = _no_flow(kind, program, kind.max_flow.si)
    return ClosedValve(rise, signals.series, no_flow=no_flow, most=MOST_HEAT * longest)
