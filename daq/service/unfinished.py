"""Which test of a record to go on with, and how the files have changed since it was left."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from daq import __version__
from daq.model.loading import Source, load
from daq.model.meaning import bears_on_results, differences
from daq.model.program import Program
from daq.model.setup import Setup
from daq.model.station import load_station
from daq.record.entries import Test
from daq.record.reader import Record
from daq.record.storable import readable
from daq.reduction.kind import kind_of

MOST_KEYS = 6
PROFILE_REMARKS = ("name", "source", "notes")  # keys that mean nothing to a driver


class Earlier(NamedTuple):
    """A live test of the record, beside today's files."""

    test: Test
    setup: Setup  # today's, with the test's own program where today's has none
    changes: list[str]  # of meaning, as "FILE: KEY"
    corrections: list[str]  # those of them that bear on its results
    same_machine: bool

    @property
    def summary(self) -> str:
        """The first few corrections, in words."""
        named = ", ".join(self.corrections[:MOST_KEYS])
        more = len(self.corrections) - MOST_KEYS
        if more > 0:
            return f"{named} and {more} more"
        return named


def _as_stored(*names: str) -> list[str]:
    return [readable(name) for name in names]


def earlier_tests(record: Record, setup: Setup) -> Iterator[Earlier]:
    """The latest first. With no program, only the very latest counts."""
    tests = [test for test in reversed(record.tests()) if test.origin == "live"]
    kind = kind_of(setup.station)
    machine = _as_stored(kind.name, setup.station.name, kind.subject)
    if not setup.program:
        tests = tests[:1]
    for test in tests:
        revision = record.revisions(test.id)[-1]
        stored = record.sources(revision.files)
        today = setup
        if not setup.program:
            sources = {**setup.sources, "program": stored["program"]}
            today = replace(setup, program=load(stored["program"], Program), sources=sources)
        changes, corrections = _changes(stored, today, upgraded=revision.version != __version__)
        same_machine = _as_stored(test.kind, test.station, test.subject) == machine
        yield Earlier(test, today, changes, corrections, same_machine)


def _changes(stored: dict[str, Source], today: Setup, *, upgraded: bool) -> tuple[list[str], list[str]]:
    """All of them, and those that bear on the results."""
    changes = []
    corrections = []
    for role in today.sources:
        came_with_upgrade = upgraded and role.startswith("profile")
        for key in _changed_keys(role, stored.get(role), today):
            change = f"{role}: {key}"
            changes.append(change)
            if bears_on_results(key) and not came_with_upgrade:
                corrections.append(change)
    return changes, corrections


def _changed_keys(role: str, old: Source | None, today: Setup) -> list[str]:
    new = today.sources[role]
    if old is None or old.sha256 == new.sha256:  # a profile that is new shows as a change of the station
        return []
    if role == "station":
        return differences(load_station(old), today.station)
    if role == "program" and today.program:
        return differences(load(old, Program), today.program)
    before = old.table()
    now = new.table()
    return [key for key in before | now if before.get(key) != now.get(key) and key not in PROFILE_REMARKS]


class Choice(NamedTuple):
    """`same` can be resumed as it is. `changed` needs a reason. `left` says why the others stay unfinished."""

    same: Earlier | None
    changed: Earlier | None
    left: dict[int, str]


def choose(record: Record, setup: Setup, simulated: bool | None) -> Choice:
    """`simulated` is None where that is not known yet."""
    changed: list[Earlier] = []
    left: dict[int, str] = {}
    for earlier in earlier_tests(record, setup):
        test = earlier.test
        why = _why_not_resumable(earlier, simulated)
        if test.state != "unfinished":
            if why:
                continue
            break  # these files have been seen to the end since
        if not why:
            return Choice(same=earlier, changed=None, left=left)
        left[test.id] = why
        if earlier.same_machine and not _would_mix(test, simulated):
            changed.append(earlier)
    return Choice(same=None, changed=_likeliest(changed, setup.program), left=left)


def _would_mix(test: Test, simulated: bool | None) -> bool:
    return simulated is not None and simulated != test.simulated


def _why_not_resumable(earlier: Earlier, simulated: bool | None) -> str | None:
    test = earlier.test
    if _would_mix(test, simulated):
        return "real and simulated readings are never mixed"
    if not earlier.same_machine:
        return f"it is of {test.subject} at {test.station}"
    if earlier.corrections:
        return f'its files have changed ({earlier.summary}); to go on with it, add --continue --reason "WHY"'
    return None


def _likeliest(changed: list[Earlier], program: Program | None) -> Earlier | None:
    """The latest that has the program's name, or else the latest of all."""
    if not changed:
        return None
    for earlier in changed:
        if program and readable(earlier.test.name) == readable(program.name):
            return earlier
    return changed[0]
