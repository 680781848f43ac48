"""What the operator should do now. An alarm that calls for action comes before anything that the program wants."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from daq.model.text import Amount, Note
from daq.model.units import Unit
from daq.sequence.alarms import LESS_FLOW, MORE_FLOW, Alarms, Call, Condition
from daq.sequence.rule import Target
from daq.trial.prompt import settings_of
from daq.trial.trial import Trial
from daq.trial.watch import CLOSED_VALVE, Watch, is_off_target

Asks = Literal["", "open", "stop"]
STUCK_AFTER = 600.0  # seconds past the settling time, after which the target may be out of reach
WHOLE_ABOVE = 200  # in its own unit: the flow is shown with no decimals on the way to a larger target


class Instruction(NamedTuple):
    """One sentence for the operator."""

    note: Note
    urgent: bool = False
    asks: Asks = ""  # for the pump's sake, whatever the step


class Situation(NamedTuple):
    """`state` is the daemon's. `trial` is the running test, if somebody leads it."""

    now: float
    watch: Watch
    state: str
    trial: Trial | None


class AlarmingRange(NamedTuple):
    """The values of a steered quantity at which an alarm was on, in this step."""

    low: float
    high: float
    alarm: Note


class Instructor:
    """Chooses the instruction, and remembers where in this step alarms have come on."""

    def __init__(self, alarms: Alarms) -> None:
        self._alarms = alarms
        self._step: tuple[Trial, int] | None = None
        self._alarming: dict[tuple[str, str], AlarmingRange] = {}  # by quantity and alarm

    def notice(self, trial: Trial, now: float) -> None:
        """After each update of the alarms, so that the operator is never steered back into one."""
        if self._step != (trial, trial.sequencer.turn):
            self._step = (trial, trial.sequencer.turn)
            self._alarming = {}
        latest = trial.latest(now)
        steered = {name: latest[name] for name in trial.rule.targets if name in latest}
        self._drop_mended_ranges(steered)
        self._widen_ranges(steered)

    def _drop_mended_ranges(self, steered: Mapping[str, float]) -> None:
        for (name, key), alarming in list(self._alarming.items()):
            back_there = name in steered and alarming.low <= steered[name] <= alarming.high
            if back_there and not self._alarms.is_present(key):  # its cause has been removed
                del self._alarming[name, key]

    def _widen_ranges(self, steered: Mapping[str, float]) -> None:
        for alarm in self._machine_alarms():
            if alarm.key == CLOSED_VALVE:
                continue
            for name, value in steered.items():
                low = high = value
                known = self._alarming.get((name, alarm.key))
                if known:
                    low = min(known.low, value)
                    high = max(known.high, value)
                self._alarming[name, alarm.key] = AlarmingRange(low, high, alarm.note)

    def instruction(self, situation: Situation) -> Instruction:
        """For the machine's sake first, then for the test's, and else what the program wants."""
        found = self._for_the_machine(situation) or self._for_the_test(situation)
        if found:
            return found
        return Instruction(self._for_the_program(situation))

    def _for_the_program(self, situation: Situation) -> Note:
        trial = situation.trial
        state = situation.state
        if trial and state == "confirming":
            return Note("prompt.confirm", settings=settings_of(trial.rule.unmeasured))
        if trial and state == "settling":
            return self._while_settling(trial, situation.now)
        if state == "settling":
            return Note("prompt.monitoring")
        return Note(f"prompt.{state}")

    def _machine_alarms(self) -> list[Condition]:
        return [each for each in self._alarms.calling() if each.call <= Call.ACTION]

    def _for_the_machine(self, situation: Situation) -> Instruction | None:
        alarms = self._machine_alarms()
        if not alarms:
            return None
        watch = situation.watch
        asked = {alarm.asks for alarm in alarms}
        cannot_throttle = MORE_FLOW in asked or watch.on_closed_valve(situation.now)
        if LESS_FLOW in asked and cannot_throttle and watch.kind.has_valve:
            return Instruction(Note("prompt.stop"), urgent=True, asks="stop")
        most_urgent = alarms[0]
        note = _with_remedy(most_urgent)
        if most_urgent.key == CLOSED_VALVE:
            return Instruction(note, urgent=True, asks="open")
        return Instruction(note, urgent=True)

    def _for_the_test(self, situation: Situation) -> Instruction | None:
        """What is to be mended or looked at, though never in place of opening a valve."""
        alarms = self._alarms.calling()
        for_valve = _for_the_closed_valve(situation)
        if not alarms or (for_valve and for_valve.urgent):
            return for_valve
        most_urgent = alarms[0]
        note = _with_remedy(most_urgent)
        trial = situation.trial
        is_closing = trial and trial.rule.closes and situation.state == "settling"
        held_up = is_closing and most_urgent.call is Call.MENDING
        if (for_valve or held_up) and not situation.watch.is_stopped(situation.now):
            return Instruction(Note("prompt.open_meanwhile", alarm=note), urgent=True, asks="open")
        return Instruction(note, urgent=True)

    def _while_settling(self, trial: Trial, now: float) -> Note:
        rule = trial.rule
        latest = trial.latest(now)
        missing = _missing_reading(trial, now)
        if missing:
            return missing
        if rule.stopped(latest):
            return Note("prompt.start")
        for name, target in rule.targets.items():
            if is_off_target(latest.get(name), target):
                return self._barred(trial, name, latest[name], target) or _steer(trial, name, latest[name], now)
        for name, value in latest.items():
            limit = rule.limits[name]
            lowest, highest = limit.plausible
            if not lowest <= value <= highest:
                return Note("breach.implausible", quantity=limit.label, value=limit.amount(value))
        return Note("prompt.settling")

    def _barred(self, trial: Trial, name: str, value: float, target: Target) -> Note | None:
        """Where the way to the target leads through an alarm."""
        if self._step != (trial, trial.sequencer.turn):
            return None
        margin = target.tolerance / 2
        least = min(value, target.value - margin)
        most = max(value, target.value + margin)
        for (quantity, _), alarming in self._alarming.items():
            if quantity == name and alarming.low <= most and least <= alarming.high:
                wanted = trial.rule.limits[name].amount(target.value)
                return Note("prompt.barred", target=wanted, alarm=alarming.alarm)
        return None


