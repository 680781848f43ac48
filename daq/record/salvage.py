"""Storing all that can be stored, when an entry cannot. A notice takes the place of what is left out.

A run takes the event that announces it along. A test is nothing without its files and revisions, so when one of those is
lost the test is too: its runs are left out, and its readings and events are filed outside any test.
"""

import copy
import math
import time
from dataclasses import dataclass, field

from daq.model.loading import Source
from daq.model.run import Event
from daq.model.text import Note
from daq.record.entries import Batch, Entry, Logged, Revision, Session, Taken, Test
from daq.record.faults import Unwritable
from daq.record.writer import Writer

UNSTORED = "unstored"  # the kind of a notice. Its data name a `lost_test`, or a lost point's `of_test` and `step_index`


@dataclass
class _Losses:
    """Those that bear on later entries."""

    tests: dict[int, str] = field(default_factory=dict)  # with the cause
    points: set[tuple[int, int]] = field(default_factory=set)  # a test and a step, until that is taken again


def _test_of(entry: Test | Revision) -> int:
    if isinstance(entry, Test):
        return entry.id
    return entry.test


def _notice_time(record: Writer, batches: list[Batch]) -> tuple[float, float]:
    """The latest time that is known to be sound, and its offset from UTC."""
    latest = record.last_session() or (time.time(), 0.0)
    for batch in batches:
        if math.isfinite(batch.until + batch.utc_offset):
            latest = (batch.until, batch.utc_offset)
    return latest


class _Sifting:
    """One commit's entries without the refused ones, whose causes are given by `id`."""

    def __init__(self, record: Writer, entries: list[Entry], refused: dict[int, str], earlier: _Losses) -> None:
        self.losses = copy.deepcopy(earlier)
        self.kept: list[Entry] = []
        self.origins: list[Entry] = []  # of each that is kept
        self._refused = dict(refused)
        self._unsaid: list[tuple[int, int, str]] = []  # the test, number and status of each run that is left out
        batches = [entry for entry in entries if isinstance(entry, Batch) and id(entry) not in refused]
        self._time, self._offset = _notice_time(record, batches)
        self._tests = [number for (number,) in record.rows("SELECT id FROM tests")]
        self._tests += [entry.id for entry in entries if isinstance(entry, Test)]
        self._follow_files(entries)
        for entry in entries:
            self._find_lost_test(entry)
        for entry in entries:
            self._sift(entry)

    def _follow_files(self, entries: list[Entry]) -> None:
        """What lists a file that is refused is refused too. Such a file may not even have a hash, so it goes by place."""
        why = None
        for entry in entries:
            if isinstance(entry, Source):
                why = self._refused.get(id(entry), why)
            elif isinstance(entry, Revision | Session):
                if why:
                    self._refused.setdefault(id(entry), why)
                why = None

    def _find_lost_test(self, entry: Entry) -> None:
        why = self._refused.get(id(entry))
        if not why or not isinstance(entry, Test | Revision):
            return
        test = _test_of(entry)
        if test not in self.losses.tests:
            self.losses.tests[test] = why
            self._notice(None, Note("unstored.test", test=test, why=why), lost_test=test)

    def _sift(self, entry: Entry) -> None:
        why = self._refused.get(id(entry))
        if isinstance(entry, Taken):
            self._sift_run(entry, why or self.losses.tests.get(entry.test))
        elif isinstance(entry, Test | Revision):
            if _test_of(entry) not in self.losses.tests:
                self._keep(entry)
        elif why and isinstance(entry, Batch):
            self._notice(entry.test, Note("unstored.readings", why=why))
        elif why and isinstance(entry, Logged):
            self._notice(entry.test, Note("unstored.event", kind=str(entry.event.kind), why=why))
        elif why:
            self._notice(None, Note("unstored.entry", why=why))
        elif isinstance(entry, Logged):
            self._sift_event(entry)
        else:
            self._keep(entry)

    def _sift_run(self, taken: Taken, why: str | None) -> None:
        test, run = taken
        if not why:
            self._keep(taken)
            if run.is_point:
                self.losses.points.discard((test, run.step_index))
            return
        self._unsaid.append((test, run.number, run.status))
        if run.is_point:
            self.losses.points.add((test, run.step_index))
            self._notice(test, Note("unstored.point", step=run.step, why=why), of_test=test, step_index=run.step_index)
        else:
            self._notice(test, Note("unstored.run", step=run.step, why=why))

    def _sift_event(self, logged: Logged) -> None:
        test, _, event = logged
        if (test, event.data.get("run"), event.kind) in self._unsaid:
            return
        if self._lacks_point(test) and event.kind == "end" and event.data.get("state") == "finished":
            event = event._replace(note=Note("event.incomplete"), data={"state": "incomplete"})
        self._keep(logged._replace(event=event), origin=logged)

    def _lacks_point(self, test: int | None) -> bool:
        if test in self.losses.tests:
            return True
        return any(test == lacking for lacking, _ in self.losses.points)

    def _keep(self, entry: Entry, origin: Entry | None = None) -> None:
        self.kept.append(entry)
        self.origins.append(origin or entry)

    def _notice(self, test: int | None, note: Note, **data: int) -> None:
        if test not in self._tests:
            test = None
        event = Event(self._time, UNSTORED, note, data=data)
        self._keep(Logged(test, self._offset, event))

    def filed(self, entry: Entry) -> Entry:
        """As it is to be stored: outside any test, if its own is lost."""
        if isinstance(entry, Batch | Logged) and entry.test in self.losses.tests:
            return entry._replace(test=None)
        return entry


class Salvage:
    """Appends to a record, and remembers from one commit to the next which tests and points have been lost."""

    def __init__(self, record: Writer) -> None:
        self._record = record
        self._losses = _Losses()

    def append(self, entries: list[Entry]) -> list[Entry]:
        """What has been stored, in one transaction. A fault of the disk or the record is raised, and stores nothing."""
        refused: dict[int, str] = {}
        if self._losses == _Losses():
            try:
                self._record.append(entries)
                return entries
            except Unwritable as error:
                refused[id(error.entry)] = str(error)
        while True:
            sifting = _Sifting(self._record, entries, refused, self._losses)
            filed = [sifting.filed(entry) for entry in sifting.kept]
            try:
                self._record.append(filed)
            except Unwritable as error:
                filed_ids = [id(entry) for entry in filed]
                culprit = sifting.origins[filed_ids.index(id(error.entry))]
                if not any(culprit is entry for entry in entries):  # not even a notice can be written
                    raise
                refused[id(culprit)] = str(error)
            else:
                self._losses = sifting.losses
                return sifting.kept
