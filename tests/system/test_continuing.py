"""A test outlives its files."""

import contextlib
import json
import os
import pty
import shutil
import sqlite3

import pytest

from daq.record.reader import Record
from tests.support.cli import finished, points, pumpdaq, started
from tests.support.daemons import served
from tests.support.files import changed, example_station, program_text, short_program, written
from tests.support.machine import eventually

FAST = "--simulate", "--speed", 1e6
GO_ON = "--continue", "--reason", "measured again", "--by", "Anna"
HEIGHT = '"0.4 m"', '"1.4 m"'


@pytest.fixture(scope="module")
def half_done(tmp_path_factory):
    folder = tmp_path_factory.mktemp("half")
    program = short_program(folder, "40 %", "60 %", "80 %")
    written(program, program.read_text() + 'duration = "30 min"\n')
    words = "run", example_station(folder), program, "--record", folder / "r", "--simulate", "--speed", 150
    with started(folder, *words) as daemon:
        daemon.wait_for("80 %: window open")
        assert daemon.stop() == 1
    return folder


class Stopped:
    """A test with two of its three points."""

    def __init__(self, folder):
        self.folder, self.record = folder, folder / "r"
        self.station, self.program = folder / "station.toml", folder / "program.toml"
        self.before = points(self.record)["points"]
        self.words = "run", self.station, self.program, "--record", self.record, *FAST

    def edit(self, file, *pairs):
        written(file, changed(file.read_text(), *pairs))

    def run(self, *options, expect=0):
        said = finished(self.folder, *self.words, *options, expect=expect)
        assert "otherwise" not in pumpdaq("verify", self.record).out
        return said

    def revisions(self):
        with Record(self.record) as record:
            return [repr(revision.note) for revision in record.revisions(1)[1:]]


@pytest.fixture
def test(half_done, tmp_path):
    return Stopped(shutil.copytree(half_done, tmp_path / "copy"))


def test_comments_spelling_and_order_change_nothing(test):
    text = changed(test.station.read_text(), '"300 mm"', '"0,3 м"', 'kind = "centrifugal"', "# checked on Monday")
    first, second = text.index("[channels.p_out]"), text.index("[channels.dp]")
    written(test.station, text[:first] + text[second:] + text[first:second])
    test.edit(test.program, '"60 s"', '"1 min"', 'flow = "40 %"', 'flow = "40 %"\nsettle = "20 s"')
    test.run()
    found = points(test.record)
    assert (found["test"], found["points"][:2], test.revisions()) == (1, test.before, [])
    assert found["points"][2]["head_m"] == pytest.approx(75, abs=1)


def test_another_port_or_a_serial_number_is_noted_and_the_test_goes_on(test):
    test.edit(test.station, "5020", "5021", "[channels.t]", '[channels.t]\ninstrument = "TS-1088 no. 7"')
    test.run()
    assert (points(test.record)["test"], points(test.record)["points"][:2]) == (1, test.before)
    assert "channels.t.instrument" in test.revisions()[0]


def test_unattended_a_real_change_starts_a_new_test_and_names_the_option(test):
    test.edit(test.station, *HEIGHT)
    said = test.run()
    assert "test 1 stays unfinished: its files have changed (station: pump.outlet_above_inlet)" in said
    assert ("--continue --reason" in said, points(test.record)["test"]) == (True, 2)


def test_a_correction_is_a_revision_and_the_test_goes_on_to_one_curve(test):
    pumpdaq("exclude", test.record, 1, "--reason", "air in the line")
    test.edit(test.station, *HEIGHT)
    test.run(*GO_ON)
    found = points(test.record)
    assert (found["test"], found["state"], [run["run"] for run in found["excluded"]]) == (1, "finished", [1])
    assert [(point["step"], point["revision"]) for point in found["points"]] == [("60 %", 2), ("80 %", 2)]
    assert found["points"][0]["head_m"] == pytest.approx(test.before[1]["head_m"] + 1)
    assert "measured again" in test.revisions()[1]


def test_a_changed_program_keeps_the_steps_that_are_done_under_their_own_rule(test):
    written(test.program, program_text("50 %", "60 %", "40 %", "100 %", duration="2 min", timing="min_readings = 40"))
    test.run(*GO_ON)
    found = points(test.record)["points"]
    assert ([point["step"] for point in found], found[:2]) == (["40 %", "60 %", "50 %", "100 %"], test.before)
    pumpdaq("recalculate", test.record, test.station, "--reason", "once more")
    assert len(points(test.record)["points"]) == 4
    pumpdaq("report", test.record, "--output", test.folder / "r.html")
    assert "Flow, in run 3, 4" in (test.folder / "r.html").read_text()


