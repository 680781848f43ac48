"""Efficiency weighted by time, from logged points."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median

from daq.analysis.content import Chapter, Finding
from daq.analysis.study import date_of
from daq.kinds.pump.figures import PUMP_EFFICIENCY, UNIT_EFFICIENCY
from daq.kinds.pump.findings.study import PumpStudy
from daq.kinds.pump.formulas.choice import weighted_efficiency
from daq.model.figures import Figure
from daq.model.run import Run
from daq.model.text import Amount, Note

LONGEST_HELD = 2  # usual intervals: after a longer break, the pump's state is not known
WORDS = {PUMP_EFFICIENCY: "finding.weighted_pump", UNIT_EFFICIENCY: "finding.weighted_unit"}


def times_held(points: Sequence[Run]) -> list[float]:
    """In seconds. A point holds until the next; before a break, and at the end, for the usual interval."""
    starts = [run.start + run.utc_offset for run in points]
    intervals = [later - start for start, later in pairwise(starts)]
    usual = 0.0
    if intervals:
        usual = median(intervals)
    times = []
    for run, interval in zip(points, [*intervals, usual], strict=True):
        held = interval
        if interval > LONGEST_HELD * usual:
            held = usual
        times.append(max(held, run.end - run.start))
    return times


def _note(figure: Figure, points: Sequence[Run]) -> Note:
    times = times_held(points)
    efficiencies = [run.value(figure) or 0.0 for run in points]
    mean = weighted_efficiency(zip(efficiencies, times, strict=True))
    first = points[0]
    last = points[-1]
    return Note(
        WORDS[figure],
        count=len(points),
        first=date_of(first.end + first.utc_offset),
        last=date_of(last.end + last.utc_offset),
        efficiency=Amount.of(mean, "%", decimals=1),
        hours=Amount.of(sum(times), "h"),
    )


def chapters(study: PumpStudy) -> Iterator[Chapter]:
    for figure in (PUMP_EFFICIENCY, UNIT_EFFICIENCY):
        points = [run for run in study.logged if run.value(figure) is not None]
        if len(points) > 1:
            yield Chapter("", [Finding(_note(figure, points))])