def _with_remedy(alarm: Condition) -> Note:
    if alarm.remedy:
        return Note("prompt.remedy", alarm=alarm.note, remedy=alarm.remedy)
    return alarm.note


def _for_the_closed_valve(situation: Situation) -> Instruction | None:
    """The valve stays closed only for a run that can still be taken."""
    now = situation.now
    state = situation.state
    trial = situation.trial
    if state in ("running", "idle"):
        return None
    closed = situation.watch.on_closed_valve(now)
    if trial and trial.valve and trial.sequencer.cooling and state == "settling":
        if closed:
            return Instruction(Note("prompt.cool"), urgent=True, asks="open")
        return Instruction(_while_cooling(trial, trial.valve.cooling_time(now), now), asks="open")
    if not closed:
        return None
    if trial and trial.rule.closes and trial.sequencer.state in ("settling", "running"):
        return None
    if state != "settling":
        return Instruction(Note("prompt.still_closed", state=Note(f"prompt.is_{state}")), urgent=True, asks="open")
    if trial and not trial.sequencer.window_fits(now):
        return _off_the_closed_valve(trial, now)
    return None


def _while_cooling(trial: Trial, seconds_left: float, now: float) -> Note:
    whole_seconds = max(round(seconds_left), 1)
    left = Amount.time(whole_seconds)._replace(decimals=0)
    if trial.is_stopped(now):
        note = Note("prompt.cooling_stopped", time=left)
    else:
        note = Note("prompt.cooling", time=left)
    if trial.sequencer.coolings > 1:
        return Note("prompt.tries", prompt=note)
    return note


def _off_the_closed_valve(trial: Trial, now: float) -> Instruction:
    """Towards the step's own flow, where that is higher."""
    target = trial.rule.targets.get("flow")
    flow = trial.latest(now).get("flow")
    if target and flow is not None and target.value - flow > target.tolerance:
        return Instruction(_steer(trial, "flow", flow, now))
    return Instruction(Note("prompt.not_closed"), asks="open")


def _missing_reading(trial: Trial, now: float) -> Note | None:
    """Of the first stale channel that is judged."""
    for name, limit in trial.rule.limits.items():
        if not limit.judged:
            continue
        stale = trial.stale_channels(name, now)
        if not stale:
            continue
        channel = stale[0]
        if trial.kind.station.channels[channel].manual:
            return Note("prompt.enter", quantity=limit.label, channel=channel)
        return Note("prompt.await_reading", quantity=limit.label, channel=channel)
    return None


def _steer(trial: Trial, name: str, value: float, now: float) -> Note:
    limit = trial.rule.limits[name]
    target = trial.rule.targets[name].value
    if name != "flow":
        note = Note("prompt.set", name=limit.label, value=limit.amount(value), target=limit.amount(target))
    elif not trial.step.closed_valve:
        key = trial.kind.steer(more=value < target)
        note = Note(key, value=_shown_flow(limit.unit, value, target), target=limit.amount(target))
    elif trial.on_closed_valve(now):
        note = Note("prompt.close_or_zero", value=limit.amount(value))
    else:
        note = Note("prompt.close", value=limit.amount(value))
    if now - trial.sequencer.since > trial.rule.settle + STUCK_AFTER:
        return Note("prompt.or_skip", prompt=note)
    return note


def _shown_flow(unit: Unit, flow: float, target: float) -> Amount:
    """A bare number: the target beside it has the unit."""
    decimals = 2
    if unit.from_si(target) > WHOLE_ABOVE:
        decimals = 0
    return Amount(round(unit.from_si(flow), decimals))
