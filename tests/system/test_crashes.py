import asyncio
import re
import resource
import signal
import time

import pytest

from daq.acquire.clock import Clock
from daq.cli.testing.rehearsal import rehearsing
from daq.record.reader import Record
from daq.service.daemon import Daemon, Options
from daq.service.preparing import prepare
from daq.simulator import Stand
from daq.simulator.scenario import load_scenario
from tests.support.cli import finished, points, pumpdaq, started
from tests.support.daemons import served
from tests.support.files import example_station, program_text, short_program, written
from tests.support.kill_run import kill_run
from tests.support.machine import eventually, free_port
from tests.support.servers import http

QUICK = 'poll = "1 s"', 'poll = "0.1 s"', 'poll = "2 s"', 'poll = "0.1 s"'


def test_kills_lose_no_point_and_double_none(tmp_path):
    totals = kill_run(tmp_path, 7)
    assert (totals["kills"], totals["points"] >= 5) == (7, True)


@pytest.fixture
def station(tmp_path):
    """With its instruments in a stand that outlives the daemon."""
    path = example_station(tmp_path, "5020", str(free_port()), *QUICK)
    with Stand.load(path) as stand:
        for channel, value in {"dp": 2000, "p_in": 1.5, "p_out": 9, "w1": 190, "w2": 100, "i": 30}.items():
            stand.set(channel, value)
        yield path


@pytest.mark.parametrize(("max_gap", "reasons"), [("1 min", []), ("1 s", ["gap"])])
def test_an_interrupted_window_goes_on_only_within_max_gap(tmp_path, station, max_gap, reasons):
    program = short_program(
        tmp_path, None, settle="0.3 s", duration="5 s", timing=f'min_readings = 1\nmax_gap = "{max_gap}"'
    )
    run = "run", station, program, "--record", tmp_path / "r"
    with started(tmp_path, *run) as daemon:
        daemon.wait_for("window open")
        opened = time.time()
        with Record(tmp_path / "r") as record:
            eventually(lambda: record.test().end > opened + 0.2)
    time.sleep(len(reasons))
    assert "Test 1 resumed" in finished(tmp_path, *run)
    found = points(tmp_path / "r")
    assert (found["test"], len(found["points"]), [each["reason"] for each in found["rejected"]][:1]) == (1, 1, reasons)
    pumpdaq("verify", tmp_path / "r")


async def test_a_clock_set_back_across_a_restart_invents_no_time(tmp_path, station):
    """As on a computer with no clock battery. The window ends during the break, close enough to its last reading."""
    program = short_program(tmp_path, None, settle="0.3 s", duration="30 s", timing="min_readings = 1")
    with started(tmp_path, "run", station, program, "--record", tmp_path / "r") as daemon:
        daemon.wait_for("window open")
        opened = time.time()
        with Record(tmp_path / "r") as record:
            eventually(lambda: record.test().end > opened + 0.3)
    daemon = Daemon(prepare(station, program), Options(tmp_path / "r", tmp_path, Clock(lambda: time.time() - 3600)))
    async with daemon.running():
        await daemon.test_ended.wait()
    with Record(tmp_path / "r") as record:
        (run,), test, events = record.runs(1), record.test(), [each.public() for each in record.events(1)]
    assert run.start + run.utc_offset == pytest.approx(opened, abs=120)
    assert test.end == pytest.approx(time.time() - 3600, abs=120)
    assert "unknown length" in next(event["message"] for event in events if event["kind"] == "resumed")
    pumpdaq("verify", tmp_path / "r")


def test_a_suspended_computer_is_a_gap(tmp_path, station):
    program = short_program(tmp_path, None, settle="0.3 s", duration="1 h", timing='max_gap = "1 s"')
    with started(tmp_path, "run", station, program, "--record", tmp_path / "r") as daemon:
        daemon.wait_for("window open")
        daemon.popen.send_signal(signal.SIGSTOP)
        time.sleep(1.3)
        daemon.popen.send_signal(signal.SIGCONT)
        daemon.wait_for("had no good reading for over 1 s")


