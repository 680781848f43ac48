"""A test in segments, each taken by one release under one set of files. Most tests have only one."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import inf
from typing import Any

from daq import __version__
from daq.model.loading import Source, load
from daq.model.program import Program
from daq.model.run import Event, Run
from daq.model.station import Station, load_station
from daq.record.entries import Revision, Test
from daq.record.reader import Record
from daq.sequence.progress import Progress


@dataclass(frozen=True)
class Segment:
    """Its readings are those after `start` and up to `end`."""

    revision: Revision
    sources: dict[str, Source]
    start: float
    end: float
    progress: Progress | None  # at its start; None is the program's beginning
    last_run: float  # a number; infinite for the last segment
    events: list[Event]

    @cached_property
    def station(self) -> Station:
        return load_station(self.sources["station"])

    @cached_property
    def program(self) -> Program | None:
        if "program" not in self.sources:
            return None
        return load(self.sources["program"], Program)

    @property
    def by_this_release(self) -> bool:
        return self.revision.version == __version__

    @property
    def commands(self) -> list[Event]:
        return [event for event in self.events if event.kind == "command"]

    @property
    def batches_after(self) -> float:
        if self.revision.number == 0:
            return -inf
        return self.start

    @property
    def batches_until(self) -> float:
        if self.last_run == inf:
            return inf
        return self.end

    def holds(self, run: Run) -> bool:
        runs_before = 0
        if self.progress:
            runs_before = self.progress.runs
        return runs_before < run.number <= self.last_run

    def first_verdicts(self, history: list[Run]) -> list[tuple[int, str]]:
        """As they were given while it was taken."""
        return [(run.number, run.status) for run in history if self.holds(run) and run.revision == self.revision.number]


def _opening_data(events: list[Event]) -> Mapping[str, Any]:
    for event in events:
        if event.kind in ("start", "continued"):
            return event.data
    return {}


def segments_of(record: Record, test: Test) -> list[Segment]:
    """Every one but the first opens with a "continued" event."""
    revisions = {revision.number: revision for revision in record.revisions(test.id)}
    events = []
    if test.origin in ("live", "log"):
        events = [logged.event for logged in record.events(test.id)]
    continuations = [index for index, event in enumerate(events) if event.kind == "continued"]
    segments = []
    for first, after_last in pairwise([0, *continuations, len(events)]):
        own_events = events[first:after_last]
        opening = _opening_data(own_events)
        following = _opening_data(events[after_last:])
        revision = revisions[opening.get("revision", 0)]
        sources = record.sources(revision.files)

        start = test.start
        if first > 0:
            start = own_events[0].time
        progress = None
        if "progress" in opening:
            progress = Progress(**opening["progress"])

        end = test.reached
        last_run = inf
        if following:
            end = following["reached"]
            last_run = following["progress"]["runs"]
        segments.append(Segment(revision, sources, start, end, progress, last_run, own_events))
    return segments
