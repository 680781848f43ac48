"""Checking a record: the file, every checksum, and every point against its raw readings.

What an earlier release stored stands if it is what that release made of the readings. Where this release would
conclude otherwise, that is listed apart.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from daq import __version__
from daq.analysis.study import load_study
from daq.model.errors import UserError
from daq.model.figures import released
from daq.model.run import Run
from daq.model.text import Note, Refused
from daq.record.entries import Test
from daq.record.reader import Record
from daq.record.segments import Segment, segments_of
from daq.service.recalculating import Recalculation, readings_of
from daq.trial.marks import Marker
from daq.trial.reduction import reduce
from daq.trial.trial import Trial

ROUNDING = 1e-9
TRIMMED_COUNTER = 0.01  # an energy counter is timed from readings before the window, which retention may have taken
VERDICTS = ("accepted", "rejected", "kept")
RULE_WARNINGS = ("breach.frozen", "breach.repeats", "breach.drift")


@dataclass
class Verification:
    """Sentences. The record is sound if there are no faults."""

    faults: list[str] = field(default_factory=list)
    otherwise: list[str] = field(default_factory=list)  # than an earlier release concluded


def verified(record: Record) -> Verification:
    """From one moment of the record, though a daemon goes on writing."""
    return record.at_one_moment(lambda: _verified(record))


def _verified(record: Record) -> Verification:
    found = Verification()
    try:
        found.faults += [text for (text,) in record.rows("PRAGMA integrity_check") if text != "ok"]
        found.faults += [f"a row of {row[0]} has lost its test" for row in record.rows("PRAGMA foreign_key_check")]
        for _ in record.all_batches():  # each is checked as it is read
            pass
        for test in record.tests():
            own = Verification()
            _check_points(record, test, own)
            _check_verdicts(record, test, own)
            found.faults += [f"test {test.id}: {text}" for text in own.faults]
            found.otherwise += [f"test {test.id}: {text}" for text in own.otherwise]
    except UserError as error:
        found.faults.append(str(error).removeprefix(f"{record.path}: "))
    return found


def _releases(record: Record, test: Test) -> dict[int, str]:
    """By run: the release that calculated it last. To exclude a point or bring it back calculates nothing."""
    versions = {}
    for revision in record.revisions(test.id):
        note = revision.note
        calculated_nothing = isinstance(note, Note) and note.key in ("revision.excluded", "revision.restored")
        if not calculated_nothing:
            versions[revision.number] = revision.version
    return {run.number: versions[run.revision] for run in record.history(test.id) if run.revision in versions}


def _check_points(record: Record, test: Test, into: Verification) -> None:
    study = load_study(record, test.id)
    releases = _releases(record, test)
    tolerance = ROUNDING
    if test.origin == "monitor" and any(channel.counter for channel in study.station.channels.values()):
        tolerance = TRIMMED_COUNTER
    stored = [run for run in study.runs if run.is_point]
    for marker, run in Recalculation(record, test, study.station).with_readings(stored):
        today = marker.judge(run, again=True)
        differences = list(_differences(run, today, tolerance))
        release = releases.get(run.number, __version__)
        if release == __version__:
            into.faults += differences
            continue
        then = _as_released(marker, run, release)
        faults = list(_figure_differences(run, then, tolerance))
        into.faults += faults
        if not faults:
            new_warnings = [each for each in today.warnings if each.key in RULE_WARNINGS and each not in run.warnings]
            into.otherwise += differences[:1]
            into.otherwise += [f"run {run.number} would get a warning: {each!r}" for each in new_warnings]


def _as_released(marker: Marker, run: Run, release: str) -> Run:
    """The run with its window's figures by an earlier release's formulas, whatever today's rule says of it."""
    means = replace(marker.signals.means(run.start, run.end), release=release)
    reduced = reduce(marker.signals.kind, means, marker.step(run))
    if reduced is None:
        return replace(run, figures={}, corrected={})
    return replace(run, figures=released(reduced.figures), corrected=released(reduced.corrected))


def _differences(run: Run, today: Run, tolerance: float) -> Iterator[str]:
    if today.status != run.status:
        yield f"run {run.number} is {run.status}, but its readings say {today.status}: {today.reason!r}"
    else:
        yield from _figure_differences(run, today, tolerance)


def _figure_differences(run: Run, found: Run, tolerance: float) -> Iterator[str]:
    if found.figures and not run.figures:
        yield f"run {run.number} has no figures, but its readings give them"
    for prefix, stored, calculated in (
        ("", run.figures, found.figures),
        ("corrected ", run.corrected, found.corrected),
    ):
        for key, value in stored.items():
            again = calculated.get(key)
            if not _agree(value, again, tolerance):
                yield f"run {run.number}: {prefix}{key} is {value}, but its readings give {again}"


def _agree(stored: float | None, calculated: float | None, tolerance: float) -> bool:
    if stored is None or calculated is None:
        return stored == calculated
    return math.isclose(stored, calculated, rel_tol=tolerance, abs_tol=ROUNDING)


def _check_verdicts(record: Record, test: Test, into: Verification) -> None:
    """The whole program again, so that a run that is missing shows too."""
    if test.origin not in ("live", "log"):
        return
    history = record.history(test.id)
    for segment in segments_of(record, test):
        stored = segment.first_verdicts(history)
        differences = list(_replay_differences(record, test, segment, stored))
        if segment.by_this_release:
            into.faults += differences
            continue
        announced = [(event.data["run"], event.kind) for event in segment.events if event.kind in VERDICTS]
        if announced != stored:
            into.faults.append(f"its runs are {stored}, but its log has {announced}")
        else:
            into.otherwise += differences


def _replay_differences(record: Record, test: Test, segment: Segment, stored: list[tuple[int, str]]) -> Iterator[str]:
    assert segment.program
    is_log = test.origin == "log"
    trial = Trial(segment.station, segment.program, segment.start, trusting=is_log, progress=segment.progress)
    batches = readings_of(record, test, segment, trial.signals.channels)
    try:
        decided = list(trial.replay(batches, segment.commands, segment.end))
    except Refused as refused:
        yield f"its commands do not fit its readings: {refused.note!r}"
        return
    if is_log:
        decided += trial.finish(segment.end)
    replayed = [(run.number, run.status) for run in decided if isinstance(run, Run)]
    if replayed != stored:
        yield f"its runs are {_listed(stored)}, but replaying its readings gives {_listed(replayed)}"


def _listed(verdicts: Sequence[tuple[int, str]]) -> str:
    return ", ".join(f"{number} {status}" for number, status in verdicts) or "none"
