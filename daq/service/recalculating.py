"""Judging a test's runs again from their readings, each by the program that it was taken under."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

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
        if all(map(was_read, names)):
            measure[quantity] = names
        elif quantity in then.measure:
            measure[quantity] = then.measure[quantity]
    return station.model_copy(update={"measure": measure, "channels": then.channels | station.channels})


class Recalculation:
    """With `goes_on`, the station file is also for readings that are still to be taken."""

    def __init__(self, record: Record, test: Test, station: Station, goes_on: bool = False) -> None:
        self._record, self._test = record, test
        segments = segments_of(record, test)
        self._stations = [(segment, as_connected(station, segment.station)) for segment in segments]
        if not goes_on:
            self._stations[-1] = segments[-1], station

    def problems(self) -> list[str]:
        """Why the stored readings cannot be calculated with this station."""
        found: list[str] = []
        recorded = self._record.channels(self._test.id)
        for segment, station in self._stations:
            if not any(map(segment.holds, self._marks)):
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
            excluded = run.number in reasons
            found.append(replace(run, status="excluded", remark=reasons[run.number]) if excluded else run)
        return found

    def judged(self, marks: Sequence[Run], again: bool) -> Iterator[Run]:
        return (marker.judge(mark, again) for marker, mark in self.with_readings(marks))

    def with_readings(self, marks: Sequence[Run]) -> Iterator[tuple[Marker, Run]]:
        """Each mark, with a marker that holds its readings until the next is asked for."""
        for segment, station in self._stations:
            own = [mark for mark in marks if segment.holds(mark)]
            if own:
                marker = Marker(station, segment.program)
                batches = readings_of(self._record, self._test, segment, marker.signals.channels)
                yield from ((marker, mark) for mark in marker.when_read(own, batches))

    @cached_property
    def _marks(self) -> list[Run]:
        """Each window as it last was a point, so that one which an earlier recalculation cost gets its chance again."""
        windows = {run.number: (run.start, run.end) for run in self._record.runs(self._test.id)}
        history = self._record.history(self._test.id)
        marks = {run.number: run for run in history if run.is_point and (run.start, run.end) == windows[run.number]}
        return list(marks.values())


def readings_of(
    record: Record, test: Test, segment: Segment, channels: set[str]
) -> Iterator[tuple[float, list[Block]]]:
    return record.feed(test.id, channels, segment.batches_after, segment.batches_until)


def exclusions(record: Record, test: Test) -> dict[int, str]:
    """The runs that were excluded and not brought back, each with the reason."""
    found = {}
    for note in (revision.note for revision in record.revisions(test.id)):
        if isinstance(note, Note) and note.key == "revision.excluded":
            found[int(str(note.args["run"]))] = str(note.args["reason"])
        elif isinstance(note, Note) and note.key == "revision.restored":
            found.pop(int(str(note.args["run"])), None)
    return found


def _changes_of_reading(old: Station, new: Station, recorded: set[str]) -> Iterator[str]:
    """The record holds values as they were decoded and scaled, so those settings cannot be corrected afterwards."""
    for name in sorted(Marker(new, None).signals.channels):
        before, now = old.channels.get(name), new.channels[name]
        if before is None or name not in recorded:
            yield f"channels.{name}: the test has no readings of it; give it a constant `value`, or take it out of [measure]"
        elif now.device and before.device:
            keys = ["register_", "point", "input", "signal"]
            keys += ["source_range"] if now.signal else []
            keys += ["unit"] if now.point else []
            if changed := [key for key in keys if not same(getattr(before, key), getattr(now, key))]:
                key = changed[0].rstrip("_").removeprefix("source_")
                yield f"channels.{name}: `{key}` acted before the readings were stored; keep it, and use `calibration`"
