"""The chapters of a tract's report, and those of its design."""

import itertools
from collections.abc import Iterator

from daq.analysis.content import Chapter, Chart, Finding, profile_chart, run_numbers
from daq.hydraulics.water import LINE_DENSITY
from daq.kinds.tract.findings.charts import design_chart, tested_chart
from daq.kinds.tract.findings.curve import TractFit, fit_tract, value_of
from daq.kinds.tract.findings.design import Design, design_of, element_doubts
from daq.kinds.tract.findings.design_tables import curve_parts, element_parts, section_parts
from daq.kinds.tract.findings.losses import Diagnosis
from daq.kinds.tract.findings.operating import OperatingPoint, operating_point
from daq.kinds.tract.findings.outlook import Outlook, operating_table
from daq.kinds.tract.findings.pumps import PumpCurve, pump_curves
from daq.kinds.tract.findings.study import TractStudy
from daq.kinds.tract.findings.weir import seal_findings
from daq.kinds.tract.formulas.gradient import design_gradient, measured_gradient
from daq.kinds.tract.keys import Tract
from daq.model.figures import FLOW
from daq.model.text import Amount, Note
from daq.model.units import by_volume

ONE_FLOW = 0.95  # of the largest flow: runs that are all above it show nothing of the curve's shape
MOST_ROWS = 40  # of operating points


def largest_flow(tract: Tract, pumps: list[PumpCurve]) -> float:
    """The file's `max_flow`, or else where the pumps' curves end. With neither, 0."""
    if tract.max_flow:
        return by_volume(tract.max_flow, LINE_DENSITY)
    return tract.pumps * max((pump.head.high for pump in pumps), default=0.0)


def tract_chapters(study: TractStudy) -> list[Chapter]:
    tract = study.kind.tract
    pumps = pump_curves(study)
    if not study.points:
        chart = design_chart(design_of(study), pumps, tract.counts, largest_flow(tract, pumps))
        return [Chapter("", parts=[chart])]
    fit = fit_tract(study)
    if fit.negative:
        findings = [Finding(fit.objection, calls_for_action=True), *seal_findings(tract)]
        return [Chapter(Note("analysis.tract"), findings, parts=list(_gradient_chart(fit)))]
    return [_losses_chapter(study, fit, pumps), _elements_chapter(study, fit), _operating_chapter(study, fit, pumps)]


def _gradient_chart(fit: TractFit) -> Iterator[Chart]:
    run, regime = fit.largest
    gradient = measured_gradient(regime)
    if gradient:
        yield profile_chart(gradient._replace(title=Note("analysis.gradient_of", run=run.number)))


def _losses_chapter(study: TractStudy, fit: TractFit, pumps: list[PumpCurve]) -> Chapter:
    diagnosis = Diagnosis(study, fit, pumps)
    findings = [*diagnosis.findings(), *_limits_of_the_fit(study, fit)]
    method = Note("analysis.tract_method", lift=Amount(fit.curve.static_lift, "m", decimals=2))
    chart = tested_chart(study, fit, pumps)
    return Chapter(Note("analysis.tract"), findings, parts=[chart, *diagnosis.parts(), method, *_gradient_chart(fit)])


def _limits_of_the_fit(study: TractStudy, fit: TractFit) -> Iterator[Finding]:
    fitted_runs = {run.number for run in fit.points}
    left_out = [run for run in study.points if run.number not in fitted_runs]
    if left_out:
        yield Finding(Note("finding.left_out", runs=run_numbers(left_out)), calls_for_action=True)
    flows = [value_of(run, FLOW) for run in fit.points]
    if min(flows) > ONE_FLOW * max(flows):
        yield Finding(Note("finding.one_flow"))


def _elements_chapter(study: TractStudy, fit: TractFit) -> Chapter:
    run, regime = fit.largest
    parts = element_parts(regime, value_of(run, FLOW), study.display)
    return Chapter(Note("design.title"), list(element_doubts(regime)), list(parts))


def _operating_chapter(study: TractStudy, fit: TractFit, pumps: list[PumpCurve]) -> Chapter:
    outlook = Outlook(study, fit.curve, pumps, fit.curve.tract.counts)
    points = list(itertools.islice(_every_operating_point(study, fit, pumps), MOST_ROWS))
    return operating_chapter(study, outlook, points)


def operating_chapter(study: TractStudy, outlook: Outlook, points: list[OperatingPoint]) -> Chapter:
    """Its first table has these points, and the rest is of the outlook."""
    chapter = Chapter(Note("analysis.operating"), list(outlook.findings()))
    if points:
        chapter.parts.append(operating_table(study, points))
    else:
        chapter.findings.append(Finding(Note("finding.no_pump_curve")))
    chapter.parts += [*outlook.source(), *outlook.level_parts(), *outlook.start_parts()]
    return chapter


def _every_operating_point(study: TractStudy, fit: TractFit, pumps: list[PumpCurve]) -> Iterator[OperatingPoint]:
    """From all in service, down to one of each."""
    if not pumps:
        return
    all_in_service = fit.curve.tract.counts
    choices = [range(int(most), 0, -1) for most in all_in_service.values()]
    for chosen in itertools.product(*choices):
        counts = dict(zip(all_in_service, chosen, strict=True))
        for pump in pumps:
            yield operating_point(study, fit.curve, pump, counts)


def design_chapters(study: TractStudy, design: Design, outlook: Outlook, flow: float) -> list[Chapter]:
    """With its tables at this total flow."""
    display = study.display
    counts = outlook.counts
    regime = design.curve.regime(flow, counts)
    chapter = Chapter(Note("design.title"), list(design.findings(regime)))
    chapter.parts += [*element_parts(regime, flow, display), *section_parts(design, regime, flow, display)]
    chapter.parts += curve_parts(design, counts, flow, display)
    if not design.is_whole:
        return [chapter]
    chapter.parts.append(profile_chart(design_gradient(regime)))
    chapter.parts.append(design_chart(design, [point.pump for point in outlook.points], counts, flow))
    return [chapter, operating_chapter(study, outlook, outlook.points)]
