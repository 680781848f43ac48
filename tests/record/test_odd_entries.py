"""Texts and numbers that SQLite would not take as they are, and entries that it never will."""

import asyncio
import contextlib
import math
import os
import sqlite3
from dataclasses import replace

import numpy as np
import pytest

from daq.cli.testing.rehearsal import rehearsing
from daq.model.command import Command
from daq.model.errors import UserError
from daq.model.loading import Source
from daq.model.readings import Block, Column
from daq.model.run import Event, Run
from daq.model.text import Note, say
from daq.record.entries import Batch, Logged, Revision, Session, Taken, Test
from daq.record.reader import Record
from daq.record.writer import Writer
from daq.service.daemon import Options
from daq.service.journal import Journal
from daq.service.preparing import prepare
from daq.simulator.scenario import load_scenario
from tests.support.cli import finished, points, pumpdaq
from tests.support.files import PLAIN, example_station, program_text, short_program, written
from tests.support.imports import imported, pump_table
from tests.support.machine import PATIENCE

PUMP = os.fsdecode("Насос".encode("cp1251"))
SHOWN = r"\xcd\xe0\xf1\xee\xf1"
SOURCE = Source("station.toml", b"format = 1")


def note(text, test=None, time=1.0, **more):
    return Logged(test, 0.0, Event(time, "note", text, **more))


def beginning(number):
    test = Test(number, "T", "pump", "S", "P", "live", False, "unfinished", 0.0, 0.0, 0.0)
    return [SOURCE, test, Revision(number, 0, 0.0, "", "", "0", {"station": (SOURCE.name, SOURCE.sha256)})]


def batch(test, until):
    return Batch(test, until, 0.0, False, [Block((Column("q", ""),), np.array([until]), np.array([[5.0]]), None)])


def point(test, number, **changes):
    run = replace(Run("60 %", number, 1.0, 2.0, "accepted", number=number), **changes)
    return [Taken(test, run), Logged(test, 0.0, Event(2.0, "accepted", "a point", data={"run": number}))]


@pytest.fixture
def journal(tmp_path):
    with Writer(tmp_path / "r") as writer, contextlib.closing(Journal(writer)) as made:
        made.heard = []
        made.listeners.append(made.heard.extend)
        yield made


async def commit(journal, *entries):
    journal.add(*entries)
    assert await journal.flush(), journal.trouble
    assert journal.trouble is None
    assert journal.record.rows("PRAGMA foreign_key_check") == []


def said(record, test):
    return [say(logged.event.note) for logged in record.events(test)]


def test_files_whose_names_are_not_utf8_are_run_and_reported(tmp_path):
    station = example_station(tmp_path).rename(tmp_path / f"{PUMP}.toml")
    program = short_program(tmp_path, "60 %").rename(tmp_path / f"{PUMP}-program.toml")
    record = tmp_path / f"{PUMP}.sqlite"
    finished(tmp_path, "run", station, program, "--record", record, "--simulate", "--speed", 1e6)
    with Record(record) as opened:
        assert opened.revisions(1)[0].files["station"][0] == f"{SHOWN}.toml"
    assert len(points(record)["points"]) == 1
    pumpdaq("report", record, "--output", tmp_path / "report.html")
    for suffix in ("html", "xlsx"):
        pumpdaq("plan", station, program, "--output", tmp_path / f"plan.{suffix}")
    pumpdaq("verify", record)


def test_an_imported_files_name_a_reason_and_a_login_name(tmp_path, monkeypatch):
    monkeypatch.setenv("LOGNAME", PUMP)
    record = imported(tmp_path, written(tmp_path / f"{PUMP}.csv", pump_table()))["record"]
    pumpdaq("exclude", record, 1, "--reason", f"leak {PUMP}")
    pumpdaq("exclude", record, 2, "--reason", "half \ud83d", "--by", "A\0B")
    pumpdaq("recalculate", record, written(tmp_path / f"{PUMP}.toml", PLAIN), "--reason", PUMP)
    with Record(record) as opened:
        revisions = opened.revisions(1)
    assert f"{SHOWN}.csv" in [name for name, _ in revisions[0].files.values()]
    assert [revision.by for revision in revisions[1:]] == [SHOWN, r"A\x00B", SHOWN]
    assert [run["remark"] for run in points(record)["excluded"]] == [f"leak {SHOWN}", r"half \ud83d"]
    for suffix in ("html", "xlsx"):
        pumpdaq("report", record, "--output", tmp_path / f"report.{suffix}")
    pumpdaq("verify", record)


