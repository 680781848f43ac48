"""Judging a test's runs again from their readings, each by the program that it was taken under."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from daq.model.channel import Channel
from daq.model.meaning import same
from daq.model.readings import Block
from daq.model.run import Run
from daq.model.station import Station
from daq.model.text import Note
from daq.record.entries import Test
from daq.record.reader import Record
from daq.record.segments import Segment, segments_of
from daq.reduction.kind import kind_of
from daq.trial.checks import program_problems
from daq.trial.marks import Marker


def as_connected(station: Station, then: Station) -> Station:
    """A channel under a new name is a new instrument: readings from before it keep the channels that they came from."""

    def was_read(name: str) -> bool:
        return name in then.channels or station.channels[name].value is not None

    measure = {}
    for quantity, names in station.measure.items():
        if all(was_read(name) for name in names):
            measure[quantity] = names
        elif quantity in then.measure:
            measure[quantity] = then.measure[quantity]
    return station.model_copy(update={"measure": measure, "channels": then.channels | station.channels})


class Recalculation:
    """With `goes_on`, the station file is also for readings that are still to be taken."""

    def __init__(self, record: Record, test: Test, station: Station, goes_on: bool = False) -> None:
        self._record = record
        self._test = test
        segments = segments_of(record, test)
        self._stations = [(segment, as_connected(station, segment.station)) for segment in segments]
        if not goes_on:
            self._stations[-1] = segments[-1], station

    def problems(self) -> list[str]:
        """Why the stored readings cannot be calculated with this station."""
        found: list[str] = []
        recorded = self._record.channels(self._test.id)
        for segment, station in self._stations:
            if not any(segment.holds(mark) for mark in self._marks):
                continue
            kind = kind_of(station)
            found += _changes_of_reading(segment.station, station, recorded)
            found += [f"does not suit the earlier readings: {key}: {text}" for key, text in kind.lacks()]
            if segment.program:
                unsuited = program_problems(kind, segment.program, live=False)
                found += [f"does not suit the program: {key}: {text}" for key, text in unsuited]
        return list(dict.fromkeys(found))

    def all_points(self) -> list[Run]:
        """Every point keeps its window, and one that is excluded stays so."""
        reasons = exclusions(self._record, self._test)
        found = []
        for run in self.judged(self._marks, again=True):
            if run.number in reasons:
                run = replace(run, status="excluded", remark=reasons[run.number])
            found.append(run)
        return found

    def judged(self, marks: Sequence[Run], again: bool) -> Iterator[Run]:
        for marker, mark in self.with_readings(marks):
            yield marker.judge(mark, again)

    def with_readings(self, marks: Sequence[Run]) -> Iterator[tuple[Marker, Run]]:
        """Each mark, with a marker that holds its readings until the next is asked for."""
        for segment, station in self._stations:
            own = [mark for mark in marks if segment.holds(mark)]
            if own:
                marker = Marker(station, segment.program)
                batches = readings_of(self._record, self._test, segment, marker.signals.channels)
                for mark in marker.when_read(own, batches):
                    yield marker, mark

    @cached_property
    def _marks(self) -> list[Run]:
        """Each window as it last was a point, so that one which an earlier recalculation cost gets its chance again."""
        windows = {run.number: (run.start, run.end) for run in self._record.runs(self._test.id)}
        marks = {}
        for run in self._record.history(self._test.id):
            if run.is_point and (run.start, run.end) == windows[run.number]:
                marks[run.number] = run
        return list(marks.values())


def readings_of(
    record: Record, test: Test, segment: Segment, channels: set[str]
) -> Iterator[tuple[float, list[Block]]]:
    """A segment's stored readings of these channels, in the order in which they were taken."""
    return record.feed(test.id, channels, segment.batches_after, segment.batches_until)


def exclusions(record: Record, test: Test) -> dict[int, str]:
    """The runs that were excluded and not brought back, each with the reason."""
    found = {}
    for revision in record.revisions(test.id):
        note = revision.note
        if not isinstance(note, Note):
            continue
        if note.key == "revision.excluded":
            found[_run_named_in(note)] = str(note.args["reason"])
        elif note.key == "revision.restored":
            found.pop(_run_named_in(note), None)
    return found


def _run_named_in(note: Note) -> int:
    return int(str(note.args["run"]))


def _changes_of_reading(old: Station, new: Station, recorded: set[str]) -> Iterator[str]:
    """The record holds values as they were decoded and scaled, so those settings cannot be corrected afterwards."""
    for name in sorted(Marker(new, None).signals.channels):
        before = old.channels.get(name)
        now = new.channels[name]
        if before is None or name not in recorded:
            yield f"channels.{name}: the test has no readings of it; give it a constant `value`, or take it out of [measure]"
        elif now.device and before.device:
            key = _changed_decoding(before, now)
            if key:
                yield f"channels.{name}: `{key}` acted before the readings were stored; keep it, and use `calibration`"


def _changed_decoding(before: Channel, now: Channel) -> str | None:
    """The first key of the station file by which the channel is now decoded or scaled otherwise."""
    attributes = {"register": "register_", "point": "point", "input": "input", "signal": "signal"}
    if now.signal:
        attributes["range"] = "source_range"
    if now.point:
        attributes["unit"] = "unit"
    for key, attribute in attributes.items():
        if not same(getattr(before, attribute), getattr(now, attribute)):
            return key
    return None
