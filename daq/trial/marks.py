"""Judging windows that somebody has marked: a table's rows, a re-marked run, or a point to be calculated again."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from daq.model.program import Program, Step
from daq.model.readings import Block
from daq.model.run import Run, Status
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

FOR_EVER = 1e18  # seconds
AFTER_BREAK = ("doubt.after_break", "doubt.after_unknown_break")  # which the window's own readings do not show
OF_A_POINT = (*AFTER_BREAK, "doubt.by_hand", "doubt.past_limit")  # which a point keeps when it is judged again


class Marker:
    """A mark is a run with only its place filled in. Its `step_index` is -1 where no step of a program is meant."""

    def __init__(self, station: Station, program: Program | None) -> None:
        kind = kind_of(station)
        self.program = program or any_steady_flow()
        self.signals = Signals(kind, max_gaps(kind, self.program))

    def step(self, mark: Run) -> Step:
        """The program's step under the mark's name, with those of the mark's settings that it lacks."""
        if mark.step_index >= 0:
            step = self.program.steps[mark.step_index]
        else:
            step = Step(name="marked")
        marked_settings = {name: Measure(value, unit("")) for name, value in mark.settings.items()}
        settings = marked_settings | step.settings
        return step.model_copy(update={"name": mark.step, "settings": settings, "dry": step.dry or mark.dry})

    def rule(self, mark: Run) -> StepRule:
        """Unless the mark's timing is checked, it asks for no target, length or pace of readings."""
        rule = rule_for(self.signals, self.program, self.step(mark))
        if mark.timing_checked:
            return rule
        limits = {}
        for name, limit in rule.limits.items():
            untimed = replace(limit, min_readings=1, max_gap=FOR_EVER, damping=0.0)
            # A blank for what a point can do without is no fault in a table.
            if not limit.needed and self._is_blank(name, mark):
                untimed = replace(untimed, judged=False)
            limits[name] = untimed
        return replace(rule, limits=limits, targets={}, duration=0.0)

    def _is_blank(self, name: str, mark: Run) -> bool:
        times, _ = self.signals.series[name].between(mark.start, mark.end)
        return len(times) == 0

    def _window(self, rule: StepRule, mark: Run) -> Window:
        return Window(rule, self.signals.series, mark.start, mark.end)

    def judge(self, mark: Run, again: bool = False) -> Run:
        """`again` is for a window that has been a point. A new calibration may move it off its target, which is no fault."""
        rule = self.rule(mark)
        window = self._window(rule, mark)
        breach = window.breach()
        warnings = _lasting_warnings(mark, again)
        if again and breach and breach.reason == "target" and not mark.breach:
            warnings.append(Note("doubt.off_target", why=breach.note))
            without_targets = replace(rule, targets={})
            breach = self._window(without_targets, mark).breach()

        status: Status
        was_kept = again and mark.breach
        if was_kept and not next(window.impossible(), None):
            status = "kept"
            breach = breach or mark.breach
        elif breach:
            status = "rejected"
        else:
            status = "accepted"

        run = run_of(self.signals, self.step(mark), Verdict(mark.step_index, window, status, breach))
        return replace(
            run,
            warnings=[*run.warnings, *warnings],
            number=mark.number,
            revision=mark.revision,
            utc_offset=mark.utc_offset,
            timing_checked=mark.timing_checked,
            remark=mark.remark,
        )

    def when_read(self, marks: Sequence[Run], batches: Iterable[tuple[float, list[Block]]]) -> Iterator[Run]:
        """Each mark once its readings are in. Holds no more of them than the next windows need."""
        waiting = sorted(marks, key=lambda mark: -mark.start)  # the next one is last
        for until, blocks in batches:
            self.signals.feed(blocks)
            while waiting and waiting[-1].end <= until:
                yield waiting.pop()
            if not waiting:
                return
            self.signals.forget(min(waiting[-1].start, until))
        yield from reversed(waiting)


def _lasting_warnings(mark: Run, again: bool) -> list[Note]:
    keys: tuple[str, ...] = AFTER_BREAK
    if again:
        keys = OF_A_POINT
    return [warning for warning in mark.warnings if warning.key in keys]