async def test_odd_values_are_stored_and_heard_of_in_a_readable_form(journal):
    data = {PUMP: [10**5000, 2**70, math.inf, np.float32(0.5), np.int64(3), "\ud800"]}
    await commit(journal, note("a\0b", by=PUMP, data=data), note(Note("daemon.started", test=10**5000, name=PUMP)))
    first, _ = stored = journal.record.events(None)
    assert (first.event.note, first.event.by) == (r"a\x00b", SHOWN)
    assert first.event.data == {SHOWN: [None, 2**70, None, 0.5, 3, r"\ud800"]}
    assert [each.public() for each in journal.heard] == [each.public() for each in stored]


@pytest.mark.parametrize(
    "bad",
    [
        note("x", time=math.nan),
        note("x", test=2**70),
        note("x", data={"a": object()}),
        Logged(1, 0.0, Event(1.0, "end", "with no state")),
        batch(1, math.nan),
        Session(math.nan, 0.0, {}),
        "no entry at all",
    ],
    ids=["time", "integer", "object", "key", "batch", "session", "type"],
)
async def test_an_entry_that_can_never_be_written_gives_way_to_a_notice(journal, bad):
    await commit(journal, *beginning(1), note("before", 1), bad, *point(1, 1), batch(1, 3.0))
    await commit(journal, note("after", 1))
    record = journal.record
    texts = said(record, 1) + said(record, None)
    (notice,) = [text for text in texts if "cannot be stored" in text]
    assert [text for text in texts if text != notice] == ["before", "a point", "after"]
    assert (len(record.runs(1)), len(list(record.batches(1)))) == (1, 1)
    assert "The disk is not at fault" in notice
    assert notice in [say(each.event.note) for each in journal.heard if isinstance(each, Logged)]


async def test_several_such_entries_in_one_commit(journal):
    end = Logged(1, 0.0, Event(math.nan, "end", "", data={"state": "finished"}))
    await commit(journal, *beginning(1), *point(1, 1, start=math.nan), *point(1, 2), end, batch(1, math.nan))
    assert [logged.event.kind for logged in journal.record.events(1)] == ["unstored", "accepted", *["unstored"] * 2]


@pytest.mark.parametrize(
    ("at", "change"),
    [
        (0, lambda source: replace(source, data=None)),
        (1, lambda test: replace(test, start=math.nan)),
        (2, lambda revision: revision._replace(utc=math.nan)),
    ],
    ids=["file", "test", "revision"],
)
async def test_a_test_is_stored_with_its_revision_and_files_or_not_at_all(journal, at, change):
    entries = beginning(1)
    entries[at] = change(entries[at])
    await commit(journal, *entries, batch(1, 1.0))
    await commit(journal, *point(1, 1), batch(1, 2.0), note("mine", 1))
    await commit(journal, *beginning(2), *point(2, 1))
    record = journal.record
    assert [test.id for test in record.tests()] == [2]
    assert [each.until for each in record.batches(None)] == [1.0, 2.0]
    assert said(record, None)[0].startswith("Test 1 cannot be stored")
    assert ("mine" in said(record, None), "a point" in said(record, None)) == (True, False)
    assert [each.test for each in journal.heard if isinstance(each, Taken)] == [2]


def test_a_command_with_such_an_entry_says_so_and_changes_nothing(tmp_path):
    with Writer(tmp_path / "r") as writer:
        with pytest.raises(UserError, match=r"is unchanged.*the disk is not at fault"):
            writer.store([*beginning(1), *point(1, 2**70)])
        assert writer.tests() == []


@pytest.mark.parametrize(
    ("cause", "cure", "remedy"),
    [
        ("PRAGMA max_page_count = 1", "PRAGMA max_page_count = 99999", "Free some space"),
        ("PRAGMA query_only = 1", "PRAGMA query_only = 0", "Make the record, its folder and its disk writable"),
        ("ALTER TABLE events RENAME TO gone", "ALTER TABLE gone RENAME TO events", "It is damaged"),
    ],
)
async def test_a_fault_of_the_record_drops_nothing_and_has_its_own_remedy(journal, cause, cure, remedy):
    journal.record.db.execute(cause)
    journal.add(note("x" * 50_000))
    assert not await journal.flush()
    assert (say(journal.remedy).startswith(remedy), journal.heard) == (True, [])
    journal.record.db.execute(cure)
    await commit(journal)
    assert said(journal.record, None) == ["x" * 50_000]


