"""Going on with an unfinished test: by replaying it, or else from its stored runs."""

import logging
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from daq import __version__
from daq.model.errors import UserError
from daq.model.program import Program
from daq.model.run import Event, Run
from daq.model.text import Note, Refused
from daq.model.units import HOUR
from daq.record.entries import ITSELF, Entry, Logged, Revision, Taken, Test, listed
from daq.record.reader import Record
from daq.record.segments import Segment, segments_of
from daq.record.storable import readable
from daq.reduction.kind import kind_of
from daq.sequence.progress import Progress
from daq.service.recalculating import Recalculation, readings_of
from daq.service.unfinished import Earlier
from daq.trial.checks import program_problems
from daq.trial.trial import Trial
from daq.trial.watch import Watch

log = logging.getLogger(__name__)

LOOK_BACK = HOUR  # of readings from which the pump's heat is found
NEW_INSTRUMENT = (
    "If it is another instrument or input, give its channel a new name: earlier points then keep the old one"
)


class Correction(NamedTuple):
    """Who goes on with a test under changed files, and why."""

    by: str
    reason: str


class Resumed(NamedTuple):
    """What a run engine needs to go on with a test. Nothing has been stored yet."""

    test: Test
    trial: Trial
    time: float  # that the trial has come to
    revision: int  # that its further runs belong to
    entries: list[Entry]  # for the record
    paused_itself: bool = False


class Resumption:
    """`now` is on the test's clock."""

    def __init__(self, record: Record, earlier: Earlier, now: float, utc_offset: float) -> None:
        self._record = record
        self._earlier = earlier
        self._now = now
        self._utc_offset = utc_offset
        self._test = earlier.test
        self._segment = segments_of(record, earlier.test)[-1]
        self._number = record.revisions(earlier.test.id)[-1].number + 1

    def unchanged(self) -> Resumed:
        """Under files that give the same results. Stored runs stand, whatever this release would make of them."""
        segment = self._segment
        trial = None
        if segment.by_this_release:
            trial = self._replayed()
        if trial is None:
            note = Note("revision.other_release", release=__version__, earlier=segment.revision.version)
            return self._continued(note, by="", recalculated=[])
        entries: list[Entry] = []
        if self._earlier.changes:
            note = Note("revision.incidental", keys=", ".join(self._earlier.changes))
            entries = self._revision(note, by="")
        return Resumed(
            self._test,
            trial,
            time=self._test.reached,
            revision=segment.revision.number,
            entries=entries,
            paused_itself=_paused_itself(segment),
        )

    def corrected(self, correction: Correction) -> Resumed:
        """Earlier points are calculated again, so that all lie on one curve. Raises UserError where they cannot be."""
        setup = self._earlier.setup
        corrections = self._earlier.corrections
        assert setup.program
        problems = [f"{key}: {text}" for key, text in program_problems(kind_of(setup.station), setup.program)]
        runs = []
        if not all(key.startswith("program") for key in corrections):
            recalculation = Recalculation(self._record, self._test, setup.station, goes_on=True)
            problems += recalculation.problems()
            if not problems:
                runs = recalculation.all_points()
        decoding = [key for key in corrections if key.startswith("profile") and key.endswith((" points", " defaults"))]
        if runs and decoding:
            problems += [
                f"{key} acted before the readings were stored; keep them, and use `calibration`" for key in decoding
            ]
        if problems:
            lines = [f"{setup.sources['station'].name}: {problem}" for problem in problems]
            raise UserError("\n".join([*lines, f"{NEW_INSTRUMENT}. Test {self._test.id} is as it was."]))
        note = Note("revision.continued", keys=self._earlier.summary, reason=correction.reason)
        return self._continued(note, correction.by, runs)

    def _replayed(self) -> Trial | None:
        segment = self._segment
        assert segment.program
        trial = Trial(segment.station, segment.program, segment.start, progress=segment.progress)
        batches = readings_of(self._record, self._test, segment, trial.signals.channels)
        try:
            decided = list(trial.replay(batches, segment.commands, segment.end))
        except Refused:
            return None
        replayed = [(run.number, run.status) for run in decided if isinstance(run, Run)]
        if replayed != segment.first_verdicts(self._record.history(self._test.id)):
            log.warning("test %d does not replay as it was stored; `pumpdaq verify` says how", self._test.id)
            return None
        return trial

    def _continued(self, note: Note, by: str, recalculated: list[Run]) -> Resumed:
        """A new segment. The step that was under way begins again."""
        setup = self._earlier.setup
        old = self._segment.program
        now = self._now
        assert setup.program and old
        at_its_start = self._segment.progress or Progress.none(len(old.steps))
        progress = at_its_start.after(self._segment.events)
        progress = progress.without(self._steps_lost(old, progress, recalculated))
        progress = progress.moved(old.steps, setup.program.steps)
        valve = watch_as_left(self._record, self._test, self._segment).valve
        if valve:
            progress = progress._replace(heat=valve.heat(now), closed=valve.is_closed(now))
        paused = progress.paused and not _paused_itself(self._segment)
        progress = progress._replace(paused=paused)
        data = {"revision": self._number, "reached": self._test.reached, "progress": progress._asdict()}
        entries = self._revision(note, by)
        entries += [Taken(self._test.id, replace(run, revision=self._number)) for run in recalculated]
        entries.append(Logged(self._test.id, self._utc_offset, Event(now, "continued", note, by, data)))
        trial = Trial(setup.station, setup.program, now, progress=progress)
        return Resumed(self._test, trial, time=now, revision=self._number, entries=entries)

    def _revision(self, note: Note, by: str) -> list[Entry]:
        sources = self._earlier.setup.sources
        utc = self._now + self._utc_offset
        revision = Revision(self._test.id, self._number, utc, by, note, __version__, listed(sources))
        return [*sources.values(), revision]

    def _steps_lost(self, program: Program, progress: Progress, recalculated: list[Run]) -> list[int]:
        """Those that the recalculation leaves with no point."""
        if not any(run.status == "rejected" for run in recalculated):
            return []
        left = Counter(run.step for run in recalculated if run.status != "rejected")
        lost = []
        for index, step in enumerate(program.steps):
            if progress.outcomes[index] in ("accepted", "kept"):
                left[step.name] -= 1
                if left[step.name] < 0:
                    lost.append(index)
        return lost