def test_a_new_gauge_under_a_new_name_leaves_the_earlier_points_their_own(test):
    gauge = 'register = { table = "input", address = 20, type = "float32" }\nunit = "MPa"\ndevice = "inputs"'
    text = test.station.read_text()
    text = text[: text.index("[channels.p_out]")] + f"[channels.spare]\n{gauge}\n" + text[text.index("[channels.dp]") :]
    written(test.station, changed(text, '= "p_out"', '= "spare"'))
    test.run(*GO_ON)
    heads = [point["head_m"] for point in points(test.record)["points"]]
    assert heads == [*(point["head_m"] for point in test.before), pytest.approx(75, abs=1)]


def test_a_step_whose_point_the_correction_costs_is_taken_again(test):
    test.edit(test.station, "[channels.t]", "[channels.t]\ncalibration = [[0, -100]]")  # as it was read, it is now ice
    test.run(*GO_ON)
    found = points(test.record)
    assert [run["reason"] for run in found["rejected"]] == ["implausible"] * 2
    assert sorted(point["step"] for point in found["points"]) == ["40 %", "60 %", "80 %"]


def test_what_cannot_be_continued_is_refused_and_loses_nothing(test):
    test.edit(test.station, "scale = 0.1", "scale = 0.01")
    assert "`register` acted before the readings were stored" in test.run(*GO_ON, expect=2)
    assert "needs --reason" in test.run("--continue", expect=2)
    assert "not both" in test.run(*GO_ON, "--new", expect=2)
    test.edit(test.station, '"SN-1"', '"SN-2"')
    assert "it is of SN-1" in test.run(*GO_ON, expect=2)
    found = points(test.record)
    assert (found["test"], found["state"], found["points"], test.revisions()) == (1, "unfinished", test.before, [])


@pytest.mark.parametrize(
    ("typed", "number", "status"), [("?\ny\n\ntaps levelled\n", 1, 0), ("n\n", 2, 0), ("\x04", 1, 1)]
)
def test_on_a_terminal_it_asks(test, typed, number, status):
    test.edit(test.station, *HEIGHT)
    ours, theirs = pty.openpty()
    with started(test.folder, *test.words, stdin=theirs, stdout=theirs) as daemon:
        os.close(theirs)
        screen = b""
        while b"pump.outlet_above_inlet" not in screen:
            screen += os.read(ours, 65536)
        os.write(ours, typed.encode())
        with contextlib.suppress(OSError):
            while os.read(ours, 65536):
                pass
        assert daemon.wait() == status, daemon.output
    os.close(ours)
    assert (points(test.record)["test"], "taps levelled" in str(test.revisions())) == (number, "taps" in typed)


def test_serve_starts_under_changed_files_and_continues_when_told(test):
    test.edit(test.station, *HEIGHT)
    words = "serve", test.station, "--record", test.record, "--simulate", "--speed", 2000
    with served(test.folder, *words) as daemon:
        assert (daemon.get("/api/state")["state"], "--continue" in daemon.process.output) == ("idle", True)
    with served(test.folder, *words, *GO_ON) as daemon:
        daemon.state_when(test=1, state="finished")
    assert len(points(test.record)["points"]) == 3


def test_a_test_that_no_longer_replays_goes_on_from_its_stored_runs(test):
    with contextlib.closing(sqlite3.connect(test.record)) as db, db:
        db.execute("DELETE FROM batches")
    with served(test.folder, "serve", test.station, "--record", test.record, "--simulate", "--speed", 2000) as daemon:
        daemon.state_when(test=1, state="finished")
    assert points(test.record)["points"][:2] == test.before


def test_a_test_resumed_the_next_day_warns_on_its_later_points_for_good(test):
    with contextlib.closing(sqlite3.connect(test.record)) as db, db:
        db.execute("UPDATE sessions SET reached = reached + 15 * 3600")  # a rehearsal's clock goes on from there
    test.run()
    pumpdaq("recalculate", test.record, test.station, "--reason", "once more")
    assert ["break of 15 h" in str(point["warnings"]) for point in points(test.record)["points"]] == [
        False,
        False,
        True,
    ]
    pumpdaq("report", test.record, "--output", test.folder / "r.json")
    findings = json.loads((test.folder / "r.json").read_text())["findings"]
    assert [each["act"] for each in findings if "break of 15 h" in each["message"]] == [True]


def test_a_continued_test_resumes_after_another_stop(test):
    test.edit(test.station, *HEIGHT)
    with started(test.folder, *test.words[:-1], 100, *GO_ON) as daemon:
        daemon.wait_for("window open")
        with Record(test.record) as record:
            reached = record.test().reached
            eventually(lambda: record.test().reached > reached + 30)
    test.run()
    assert (len(points(test.record)["points"]), len(test.revisions())) == (3, 1)


def test_a_test_whose_last_step_is_taken_out_ends(test):
    written(test.program, program_text("40 %", "60 %"))
    test.run(*GO_ON)
    assert (points(test.record)["state"], points(test.record)["points"]) == ("finished", test.before)