async def test_another_program_that_holds_the_record_is_named(journal):
    journal.record.db.execute("PRAGMA busy_timeout = 0")
    with contextlib.closing(sqlite3.connect(journal.record.path)) as other:
        other.execute("BEGIN IMMEDIATE")
        journal.add(note("x"))
        assert not await journal.flush()
    assert say(journal.remedy).startswith("Close the other program")


@contextlib.asynccontextmanager
async def rehearsal(folder, spoil, *flows):
    """A daemon that has ended a test, each of whose entries has passed through `spoil`."""
    setup = prepare(example_station(folder))
    async with rehearsing(setup, Options(folder / "r", folder), load_scenario(), 1e6) as (daemon, _), daemon.running():
        journal = daemon.engine.journal
        add = journal.add
        journal.add = lambda *entries: add(*map(spoil, entries))
        daemon.commands.carry_out(Command(command="start", program=program_text(*flows)))
        async with asyncio.timeout(PATIENCE):
            await daemon.test_ended.wait()
            while not daemon.state()["alarms"]:
                await asyncio.sleep(0.01)
        yield daemon


@pytest.mark.parametrize("lost", ["60 %", "80 %"])
async def test_a_point_that_cannot_be_stored_is_not_announced_and_its_step_has_failed(tmp_path, caplog, lost):
    def spoil(entry):
        if isinstance(entry, Taken) and entry.run.step == lost:
            return entry._replace(run=replace(entry.run, start=math.nan))
        return entry

    caplog.set_level("INFO")
    async with rehearsal(tmp_path, spoil, "60 %", "80 %") as daemon:
        state = daemon.state()
        daemon.commands.carry_out(Command(command="acknowledge"))
        async with asyncio.timeout(PATIENCE):
            while daemon.state()["alarms"]:
                await asyncio.sleep(0.01)
    (other,) = {"60 %", "80 %"} - {lost}
    assert {step["name"]: step["status"] for step in state["steps"]} == {lost: "failed", other: "accepted"}
    assert state["alarms"][0]["message"].startswith(f"{lost}: the point cannot be stored")
    assert [text.split(":")[0] for text in caplog.messages if text.endswith("accepted")] == [other]
    stored = points(tmp_path / "r")
    assert (state["state"], stored["state"]) == ("incomplete", "incomplete")
    assert [each["step"] for each in stored["points"]] == [each["step"] for each in state["runs"]] == [other]


async def test_a_test_that_cannot_be_stored_is_aborted_and_logging_goes_on(tmp_path):
    def spoil(entry):
        return entry._replace(utc=math.nan) if isinstance(entry, Revision) else entry

    async with rehearsal(tmp_path, spoil, *["60 %", "80 %"] * 20) as daemon:
        assert (daemon.state()["state"], daemon.state()["runs"]) == ("aborted", [])
    with Record(tmp_path / "r") as record:
        assert (record.tests(), any(record.batches(None))) == ([], True)
    pumpdaq("verify", tmp_path / "r")


async def test_a_station_with_nul_in_its_name_resumes_its_test(tmp_path):
    station = example_station(tmp_path, '"CHP-2"', r'"CHP\u00002"')
    setup = prepare(station, short_program(tmp_path, duration="1 h"))
    for _ in range(2):
        async with (
            rehearsing(setup, Options(tmp_path / "r", tmp_path), load_scenario(), 1) as (daemon, _),
            daemon.running(),
        ):
            assert daemon.engine.test.id == 1
    assert points(tmp_path / "r")["station"] == r"CHP\x002"


async def test_endless_rejections_do_not_fill_the_daemons_memory(tmp_path):
    setup = prepare(example_station(tmp_path), short_program(tmp_path, duration="1 h"))
    async with (
        rehearsing(setup, Options(tmp_path / "r", tmp_path), load_scenario(), 1) as (daemon, _),
        daemon.running(),
    ):
        engine = daemon.engine
        engine.unstored += 1
        rejected = [point(1, number, status="rejected")[0] for number in range(2, 501)]
        await commit(engine.journal, point(1, 1)[0], *rejected)
        assert [run.number for run in engine.runs] == [1, *range(401, 501)]
