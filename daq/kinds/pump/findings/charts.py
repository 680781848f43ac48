"""A pump's charts."""

from collections.abc import Iterator
from dataclasses import replace

from daq.analysis.content import MARKERS, Chart, Panel, Style, Trace
from daq.analysis.fit import Fit
from daq.analysis.study import Settings
from daq.kinds.pump.figures import CURRENT, PUMP_EFFICIENCY, UNIT_EFFICIENCY, VOLUMETRIC_EFFICIENCY
from daq.kinds.pump.findings import guarantee
from daq.kinds.pump.findings.against_earlier import is_comparable
from daq.kinds.pump.findings.impeller import estimated_duty
from daq.kinds.pump.findings.maker import maker_for
from daq.kinds.pump.findings.study import PumpStudy
from daq.kinds.pump.formulas.zone import zone_of
from daq.model.figures import FLOW, HEAD, MASS_FLOW, MOTOR_POWER, PRESSURE_RISE, SHAFT_POWER, Figure
from daq.model.text import Note, Text

OF_THE_PUMP = (SHAFT_POWER, PUMP_EFFICIENCY)
OF_THE_UNIT = (MOTOR_POWER, UNIT_EFFICIENCY)
OF_A_ROTARY_PUMP = (FLOW, SHAFT_POWER, VOLUMETRIC_EFFICIENCY, PUMP_EFFICIENCY)
ZONE_TICK = (0.97, 1.03)  # of the head: the ends of the line that marks an end of the working zone


def _measured_chart(study: PumpStudy, title: Note, x_figure: Figure, y_figures: tuple[Figure, ...]) -> Chart:
    """It has no panel for a figure that no point has."""
    panels = []
    for figure in y_figures:
        traces = []
        for colour, point_set in enumerate(study.point_sets):
            traces += point_set.curve(figure, x_figure).traces(point_set.label, colour)
        if traces:
            panels.append(Panel(figure, traces))
    if study.station.reference.model_fields_set:
        title = Note("analysis.at_reference", chart=title)
    return Chart(title, x_figure, panels)


def rotary_chart(study: PumpStudy) -> Chart:
    """Against the pressure rise."""
    chart = _measured_chart(study, Note("analysis.performance_chart"), PRESSURE_RISE, OF_A_ROTARY_PUMP)
    for figure, traces in chart.panels:
        if figure == PUMP_EFFICIENCY:  # it rises too steeply from zero to be fitted
            markers = [trace for trace in traces if trace.style in MARKERS]
            traces[:] = [replace(trace, style="points", label=Note("chart.points")) for trace in markers]
    return chart


def working_chart(study: PumpStudy) -> Chart:
    """The pump with its motor, against the mass flow."""
    rise = PRESSURE_RISE
    if "inlet_level" in study.station.measure:  # a vertical pump has no inlet gauge
        rise = HEAD
    return _measured_chart(study, Note("analysis.working_chart"), MASS_FLOW, (rise, *OF_THE_UNIT))


def current_chart(study: PumpStudy) -> Chart:
    """By which the shift can tell the flow. The current is as measured: no law brings it to the reference."""
    chart = _measured_chart(study, Note("analysis.current_chart"), FLOW, (CURRENT,))
    return chart._replace(title=Note("analysis.current_chart"))


def performance_chart(study: PumpStudy) -> Chart:
    """Against the flow, with the curves that the pump is compared with. The head has its panel even with no points."""
    title = Note("analysis.performance_chart")
    y_figures = (HEAD, *OF_THE_PUMP)
    chart = _measured_chart(study, title, FLOW, y_figures)
    has_shaft_power = any(panel.figure in OF_THE_PUMP for panel in chart.panels)
    if study.points and not has_shaft_power:  # no motor efficiency is known
        y_figures = (HEAD, *OF_THE_UNIT)
        chart = _measured_chart(study, title, FLOW, y_figures)
    measured = dict(chart.panels)
    panels = []
    for figure in y_figures:
        traces = [*_references(study, figure), *measured.get(figure, [])]
        if figure == HEAD:
            traces += guarantee.cross(study)
        if traces or figure == HEAD:
            panels.append(Panel(figure, traces))
    return Chart(chart.title, FLOW, panels)


def _references(study: PumpStudy, figure: Figure) -> Iterator[Trace]:
    yield from _maker_traces(study, figure)
    if figure == HEAD:
        yield from _estimate_traces(study)
    yield from _earlier_traces(study, figure)


def _line(label: Text, style: Style, curve: Fit, colour: int) -> Trace:
    flows = curve.grid()
    return Trace(label, style, flows.tolist(), curve(flows).tolist(), colour)


def _charted_settings(study: PumpStudy) -> list[Settings]:
    """Those of the points. Before there are any, those of the maker's curves."""
    if study.point_sets:
        return [point_set.at_speed for point_set in study.point_sets]
    if not study.station.pump:
        return []
    found: list[Settings] = []
    for curve in study.station.pump.curves:
        if curve.blade_angle is None:
            found.append({})
        else:
            found.append({"blade_angle": curve.blade_angle})
    return found


def _maker_traces(study: PumpStudy, figure: Figure) -> Iterator[Trace]:
    for colour, settings in enumerate(_charted_settings(study)):
        maker = maker_for(study, settings)
        if not maker or figure not in maker.fits:
            continue
        label = Note("chart.maker")
        if maker.model:
            label = Note("chart.model")
        yield _line(label, "reference", maker.fits[figure], colour)
        if figure == HEAD:
            yield from _zone_traces(study, settings, maker.fits[HEAD])


def _zone_traces(study: PumpStudy, settings: Settings, head: Fit) -> Iterator[Trace]:
    zone = zone_of(study.station, settings)
    for flow in (zone.min_flow, zone.max_flow):
        if flow and head.covers(flow):
            heads = [share * head(flow) for share in ZONE_TICK]
            yield Trace(Note("chart.zone"), "limit", [flow, flow], heads)


def _estimate_traces(study: PumpStudy) -> Iterator[Trace]:
    duty = estimated_duty(study)
    if duty:
        flow, head = duty
        yield Trace(Note("chart.estimate"), "mark", [flow], [head])


def _earlier_traces(study: PumpStudy, figure: Figure) -> Iterator[Trace]:
    comparable = [earlier for earlier in study.earlier if is_comparable(study, earlier)]
    for colour, earlier in enumerate(comparable):
        for point_set in earlier.point_sets:
            curve = point_set.curve(figure).fit
            if curve:
                yield _line(earlier.label, "earlier", curve, colour)
