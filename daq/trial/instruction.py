"""What the operator should do now. An alarm that calls for action comes before anything that the program wants."""

from typing import Literal, NamedTuple

from daq.model.text import Amount, Note
from daq.sequence.alarms import LESS_FLOW, MORE_FLOW, Alarms, Call, Condition
from daq.sequence.rule import Target
from daq.trial.prompt import settings_of
from daq.trial.trial import Trial
from daq.trial.watch import Watch

Asks = Literal["", "open", "stop"]
STUCK_AFTER = 600.0  # seconds past the settling time, after which the target may be out of reach


class Instruction(NamedTuple):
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
    def __init__(self, alarms: Alarms) -> None:
        self._alarms = alarms
        self._step: tuple[Trial, int] | None = None
        self._alarming: dict[tuple[str, str], AlarmingRange] = {}  # by quantity and alarm

    def notice(self, trial: Trial, now: float) -> None:
        """After each update of the alarms, so that the operator is never steered back into one."""
        if self._step != (trial, trial.sequencer.turn):
            self._step, self._alarming = (trial, trial.sequencer.turn), {}
        latest = trial.latest(now)
        values = {name: latest[name] for name in trial.rule.targets if name in latest}
        alarms = {each.key: each.note for each in self._machine_alarms() if each.key != "closed valve"}
        for (name, key), (low, high, _) in list(self._alarming.items()):
            back_there = name in values and low <= values[name] <= high
            if back_there and not self._alarms.is_present(key):  # its cause has been removed
                del self._alarming[name, key]
        for key, note in alarms.items():
            for name, value in values.items():
                low, high, _ = self._alarming.get((name, key), (value, value, note))
                self._alarming[name, key] = AlarmingRange(min(low, value), max(high, value), note)

    def instruction(self, situation: Situation) -> Instruction:
        found = self._for_the_machine(situation) or self._for_the_test(situation)
        if found:
            return found
        if situation.trial and situation.state == "confirming":
            return Instruction(Note("prompt.confirm", settings=settings_of(situation.trial.rule.unmeasured)))
        if situation.trial and situation.state == "settling":
            return Instruction(self._while_settling(situation.trial, situation.now))
        if situation.state == "settling":
            return Instruction(Note("prompt.monitoring"))
        return Instruction(Note(f"prompt.{situation.state}"))

    def _machine_alarms(self) -> list[Condition]:
        return [each for each in self._alarms.calling() if each.call <= Call.ACTION]

    def _for_the_machine(self, situation: Situation) -> Instruction | None:
        alarms = self._machine_alarms()
        if not alarms:
            return None
        watch, asked = situation.watch, {alarm.asks for alarm in alarms}
        no_less = MORE_FLOW in asked or watch.on_closed_valve(situation.now)
        if LESS_FLOW in asked and no_less and watch.kind.has_valve:
            return Instruction(Note("prompt.stop"), urgent=True, asks="stop")
        first = alarms[0]
        return Instruction(_said(first), urgent=True, asks="open" if first.key == "closed valve" else "")

    def _for_the_test(self, situation: Situation) -> Instruction | None:
        """What is to be mended or looked at, though never in place of opening a valve."""
        now, watch, state, trial = situation
        alarms, for_valve = self._alarms.calling(), _for_the_closed_valve(situation)
        if not alarms or (for_valve and for_valve.urgent):
            return for_valve
        note = _said(alarms[0])
        held_up = trial and trial.rule.closes and state == "settling" and alarms[0].call is Call.MENDING
        if (for_valve or held_up) and not watch.is_stopped(now):
            return Instruction(Note("prompt.open_meanwhile", alarm=note), urgent=True, asks="open")
        return Instruction(note, urgent=True)

    def _while_settling(self, trial: Trial, now: float) -> Note:
        rule, latest = trial.rule, trial.latest(now)
        missing = _missing_reading(trial, now)
        if missing:
            return missing
        if rule.stopped(latest):
            return Note("prompt.start")
        for name, target in rule.targets.items():
            if abs(latest.get(name, target.value) - target.value) > target.tolerance:
                return self._barred(trial, name, latest[name], target) or _steer(trial, name, latest[name], now)
        for name, value in latest.items():
            limit = rule.limits[name]
            if not limit.plausible[0] <= value <= limit.plausible[1]:
                return Note("breach.implausible", quantity=limit.label, value=limit.amount(value))
        return Note("prompt.settling")

    def _barred(self, trial: Trial, name: str, value: float, target: Target) -> Note | None:
        """Where the way to the target leads through an alarm."""
        if self._step != (trial, trial.sequencer.turn):
            return None
        margin = target.tolerance / 2
        least, most = min(value, target.value - margin), max(value, target.value + margin)
        for (quantity, _), (low, high, alarm) in self._alarming.items():
            if quantity == name and low <= most and least <= high:
                return Note("prompt.barred", target=trial.rule.limits[name].amount(target.value), alarm=alarm)
        return None


def _said(alarm: Condition) -> Note:
    return Note("prompt.remedy", alarm=alarm.note, remedy=alarm.remedy) if alarm.remedy else alarm.note


def _for_the_closed_valve(situation: Situation) -> Instruction | None:
    """The valve stays closed only for a run that can still be taken."""
    now, watch, state, trial = situation
    if state in ("running", "idle"):
        return None
    closed = watch.on_closed_valve(now)
    if trial and trial.valve and trial.sequencer.cooling and state == "settling":
        if closed:
            return Instruction(Note("prompt.cool"), urgent=True, asks="open")
        left = Amount.time(max(round(trial.valve.cooling_time(now)), 1))._replace(decimals=0)
        key = "prompt.cooling_stopped" if trial.is_stopped(now) else "prompt.cooling"
        note = Note(key, time=left)
        return Instruction(Note("prompt.tries", prompt=note) if trial.sequencer.coolings > 1 else note, asks="open")
    if not closed:
        return None
    if trial and trial.rule.closes and trial.sequencer.state in ("settling", "running"):
        return None
    if state != "settling":
        return Instruction(Note("prompt.still_closed", state=Note(f"prompt.is_{state}")), urgent=True, asks="open")
    if trial and not trial.sequencer.window_fits(now):
        target = trial.rule.targets.get("flow")
        flow = trial.latest(now).get("flow")
        if target and flow is not None and target.value - flow > target.tolerance:
            return Instruction(_steer(trial, "flow", flow, now))
        return Instruction(Note("prompt.not_closed"), asks="open")
    return None


def _missing_reading(trial: Trial, now: float) -> Note | None:
    channels = trial.kind.station.channels
    for name, limit in trial.rule.limits.items():
        for channel in trial.stale_channels(name, now) if limit.judged else ():
            key = "prompt.enter" if channels[channel].manual else "prompt.await_reading"
            return Note(key, quantity=limit.label, channel=channel)
    return None


def _steer(trial: Trial, name: str, value: float, now: float) -> Note:
    limit, target = trial.rule.limits[name], trial.rule.targets[name].value
    if name != "flow":
        note = Note("prompt.set", name=limit.label, value=limit.amount(value), target=limit.amount(target))
    elif trial.step.closed_valve:
        note = Note("prompt.close_or_zero" if trial.on_closed_valve(now) else "prompt.close", value=limit.amount(value))
    else:
        shown = Amount(round(limit.unit.from_si(value), 0 if limit.unit.from_si(target) > 200 else 2))
        note = Note(trial.kind.steer(value < target), value=shown, target=limit.amount(target))
    if now - trial.sequencer.since > trial.rule.settle + STUCK_AFTER:
        return Note("prompt.or_skip", prompt=note)
    return note
