"""A test that ends on a closed valve, in a real process."""

import contextlib
import os
import pty
import threading
import time
import urllib.request

import pytest

from daq.cli.testing.rehearsal import rehearsing
from daq.service.daemon import Options
from daq.service.preparing import prepare
from daq.simulator import Stand
from daq.simulator.scenario import scenario_model
from tests.support.cli import finished, started
from tests.support.daemons import served
from tests.support.files import example_station, short_program
from tests.support.machine import eventually, free_port

QUICK = 'poll = "1 s"', 'poll = "0.1 s"', 'poll = "2 s"', 'poll = "0.1 s"'
CLOSED = {"dp": 0, "p_in": 1.5, "p_out": 10, "w1": 100, "w2": 55, "i": 17}


@pytest.fixture
def stand(tmp_path):
    with Stand.load(example_station(tmp_path, "5020", str(free_port()), *QUICK)) as stand:
        for channel, value in CLOSED.items():
            stand.set(channel, value)
        yield stand


@pytest.fixture
def run(tmp_path, stand):
    program = short_program(tmp_path, "0 %", settle="1 s", duration="3 s", timing="min_readings = 3")
    return "run", tmp_path / "station.toml", program, "--record", tmp_path / "r"


def drained(read, into):
    def drain():
        with contextlib.suppress(OSError, ValueError):
            while data := read():
                into.extend(data)

    threading.Thread(target=drain, daemon=True).start()
    return into


def test_unattended_it_warns_and_exits(tmp_path, run):
    assert finished(tmp_path, *run).strip().endswith("open the valve, or stop the pump.")


def test_the_next_run_knows_that_the_valve_was_left_closed(tmp_path, stand):
    timing = 'min_readings = 3\nclosed_valve_limit = "17 s"'  # room for one try, and not for two
    program = short_program(tmp_path, "0 %", settle="1 s", duration="8 s", timing=timing)
    run = "run", tmp_path / "station.toml", program, "--record", tmp_path / "r"
    finished(tmp_path, *run)
    with started(tmp_path, *run) as daemon:
        daemon.wait_for("let the pump cool")
        assert "window open" not in daemon.output


def test_on_a_terminal_it_stays_until_water_flows(tmp_path, stand, run):
    ours, theirs = pty.openpty()
    with started(tmp_path, *run, stdout=theirs, env=os.environ | {"TERM": "xterm", "COLUMNS": "120"}) as daemon:
        os.close(theirs)
        screen = drained(lambda: os.read(ours, 65536), bytearray())
        eventually(lambda: screen.count(b"Open the valve, or stop the pump") > 12)  # drawn four times a second
        assert daemon.popen.poll() is None
        stand.set("dp", 2000)
        assert daemon.wait() == 0
    os.close(ours)
    assert b"nothing watches" not in screen


@pytest.mark.parametrize("ending", ["the pump stops", "the viewer leaves"])
def test_with_a_viewer_on_the_page_it_stays(tmp_path, stand, run, ending):
    with served(tmp_path, *run) as daemon, urllib.request.urlopen(daemon.url + "/api/stream") as stream:
        eventually(lambda: b"The test is finished" in stream.readline())
        until = time.monotonic() + 2
        while time.monotonic() < until:
            assert stream.readline()
        assert daemon.get("/api/state")["instruction"].startswith("Open the valve, or stop the pump")
        if ending == "the pump stops":
            drained(stream.readline, bytearray())
            for channel in ("w1", "w2", "i"):
                stand.set(channel, 0)
        else:
            stream.close()
        assert daemon.process.wait() == 0
    assert ("nothing watches the pump" in daemon.process.output) == (ending == "the viewer leaves")


async def rehearsed(folder, program, scenario):
    setup = prepare(example_station(folder), program)
    async with (
        rehearsing(setup, Options(folder / "r", folder), scenario_model().model_validate(scenario), 1e6) as (
            daemon,
            stand,
        ),
        daemon.running(),
    ):
        await daemon.test_ended.wait()
    return daemon.engine, stand


async def test_the_simulated_operator_cools_the_pump_and_tries_again(tmp_path):
    program = short_program(tmp_path, "0 %", "60 %", timing='closed_valve_limit = "100 s"')
    upset = {"step": 1, "after": "40 s", "lasts": "5 s", "quantity": "outlet_pressure", "size": "20 %"}
    engine, stand = await rehearsed(tmp_path, program, {"disturbances": [upset]})
    first, second, _ = engine.runs
    assert (first.status, second.status) == ("rejected", "accepted")
    assert stand.truth(first.end + 10, first.end + 20)["flow_m3h"] > 500
    assert "alarm" not in [logged.event.kind for logged in engine.events]


async def test_an_operator_who_heeds_no_warning_gets_the_alarm_and_no_point(tmp_path):
    program = short_program(tmp_path, "0 %", timing='closed_valve_limit = "100 s"\ntimeout = "5 min"')
    upset = {"step": 1, "after": "40 s", "lasts": "5 s", "quantity": "outlet_pressure", "size": "20 %"}
    engine, _ = await rehearsed(tmp_path, program, {"disturbances": [upset], "operator": {"heeds_warnings": False}})
    assert [run.breach.reason for run in engine.runs] == ["fluctuation", "heating"]
    assert "open it now" in repr(engine.instruction().note)


async def test_a_slow_and_wrong_operator_costs_time_and_no_point(tmp_path):
    program = short_program(tmp_path, "40 %", "100 %", "60 %")
    engine, _ = await rehearsed(tmp_path, program, {"operator": {"reaction": "90 s", "mistakes": "100 %"}})
    points = [run for run in engine.runs if run.is_point]
    assert [run.figures["flow_m3h"] for run in points] == pytest.approx([600, 1500, 900], abs=45)
    assert points[1].start - points[0].end > 180


async def test_a_pump_that_droops_and_falls_away_is_no_parabola(tmp_path):
    program = short_program(tmp_path, "0 %", "40 %", "80 %", "100 %")
    engine, stand = await rehearsed(tmp_path, program, {"plant": {"droop": "8 %", "runout": "25 %"}})
    points = [run for run in engine.runs if run.is_point]
    for run in points:
        assert run.figures["head_m"] == pytest.approx(stand.truth(run.start, run.end)["head_m"], rel=0.003)
    heads = [run.corrected["head_m"] for run in points]
    assert heads == pytest.approx([88 * 0.92, 85, 75 * (1 - 0.25 * 0.8**12), 67 * 0.75], rel=0.03)
    assert heads[0] < heads[1]
