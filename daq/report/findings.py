"""All that a report finds: in the points' own warnings, and in their analysis."""

from collections.abc import Iterator, Sequence

from daq.analysis.content import Chapter, Finding, run_numbers
from daq.analysis.study import Study
from daq.model.run import Run, source_name
from daq.model.text import Note, listing

MOST_OF_A_KIND = 20  # warnings with one key and different values; the rest are summed up


def _warnings_of(run: Run) -> list[Note]:
    if run.status == "kept":
        return [Note("report.kept", why=run.reason), *run.warnings]
    return run.warnings


def _of_one_kind(warned: Sequence[tuple[Run, Note]]) -> Iterator[Finding]:
    groups: dict[str, tuple[Note, list[Run]]] = {}
    rest = []
    for run, note in warned:
        wording = repr(note)
        if wording in groups or len(groups) < MOST_OF_A_KIND:
            groups.setdefault(wording, (note, []))[1].append(run)
        else:
            rest.append((run, note))
    for note, runs in groups.values():
        yield Finding(Note("report.of_runs", runs=run_numbers(runs), note=note), calls_for_action=True)
    if rest:
        others = run_numbers([run for run, _ in rest])
        yield Finding(Note("finding.like_warnings", runs=others, note=rest[-1][1]), calls_for_action=True)


def _doubts(study: Study) -> Iterator[Finding]:
    by_key: dict[str, list[tuple[Run, Note]]] = {}
    for run in study.runs:
        if run.is_point:
            for note in _warnings_of(run):
                by_key.setdefault(note.key, []).append((run, note))
    for warned in by_key.values():
        yield from _of_one_kind(warned)
    unrated = dict.fromkeys(tuple(source) for run in study.points for source in run.unrated)
    if unrated:
        names = listing([source_name(*source) for source in unrated])
        yield Finding(Note("report.unrated", names=names), Note("report.unrated_advice"), calls_for_action=True)


def findings_of(study: Study, analysis: Sequence[Chapter]) -> list[Finding]:
    """Those that call for action come first."""
    findings = [*_doubts(study), *(finding for chapter in analysis for finding in chapter.findings)]
    return sorted(findings, key=lambda finding: not finding.calls_for_action)
