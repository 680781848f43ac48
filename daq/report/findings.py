"""All that a report finds: in the points' own warnings, and in their analysis."""

from collections.abc import Iterator, Sequence

from daq.analysis.content import Chapter, Finding, run_numbers
from daq.analysis.study import Study
from daq.model.run import Run, source_name
from daq.model.text import Note, listing

MOST_OF_A_KEY = 20  # warnings with one key and different values; the rest are summed up


def _warnings_of(run: Run) -> list[Note]:
    if run.status == "kept":
        return [Note("report.kept", why=run.reason), *run.warnings]
    return run.warnings


def _of_one_key(warned: Sequence[tuple[Run, Note]]) -> Iterator[Finding]:
    """A finding for each wording, with the runs that have it."""
    notes: dict[str, Note] = {}
    runs_by_wording: dict[str, list[Run]] = {}
    rest = []
    for run, note in warned:
        wording = repr(note)
        if wording in notes:
            runs_by_wording[wording].append(run)
        elif len(notes) < MOST_OF_A_KEY:
            notes[wording] = note
            runs_by_wording[wording] = [run]
        else:
            rest.append((run, note))

    for wording, note in notes.items():
        runs = run_numbers(runs_by_wording[wording])
        yield Finding(Note("report.of_runs", runs=runs, note=note), calls_for_action=True)
    if rest:
        others = run_numbers([run for run, _ in rest])
        _, last_note = rest[-1]
        yield Finding(Note("finding.like_warnings", runs=others, note=last_note), calls_for_action=True)


def _warnings(study: Study) -> Iterator[Finding]:
    by_key: dict[str, list[tuple[Run, Note]]] = {}
    for run in study.runs:
        if run.is_point:
            for note in _warnings_of(run):
                by_key.setdefault(note.key, []).append((run, note))
    for warned in by_key.values():
        yield from _of_one_key(warned)


def _unrated_sources(study: Study) -> Iterator[Finding]:
    sources = []
    for run in study.points:
        sources += run.unrated
    if sources:
        names = listing([source_name(*source) for source in dict.fromkeys(sources)])
        yield Finding(Note("report.unrated", names=names), Note("report.unrated_advice"), calls_for_action=True)


def findings_of(study: Study, analysis: Sequence[Chapter]) -> list[Finding]:
    """Those that call for action come first."""
    findings = [*_warnings(study), *_unrated_sources(study)]
    for chapter in analysis:
        findings += chapter.findings
    return sorted(findings, key=lambda finding: not finding.calls_for_action)