@pytest.mark.parametrize("step", [3600, -3600])
async def test_the_wall_clock_steps_in_a_window(tmp_path, step):
    shift = [0]
    setup = prepare(
        example_station(tmp_path, *QUICK),
        short_program(tmp_path, None, settle="0.3 s", duration="3 s", timing="min_readings = 3"),
    )
    options = Options(tmp_path / "r", tmp_path, Clock(lambda: time.time() + shift[0]))
    async with rehearsing(setup, options, load_scenario(), 1) as (daemon, _), daemon.running():
        while daemon.state()["state"] != "running":
            await asyncio.sleep(0.02)
        shift[0] = step
        await daemon.test_ended.wait()
    with Record(tmp_path / "r") as record:
        (run,), steps = (
            record.runs(1),
            [each.event.data["step_s"] for each in record.events(1) if each.event.kind == "clock"],
        )
    assert (run.status, run.end - run.start, run.readings <= 31) == ("accepted", pytest.approx(3), True)
    assert steps == [pytest.approx(step, abs=1)]
    assert run.end + run.utc_offset == pytest.approx(time.time() + step, abs=120)
    pumpdaq("verify", tmp_path / "r")


def test_a_full_disk_raises_an_alarm_accepts_nothing_and_recovers(tmp_path):
    with served(
        tmp_path, "serve", example_station(tmp_path), "--record", tmp_path / "r", "--simulate", "--speed", 200
    ) as daemon:
        pid, unlimited = daemon.process.popen.pid, resource.RLIM_INFINITY
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (8000, unlimited))  # room for its log, and none for its record
        daemon.process.wait_for("The record cannot be written")
        assert "limit on a file's size" in daemon.process.output
        assert not daemon.post("start", program=program_text("60 %", "80 %"))["stored"]
        state = daemon.state_when(state="storing")
        assert (state["alarms"][0]["alarm"], state["runs"], state["steps"][0]["status"]) == ("storage", [], "current")
        assert http(daemon.url + "/healthz")[0] == 503
        assert "accepted" not in daemon.process.output
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
        assert not daemon.state_when(state="finished")["alarms"][0]["active"]
        assert [point["readings"] for point in daemon.get("/api/points")["points"]] == pytest.approx([30, 30], abs=1)
    pumpdaq("verify", tmp_path / "r")


def test_a_second_writer_on_the_record_or_the_port_is_refused(tmp_path):
    serial = '"modbus-tcp" ', '"modbus-rtu" ', 'host = "127.0.0.1"\nport = 5020', f'serial_port = "{tmp_path}/tty"'
    station = example_station(tmp_path, *serial)
    with Stand.load(station), started(tmp_path, "serve", station, "--record", tmp_path / "r") as first:
        first.wait_for("Logging")
        assert "another program is using the port" in finished(
            tmp_path, "serve", station, "--record", tmp_path / "o", expect=2
        )
        assert "another pumpdaq is writing" in finished(
            tmp_path, "serve", station, "--record", tmp_path / "r", "--simulate", expect=2
        )
        assert first.stop() == 0


def test_time_when_the_daemon_is_down_times_no_step_out_and_another_test_does_not_bar_the_resume(tmp_path):
    station, record = example_station(tmp_path), tmp_path / "r"
    program, rest = short_program(tmp_path, timing='timeout = "3 min"'), ("--record", record, "--simulate", "--speed")
    with started(tmp_path, "run", station, program, *rest, 5) as daemon:
        daemon.wait_for("Step 1 of 2")
    other = written(tmp_path / "other.toml", program_text("40 %", duration="10 min"))
    assert "test 1 stays unfinished" in finished(tmp_path, "run", station, other, *rest, 1e6)
    output = finished(tmp_path, "run", station, program, *rest, 1e6)
    length, unit = re.search(r"Test 1 resumed after a break of ([\d.]+) (min|h)", output).groups()
    assert unit == "h" or float(length) >= 10  # the fast clock runs on while the other test shuts down
    assert len(points(record, "--test", 1)["points"]) == 2
    pumpdaq("verify", record)
