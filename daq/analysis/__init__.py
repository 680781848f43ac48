"""What a test's points show: curves, comparisons and findings, for the page and the report to draw."""

from collections.abc import Callable

from daq.analysis import feed, pump, tract, turbine
from daq.analysis.sheet import Chart, Section
from daq.analysis.study import Study
from daq.analysis.thinning import thinned

ANALYSES: dict[str, Callable[[Study], list[Section]]] = {
    "pump": pump.sections,
    "feed": feed.sections,
    "tract": tract.sections,
    "turbine": turbine.sections,
}


def analyse(study: Study) -> list[Section]:
    """The first chart is the one that the live page shows."""
    sections = ANALYSES[study.kind.name](study)
    for section in sections:
        section.parts = [thinned(part) if isinstance(part, Chart) else part for part in section.parts]
    return sections