def watch_as_left(record: Record, test: Test, segment: Segment) -> Watch:
    """Fed with the test's last readings, so that it knows the time on a closed valve."""
    watch = Watch(segment.station, segment.program)
    if not watch.valve:
        return watch
    if segment.progress:
        watch.valve.start_from(segment.start, segment.progress.heat, segment.progress.closed)
    after = max(segment.batches_after, segment.end - LOOK_BACK)
    for until, blocks in record.feed(test.id, watch.signals.channels, after):
        watch.feed(blocks)
        watch.advance(until)
    return watch


def left_on_closed_valve(record: Record, subject: str, simulated: bool, now: float) -> Watch | None:
    """The watch of the record's last test, if that left this pump so a short while ago."""
    tests = record.tests()
    if not tests:
        return None
    test = tests[-1]
    since = now - test.reached
    same_pump = readable(test.subject) == readable(subject) and test.simulated == simulated
    if test.origin != "live" or not same_pump or since > LOOK_BACK:
        return None
    segment = segments_of(record, test)[-1]
    may_be_closed = test.state == "unfinished" or any(event.kind == "valve" for event in segment.events)
    if not may_be_closed:
        return None
    watch = watch_as_left(record, test, segment)
    if watch.valve and watch.valve.is_closed(now) and since < watch.valve.most:
        return watch
    return None


def _paused_itself(segment: Segment) -> bool:
    if not segment.commands:
        return False
    last = segment.commands[-1]
    return last.by == ITSELF and last.data["command"] == "pause"
