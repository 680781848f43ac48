"""A test's first chart, for the page to draw."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NotRequired

from typing_extensions import TypedDict

from daq.analysis.content import Chart, Panel, Style
from daq.analysis.study import Study, analyse, before_any_test, load_study
from daq.model.display import Display
from daq.model.station import Station
from daq.record.reader import Record


class TraceData(TypedDict):
    """In the units that the titles name. A band lies between `y` and `upper`; `series` picks the colour."""

    label: str
    style: Style
    x: Sequence[float]
    y: Sequence[float]
    series: int
    upper: Sequence[float]


class PanelData(TypedDict):
    """`key` and `title` are those of the figure on its y axis."""

    key: str
    title: str
    traces: list[TraceData]


class Curves(TypedDict):
    """`key` and `title` are those of the figure on the x axis. With no chart they are absent, and there are no panels."""

    key: NotRequired[str]
    title: NotRequired[str]
    panels: list[PanelData]


def curves_of(record: Record, number: int | None, station: Station, language: str) -> Curves:
    """With no test, only the curves that the station file gives."""
    if number:
        study = load_study(record, number)
    else:
        study = before_any_test(station)
    display = study.kind.display(language)
    chart = _first_chart(replace(study, display=display))
    if chart is None:
        return {"panels": []}
    panels = [_panel_data(chart, panel, display) for panel in chart.panels]
    return {"key": chart.figure.key, "title": display.title(chart.figure), "panels": panels}


def _first_chart(study: Study) -> Chart | None:
    for chapter in analyse(study):
        for part in chapter.parts:
            if isinstance(part, Chart):
                return part
    return None


def _panel_data(chart: Chart, panel: Panel, display: Display) -> PanelData:
    traces: list[TraceData] = []
    for trace in panel.traces:
        shown = trace.shown(display, chart.figure, panel.figure)
        traces.append(
            {
                "label": display.say(shown.label),
                "style": shown.style,
                "x": shown.x,
                "y": shown.y,
                "series": shown.colour,
                "upper": shown.upper,
            }
        )
    return {"key": panel.figure.key, "title": display.title(panel.figure), "traces": traces}
