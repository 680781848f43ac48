"""A program's steps as rules in SI, for one station."""

from dataclasses import replace

from daq.model.program import Limits, Program, Step
from daq.model.text import Amount, Note, Text
from daq.model.units import Measure, unit
from daq.reduction.kind import CLOSED, COLD_WATER, Kind
from daq.reduction.quantity import Quantity
from daq.sequence.closed_valve import ClosedValve
from daq.sequence.rule import Limit, Part, StepRule, Target
from daq.trial.signals import Signals, reading_key

SETTING_TOLERANCE = 0.03
ROOT_OF_ZERO_ERROR = 0.075  # of the maximum flow: what half a per cent of a differential gauge's span shows
CLEAR_OF_TARGET = 0.6
# As shares of the closed-valve limit.
MOST_SETTLING = 0.4  # where a step has to be cut to fit in it
LEAST_CLOSED = 0.75  # the settling and the run of such a step
MOST_HEAT = 2.0  # that is remembered, and so has to be cooled off


def any_steady_flow(name: str = "steady") -> Program:
    """The default rule, for where there is no program."""
    return Program(format=1, name=name, steps=[Step(name=name)])


def max_gaps(kind: Kind, program: Program) -> dict[str, float]:
    longest = max(program.timing_of(step).max_gap for step in program.steps)
    return {name: program.limits.get(name, Limits()).max_gap or longest for name in kind.quantities}


def target_flow(kind: Kind, flow: Measure) -> float:
    return flow.si * kind.max_flow.si if flow.unit.dimension == "ratio" and kind.max_flow else flow.si


def limit_for(kind: Kind, program: Program, step: Step, quantity: Quantity) -> Limit:
    timing, own, limit = (
        program.timing_of(step),
        program.limits.get(quantity.name, Limits()),
        kind.limit(quantity, step),
    )
    tolerance = 0.0 if quantity.role == "level" else program.stability.tolerance  # a level has no natural zero
    if own.floor:
        of_max_flow = quantity.role == "flow" and own.floor.unit.dimension == "ratio"
        floor = target_flow(kind, own.floor) if of_max_flow else own.floor.si - own.floor.unit.offset
        limit = replace(limit, floor=floor, rise_floor=0.0)
    return replace(
        limit,
        tolerance=tolerance if own.tolerance is None else own.tolerance,
        damping=program.stability.damping if own.damping is None else own.damping,
        max_gap=own.max_gap or timing.max_gap,
        min_readings=own.min_readings or (1 if quantity.role == "state" else timing.min_readings),
        judged=own.judge,
        may_swing=step.closed_valve and quantity.name == "flow",
    )


def _parts(signals: Signals, quantity: Quantity) -> list[Part]:
    read = [name for name in signals.inputs[quantity.name] if name in signals.channels]
    parts = []
    for name in read:
        channel = signals.kind.station.channels[name]
        label: Text = quantity.label
        if len(read) > 1:
            label = Note("quantity.part", quantity=quantity.label, channel=name)
        parts.append(Part(reading_key(name), label, unit("kW") if channel.counter else channel.unit))
    return parts


def rule_for(signals: Signals, program: Program, step: Step) -> StepRule:
    kind, timing, stability = signals.kind, program.timing_of(step), program.stability
    taken = kind.judged_in(step)
    limits = {q.name: limit_for(kind, program, step, q) for q in signals.varying if q.name in taken}
    targets = {
        name: Target(setting.si, max(SETTING_TOLERANCE * abs(setting.si), limits[name].floor))
        for name, setting in step.settings.items()
        if name in limits
    }
    if step.flow and "flow" in limits:
        flow = target_flow(kind, step.flow)
        targets["flow"] = Target(flow, timing.flow_tolerance * (kind.max_flow.si if kind.max_flow else flow))
    rise = None if step.dry or any(kind.lacks()) else kind.rise()
    if rise:
        constants = signals.means(0, 0)
        fixed = sum(weight * constants[name] for name, weight in rise.weights.items() if name not in limits)
        rise = replace(rise, weights={n: w for n, w in rise.weights.items() if n in limits}, offset=rise.offset + fixed)
        if stability.min_head:
            rise = replace(rise, least=stability.min_head * COLD_WATER, least_share=0.0)
    rule = StepRule(
        name=step.name,
        limits=limits,
        targets=targets,
        rise=rise,
        parts={name: _parts(signals, kind.quantities[name]) for name in limits},
        settle=timing.settle,
        duration=timing.duration,
        timeout=timing.timeout,
        rejects=frozenset(warning for warning in ("drift", "frozen") if getattr(stability, warning) == "reject"),
        unmeasured={name: Amount.of(*setting) for name, setting in step.settings.items() if name not in limits}
        | ({"dry": Amount(None)} if step.dry else {}),
        closed_limit=timing.closed_valve_limit,
    )
    if not (kind.has_valve and kind.max_flow and rise and "flow" in targets):
        return rule
    if targets["flow"].value > CLOSED * kind.max_flow.si:
        return rule
    rule = replace(rule, closes=True)
    if timing.fits_closed_valve:
        return rule
    settle = min(timing.settle, MOST_SETTLING * timing.closed_valve_limit)
    cut_to = min(timing.duration, LEAST_CLOSED * timing.closed_valve_limit - settle)
    at_the_same_pace = {
        name: replace(limit, min_readings=max(int(limit.min_readings * cut_to / timing.duration), 1))
        for name, limit in limits.items()
    }
    return replace(rule, limits=at_the_same_pace, settle=settle, cut_to=cut_to)


def _no_flow(kind: Kind, program: Program, most: float) -> float:
    """The largest flow that counts as a closed valve. It stays clear of the flows that the program asks for."""
    shares = [program.timing_of(step).flow_tolerance for step in program.steps if step.closed_valve]
    channels = [kind.station.channels[name] for name in kind.quantities["flow"].channels]
    if any(channel.unit.dimension == "pressure" for channel in channels):
        shares.append(ROOT_OF_ZERO_ERROR)
    targets = [target_flow(kind, step.flow) / most for step in program.steps if step.flow]
    clear = CLEAR_OF_TARGET * min((share for share in targets if share > CLOSED), default=1.0)
    return most * max(CLOSED, min(max(shares, default=0.0), clear))


def closed_valve_for(signals: Signals, program: Program) -> ClosedValve | None:
    """None where the readings cannot show a pump that runs with no flow."""
    kind, plain = signals.kind, any_steady_flow()
    rise = rule_for(signals, plain, plain.steps[0]).rise
    if not (kind.heats and rise and kind.max_flow and "flow" in signals.series):
        return None
    longest = max(program.timing_of(step).closed_valve_limit for step in program.steps)
    return ClosedValve(rise, signals.series, _no_flow(kind, program, kind.max_flow.si), most=MOST_HEAT * longest)
