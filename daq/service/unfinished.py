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


class Earlier(NamedTuple):
    """A live test of the record, beside today's files."""

    test: Test
    setup: Setup  # today's, with the test's own program where today's has none
    changes: list[str]  # of meaning, as "FILE: KEY"
    corrections: list[str]  # those of them that bear on its results
    same_machine: bool

    @property
    def summary(self) -> str:
        more = len(self.corrections) - MOST_KEYS
        return ", ".join(self.corrections[:MOST_KEYS]) + (f" and {more} more" if more > 0 else "")


def _as_stored(*names: str) -> list[str]:
    return [readable(name) for name in names]


def earlier_tests(record: Record, setup: Setup) -> Iterator[Earlier]:
    """The latest first. With no program, only the very latest counts."""
    tests = [test for test in reversed(record.tests()) if test.origin == "live"]
    kind = kind_of(setup.station)
    machine = _as_stored(kind.name, setup.station.name, kind.subject)
    for test in tests if setup.program else tests[:1]:
        revisions = record.revisions(test.id)
        stored, today = record.sources(revisions[-1].files), setup
        if not setup.program:
            sources = {**setup.sources, "program": stored["program"]}
            today = replace(setup, program=load(stored["program"], Program), sources=sources)
        upgraded = revisions[-1].version != __version__  # which may bring new profiles
        changes, corrections = [], []
        for role in today.sources:
            for key in _changed_keys(role, stored.get(role), today):
                changes.append(f"{role}: {key}")
                if bears_on_results(key) and not (upgraded and role.startswith("profile")):
                    corrections.append(changes[-1])
        same_machine = _as_stored(test.kind, test.station, test.subject) == machine
        yield Earlier(test, today, changes, corrections, same_machine)


def _changed_keys(role: str, old: Source | None, today: Setup) -> list[str]:
    new = today.sources[role]
    if old is None or old.sha256 == new.sha256:  # a profile that is new shows as a change of the station
        return []
    if role == "station":
        return differences(load_station(old), today.station)
    if role == "program" and today.program:
        return differences(load(old, Program), today.program)
    before, now = old.table(), new.table()
    return [key for key in before | now if before.get(key) != now.get(key) and key not in ("name", "source", "notes")]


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
        test, unfinished = earlier.test, earlier.test.state == "unfinished"
        if simulated not in (None, test.simulated):
            why = "real and simulated readings are never mixed"
        elif not earlier.same_machine:
            why = f"it is of {test.subject} at {test.station}"
        elif earlier.corrections:
            why = f'its files have changed ({earlier.summary}); to go on with it, add --continue --reason "WHY"'
            changed += [earlier] if unfinished else []
        elif unfinished:
            return Choice(earlier, None, left)
        else:  # these files have been seen to the end since
            break
        if unfinished:
            left[test.id] = why
    name = readable(setup.program.name) if setup.program else None
    same_name = [earlier for earlier in changed if readable(earlier.test.name) == name]
    return Choice(None, next(iter(same_name + changed), None), left)
