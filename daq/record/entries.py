"""What goes into a record, and what comes out."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from daq.model.loading import Source
from daq.model.readings import Block, iso
from daq.model.run import Event, Run
from daq.model.state import EventData
from daq.model.text import Text, say

Origin = Literal["live", "monitor", "log", "stretches", "runs", "table"]
ITSELF = "pumpdaq"  # the name on the commands that the daemon gives


@dataclass(frozen=True)
class Test:
    """`start` and `reached` are seconds on the test's own clock, which never steps. Adding an offset gives UTC."""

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
        if self.last_offset is None:
            return self.utc_offset
        return self.last_offset

    @property
    def end(self) -> float:
        """UTC of `reached`."""
        return self.reached + self.end_offset

    @classmethod
    def none(cls) -> "Test":
        """Stands in before a test has begun."""
        return cls(
            id=0,
            name="",
            kind="",
            station="",
            subject="",
            origin="live",
            simulated=False,
            state="idle",
            start=0.0,
            reached=0.0,
            utc_offset=0.0,
        )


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
    """An event, with the test that it belongs to and the seconds that turn its time into UTC."""

    test: int | None
    utc_offset: float
    event: Event

    def public(self, language: str = "en") -> EventData:
        event = self.event
        return {
            "time": iso(event.time + self.utc_offset),
            "kind": event.kind,
            "message": say(event.note, language),
            "test": self.test,
            "by": event.by,
        }


class Taken(NamedTuple):
    """A run of a test, whatever its verdict. It supersedes an earlier one of the same number."""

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
    files = {}
    for role, source in sources.items():
        _, _, file_name = source.name.replace("\\", "/").rpartition("/")
        files[role] = (file_name, source.sha256)
    return files
