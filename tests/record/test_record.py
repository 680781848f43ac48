import asyncio
import contextlib
import json
import shutil
import sqlite3

import pytest

import daq.api
from daq.cli.testing.rehearsal import rehearsing
from daq.model.command import Command
from daq.record import schema
from daq.record.reader import Record
from daq.record.writer import Writer
from daq.service.daemon import Options
from daq.service.preparing import for_monitoring, prepare
from daq.simulator.scenario import load_scenario
from tests.support.cli import points, pumpdaq
from tests.support.daemons import served
from tests.support.files import PLAIN, example_station, program_text, short_program
from tests.support.imports import imported, pump_table
from tests.support.machine import ROOT, free_port

RELEASED = sorted((ROOT / "tests/fixtures").glob("format-*"))
LOG = "time,q,p1,p2,w\n" + "".join(
    f"{1_780_000_000 + at},{600 if at < 100 else 800},100,700,170\n" for at in range(200)
)


def change(path, statement):
    with contextlib.closing(sqlite3.connect(path)) as db, db:
        db.execute(statement)


def cut_short(path):
    path.write_bytes(path.read_bytes()[:20_000])


def scribble(path):
    data = path.read_bytes()
    path.write_bytes(data[:4096] + b"\xff" * 30_000 + data[34_096:])


def another_database(path):
    path.unlink()
    change(path, "CREATE TABLE accounts (name)")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (cut_short, "is damaged"),
        (scribble, "is damaged"),
        (lambda path: path.write_text("a letter"), "not a pumpdaq record"),
        (another_database, "not a pumpdaq record"),
        (lambda path: change(path, "PRAGMA user_version = 99"), "upgrade pumpdaq"),
    ],
)
def test_what_is_no_sound_record_is_named_and_left_untouched(tmp_path, spoil, message):
    record = imported(tmp_path, pump_table())["record"]
    spoil(record)
    before = record.read_bytes()
    assert message in pumpdaq("points", record, expect=2).err
    assert message in imported(tmp_path, pump_table(), record=record, expect=2)
    assert record.read_bytes() == before


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        (
            "UPDATE runs SET body = json_set(body, '$.figures.head_m', 61.2) WHERE number = 2",
            "run 2: head_m is 61.2, but",
        ),
        ("UPDATE batches SET data = zeroblob(length(data))", "fails its checksum"),
        ("DELETE FROM batches", "its readings say rejected"),
        ("DELETE FROM runs WHERE number = 1", "replaying its readings gives"),
        ("UPDATE files SET data = cast(data || ' ' AS BLOB)", "has changed"),
    ],
)
def test_verify_finds_what_has_been_altered(tmp_path, statement, message):
    record = imported(tmp_path, LOG, program=program_text("60 %", "80 %"))["record"]
    assert "2 points" in pumpdaq("verify", record).out
    change(record, statement)
    assert message in pumpdaq("verify", record, expect=1).err


def test_every_kind_of_import_verifies(tmp_path):
    for text in (LOG, pump_table(), "run,q,p1,p2,w\n1,600,100,700,170\n1,602,100,700,\n"):
        imported(tmp_path, text, record=tmp_path / "r")
    pumpdaq("exclude", tmp_path / "r", 1, "--test", 2, "--reason", "why not")
    assert "3 tests and 8 points" in pumpdaq("verify", tmp_path / "r").out


def test_one_test_is_exported_as_a_record_while_the_daemon_runs(tmp_path):
    with served(
        tmp_path, "serve", example_station(tmp_path), "--record", tmp_path / "r", "--simulate", "--speed", 300
    ) as daemon:
        for test in (1, 2):
            daemon.post("start", program=program_text("60 %"))
            daemon.state_when(test=test, state="finished")
        pumpdaq("export", tmp_path / "r", "--test", 2, "--record", tmp_path / "own")
        pumpdaq("verify", tmp_path / "r")
    assert points(tmp_path / "own") == points(tmp_path / "r")
    assert daq.api.readings(tmp_path / "own").equals(daq.api.readings(tmp_path / "r"))
    assert "1 tests" in pumpdaq("verify", tmp_path / "own").out
    assert "already there" in pumpdaq("export", tmp_path / "r", "--record", tmp_path / "own", expect=2).err


