"""Changing a test's results afterwards. Readings stay as they are, and each change is a new revision."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import replace

from daq import __version__
from daq.analysis.study import load_study
from daq.model.errors import UserError
from daq.model.loading import Source
from daq.model.readings import iso
from daq.model.run import Event, Run, Status
from daq.model.setup import Setup
from daq.model.text import Note
from daq.record.entries import Entry, Logged, Revision, Taken, listed
from daq.record.writer import Writer
from daq.reduction.kind import kind_of
from daq.service.recalculating import Recalculation, exclusions

TIME_SLACK = 1e-3  # seconds; times are shown, and so typed, to the millisecond


def _status_if_restored(run: Run) -> Status:
    if not run.breach:
        return "accepted"
    if run.figures:
        return "kept"
    return "rejected"  # by a recalculation, while it was excluded


class Amendment:
    """One change to a test, the newest by default. A method that raises UserError has stored nothing."""

    def __init__(self, record: Writer, test: int | None, by: str, reason: str) -> None:
        if not reason.strip():
            raise UserError("--reason: say why; it goes into the record and the report")
        self._record = record
        self._by = by
        self._reason = reason
        self.study = load_study(record, test)
        self._last = record.revisions(self.study.test.id)[-1]

    def run(self, number: int) -> Run:
        for run in self.study.runs:
            if run.number == number:
                return run
        known = ", ".join(str(run.number) for run in self.study.runs) or "none"
        raise UserError(f"test {self.study.test.id} has no run {number}; its runs are: {known}")

    def exclude(self, number: int) -> None:
        run = self.run(number)
        if not run.is_point:
            raise UserError(f"run {number} is {run.status}, so it has no point to exclude")
        self._revise("excluded", [replace(run, status="excluded", remark=self._reason)], run=number)

    def restore(self, number: int) -> None:
        run = self.run(number)
        if not self._is_excluded(run):
            raise UserError(f"run {number} is not excluded")
        self._check_apart(number, run.start, run.end)
        self._revise("restored", [replace(run, status=_status_if_restored(run), remark="")], run=number)

    def remark(self, number: int, start: float | None, end: float | None) -> None:
        """Moves a run's window, and judges it there. The times are UTC; None leaves that end where it is."""
        run = self.run(number)
        test = self.study.test
        if test.origin == "table":
            raise UserError("a row of a table has no window")
        if self._is_excluded(run):
            raise UserError(f"run {number} is excluded; bring it back first, with exclude --undo")
        mark = replace(run, remark=self._reason)
        if start is not None:
            mark = replace(mark, start=start - run.utc_offset)
        if end is not None:
            mark = replace(mark, end=end - run.utc_offset)
        if not test.start - TIME_SLACK <= mark.start < mark.end <= test.reached + TIME_SLACK:
            span = f"{iso(test.start + test.utc_offset)} to {iso(test.end)}"
            raise UserError(f"the window must start before it ends, and lie within the test: {span}")
        self._check_apart(number, mark.start, mark.end)
        judged = Recalculation(self._record, test, self.study.station).judged([mark], again=False)
        self._revise("remarked", list(judged), run=number)

    def recalculate(self, setup: Setup) -> None:
        """Every point keeps its window."""
        study = self.study
        source = setup.sources["station"]
        kind = kind_of(setup.station)
        if kind.name != study.kind.name:
            raise UserError(
                f"{source.name}: is for a {kind.name} test, but test {study.test.id} is a {study.kind.name} test"
            )
        recalculation = Recalculation(self._record, study.test, setup.station)
        problems = recalculation.problems()
        if problems:
            raise UserError("\n".join(f"{source.name}: {problem}" for problem in problems))
        self._revise("recalculated", recalculation.all_points(), {"station": source})

    def _is_excluded(self, run: Run) -> bool:
        """Release 0.1.0 could store an excluded run as rejected."""
        return not run.is_point and run.number in exclusions(self._record, self.study.test)

    def _check_apart(self, number: int, start: float, end: float) -> None:
        for other in self.study.points:
            overlaps = other.start < end - TIME_SLACK and start < other.end - TIME_SLACK
            if overlaps and other.number != number:
                raise UserError(
                    f"the window overlaps run {other.number}, and no reading may count twice; exclude that run first"
                )

    def _revise(self, what: str, runs: Iterable[Run], files: Mapping[str, Source] = {}, **args: int) -> None:
        test = self.study.test
        number = self._last.number + 1
        note = Note(f"revision.{what}", reason=self._reason, **args)
        in_force = {**self._last.files, **listed(files)}
        revision = Revision(test.id, number, time.time(), self._by, note, __version__, in_force)
        entries: list[Entry] = [*files.values(), revision]
        entries += [Taken(test.id, replace(run, revision=number)) for run in runs]
        if files and test.state == "unfinished":  # later points would be taken with the old file
            end = Event(test.reached, "end", Note("event.incomplete"), self._by, {"state": "incomplete"})
            entries.append(Logged(test.id, test.end_offset, end))
        self._record.store(entries)
