"""Records of every kind of test, as each release wrote them. tests/support/release_fixtures.py says what they hold."""

import contextlib
import json
import shutil
import sqlite3
import tomllib

import openpyxl
import pytest

from tests.support.cli import finished, points, pumpdaq
from tests.support.daemons import served
from tests.support.machine import ROOT

FOLDERS = sorted((ROOT / "tests/fixtures").glob("release-*/*"))


def as_released(found, stored):
    """What is found, less the keys that later releases have added."""
    if isinstance(found, dict) and isinstance(stored, dict):
        return {key: as_released(value, stored[key]) for key, value in found.items() if key in stored}
    if isinstance(found, list) and isinstance(stored, list) and len(found) == len(stored):
        return [as_released(*pair) for pair in zip(found, stored, strict=True)]
    return found


@pytest.mark.parametrize("released", FOLDERS, ids=lambda folder: f"{folder.parent.name}/{folder.name}")
def test_a_released_record_keeps_its_runs_and_still_reports_and_verifies(tmp_path, released):
    folder = shutil.copytree(released, tmp_path / "copy")
    record = folder / "record.sqlite"
    for stored in json.loads((folder / "points.json").read_text()):
        found = points(record, "--test", stored["test"])
        assert as_released(found, stored) == stored
        report = tmp_path / f"report-{stored['test']}.xlsx"
        pumpdaq("report", record, "--test", stored["test"], "--output", report)
        assert openpyxl.load_workbook(report).worksheets[0].max_row > 1
    pumpdaq("verify", record)
    pumpdaq("check", folder / "station.toml", folder / "program.toml")


def first_release(tmp_path, name):
    return shutil.copytree(ROOT / "tests/fixtures/release-0.1.0" / name, tmp_path / "copy")


@pytest.mark.parametrize(
    ("name", "otherwise"),
    [
        ("standby", "run 1 is accepted, but its readings say rejected: No flow and no sign of a drive"),
        ("dead-wattmeter", "run 2 is accepted, but its readings say rejected: Shaft power (w2) had no good reading"),
        (
            "unfinished-hot",
            "its runs are 1 rejected, 2 accepted, 3 accepted, but replaying its readings gives 1 rejected",
        ),
        ("network-pump", ""),
    ],
)
def test_verify_lists_apart_what_this_release_would_conclude_otherwise(tmp_path, name, otherwise):
    done = pumpdaq("verify", first_release(tmp_path, name) / "record.sqlite")
    listed = done.out.partition("would conclude otherwise")[2]
    assert (otherwise in listed, bool(listed), done.err) == (True, bool(otherwise), "")


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("UPDATE runs SET body = json_set(body, '$.figures.head_m', 61.2) WHERE number = 1", "head_m is 61.2, but"),
        ("DELETE FROM runs WHERE number = 1", "but its log has"),
        ("DELETE FROM batches", "its readings give None"),
    ],
)
def test_an_earlier_releases_record_that_has_been_altered_is_still_found_out(tmp_path, statement, message):
    record = first_release(tmp_path, "standby") / "record.sqlite"
    with contextlib.closing(sqlite3.connect(record)) as db, db:
        db.execute(statement)
    assert message in pumpdaq("verify", record, expect=1).err


def test_to_exclude_an_earlier_releases_point_and_bring_it_back_leaves_it_as_it_was(tmp_path):
    record = first_release(tmp_path, "standby") / "record.sqlite"
    before = points(record)["points"]
    pumpdaq("exclude", record, 1, "--reason", "stopped?")
    pumpdaq("exclude", record, 1, "--undo", "--reason", "not sure")
    assert points(record)["points"][0] == before[0] | {"revision": 2}
    assert "conclude otherwise" in pumpdaq("verify", record).out


@pytest.mark.parametrize("name", ["unfinished", "unfinished-standby", "unfinished-hot"])
def test_an_earlier_releases_unfinished_test_resumes_with_its_runs(tmp_path, name):
    folder = first_release(tmp_path, name)
    record, program = folder / "record.sqlite", folder / "program.toml"
    before = points(record)
    finished(folder, "run", folder / "station.toml", program, "--record", record, "--simulate", "--speed", 1e6)
    after = points(record)
    assert (after["test"], after["state"]) == (1, "finished")
    for key in ("points", "rejected"):
        assert after[key][: len(before[key])] == before[key]
    steps = [step["name"] for step in tomllib.loads(program.read_text())["steps"]]
    done = len({point["step"] for point in before["points"]})
    assert [point["step"] for point in after["points"][len(before["points"]) :]] == steps[done:]
    pumpdaq("verify", record)


def test_serve_takes_up_an_earlier_releases_paused_test_as_paused(tmp_path):
    folder = first_release(tmp_path, "unfinished-paused")
    words = "serve", folder / "station.toml", "--record", folder / "record.sqlite", "--simulate", "--speed", 1000
    with served(folder, *words) as daemon:
        assert [step["status"] for step in daemon.state_when(state="paused")["steps"]][:2] == ["accepted", "current"]
        daemon.post("resume")
        daemon.state_when(test=1, state="finished")
    pumpdaq("verify", folder / "record.sqlite")


def test_an_exclusion_that_an_earlier_release_lost_sight_of_still_holds(tmp_path):
    folder = first_release(tmp_path, "excluded-twice")
    pumpdaq("recalculate", folder / "record.sqlite", folder / "station.toml", "--reason", "the right file")
    assert [run["run"] for run in points(folder / "record.sqlite")["excluded"]] == [2]
