"""A pump's chapters, in the order of its report."""

from collections.abc import Iterator

from daq.analysis.content import Chapter, Finding
from daq.kinds.pump.findings import (
    against_earlier,
    against_maker,
    best,
    charts,
    dry_runs,
    guarantee,
    hysteresis,
    impeller,
    meter_check,
    suction,
    tip_clearance,
    year,
)
from daq.kinds.pump.findings.study import PumpPoints, PumpStudy
from daq.model.display import Display
from daq.model.figures import HEAD, MOTOR_POWER, SHAFT_POWER
from daq.model.text import Note


def chapters_of(study: PumpStudy) -> list[Chapter]:
    if not study.is_rotodynamic:
        curves = Chapter(Note("analysis.curves"), parts=[charts.rotary_chart(study)])
        return [curves, *_of_any_pump(study)]
    return [
        _curves(study),
        *against_maker.chapters(study),
        *against_earlier.chapters(study),
        *guarantee.chapters(study),
        *_of_any_pump(study),
        *year.chapters(study),
    ]


def _of_any_pump(study: PumpStudy) -> Iterator[Chapter]:
    """Each is there only if the station file or the points give what it needs."""
    yield from suction.chapters(study)
    yield from dry_runs.chapters(study)
    yield from tip_clearance.chapters(study)
    yield from impeller.chapters(study)
    yield from meter_check.chapters(study)


def _curves(study: PumpStudy) -> Chapter:
    chapter = Chapter(Note("analysis.curves"))
    for chart in (charts.performance_chart(study), charts.working_chart(study), charts.current_chart(study)):
        if chart.panels:
            chapter.parts.append(chart)
    for point_set in study.point_sets:
        chapter.findings += _curve_findings(point_set, study.display)
    chapter.parts += hysteresis.parts(study)
    return chapter


def _curve_findings(point_set: PumpPoints, display: Display) -> Iterator[Finding]:
    power = point_set.curve(SHAFT_POWER)
    if not power.points:
        power = point_set.curve(MOTOR_POWER)
    yield from point_set.curve(HEAD).suspicions(display)
    yield from power.suspicions(display)
    yield from best.findings(point_set, display)
