"""A pump's charts, and the order of its chapters."""

from collections.abc import Iterator
from dataclasses import replace

from daq.analysis.content import MARKERS, Chapter, Chart, Finding, Panel, Trace
from daq.kinds.pump.figures import PUMP_EFFICIENCY, UNIT_EFFICIENCY, VOLUMETRIC_EFFICIENCY
from daq.kinds.pump.findings import best, comparing, extras, guarantee, year
from daq.kinds.pump.findings.maker import maker_for
from daq.kinds.pump.findings.study import PumpPoints, PumpStudy
from daq.kinds.pump.formulas.zone import zone_of
from daq.kinds.pump.keys.nameplate import Pump
from daq.model.figures import FLOW, HEAD, MASS_FLOW, MOTOR_POWER, PRESSURE_RISE, SHAFT_POWER, Figure
from daq.model.text import Note

PERFORMANCE = FLOW, (HEAD, SHAFT_POWER, PUMP_EFFICIENCY)
WORKING = MASS_FLOW, (PRESSURE_RISE, MOTOR_POWER, UNIT_EFFICIENCY)
ROTARY = PRESSURE_RISE, (FLOW, SHAFT_POWER, VOLUMETRIC_EFFICIENCY, PUMP_EFFICIENCY)


def chapters(study: PumpStudy) -> list[Chapter]:
    if not study.is_rotodynamic:
        chart = _chart(study, Note("analysis.performance_chart"), *ROTARY)
        for figure, traces in chart.panels:
            if figure == PUMP_EFFICIENCY:  # it rises too steeply from zero to be fitted
                traces[:] = [
                    replace(t, style="points", label=Note("chart.points")) for t in traces if t.style in MARKERS
                ]
        return [Chapter(Note("analysis.curves"), parts=[chart]), *extras.chapters(study)]
    x_figure, (rise, *others) = WORKING
    rise = HEAD if "inlet_level" in study.station.measure else rise  # a vertical pump has no inlet gauge
    charts = [_performance_chart(study), _chart(study, Note("analysis.working_chart"), x_figure, (rise, *others))]
    findings = [finding for series in study.point_sets for finding in _findings(study, series)]
    curves = Chapter(Note("analysis.curves"), findings, [chart for chart in charts if chart.panels])
    curves.parts += comparing.both_ways(study)
    compared = [*comparing.with_maker(study), *comparing.with_earlier(study), *guarantee.chapters(study)]
    return [curves, *compared, *extras.chapters(study), *year.chapters(study)]


def _chart(study: PumpStudy, title: Note, x_figure: Figure, y_figures: tuple[Figure, ...]) -> Chart:
    panels = [
        Panel(figure, [
            trace
            for number, series in enumerate(study.point_sets)
            for trace in series.curve(figure, x_figure).traces(series.label, number)
        ])
        for figure in y_figures
    ]  # fmt: skip
    title = Note("analysis.at_reference", chart=title) if study.station.reference.model_fields_set else title
    return Chart(title, x_figure, [panel for panel in panels if panel.traces])


def _performance_chart(study: PumpStudy) -> Chart:
    x_figure, y_figures = PERFORMANCE
    chart = _chart(study, Note("analysis.performance_chart"), x_figure, y_figures)
    if study.points and not dict(chart.panels).keys() & y_figures[1:]:  # no motor efficiency is known
        chart = _chart(study, Note("analysis.performance_chart"), x_figure, y_figures := (HEAD, *WORKING[1][1:]))
    measured = dict(chart.panels)
    panels = [Panel(figure, [*_references(study, figure), *measured.get(figure, [])]) for figure in y_figures]
    panels[0].traces.extend(guarantee.cross(study))
    return Chart(chart.title, x_figure, [p for p in panels if p.traces or p is panels[0]])


def _references(study: PumpStudy, figure: Figure) -> Iterator[Trace]:
    pump = study.station.pump or Pump()
    every = [series.at_speed for series in study.point_sets] or [
        {} if c.blade_angle is None else {"blade_angle": c.blade_angle} for c in pump.curves
    ]
    for number, settings in enumerate(every):
        if (maker := maker_for(study, settings)) and (found := maker.fits.get(figure)):
            label = Note("chart.model" if maker.model else "chart.maker")
            yield Trace(label, "reference", found.grid().tolist(), found(found.grid()).tolist(), number)
            zone = zone_of(study.station, settings)
            for flow in (end for end in (zone.min_flow, zone.max_flow) if end and figure == HEAD and found.covers(end)):
                yield Trace(Note("chart.zone"), "limit", [flow, flow], [0.97 * found(flow), 1.03 * found(flow)])
    if figure == HEAD and (duty := extras.estimated_duty(study)):
        yield Trace(Note("chart.estimate"), "mark", duty[:1], duty[1:])
    for number, earlier in enumerate(comparing.comparable(study)):
        for series in earlier.point_sets:
            if found := series.curve(figure).fit:
                yield Trace(earlier.label, "earlier", found.grid().tolist(), found(found.grid()).tolist(), number)


def _findings(study: PumpStudy, series: PumpPoints) -> Iterator[Finding]:
    power = series.curve(SHAFT_POWER)
    if not power.points:
        power = series.curve(MOTOR_POWER)
    yield from series.curve(HEAD).suspicions(study.display)
    yield from power.suspicions(study.display)
    yield from best.findings(series, study.display)
