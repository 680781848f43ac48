"""A station under watch: its live quantities, and what is alarming in them."""

from collections.abc import Iterable, Iterator

from daq.model.channel import Channel
from daq.model.figures import Figures
from daq.model.program import Program, Step
from daq.model.readings import Block
from daq.model.run import Event, Run
from daq.model.station import Station
from daq.model.text import Amount, Note
from daq.reduction.kind import kind_of
from daq.reduction.means import Means
from daq.sequence.alarms import MORE_FLOW, Call, Condition
from daq.sequence.judge import Window
from daq.sequence.rule import Limit, StepRule, Target
from daq.trial.reduction import reduce
from daq.trial.signals import Signals, reading_key
from daq.trial.step_rules import any_steady_flow, closed_valve_for, max_gaps, rule_for

TREND = 300.0  # seconds of readings kept for display
FORGET_EVERY = 30.0  # seconds; doing it at every tick would delay polls
STALE_POLLS = 3
LEAST_STALE = 2.0  # seconds
DEAD_AFTER = 5.0  # seconds of being stale
MANUAL_PACE = 60.0  # seconds between an observer's readings
CLOSED_VALVE = "closed valve"  # the key of its alarm
SLOW_ROLES = ("temperature", "barometer")  # which a change of the step hardly moves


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
        """Decides nothing, where there is no test."""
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
            self.valve.no_flow = other.valve.no_flow
            self.valve.most = other.valve.most

    def take_over(self, other: "Watch", time: float) -> None:
        """From one that has watched the pump up to then."""
        self.keep_limits_of(other)
        if self.valve and other.valve:
            self.valve.start_from(time, heat=other.valve.heat(time), closed=other.valve.is_closed(time))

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
            if reading is None:
                continue
            time, value = reading
            if now - time <= limit.max_gap:
                found[name] = value
        return found

    def is_stopped(self, now: float) -> bool:
        return self.rule.stopped(self.latest(now))

    def present(self, now: float, step: Step | None = None) -> tuple[Figures, Figures] | None:
        """The latest readings and their figures, as measured and corrected, if there are enough recent ones."""
        reduced = reduce(self.kind, self._latest_means(now), step or self.step)
        if not reduced:
            return None
        return reduced.figures, reduced.corrected

    def _latest_means(self, now: float) -> Means:
        longest_gap = max((limit.max_gap for limit in self.rule.limits.values()), default=0.0)
        return self.signals.means(now - longest_gap, now, latest=True)

    def stale_channels(self, name: str, now: float) -> list[str]:
        """Those of a quantity that have missed their last few readings."""
        found = []
        for channel in self.signals.inputs[name]:
            if channel in self.signals.channels and self._is_stale(name, channel, now):
                found.append(channel)
        return found

    def _is_stale(self, name: str, channel: str, now: float) -> bool:
        reading = self.signals.series[reading_key(channel)].latest(now)
        if reading is None:
            return True
        time, _ = reading
        return now - time > self._stale_after(name, channel)

    def _stale_after(self, name: str, channel: str) -> float:
        """The seconds for which a channel of that quantity may give no reading."""
        station = self.kind.station
        max_gap = self.rule.limits[name].max_gap
        given = station.channels[channel]
        if not given.device:
            return max_gap
        allowed = max(STALE_POLLS * station.devices[given.device].poll, LEAST_STALE)
        if given.counter:
            allowed += 2 * given.counter.over
        return min(max_gap, allowed)

    def conditions(self, now: float) -> Iterator[Condition]:
        """All that is wrong now, however briefly it has been so."""
        if self.valve and self.valve.is_closed(now) and self.valve.heat(now) >= self.closed_limit:
            yield self._closed_too_long()
        if not self.rule.limits:
            return
        yield from self.kind.drive_alarms(self._latest_means(now))
        working = self._is_working(now)
        dead = list(self._dead_sensors(now, working))
        yield from dead
        if working:
            in_doubt = any(condition.call is Call.MENDING for condition in dead)
            yield from self._certain_conditions(now, in_doubt)

    def _closed_too_long(self) -> Condition:
        limit = Amount.time(self.closed_limit)
        if self.kind.has_valve:
            note = Note("alarm.closed_valve", limit=limit)
        else:
            note = Note("alarm.no_flow", limit=limit)
        return Condition(CLOSED_VALVE, note, call=Call.AT_ONCE, asks=MORE_FLOW)

    def _certain_conditions(self, now: float, in_doubt: bool) -> Iterator[Condition]:
        """Those that hold whichever of the possible settings the machine has."""
        first, *others = [self._conditions_under(step, now, in_doubt) for step in self._possible_steps(now)]
        for key, condition in first.items():
            if all(key in other for other in others):
                yield condition

    def _conditions_under(self, step: Step, now: float, in_doubt: bool) -> dict[str, Condition]:
        present = self.present(now, step)
        if not present:
            return {}
        figures, _ = present
        found = list(self.kind.conditions(figures, step))
        # A dead sensor, or a machine outside its limits, would explain odd readings.
        explained = in_doubt or any(condition.call <= Call.ACTION for condition in found)
        if not explained:
            for doubt in self.kind.doubts_now(figures, step):
                found.append(doubt._replace(after=doubt.after + self._lag))
        return {condition.key: condition for condition in found}

    def _possible_steps(self, now: float) -> list[Step]:
        """The step with its settings as they are, not as it wants them; several where that is not known."""
        latest = self.latest(now)
        settings = dict(self.step.settings)
        for name, target in self.rule.targets.items():
            if name in settings and is_off_target(latest.get(name), target):
                settings[name] = settings[name]._replace(si=latest[name])
        return [self.step.model_copy(update={"settings": settings})]

    @property
    def _lag(self) -> float:
        """For how long after a change the latest readings may not belong together."""
        slowest = 0.0
        for name in self.rule.limits:
            if self.kind.quantities[name].role in SLOW_ROLES:
                continue
            for channel in self.signals.inputs[name]:
                slowest = max(slowest, self._pace(self.kind.station.channels[channel]))
        return 2 * slowest

    def _pace(self, channel: Channel) -> float:
        """The seconds from one of its values to the next; 0 unless it is polled or entered by hand."""
        if channel.manual:
            return MANUAL_PACE
        if not channel.device:
            return 0.0
        poll = self.kind.station.devices[channel.device].poll
        if channel.counter:
            return poll + channel.counter.over
        return poll

    def _dead_sensors(self, now: float, working: bool) -> Iterator[Condition]:
        for name, limit in self.rule.limits.items():
            for channel in self.stale_channels(name, now):
                given = self.kind.station.channels[channel]
                if not given.device:
                    continue
                if given.counter and not working:  # a counter stands still with its pump
                    continue
                after = max(DEAD_AFTER, self._stale_after(name, channel))
                yield _dead_sensor(limit, channel, given.device, after)

    def _is_working(self, now: float) -> bool:
        """Whether the machine gives head or flow."""
        latest = self.latest(now)
        if self.valve and latest.get("flow", 0.0) > self.valve.no_flow:
            return True
        rise = self.rule.rise
        if rise is None:
            return not self.step.dry
        rise_is_known = rise.weights.keys() <= latest.keys()
        return rise_is_known and not self.rule.stopped(latest)


def is_off_target(value: float | None, target: Target) -> bool:
    """What has no recent reading is not off its target."""
    return value is not None and abs(value - target.value) > target.tolerance


def _dead_sensor(limit: Limit, channel: str, device: str, after: float) -> Condition:
    note = Note("alarm.dead_sensor", quantity=limit.label, channel=channel, device=device)
    dead = Condition(key=f"dead {channel}", note=note, after=after, may_flap=True)
    if limit.judged or limit.needed:
        return dead._replace(call=Call.MENDING)
    return dead._replace(call=Call.A_LOOK, remedy=Note("remedy.without"))
