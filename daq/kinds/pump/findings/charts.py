"""A pump's charts, and the order of its chapters."""

from collections.abc import Iterator
from dataclasses import replace

from daq.analysis.sheet import MARKERS, Chapter, Chart, Finding, Panel, Trace
from daq.kinds.pump.findings import best, comparing, extras, guarantee, year
from daq.kinds.pump.findings.maker import maker_for
from daq.kinds.pump.findings.study import PumpPoints, PumpStudy
from daq.kinds.pump.formulas.zone import zone_of
from daq.kinds.pump.keys.nameplate import Pump
from daq.model.text import Note

PERFORMANCE = "flow_m3h", ("head_m", "shaft_power_kw", "pump_efficiency_pct")
WORKING = "mass_flow_th", ("pressure_rise_kpa", "motor_power_kw", "unit_efficiency_pct")
ROTARY = "pressure_rise_kpa", ("flow_m3h", "shaft_power_kw", "volumetric_efficiency_pct", "pump_efficiency_pct")


def chapters(study: PumpStudy) -> list[Chapter]:
    if not study.is_rotodynamic:
        chart = _chart(study, Note("analysis.performance_chart"), *ROTARY)
        for key, traces in chart.panels:
            if key == "pump_efficiency_pct":  # it rises too steeply from zero to be fitted
                traces[:] = [
                    replace(t, style="points", label=Note("chart.points")) for t in traces if t.style in MARKERS
                ]
        return [Chapter(Note("analysis.curves"), parts=[chart]), *extras.chapters(study)]
    x_key, (rise, *others) = WORKING
    rise = "head_m" if "inlet_level" in study.station.measure else rise  # a vertical pump has no inlet gauge
    charts = [_performance_chart(study), _chart(study, Note("analysis.working_chart"), x_key, (rise, *others))]
    findings = [finding for series in study.point_sets for finding in _findings(study, series)]
    curves = Chapter(Note("analysis.curves"), findings, [chart for chart in charts if chart.panels])
    curves.parts += comparing.both_ways(study)
    compared = [*comparing.with_maker(study), *comparing.with_earlier(study), *guarantee.chapters(study)]
    return [curves, *compared, *extras.chapters(study), *year.chapters(study)]


def _chart(study: PumpStudy, title: Note, x_key: str, y_keys: tuple[str, ...]) -> Chart:
    panels = [
        Panel(key, [
            trace
            for number, series in enumerate(study.point_sets)
            for trace in series.curve(key, x_key).traces(series.label, number)
        ])
        for key in y_keys
    ]  # fmt: skip
    title = Note("analysis.at_reference", chart=title) if study.station.reference.model_fields_set else title
    return Chart(title, x_key, [panel for panel in panels if panel.traces])


def _performance_chart(study: PumpStudy) -> Chart:
    x_key, y_keys = PERFORMANCE
    chart = _chart(study, Note("analysis.performance_chart"), x_key, y_keys)
    if study.points and not dict(chart.panels).keys() & y_keys[1:]:  # no motor efficiency is known
        chart = _chart(study, Note("analysis.performance_chart"), x_key, y_keys := ("head_m", *WORKING[1][1:]))
    measured = dict(chart.panels)
    panels = [Panel(key, [*_references(study, key), *measured.get(key, [])]) for key in y_keys]
    panels[0].traces.extend(guarantee.cross(study))
    return Chart(chart.title, x_key, [p for p in panels if p.traces or p is panels[0]])


def _references(study: PumpStudy, key: str) -> Iterator[Trace]:
    pump = study.station.pump or Pump()
    every = [series.at_speed for series in study.point_sets] or [
        {} if c.blade_angle is None else {"blade_angle": c.blade_angle} for c in pump.curves
    ]
    for number, settings in enumerate(every):
        if (maker := maker_for(study, settings)) and (found := maker.fits.get(key)):
            label = Note("chart.model" if maker.model else "chart.maker")
            yield Trace(label, "reference", found.grid().tolist(), found(found.grid()).tolist(), number)
            zone = zone_of(study.station, settings)
            for flow in (
                3600 * end
                for end in (zone.min_flow, zone.max_flow)
                if end and key == "head_m" and found.covers(3600 * end)
            ):
                yield Trace(Note("chart.zone"), "limit", [flow, flow], [0.97 * found(flow), 1.03 * found(flow)])
    if key == "head_m" and (duty := extras.estimated_duty(study)):
        yield Trace(Note("chart.estimate"), "mark", duty[:1], duty[1:])
    for number, earlier in enumerate(comparing.comparable(study)):
        for series in earlier.point_sets:
            if found := series.curve(key).fit:
                yield Trace(earlier.label, "earlier", found.grid().tolist(), found(found.grid()).tolist(), number)


def _findings(study: PumpStudy, series: PumpPoints) -> Iterator[Finding]:
    power = series.curve("shaft_power_kw")
    if not power.points:
        power = series.curve("motor_power_kw")
    yield from series.curve("head_m").suspicions(study.display)
    yield from power.suspicions(study.display)
    yield from best.findings(series, study.display)
