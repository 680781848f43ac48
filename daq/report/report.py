"""What the report of a test holds."""

from collections.abc import Iterator, Sequence

from daq.analysis.content import Cell, Chapter, Table
from daq.analysis.study import Study, analyse
from daq.model.run import Run
from daq.model.text import Note, Text, listing
from daq.record.reader import Record
from daq.report.document import Document, Fact, by_rows, local, period, provenance, report_texts, subject_facts
from daq.report.findings import findings_of
from daq.report.instruments import instruments_chapter
from daq.report.results import results_parts, uncertainty_parts
from daq.report.stability import stability_parts

NOTED = ("note", "command", "alarm", "acknowledged", "resumed", "clock", "skipped", "failed", "import")
MOST_MONITORED = 60  # runs in a table, of unattended logging
MOST_RUNS = 500  # of any other test: some fifty pages


def test_report(record: Record, study: Study) -> Document:
    """As of the test's last revision. A chapter with nothing in it is left out."""
    revision = record.revisions(study.test.id)[-1]
    analysis = []
    if study.points:
        analysis = analyse(study)
    shown = _latest(study, study.points)
    chapters = [
        Chapter(Note("report.findings"), findings=findings_of(study, analysis)),
        Chapter(Note("report.results"), parts=[*results_parts(study, shown)]),
        *(Chapter(chapter.title, parts=chapter.parts) for chapter in analysis),
        Chapter(Note("report.uncertainty"), parts=[*uncertainty_parts(study)]),
        instruments_chapter(study.kind),
        Chapter(Note("report.stability"), parts=[*stability_parts(record, study, shown)]),
        Chapter(Note("report.left_out"), parts=[*_left_out(study)]),
        Chapter(Note("report.notes"), parts=[*_notes(record, study), *_revisions(record, study)]),
        provenance(revision.files, revision.version),
    ]
    return Document(
        title=Note(f"report.title_{study.test.kind}"),
        display=study.display,
        facts=test_facts(study),
        chapters=[chapter for chapter in chapters if chapter.findings or chapter.parts],
        banners=list(_banners(study, shown)),
        signatures=report_texts("leader", "operations", "approved"),
    )


def _latest(study: Study, runs: list[Run]) -> list[Run]:
    if study.test.origin == "monitor":
        return runs[-MOST_MONITORED:]
    return runs[-MOST_RUNS:]


def test_facts(study: Study) -> list[Fact]:
    test = study.test
    facts = subject_facts(study.kind)
    state = Note(f"state.{test.state}")
    facts.append((Note("report.test"), Note("report.test_is", test=test.id, name=test.name, state=state)))
    if study.program and study.program.purpose:
        facts.append((Note("report.purpose"), study.program.purpose))
    facts.append((Note("report.when"), _when(study)))
    facts.append((Note("report.source"), Note(f"origin.{test.origin}")))
    return facts


def _when(study: Study) -> str:
    test = study.test
    when = period(study.station, test.start + test.utc_offset, test.end)
    if test.origin == "table":  # it has no times of day
        return when[: len("YYYY-MM-DD")]
    zone = study.station.site.timezone or "UTC"
    return f"{when} ({zone})"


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


def _left_out(study: Study) -> Iterator[Table | Text]:
    left_out = [run for run in study.runs if not run.is_point]
    shown = _latest(study, left_out)
    if len(shown) < len(left_out):
        yield Note("analysis.latest_left_out", shown=len(shown), all=len(left_out))
    if shown:
        rows = [_left_out_row(study, run) for run in shown]
        yield by_rows(report_texts("run", "step", "when", "verdict", "reason"), rows)


def _left_out_row(study: Study, run: Run) -> list[Cell]:
    when = ""
    if study.test.origin != "table":
        when = period(study.station, run.start + run.utc_offset, run.end + run.utc_offset)
    reasons = [text for text in (run.reason, run.remark) if text]
    return [run.number, run.step, when, Note(f"status.{run.status}"), listing(reasons, "report.and")]


def _clock(study: Study, utc: float) -> str:
    return f"{local(study.station, utc):%Y-%m-%d %H:%M:%S}"


def _notes(record: Record, study: Study) -> Iterator[Table]:
    rows: list[list[Cell]] = []
    for _, utc_offset, event in record.events(study.test.id):
        if event.kind in NOTED:
            rows.append([_clock(study, event.time + utc_offset), event.by, event.note])
    if rows:
        yield by_rows(report_texts("when", "who", "what"), rows)


def _revisions(record: Record, study: Study) -> Iterator[Table]:
    rows: list[list[Cell]] = []
    for revision in record.revisions(study.test.id)[1:]:  # the first is the test as it was taken
        rows.append([revision.number, _clock(study, revision.utc), revision.by, revision.note])
    if rows:
        yield Table(Note("report.revisions"), ["№", *report_texts("when", "who", "what")], rows)
