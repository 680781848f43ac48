"""The chapters of a tract's report: its curve and losses, and its operating points."""

import itertools
from collections.abc import Iterator

import numpy as np

from daq.analysis.content import Cell, Chapter, Chart, Finding, Panel, Table, Trace, by_columns, numbers, run_numbers
from daq.kinds.tract.findings.curve import TractFit, fit_tract, value_of
from daq.kinds.tract.findings.losses import Diagnosis
from daq.kinds.tract.findings.operating import OperatingPoint, PumpCurve, operating_point, pump_curves
from daq.kinds.tract.findings.study import TractStudy
from daq.kinds.tract.keys import Counts, Tract
from daq.model.figures import FLOW, HEAD, SHAFT_POWER
from daq.model.text import Amount, Note, Text, listing

ONE_FLOW = 0.95  # of the largest flow: runs that are all above it show nothing of the curve's shape
MOST_ROWS = 40  # of operating points

# The chart
FIRST_PUMP_COLOUR = 3  # those before it are the tract's
DRAWN_FROM = 0.4  # of a point set's least flow
DRAWN_TO = 1.15  # of its largest
DRAWN_POINTS = 40


def tract_chapters(study: TractStudy) -> list[Chapter]:
    pumps = pump_curves(study)
    if not study.points:
        chart = Chart("", FLOW, [Panel(HEAD, list(_pump_traces(study, pumps)))])
        return [Chapter("", parts=[chart])]
    fit = fit_tract(study)
    if fit.negative:
        return [Chapter(Note("analysis.tract"), findings=[Finding(fit.objection, calls_for_action=True)])]
    return [_losses_chapter(study, fit, pumps), _operating_chapter(study, fit, pumps)]


def _losses_chapter(study: TractStudy, fit: TractFit, pumps: list[PumpCurve]) -> Chapter:
    traces = [*_pump_traces(study, pumps), *_tract_traces(study, fit)]
    chart = Chart(Note("analysis.tract_chart"), FLOW, [Panel(HEAD, traces)])
    diagnosis = Diagnosis(study, fit, pumps)
    findings = [*diagnosis.findings(), *_limits_of_the_fit(study, fit)]
    method = Note("analysis.tract_method", lift=Amount(fit.curve.static_lift, "m", decimals=2))
    return Chapter(Note("analysis.tract"), findings, parts=[chart, diagnosis.table(), method])


def _limits_of_the_fit(study: TractStudy, fit: TractFit) -> Iterator[Finding]:
    fitted_runs = {run.number for run in fit.points}
    left_out = [run for run in study.points if run.number not in fitted_runs]
    if left_out:
        yield Finding(Note("finding.left_out", runs=run_numbers(left_out)), calls_for_action=True)
    flows = [value_of(run, FLOW) for run in fit.points]
    if min(flows) > ONE_FLOW * max(flows):
        yield Finding(Note("finding.one_flow"))


def _joined(*labels: Text) -> Text:
    return listing([label for label in labels if label])


def _counts_label(study: TractStudy, counts: Counts) -> Text:
    """It leaves out what there is only ever one of."""
    usual = study.kind.tract.counts
    return study.label_of({name: count for name, count in counts.items() if max(count, usual[name]) > 1})


def _pump_traces(study: TractStudy, pumps: list[PumpCurve]) -> Iterator[Trace]:
    """Each curve for one pump, for two in parallel, and so on."""
    for colour, pump in enumerate(pumps, FIRST_PUMP_COLOUR):
        if pump.measured:
            label = _joined(Note("chart.tested_pump"), pump.label)
        else:
            label = _joined(Note("chart.maker"), pump.label)
        flows = pump.head.grid()
        heads = pump.head(flows)
        for count in range(1, study.kind.tract.pumps + 1):
            yield Trace(label, "reference", (count * flows).tolist(), heads.tolist(), colour)


def _tract_traces(study: TractStudy, fit: TractFit) -> Iterator[Trace]:
    for colour, point_set in enumerate(study.point_sets):
        counts = fit.curve.tract.counts | point_set.settings
        flows = [value_of(run, FLOW) for run in point_set.points]
        heads = [value_of(run, HEAD) for run in point_set.points]
        drawn_flows = np.linspace(DRAWN_FROM * min(flows), DRAWN_TO * max(flows), DRAWN_POINTS)
        drawn_heads = fit.curve.head(drawn_flows, counts)
        label = _joined(Note("chart.tract"), _counts_label(study, counts))
        yield Trace(label, "fit", drawn_flows.tolist(), drawn_heads.tolist(), colour)
        yield Trace(Note("chart.points"), "points", flows, heads, colour)


def _operating_chapter(study: TractStudy, fit: TractFit, pumps: list[PumpCurve]) -> Chapter:
    title = Note("analysis.operating")
    if not pumps:
        return Chapter(title, findings=[Finding(fit.objection)])

    tract = fit.curve.tract
    points = list(itertools.islice(_every_operating_point(study, fit, pumps), MOST_ROWS))
    findings: list[Finding] = []
    for point in points:
        if point.counts == tract.counts:
            findings += _warnings_of(study, point)

    if study.machine_test:
        source = Note("analysis.tested_curve", test=study.machine_test.label)
    else:
        source = Note("analysis.makers_curve")
    return Chapter(title, findings, parts=[_operating_table(study, tract, points), source])


def _every_operating_point(study: TractStudy, fit: TractFit, pumps: list[PumpCurve]) -> Iterator[OperatingPoint]:
    """From all in service, down to one of each."""
    all_in_service = fit.curve.tract.counts
    choices = [range(int(most), 0, -1) for most in all_in_service.values()]
    for chosen in itertools.product(*choices):
        counts = dict(zip(all_in_service, chosen, strict=True))
        for pump in pumps:
            yield operating_point(study, fit.curve, pump, counts)


def _warnings_of(study: TractStudy, point: OperatingPoint) -> Iterator[Finding]:
    label = _joined(point.pump.label, _counts_label(study, point.counts))
    for warning in point.warnings:
        note = warning
        if label:
            note = Note("figure.of_part", part=label, figure=warning)
        yield Finding(note, calls_for_action=True)


def _operating_table(study: TractStudy, tract: Tract, points: list[OperatingPoint]) -> Table:
    columns: list[tuple[Text, list[Cell]]] = [(Note("analysis.pump_curve"), [point.pump.label for point in points])]
    for name, most in tract.counts.items():
        if most > 1:
            columns.append((Note(f"quantity.{name}"), [point.counts[name] for point in points]))
    for figure in (FLOW, HEAD, SHAFT_POWER):
        values = [point.figures[figure] for point in points]
        columns.append((study.display.title(figure), numbers(study.display, figure, values)))
    columns.append((Note("report.note"), [listing(point.warnings, "report.and") for point in points]))
    return by_columns("", columns)
