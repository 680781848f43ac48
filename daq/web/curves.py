"""A test's first chart, for the page to draw."""

from dataclasses import asdict, replace
from typing import Any

from daq.analysis.content import Chart
from daq.analysis.study import analyse, before_any_test, load_study
from daq.model.station import Station
from daq.record.reader import Record


def curves_of(record: Record, number: int | None, station: Station, language: str) -> dict[str, Any]:
    """With no test, only the curves that the station file gives."""
    study = load_study(record, number) if number else before_any_test(station)
    display = study.kind.display(language)
    parts = (part for chapter in analyse(replace(study, display=display)) for part in chapter.parts)
    if (chart := next((part for part in parts if isinstance(part, Chart)), None)) is None:
        return {"panels": []}
    panels = [
        {
            "key": figure.key,
            "title": display.title(figure),
            "traces": [asdict(trace.shown(display, chart.figure, figure)) for trace in traces],
        }
        for figure, traces in chart.panels
    ]
    return {"key": chart.figure.key, "title": display.title(chart.figure), "panels": panels}
