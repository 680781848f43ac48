"""Judging windows that somebody has marked: a table's rows, a re-marked run, or a point to be calculated again."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from daq.model.program import Program, Step
from daq.model.readings import Block
from daq.model.run import Run
from daq.model.station import Station
from daq.model.text import Note
from daq.model.units import Measure, unit
from daq.reduction.kind import kind_of
from daq.sequence.judge import Window
from daq.sequence.rule import StepRule
from daq.sequence.sequencer import Verdict
from daq.trial.reduction import run_of
from daq.trial.signals import Signals
from daq.trial.step_rules import any_steady_flow, max_gaps, rule_for

FOR_EVER = 1e18
AFTER_BREAK = ("doubt.after_break", "doubt.after_unknown_break")  # which the window's own readings do not show


class Marker:
    """A mark is a run with only its place filled in. Its `step_index` is -1 where no step of a program is meant."""

    def __init__(self, station: Station, program: Program | None) -> None:
        kind, self.program = kind_of(station), program or any_steady_flow()
        self.signals = Signals(kind, max_gaps(kind, self.program))

    def step(self, mark: Run) -> Step:
        step = self.program.steps[mark.step_index] if mark.step_index >= 0 else Step(name="marked")
        settings = {name: Measure(value, unit("")) for name, value in mark.settings.items()} | step.settings
        return step.model_copy(update={"name": mark.step, "settings": settings, "dry": step.dry or mark.dry})

    def rule(self, mark: Run) -> StepRule:
        rule = rule_for(self.signals, self.program, self.step(mark))
        if mark.timing_checked:
            return rule
        limits = {
            name: replace(limit, min_readings=1, max_gap=FOR_EVER, damping=0.0) for name, limit in rule.limits.items()
        }
        for name, limit in limits.items():  # a blank for what a point can do without is no fault in a table
            if not limit.needed and not len(self.signals.series[name].between(mark.start, mark.end)[0]):
                limits[name] = replace(limit, judged=False)
        return replace(rule, limits=limits, targets={}, duration=0.0)

    def judge(self, mark: Run, again: bool = False) -> Run:
        """`again` is for a window that has been a point. A new calibration may move it off its target, which is no fault."""
        rule = self.rule(mark)
        window = Window(rule, self.signals.series, mark.start, mark.end)
        breach = window.breach()
        lasting = (*AFTER_BREAK, "doubt.by_hand", "doubt.past_limit") if again else AFTER_BREAK
        warnings = [each for each in mark.warnings if each.key in lasting]
        if again and breach and breach.reason == "target" and not mark.breach:
            warnings.append(Note("doubt.off_target", why=breach.note))
            breach = Window(replace(rule, targets={}), self.signals.series, mark.start, mark.end).breach()
        kept = again and mark.breach and not next(window.impossible(), None)
        verdict = Verdict(mark.step_index, window, "kept" if kept else "rejected" if breach else "accepted", breach)
        run = run_of(self.signals, self.step(mark), replace(verdict, breach=breach or mark.breach) if kept else verdict)
        own = {key: getattr(mark, key) for key in ("number", "revision", "utc_offset", "timing_checked", "remark")}
        return replace(run, warnings=[*run.warnings, *warnings], **own)

    def when_read(self, marks: Sequence[Run], batches: Iterable[tuple[float, list[Block]]]) -> Iterator[Run]:
        """Each mark once its readings are in. Holds no more of them than the next windows need."""
        waiting = sorted(marks, key=lambda mark: -mark.start)
        for until, blocks in batches:
            self.signals.feed(blocks)
            while waiting and waiting[-1].end <= until:
                yield waiting.pop()
            if not waiting:
                return
            self.signals.forget(min(waiting[-1].start, until))
        yield from reversed(waiting)
