"""What the report of a test holds."""

from collections.abc import Iterator, Sequence

from daq.analysis.content import Cell, Chapter, Number, Table, by_columns, numbers
from daq.analysis.study import Study, analyse
from daq.model.figures import figure_for
from daq.model.run import Run, source_name
from daq.model.text import Note, Text, listing
from daq.record.reader import Record
from daq.report.document import Document, instruments, local, period, provenance, run_titles, subject_facts, words
from daq.report.findings import findings_of
from daq.report.stability import stability_parts

NOTED = ("note", "command", "alarm", "acknowledged", "resumed", "clock", "skipped", "failed", "import")
MOST_MONITORED = 60  # runs in a table, of unattended logging
MOST_RUNS = 500  # of any other test: some fifty pages


def _latest(study: Study, runs: list[Run]) -> list[Run]:
    if study.test.origin == "monitor":
        return runs[-MOST_MONITORED:]
    return runs[-MOST_RUNS:]


def test_report(record: Record, study: Study) -> Document:
    test, revision = study.test, record.revisions(study.test.id)[-1]
    analysis = analyse(study) if study.points else []
    shown = _latest(study, study.points)
    chapters = [
        Chapter(Note("report.findings"), findings_of(study, analysis)),
        Chapter(Note("report.results"), parts=[*_results(study, shown)]),
        *(Chapter(chapter.title, parts=chapter.parts) for chapter in analysis),
        Chapter(Note("report.uncertainty"), parts=[*_uncertainty(study)]),
        Chapter(Note("report.instruments"), parts=[instruments(study.kind)]),
        Chapter(Note("report.stability"), parts=[*stability_parts(record, study, shown)]),
        Chapter(Note("report.left_out"), parts=[*_left_out(study)]),
        Chapter(Note("report.notes"), parts=[*_notes(record, study), *_revisions(record, study)]),
        provenance(revision.files, revision.version),
    ]
    title = Note(f"report.title_{test.kind}")
    filled = [chapter for chapter in chapters if chapter.findings or chapter.parts]
    return Document(
        title,
        study.display,
        test_facts(study),
        filled,
        list(_banners(study, shown)),
        words("leader", "operations", "approved"),
    )


def test_facts(study: Study) -> list[tuple[Text, Text]]:
    test = study.test
    facts = subject_facts(study.kind)
    facts.append(
        (Note("report.test"), Note("report.test_is", test=test.id, name=test.name, state=Note(f"state.{test.state}")))
    )
    if study.program and study.program.purpose:
        facts.append((Note("report.purpose"), study.program.purpose))
    when = period(study.station, test.start + test.utc_offset, test.end)
    return [
        *facts,
        (Note("report.when"), when[:10] if test.origin == "table" else when),
        (Note("report.source"), Note(f"origin.{test.origin}")),
    ]


def _banners(study: Study, shown: Sequence[Run]) -> Iterator[Text]:
    if study.test.simulated:
        yield Note("report.simulated")
    if study.test.state != "finished":
        yield Note("report.not_finished", state=Note(f"state.{study.test.state}"))
    if not study.points:
        yield Note("report.no_points")
    if any(not run.timing_checked for run in study.points):
        yield Note("report.unchecked")
    if len(shown) < len(study.points):
        yield Note("report.latest", shown=len(shown), all=len(study.points))
        yield Note("analysis.all_points")