@pytest.mark.parametrize("waiting", [False, True])
async def test_retention_spares_tests_points_and_what_is_not_delivered(tmp_path, waiting):
    more = (
        '[record]\nkeep = "5 min"\n'
        + waiting * f'[influxdb]\nurl = "http://127.0.0.1:{free_port()}"\ndatabase = "d"\nreadings = true'
    )
    setup = prepare(example_station(tmp_path, more=more))
    options = Options(tmp_path / "r", tmp_path, delivery_time=0)
    async with rehearsing(setup, options, load_scenario(), 1e6) as (daemon, _), daemon.running():
        clock, start = daemon.options.clock, daemon.options.clock.now()

        async def let_pass(seconds):
            with clock.member():
                for _ in range(seconds // 20):
                    await clock.sleep_until(clock.now() + 20)
                    await daemon.engine.journal.flush()

        await let_pass(100)
        daemon.commands.carry_out(Command(command="start", program=program_text("80 %")))
        await let_pass(200)
        daemon.engine.begin(for_monitoring(setup, short_program(tmp_path, None)), rest=300)
        await let_pass(900)
        daemon.engine.stop_monitoring()
        await let_pass(600)
        await asyncio.sleep(0)
        await daemon.trim()
    with Record(tmp_path / "r") as record:
        oldest, monitored = (
            next(record.batches(None)).until - start,
            sum(len(b.blocks[0].times) for b in record.batches(2)),
        )
        assert (oldest < 100, monitored > 800) == (waiting, waiting)
        assert waiting or oldest == pytest.approx(1500, abs=30)
    assert "2 tests and 4 points" in pumpdaq("verify", tmp_path / "r").out


@pytest.mark.parametrize("folder", RELEASED, ids=lambda folder: folder.name)
def test_what_a_release_stored_still_opens_whole(tmp_path, folder):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    record = tmp_path / "record.sqlite"
    for test, expected in enumerate(json.loads((folder / "points.json").read_text()), 1):
        found = points(record, "--test", test)
        for key in ("points", "rejected", "excluded"):
            assert all(old.items() <= new.items() for old, new in zip(expected[key], found[key], strict=True))
        pumpdaq("report", record, "--test", test, "--output", tmp_path / "r.xlsx")
    pumpdaq("verify", record)
    pumpdaq("check", tmp_path / "station.toml", tmp_path / "program.toml")
    imported(tmp_path, pump_table(), record=record)


def test_each_schema_version_has_its_fixture():
    assert [folder.name for folder in RELEASED] == [f"format-{at + 1}" for at in range(len(schema.MIGRATIONS))]


def test_a_migration_is_all_or_nothing_and_reading_makes_none(tmp_path, monkeypatch):
    record, released = imported(tmp_path, pump_table(), station=PLAIN)["record"], schema.MIGRATIONS
    before, data = points(record), record.read_bytes()
    monkeypatch.setattr(schema, "MIGRATIONS", (*released, "CREATE TABLE next (a)"))
    assert (points(record), record.read_bytes()) == (before, data)
    monkeypatch.setattr(schema, "MIGRATIONS", (*released, "CREATE TABLE next (a)", "CREATE TABLE next (a)"))
    assert "cannot be" in pumpdaq("exclude", record, 1, "--reason", "x", expect=2).err
    assert record.read_bytes() == data
    monkeypatch.setattr(schema, "MIGRATIONS", (*released, "CREATE TABLE next (a)"))
    with Writer(record) as writer:
        assert (schema.version_of(writer.db), writer.points()) == (len(released) + 1, before)
