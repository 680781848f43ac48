"""Efficiency weighted by time, from logged points."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from statistics import median

from daq.analysis.content import Chapter, Finding
from daq.kinds.pump.figures import PUMP_EFFICIENCY, UNIT_EFFICIENCY
from daq.kinds.pump.findings.study import PumpStudy
from daq.model.readings import iso
from daq.model.run import Run
from daq.model.text import Amount, Note
from daq.model.units import HOUR


def weighted_efficiency(periods: Iterable[tuple[float, float]]) -> float:
    """Of efficiencies, each with the time for which it held."""
    pairs = list(periods)
    return sum(efficiency * time for efficiency, time in pairs) / sum(time for _, time in pairs)


def times_held(points: Sequence[Run]) -> list[float]:
    """A point holds until the next. After a break of twice the usual interval, the pump's state is not known."""
    starts = [run.start + run.utc_offset for run in points]
    steps = [later - start for start, later in pairwise(starts)]
    usual = median(steps) if steps else 0.0
    return [
        max(step if step <= 2 * usual else usual, run.end - run.start)
        for run, step in zip(points, [*steps, usual], strict=True)
    ]


def chapters(study: PumpStudy) -> Iterator[Chapter]:
    for figure, words in ((PUMP_EFFICIENCY, "finding.weighted_pump"), (UNIT_EFFICIENCY, "finding.weighted_unit")):
        points = [run for run in study.logged if run.value(figure) is not None]
        if len(points) > 1:
            times = times_held(points)
            mean = weighted_efficiency(zip((run.value(figure) or 0.0 for run in points), times, strict=True))
            first, last = (iso(run.end + run.utc_offset)[:10] for run in (points[0], points[-1]))
            amounts = {"efficiency": Amount.of(mean, "%", decimals=1), "hours": Amount(sum(times) / HOUR, "h")}
            yield Chapter("", [Finding(Note(words, count=len(points), first=first, last=last, **amounts))])
