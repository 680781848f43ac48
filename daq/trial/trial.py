"""A station under watch, and a test on it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from daq.kinds import kind_of
from daq.model.program import Program, Step
from daq.model.readings import Block
from daq.model.run import Event, Figures, Run
from daq.model.station import Station
from daq.model.text import Amount, Note
from daq.sequence.alarms import Condition
from daq.sequence.judge import Window
from daq.sequence.rule import Stage
from daq.sequence.sequencer import Sequencer, Verdict
from daq.trial.reduction import reduce, run_of
from daq.trial.signals import Signals
from daq.trial.stages import any_steady_flow, max_gaps, stage_for

TREND = 300.0  # seconds of readings kept for display


class Watch:
    """The live quantities of a station, judged over the last settling time."""

    def __init__(self, station: Station, program: Program | None = None) -> None:
        self.kind = kind_of(station)
        self.program = program or any_steady_flow()
        self.signals = Signals(self.kind, max_gaps(self.kind, self.program))
        self.stages = [stage_for(self.signals, self.program, step) for step in self.program.steps]
        self._closed_flow = self.program.timing.flow_tolerance
        self._closed_since: float | None = None
        self._timed_until = float("-inf")

    @property
    def step_index(self) -> int:
        return 0

    @property
    def step(self) -> Step:
        return self.program.steps[self.step_index]

    @property
    def stage(self) -> Stage:
        return self.stages[self.step_index]

    def feed(self, blocks: Iterable[Block]) -> None:
        self.signals.feed(blocks)

    def advance(self, now: float) -> list[Event | Run]:
        self._time_closed_valve(now)
        self.signals.forget(now - TREND)
        return []

    def window(self, now: float) -> Window:
        """What is being judged now."""
        return Window(
            self.stage, self.signals.series, now - max(self.stage.settle, self.stage.look), now, settling=True
        )

    def present(self, now: float) -> tuple[Figures, Figures] | None:
        """The latest readings and their figures, as measured and corrected, if there are enough recent ones."""
        oldest = max((limit.max_gap for limit in self.stage.limits.values()), default=0.0)
        means = self.signals.means(now - oldest, now, latest=True)
        reduced = reduce(self.kind, means, self.step)
        return (reduced.figures, reduced.corrected) if reduced else None

    def conditions(self, now: float) -> Iterator[Condition]:
        limit = self.program.timing_of(self.step).closed_valve_limit
        if self._closed_since is not None and now - self._closed_since >= limit:
            yield Condition("closed valve", Note("alarm.closed_valve", limit=Amount.time(limit)))
        if (self._develops_head(now) or self._flows(now)) and (present := self.present(now)):
            yield from self.kind.conditions(present[0], self.step)

    def _flows(self, now: float) -> bool:
        flow, most = self.signals.series.get("flow"), self.kind.max_flow
        return bool(flow and most and (reading := flow.latest(now)) and reading[1] > self._closed_flow * most.si)

    def _develops_head(self, now: float) -> bool:
        if (rise := self.stage.rise) is None:
            return not self.step.dry and bool(self.stage.limits)
        latest = {name: reading[1] for name in self.stage.limits if (reading := self.signals.series[name].latest(now))}
        return rise.weights.keys() <= latest.keys() and not rise.no_head(latest)

    def _time_closed_valve(self, now: float) -> None:
        """From the readings, not the step: the water heats whatever the program says."""
        flow, most = self.signals.series.get("flow"), self.kind.max_flow
        if flow is None or most is None or self.stage.rise is None or now < self._timed_until + 1:
            return
        times, flows = flow.between(self._timed_until, now)
        self._timed_until = now
        flowing = times[abs(flows) > self._closed_flow * most.si]
        if not self._develops_head(now) or (len(flowing) and flowing[-1] == times[-1]):
            self._closed_since = None
        elif len(flowing) or (len(times) and self._closed_since is None):
            self._closed_since = float(flowing[-1] if len(flowing) else times[0])


class Trial(Watch):
    """With `rest`, the program's one step is taken whenever the flow is steady."""

    def __init__(
        self, station: Station, program: Program, start: float, rest: float | None = None, trusting: bool = False
    ) -> None:
        super().__init__(station, program)
        if trusting:  # a log cannot confirm a setting
            self.stages = [replace(stage, unmeasured={}) for stage in self.stages]
        self._decided: list[Event | Run] = []
        self._runs = 0
        self.sequencer = Sequencer(self.stages, self.signals.series, start, self._decide, rest)

    @property
    def step_index(self) -> int:
        return self.sequencer.step

    def advance(self, now: float) -> list[Event | Run]:
        """All that has been decided since the last call."""
        self.sequencer.advance(now)
        self._time_closed_valve(now)
        self.signals.forget(min(self.sequencer.needs_readings_from(now), now - TREND))
        decided, self._decided = self._decided, []
        return decided

    def obey(self, command: Event) -> None:
        """Advance to its time first. Raises Refused."""
        if command.data["command"] == "away":
            self.sequencer.away(command.time, command.data["until"])
        else:
            self.sequencer.command(command.time, command.data["command"], command.data.get("step"))

    def finish(self, now: float) -> list[Event | Run]:
        """Where the readings end."""
        self.sequencer.advance(now)
        self.sequencer.readings_end(now)
        return self.advance(now)

    def window(self, now: float) -> Window:
        if window := self.sequencer.window:
            return Window(self.stage, self.signals.series, window.start, now, settling=True)
        return super().window(now)

    def replay(
        self, batches: Iterable[tuple[float, list[Block]]], commands: list[Event], end: float
    ) -> Iterator[Event | Run]:
        """`batches` are blocks with the time up to which they hold every reading."""
        waiting = commands[::-1]

        def reach(time: float) -> Iterator[Event | Run]:
            while waiting and waiting[-1].time <= time:
                command = waiting.pop()
                yield from self.advance(command.time)
                self.obey(command)
            yield from self.advance(time)

        for until, blocks in batches:
            self.feed(blocks)
            yield from reach(until)
        yield from reach(end)

    def _decide(self, decision: Event | Verdict) -> None:
        if isinstance(decision, Event):
            self._decided.append(decision)
            return
        if decision.status != "kept":  # a kept run is the last rejected one, under its number
            self._runs += 1
        run = replace(run_of(self.signals, self.program.steps[decision.step], decision), number=self._runs)
        note = Note(f"event.{run.status}", step=run.step, run=run.number, why=run.reason)
        self._decided += [run, Event(run.end, run.status, note, data={"run": run.number})]