def _results(study: Study, points: Sequence[Run]) -> Iterator[Table | Text]:
    if not points:
        return
    display = study.display
    rows: list[list[Cell]] = [[Note("report.step"), *(run.step for run in points)]]
    if len(study.point_sets) > 1:
        labels = {run.number: series.label for series in study.point_sets for run in series.points}
        rows += (
            [[Note("report.series"), *(labels.get(run.number, "") for run in points)]]
            if study.test.origin == "table"
            else []
        )
    if study.test.origin != "table" and all(run.timing_checked for run in points):
        rows.append(
            [Note("report.start"), *(f"{local(study.station, run.start + run.utc_offset):%H:%M}" for run in points)]
        )
        rows.append([Note("report.duration"), *(Number((run.end - run.start) / 60, 1) for run in points)])
    if study.test.origin != "table":
        rows.append([Note("report.readings"), *(Number(run.readings, 0) for run in points)])
    keys = dict.fromkeys(key for run in sorted(points, key=lambda run: run.dry) for key in run.figures)
    for figure in map(figure_for, keys):
        values = [run.value(figure) for run in points]
        cells = numbers(display, figure, values, [run.uncertainty_of(figure) for run in points])
        if any(cells):
            rows.append([display.title(figure), *cells])
    yield Table(Note("report.as_measured_title"), run_titles(points), rows, by_run=True)
    rows = []
    for figure in map(figure_for, dict.fromkeys(key for run in points for key in run.corrected)):
        values = [run.corrected_value(figure) for run in points]
        if any(value not in (None, run.value(figure)) for value, run in zip(values, points, strict=True)):
            widths = [run.uncertainty_at_reference(figure) for run in points]
            rows.append([display.title(figure), *numbers(display, figure, values, widths)])
    if rows:
        yield Table(Note("report.at_reference"), run_titles(points), rows, by_run=True)
    yield Note("report.plus_minus_is")
    if any(run.status == "kept" for run in points):
        yield Note("report.star")


def _uncertainty(study: Study) -> Iterator[Table | Text]:
    """At the run of the largest flow, and so of the most use."""
    if not (points := [run for run in study.points if run.dominant]):
        return
    run = max(points, key=lambda run: run.value(study.kind.headline[0]) or 0.0)
    rows: list[list[Cell]] = []
    for figure in study.kind.headline:
        if figure.key not in run.dominant:
            continue
        value = run.value(figure) or 0.0
        width = run.uncertainty_of(figure)
        what, name, share = run.dominant[figure.key]
        source = (
            Note("source.scatter", name=study.kind.quantities[name].label)
            if what == "scatter"
            else source_name(what, name)
        )
        relative = Number(100 * width / abs(value), 2) if abs(value) > width else None
        rows.append(
            [
                study.display.title(figure),
                *numbers(study.display, figure, [value], [width]),
                relative,
                source,
                Number(100 * share, 0),
            ]
        )
    yield Table(Note("report.budget", run=run.number), ["", *words("value", "relative", "dominant", "share")], rows)
    yield Note("report.uncertainty_method")


def _clock(study: Study, utc: float) -> str:
    return f"{local(study.station, utc):%Y-%m-%d %H:%M:%S}"


def _left_out(study: Study) -> Iterator[Table | Text]:
    left_out = [run for run in study.runs if not run.is_point]
    runs = _latest(study, left_out)
    if len(runs) < len(left_out):
        yield Note("analysis.latest_left_out", shown=len(runs), all=len(left_out))
    if runs:
        timed = study.test.origin != "table"
        cells: list[list[Text]] = [
            [run.number for run in runs],
            [run.step for run in runs],
            [
                period(study.station, run.start + run.utc_offset, run.end + run.utc_offset).split(" (")[0] * timed
                for run in runs
            ],
            [Note(f"status.{run.status}") for run in runs],
            [listing([each for each in (run.reason, run.remark) if each], "report.and") for run in runs],
        ]
        yield by_columns("", zip(words("run", "step", "when", "verdict", "reason"), cells, strict=True))


def _notes(record: Record, study: Study) -> Iterator[Table]:
    if noted := [logged for logged in record.events(study.test.id) if logged.event.kind in NOTED]:
        rows = [[_clock(study, event.time + offset), event.by, event.note] for _, offset, event in noted]
        yield by_columns("", zip(words("when", "who", "what"), zip(*rows, strict=True), strict=True))


def _revisions(record: Record, study: Study) -> Iterator[Table]:
    if revisions := record.revisions(study.test.id)[1:]:
        rows: list[list[Cell]] = [[each.number, _clock(study, each.utc), each.by, each.note] for each in revisions]
        yield Table(Note("report.revisions"), ["№", *words("when", "who", "what")], rows)
