"""What goes into a record, and what comes out."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from daq.model.loading import Source
from daq.model.readings import Block, iso
from daq.model.run import Event, Run
from daq.model.text import Text, say

Origin = Literal["live", "monitor", "log", "stretches", "runs", "table"]
ITSELF = "pumpdaq"  # the name on the commands that the daemon gives


@dataclass(frozen=True)
class Test:
    __test__ = False  # not one of pytest's

    id: int
    name: str
    kind: str
    station: str
    subject: str
    origin: Origin
    simulated: bool
    state: str
    start: float
    reached: float
    utc_offset: float
    last_offset: float | None = None  # at `reached`: the clock may have been set since its start

    @property
    def end_offset(self) -> float:
        return self.utc_offset if self.last_offset is None else self.last_offset

    @property
    def end(self) -> float:
        """UTC of `reached`."""
        return self.reached + self.end_offset

    @classmethod
    def none(cls) -> "Test":
        """Stands in before a test has begun."""
        return cls(0, "", "", "", "", "live", False, "idle", 0.0, 0.0, 0.0)


class Revision(NamedTuple):
    """Number 0 is the test as it was run. `files` maps a role to a file's name and SHA-256."""

    test: int
    number: int
    utc: float
    by: str
    note: Text
    version: str
    files: Mapping[str, tuple[str, str]]


class Batch(NamedTuple):
    """Every reading since the batch before, up to a time."""

    test: int | None
    until: float
    utc_offset: float
    simulated: bool
    blocks: list[Block]


class Logged(NamedTuple):
    test: int | None
    utc_offset: float
    event: Event

    def public(self, language: str = "en") -> dict[str, Any]:
        event = self.event
        said = {"time": iso(event.time + self.utc_offset), "kind": event.kind, "message": say(event.note, language)}
        return said | {"test": self.test, "by": event.by}


class Taken(NamedTuple):
    test: int
    run: Run


class Session(NamedTuple):
    """A start of the daemon."""

    start: float
    utc_offset: float
    files: Mapping[str, tuple[str, str]]


Entry = Test | Revision | Source | Batch | Logged | Taken | Session


def listed(sources: Mapping[str, Source]) -> dict[str, tuple[str, str]]:
    """By file name alone: a folder's name is no part of a test."""
    return {
        role: (source.name.replace("\\", "/").rpartition("/")[2], source.sha256) for role, source in sources.items()
    }
