"""A test on a station."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace

from daq.model.program import Program, Step
from daq.model.readings import Block
from daq.model.run import Event, Run
from daq.model.station import Station
from daq.model.text import Amount, Note
from daq.sequence.judge import Window
from daq.sequence.progress import Progress
from daq.sequence.rule import StepRule
from daq.sequence.sequencer import Sequencer, Verdict
from daq.trial.reduction import run_of
from daq.trial.watch import TREND, Watch


class Trial(Watch):
    """With `rest`, the program's one step is taken whenever the flow is steady.

    `trusting` is for a log: its settings count as confirmed, and too long on a closed valve gives only a warning.
    """

    def __init__(
        self,
        station: Station,
        program: Program,
        start: float,
        rest: float | None = None,
        trusting: bool = False,
        progress: Progress | None = None,
        rules: list[StepRule] | None = None,
    ) -> None:
        super().__init__(station, program, rules)
        self._trusting = trusting
        if trusting:  # a log can neither confirm a setting nor be told to open its valve
            self.rules = [
                replace(rule, unmeasured={}, settle=program.timing_of(step).settle)
                for rule, step in zip(self.rules, program.steps, strict=True)
            ]
        self._decided: list[Event | Run] = []
        progress = progress or Progress.none(len(self.rules))
        self._runs = progress.runs
        self._signals_of_rejected = self.signals
        if self.valve:
            self.valve.start_from(start, heat=progress.heat, closed=progress.closed)
        guarded_valve = self.valve
        if trusting:
            guarded_valve = None
        self.sequencer = Sequencer(
            self.rules, self.signals.series, start, self._decide, progress, valve=guarded_valve, rest=rest
        )

    @property
    def step_index(self) -> int:
        return self.sequencer.step

    def advance(self, now: float) -> list[Event | Run]:
        """All that has been decided since the last call."""
        self.sequencer.advance(now)
        self.closed_limit = self.sequencer.closed_limit
        self._set_rejected_aside(now)
        self._forget(min(self.sequencer.needs_readings_from(now), now - TREND))
        decided = self._decided
        self._decided = []
        return decided

    def obey(self, command: Event) -> None:
        """Advance to its time first. Raises Refused."""
        name = command.data["command"]
        if name == "away":
            self.sequencer.away(command.time, command.data["until"])
        else:
            self.sequencer.command(command.time, name, command.data.get("step"))

    def finish(self, now: float) -> list[Event | Run]:
        """Where the readings end."""
        self.sequencer.advance(now)
        self.sequencer.readings_end(now)
        return self.advance(now)

    def window(self, now: float) -> Window:
        window = self.sequencer.window
        if window:
            return Window(self.rule, self.signals.series, window.start, now, settling=True)
        return super().window(now)

    def replay(
        self, batches: Iterable[tuple[float, list[Block]]], commands: list[Event], end: float
    ) -> Iterator[Event | Run]:
        """`batches` are blocks with the time up to which they hold every reading."""
        waiting = deque(commands)
        for until, blocks in batches:
            self.feed(blocks)
            yield from self._advance_obeying(waiting, until)
        yield from self._advance_obeying(waiting, end)

    def _advance_obeying(self, waiting: deque[Event], time: float) -> Iterator[Event | Run]:
        """Takes the commands up to that time out of `waiting`, and obeys each at its own."""
        while waiting and waiting[0].time <= time:
            command = waiting.popleft()
            yield from self.advance(command.time)
            self.obey(command)
        yield from self.advance(time)

    def _set_rejected_aside(self, now: float) -> None:
        """`keep` may come weeks later, and needs the window's readings but none of those in between."""
        window = self.sequencer.rejected_in_series
        if window and window.end < now - TREND:
            self._signals_of_rejected = self.signals.snapshot()
            self.sequencer.move_rejected_to(self._signals_of_rejected.series)

    def _possible_steps(self, now: float) -> list[Step]:
        """Until a setting is confirmed, it may be the new one or still the last."""
        (step,) = super()._possible_steps(now)
        last_set = self.sequencer.last_set
        if last_set == self.step_index:
            return [step]
        unmeasured = self.rule.unmeasured
        settings = {name: setting for name, setting in step.settings.items() if name not in unmeasured}
        if last_set is not None:
            earlier = self.program.steps[last_set].settings
            settings |= {name: setting for name, setting in earlier.items() if name in unmeasured}
        return [step, step.model_copy(update={"settings": settings})]

    def _is_overheated(self, time: float, limit: float) -> bool:
        return bool(self.on_closed_valve(time) and self.valve and self.valve.heat(time) > limit)

    def _decide(self, decision: Event | Verdict) -> None:
        if isinstance(decision, Event):
            self._decided.append(decision)
            return
        if decision.status != "kept":  # a kept run is the last rejected one, under its number
            self._runs += 1
        run = self._run_of(decision)
        note = Note(f"event.{run.status}", step=run.step, run=run.number, why=run.reason)
        self._decided += [run, Event(run.end, run.status, note, data={"run": run.number})]

    def _run_of(self, verdict: Verdict) -> Run:
        signals = self.signals
        if verdict.window.series is not signals.series:
            signals = self._signals_of_rejected
        run = run_of(signals, self.program.steps[verdict.step], verdict)
        run = replace(run, number=self._runs)
        limit = self.rules[verdict.step].closed_limit
        if self._trusting and run.is_point and self._is_overheated(run.end, limit):
            warning = Note("doubt.past_limit", limit=Amount.time(limit))
            return replace(run, warnings=[*run.warnings, warning])
        return run
