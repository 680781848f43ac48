"""A test in segments, each taken by one release under one set of files. Most tests have only one."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import inf

from daq import __version__
from daq.model.loading import Source, load
from daq.model.program import Program
from daq.model.run import Event, Run
from daq.model.station import Station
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
        return load(self.sources["station"], Station)

    @cached_property
    def program(self) -> Program | None:
        return load(self.sources["program"], Program) if "program" in self.sources else None

    @property
    def by_this_release(self) -> bool:
        return self.revision.version == __version__

    @property
    def commands(self) -> list[Event]:
        return [event for event in self.events if event.kind == "command"]

    @property
    def batches_after(self) -> float:
        return self.start if self.revision.number else -inf

    @property
    def batches_until(self) -> float:
        return inf if self.last_run == inf else self.end

    def holds(self, run: Run) -> bool:
        return (self.progress.runs if self.progress else 0) < run.number <= self.last_run

    def first_verdicts(self, history: list[Run]) -> list[tuple[int, str]]:
        """As they were given while it was taken."""
        return [(run.number, run.status) for run in history if self.holds(run) and run.revision == self.revision.number]


def segments_of(record: Record, test: Test) -> list[Segment]:
    """Every one but the first opens with a "continued" event."""
    revisions = {revision.number: revision for revision in record.revisions(test.id)}
    events = [logged.event for logged in record.events(test.id)] if test.origin in ("live", "log") else []
    later = [at for at, event in enumerate(events) if event.kind == "continued"]
    found = []
    for first, after_last in pairwise([0, *later, len(events)]):
        own = events[first:after_last]
        opening = next((event.data for event in own if event.kind in ("start", "continued")), {})
        following = events[after_last].data if after_last < len(events) else None
        revision = revisions[opening.get("revision", 0)]
        segment = Segment(
            revision=revision,
            sources=record.sources(revision.files),
            start=own[0].time if first else test.start,
            end=following["reached"] if following else test.reached,
            progress=Progress(**opening["progress"]) if "progress" in opening else None,
            last_run=following["progress"]["runs"] if following else inf,
            events=own,
        )
        found.append(segment)
    return found
