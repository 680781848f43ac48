"""The report's tables of points, and of where their uncertainty comes from."""

from collections.abc import Iterable, Iterator, Sequence

from daq.analysis.content import Cell, Number, Table, numbers
from daq.analysis.study import Study
from daq.model.display import Display
from daq.model.figures import Figure, Released, figure_for
from daq.model.run import DominantSource, Run, source_name
from daq.model.text import Note, Text
from daq.model.units import MINUTE
from daq.report.document import local, report_texts, run_titles


def results_parts(study: Study, points: Sequence[Run]) -> Iterator[Table | Text]:
    """The points as measured, and at the reference."""
    if not points:
        return
    header = run_titles(points)
    measured = [*_run_rows(study, points), *_measured_rows(study.display, points)]
    yield Table(Note("report.as_measured_title"), header, measured, by_run=True)
    corrected = list(_corrected_rows(study.display, points))
    if corrected:
        yield Table(Note("report.at_reference"), header, corrected, by_run=True)
    yield Note("report.plus_minus_is")
    if any(run.status == "kept" for run in points):
        yield Note("report.star")


def _run_rows(study: Study, points: Sequence[Run]) -> Iterator[list[Cell]]:
    """The rows above the figures."""
    yield [Note("report.step"), *(run.step for run in points)]
    if study.test.origin == "table":
        if len(study.point_sets) > 1:
            yield [Note("report.series"), *_point_set_labels(study, points)]
        return
    if all(run.timing_checked for run in points):
        starts = [local(study.station, run.start + run.utc_offset) for run in points]
        yield [Note("report.start"), *(f"{start:%H:%M}" for start in starts)]
        durations = [Number((run.end - run.start) / MINUTE, decimals=1) for run in points]
        yield [Note("report.duration"), *durations]
    yield [Note("report.readings"), *(Number(run.readings, decimals=0) for run in points)]


def _point_set_labels(study: Study, points: Sequence[Run]) -> list[Text]:
    labels: dict[int, Text] = {}
    for point_set in study.point_sets:
        for run in point_set.points:
            labels[run.number] = point_set.label
    return [labels.get(run.number, "") for run in points]


def _figures_in(stored: Iterable[Released]) -> list[Figure]:
    """Each once, in the order in which they first come."""
    keys: list[str] = []
    for figures in stored:
        keys += figures.keys()
    return [figure_for(key) for key in dict.fromkeys(keys)]


def _measured_rows(display: Display, points: Sequence[Run]) -> Iterator[list[Cell]]:
    dry_runs_last = sorted(points, key=lambda run: run.dry)
    for figure in _figures_in(run.figures for run in dry_runs_last):
        values = [run.value(figure) for run in points]
        uncertainties = [run.uncertainty_of(figure) for run in points]
        cells = numbers(display, figure, values, uncertainties)
        if any(cells):
            yield [display.title(figure), *cells]


def _corrected_rows(display: Display, points: Sequence[Run]) -> Iterator[list[Cell]]:
    """Of the figures that the correction changes."""
    for figure in _figures_in(run.corrected for run in points):
        is_changed = any(run.corrected_value(figure) not in (None, run.value(figure)) for run in points)
        if is_changed:
            values = [run.corrected_value(figure) for run in points]
            uncertainties = [run.uncertainty_at_reference(figure) for run in points]
            yield [display.title(figure), *numbers(display, figure, values, uncertainties)]


def uncertainty_parts(study: Study) -> Iterator[Table | Text]:
    """At the run of the largest flow, and so of the most use."""
    points = [run for run in study.points if run.dominant]
    if not points:
        return
    headline = study.kind.headline
    flow = headline[0]
    run = max(points, key=lambda each: each.value(flow) or 0.0)
    header = ["", *report_texts("value", "relative", "dominant", "share")]
    rows = [_budget_row(study, run, figure) for figure in headline if figure.key in run.dominant]
    yield Table(Note("report.budget", run=run.number), header, rows)
    yield Note("report.uncertainty_method")


def _budget_row(study: Study, run: Run, figure: Figure) -> list[Cell]:
    value = run.value(figure) or 0.0
    uncertainty = run.uncertainty_of(figure)
    (absolute,) = numbers(study.display, figure, [value], [uncertainty])
    relative = None
    if abs(value) > uncertainty:
        relative = Number(100 * uncertainty / abs(value), decimals=2)
    source = run.dominant[figure.key]
    share = Number(100 * source.share, decimals=0)
    return [study.display.title(figure), absolute, relative, _source_name(study, source), share]


def _source_name(study: Study, source: DominantSource) -> Note:
    if source.what == "scatter":
        return Note("source.scatter", name=study.kind.quantities[source.name].label)
    return source_name(source.what, source.name)
