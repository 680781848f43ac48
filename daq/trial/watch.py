"""A station under watch: its live quantities, and what is alarming in them."""

from collections.abc import Iterable, Iterator

from daq.model.figures import Figures
from daq.model.program import Program, Step
from daq.model.readings import Block
from daq.model.run import Event, Run
from daq.model.station import Station
from daq.model.text import Amount, Note
from daq.reduction.kind import kind_of
from daq.sequence.alarms import MORE_FLOW, Call, Condition
from daq.sequence.judge import Window
from daq.sequence.rule import StepRule
from daq.trial.reduction import reduce
from daq.trial.signals import Signals, reading_key
from daq.trial.step_rules import any_steady_flow, closed_valve_for, max_gaps, rule_for

TREND = 300.0  # seconds of readings kept for display
FORGET_EVERY = 30.0  # seconds; doing it at every tick would delay polls
STALE_POLLS = 3
LEAST_STALE = 2.0  # seconds
DEAD_AFTER = 5.0  # seconds of being stale
MANUAL_PACE = 60.0  # seconds between an observer's readings


class Watch:
    """The live quantities of a station, judged over the last settling time."""

    def __init__(self, station: Station, program: Program | None = None, rules: list[StepRule] | None = None) -> None:
        self.kind = kind_of(station)
        self.program = program or any_steady_flow()
        self.signals = Signals(self.kind, max_gaps(self.kind, self.program))
        self.rules = rules or [rule_for(self.signals, self.program, step) for step in self.program.steps]
        self.valve = closed_valve_for(self.signals, self.program)
        self.closed_limit = self.rules[0].closed_limit
        self._forgotten = float("-inf")

    @property
    def step_index(self) -> int:
        return 0

    @property
    def step(self) -> Step:
        return self.program.steps[self.step_index]

    @property
    def rule(self) -> StepRule:
        return self.rules[self.step_index]

    def feed(self, blocks: Iterable[Block]) -> None:
        self.signals.feed(blocks)

    def advance(self, now: float) -> list[Event | Run]:
        self._forget(now - TREND)
        return []

    def _forget(self, before: float) -> None:
        if before < self._forgotten + FORGET_EVERY:
            return
        self._forgotten = before
        if self.valve:
            self.valve.forget(before)
        self.signals.forget(before)

    def keep_limits_of(self, other: "Watch") -> None:
        """So that a test's closed-valve limit holds after its end."""
        self.closed_limit = other.closed_limit
        if self.valve and other.valve:
            self.valve.no_flow, self.valve.most = other.valve.no_flow, other.valve.most

    def take_over(self, other: "Watch", time: float) -> None:
        """From one that has watched the pump up to then."""
        self.keep_limits_of(other)
        if self.valve and other.valve:
            self.valve.start_from(time, other.valve.heat(time), other.valve.is_closed(time))

    def on_closed_valve(self, now: float, or_within: float = 0.0) -> bool:
        """Whether the pump runs against a valve that the operator can open."""
        return bool(self.kind.has_valve and self.valve and self.valve.is_closed(now, or_within))

    def window(self, now: float) -> Window:
        """What is being judged now."""
        start = now - max(self.rule.settle, self.rule.look)
        return Window(self.rule, self.signals.series, start, now, settling=True)

    def latest(self, now: float) -> dict[str, float]:
        """Each quantity's last reading, unless that is older than its longest gap."""
        found = {}
        for name, limit in self.rule.limits.items():
            reading = self.signals.series[name].latest(now)
            if reading and now - reading[0] <= limit.max_gap:
                found[name] = reading[1]
        return found

    def is_stopped(self, now: float) -> bool:
        return self.rule.stopped(self.latest(now))

    def present(self, now: float, step: Step | None = None) -> tuple[Figures, Figures] | None:
        """The latest readings and their figures, as measured and corrected, if there are enough recent ones."""
        means = self.signals.means(now - self._longest_gap, now, latest=True)
        reduced = reduce(self.kind, means, step or self.step)
        return (reduced.figures, reduced.corrected) if reduced else None

    def stale_channels(self, name: str, now: float) -> list[str]:
        """Those of a quantity that have missed their last few readings."""
        found = []
        for channel in self.signals.inputs[name]:
            if channel in self.signals.channels:
                latest = self.signals.series[reading_key(channel)].latest(now)
                if latest is None or now - latest[0] > self._patience(name, channel):
                    found.append(channel)
        return found

    def conditions(self, now: float) -> Iterator[Condition]:
        if self.valve and self.valve.is_closed(now) and self.valve.heat(now) >= self.closed_limit:
            key = "alarm.closed_valve" if self.kind.has_valve else "alarm.no_flow"
            note = Note(key, limit=Amount.time(self.closed_limit))
            yield Condition("closed valve", note, call=Call.AT_ONCE, asks=MORE_FLOW)
        if not self.rule.limits:
            return
        yield from self.kind.drive_alarms(self.signals.means(now - self._longest_gap, now, latest=True))
        working = self._is_working(now)
        dead = list(self._dead_sensors(now, working))
        yield from dead
        if not working:
            return
        in_doubt = any(condition.call is Call.MENDING for condition in dead)
        first, *others = (self._conditions_under(step, now, in_doubt) for step in self._possible_steps(now))
        yield from (condition for key, condition in first.items() if all(key in other for other in others))

    def _conditions_under(self, step: Step, now: float, in_doubt: bool) -> dict[str, Condition]:
        present = self.present(now, step)
        if not present:
            return {}
        found = list(self.kind.conditions(present[0], step))
        if not in_doubt and not any(each.call <= Call.ACTION for each in found):  # which would explain odd readings
            found += [each._replace(after=each.after + self._lag) for each in self.kind.doubts_now(present[0], step)]
        return {condition.key: condition for condition in found}

    def _possible_steps(self, now: float) -> list[Step]:
        """The step with its settings as they are, not as it wants them; several where that is not known."""
        latest, settings = self.latest(now), dict(self.step.settings)
        for name, target in self.rule.targets.items():
            if name in settings and abs(latest.get(name, target.value) - target.value) > target.tolerance:
                settings[name] = settings[name]._replace(si=latest[name])
        return [self.step.model_copy(update={"settings": settings})]

    @property
    def _longest_gap(self) -> float:
        return max((limit.max_gap for limit in self.rule.limits.values()), default=0.0)

    @property
    def _lag(self) -> float:
        """For how long after a change the latest readings may not belong together."""
        station, lags = self.kind.station, [0.0]
        for name in self.rule.limits:
            if self.kind.quantities[name].role in ("temperature", "barometer"):
                continue
            for channel in (station.channels[each] for each in self.signals.inputs[name]):
                if channel.manual:
                    lags.append(MANUAL_PACE)
                elif channel.device:
                    lags.append(station.devices[channel.device].poll + (channel.counter.over if channel.counter else 0))
        return 2 * max(lags)

    def _patience(self, name: str, channel: str) -> float:
        station, longest = self.kind.station, self.rule.limits[name].max_gap
        given = station.channels[channel]
        if not given.device:
            return longest
        lag = 2 * given.counter.over if given.counter else 0.0
        return min(longest, max(STALE_POLLS * station.devices[given.device].poll, LEAST_STALE) + lag)

    def _dead_sensors(self, now: float, working: bool) -> Iterator[Condition]:
        for name, limit in self.rule.limits.items():
            for channel in self.stale_channels(name, now):
                given = self.kind.station.channels[channel]
                if not given.device or (given.counter and not working):  # a counter stands still with its pump
                    continue
                vital = limit.judged or limit.needed
                yield Condition(
                    key=f"dead {channel}",
                    note=Note("alarm.dead_sensor", quantity=limit.label, channel=channel, device=given.device),
                    after=max(DEAD_AFTER, self._patience(name, channel)),
                    call=Call.MENDING if vital else Call.A_LOOK,
                    remedy=None if vital else Note("remedy.without"),
                    may_flap=True,
                )

    def _is_working(self, now: float) -> bool:
        """Whether the machine gives head or flow."""
        latest, rise = self.latest(now), self.rule.rise
        if self.valve and latest.get("flow", 0.0) > self.valve.no_flow:
            return True
        if rise is None:
            return not self.step.dry
        return rise.weights.keys() <= latest.keys() and not self.rule.stopped(latest)
