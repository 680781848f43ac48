import csv
import json
import os
import pty
import re
import signal
import struct
import subprocess

import pytest

from daq.cli.testing.rehearsal import rehearsing
from daq.model.prompt import Prompt
from daq.service.daemon import Options
from daq.service.preparing import prepare
from daq.simulator import Stand
from daq.simulator.scenario import load_scenario
from tests.support.cli import finished, points, pumpdaq, started
from tests.support.devices import Scripted, modbus_tcp
from tests.support.files import EXAMPLES, example_station, program_text, short_program, written
from tests.support.machine import eventually, free_port, need, shared_data

ON_TCP = 'host = "127.0.0.1"\nport = 5020'


async def test_the_demos_points_are_the_simulators_truth(tmp_path):
    folder = EXAMPLES / "network-pump"
    setup, scenario = prepare(folder / "station.toml", folder / "program.toml"), load_scenario(folder / "scenario.toml")
    async with rehearsing(setup, Options(tmp_path / "r", folder), scenario, 1e6) as (daemon, stand), daemon.running():
        await daemon.test_ended.wait()
    runs = daemon.engine.runs
    assert [run.status[0] for run in runs] == list("aaraaaaaaa")
    for run in (run for run in runs if run.is_point):
        truth = stand.rig.truth(run.start, run.end)
        assert {key: run.figures[key] for key in truth} == pytest.approx(truth, rel=0.003, abs=0.01)
    stored = points(tmp_path / "r")
    assert (stored["state"], stored["simulated"], round(stored["points"][1]["readings"], -1)) == ("finished", True, 600)
    assert (stored["rejected"][0]["reason"], stored["rejected"][0]["quantity"]) == ("fluctuation", "flow")


@pytest.mark.parametrize(("name", "inlet_unit"), [("B-21014A", "mmHg"), ("B-432301D", "kgf/cm2")])
def test_factory_tests_served_as_registers_give_the_authors_results(tmp_path, name, inlet_unit):
    with shared_data(f"factory-tests/{name}.csv").open() as file:
        rows = [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]
    units = {"flow": "m3/h", "inlet_pressure": inlet_unit, "outlet_pressure": "kgf/cm2", "shaft_power": "kW"}
    shown = [rows[0]]
    with Scripted(modbus_tcp(lambda: struct.pack(">4f", *list(shown[0].values())[:4]))) as server:
        text = f"""format = 1
            name = "Works"
            liquid.density = "1000 kg/m3"
            buses.b = {{ protocol = "modbus-tcp", host = "127.0.0.1", port = {server.port}, timeout = "5 s" }}
            devices.d = {{ bus = "b", poll = "20 ms" }}
            pump.max_flow = "{rows[-1]["flow_m3h"]} m3/h"
            pump.inlet_diameter = "{rows[0]["d_in_inch"]} inch"
            pump.outlet_diameter = "{rows[0]["d_out_inch"]} inch"
        """
        for at, (quantity, unit) in enumerate(units.items()):
            text += f'measure.{quantity} = "{quantity}"\n'
            register = f'{{ address = {2 * at}, type = "float32" }}'
            text += f'channels.{quantity} = {{ device = "d", unit = "{unit}", register = {register} }}\n'
        flows = [f"{row['flow_m3h']:.2f} m3/h" for row in rows]
        program = short_program(
            tmp_path, *flows, settle="0.1 s", duration="0.3 s", timing='min_readings = 3\nflow_tolerance = "0.1 %"'
        )
        with started(
            tmp_path, "run", written(tmp_path / "s.toml", text), program, "--record", tmp_path / "r"
        ) as daemon:
            for number, row in enumerate(rows, 1):
                daemon.wait_for(f"Step {number} of")
                shown[0] = row
            assert daemon.wait() == 0
    assert {request[7] for request in server.requests} == {3}
    for point, row in zip(points(tmp_path / "r")["points"], rows, strict=True):
        assert point["head_m"] == pytest.approx(row["author_head_m"], rel=0.001)
        assert point["pump_efficiency_pct"] == pytest.approx(row["author_eff_pct"], abs=0.1)


def on_a_bus(folder, framing):
    """A station, and how mbpoll reaches its bus."""
    port, line = free_port(), folder / "tty"
    if framing == "modbus-rtu":
        return example_station(folder, '"modbus-tcp" ', '"modbus-rtu" ', ON_TCP, f'serial_port = "{line}"'), [
            "-m",
            "rtu",
            "-b",
            "9600",
            "-P",
            "none",
            line,
        ]
    return example_station(folder, '"modbus-tcp" ', f'"{framing}" ', "5020", str(port)), [
        "-m",
        "tcp",
        "-p",
        port,
        "127.0.0.1",
    ]


@pytest.mark.parametrize("framing", ["modbus-tcp", "modbus-rtu"])
def test_mbpoll_reads_the_simulator(tmp_path, framing):
    station, bus = on_a_bus(tmp_path, framing)
    scenario = written(tmp_path / "scenario.toml", "[values]\np_in = 1.5\np_out = 8.25\nt = 70.3\nw1 = 205.5")

    def mbpoll(options):
        output = subprocess.check_output(
            [need("mbpoll"), "-1", "-0", "-o", "10", *options.split(), *map(str, bus)], text=True
        )
        return re.findall(r"^\[\d+\]:\s+(\S+)", output, re.M)

    with started(tmp_path, "simulate", station, "--scenario", scenario) as simulator:
        simulator.wait_for("Simulating")
        assert mbpoll("-a 1 -r 0 -c 2 -t 3:float -B") == ["1.5", "8.25"]
        assert mbpoll("-a 1 -r 6 -t 3") == ["703"]
        assert mbpoll("-a 2 -r 0 -t 4:float") == ["205.5"]
        assert json.loads(pumpdaq("read", station, "--json").out)["p_out"] == {
            "value": 8.25,
            "unit": "kgf/cm2",
            "quality": "good",
        }
        assert simulator.stop(signal.SIGINT) == 0
    assert json.loads(pumpdaq("read", station, "--json", expect=1).out)["p_out"] == {
        "value": None,
        "unit": "kgf/cm2",
        "quality": "no reply",
    }


@pytest.mark.parametrize("framing", ["modbus-rtu", "modbus-rtu-over-tcp"])
def test_a_test_against_a_simulator_in_another_process(tmp_path, framing):
    station, _ = on_a_bus(tmp_path, framing)
    written(station, re.sub(r'poll = "\d s"', 'poll = "0.1 s"', station.read_text()))
    program = short_program(tmp_path, "40 %", "100 %", settle="0.5 s", duration="1 s", timing="min_readings = 3")
    with started(tmp_path, "simulate", station) as simulator:
        simulator.wait_for("Simulating")
        output = finished(tmp_path, "run", station, program, "--record", tmp_path / "r")
    found = points(tmp_path / "r")
    assert [point["flow_m3h"] for point in found["points"]] == pytest.approx([600, 1500], abs=45)
    assert found["simulated"]
    assert "\x1b" not in output


@pytest.mark.parametrize(("command", "number", "status"), [("serve", signal.SIGTERM, 0), ("run", signal.SIGINT, 1)])
def test_the_record_is_read_while_the_daemon_writes_and_a_signal_stops_it(tmp_path, command, number, status):
    files = [example_station(tmp_path), *([short_program(tmp_path, duration="9 h")] if command == "run" else [])]
    scenario = written(
        tmp_path / "scenario.toml", '[values]\np_out = 8.25\n[[faults]]\nkind = "silent"\ndevice = "wattmeters"'
    )

    def exported():
        pumpdaq("export", tmp_path / "r", "--readings", tmp_path / "r.csv")
        return (tmp_path / "r.csv").read_text()

    with started(tmp_path, command, *files, "--record", tmp_path / "r", "--simulate", "--scenario", scenario) as daemon:
        daemon.wait_for("Logging")
        text = eventually(lambda: "w1" in (text := exported()) and text)
        assert points(tmp_path / "r")["points"] == []
        assert daemon.stop(number) == status
    assert text.startswith("time,channel,value,unit,quality\n")
    assert re.search(r"^\d{4}-\d\d-\d\dT[\d:.]{12}Z,p_out,8.25,kgf/cm2,good$", text, re.M)
    assert ",w1,,kW,no reply\n" in text
    assert "Traceback" not in daemon.output


def test_a_terminal_shows_bands_and_progress(tmp_path):
    ours, theirs = pty.openpty()
    program = written(tmp_path / "p.toml", program_text("80 %", duration="9 h"))
    options = "--record", tmp_path / "r", "--simulate", "--speed", 30
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with started(tmp_path, "run", example_station(tmp_path), program, *options, stdout=theirs, env=environment):
        os.close(theirs)
        screen = b""
        while not re.search(
            r"Outlet pressure[^\n]*\[·*●·*\].*left, \d+ readings", screen.decode(errors="replace"), re.S
        ):
            screen += os.read(ours, 65536)
    os.close(ours)
    assert b"SIMULATED" in screen


def test_the_simulated_plant_goes_on_when_a_resumed_rehearsal_sets_the_clock_back_by_days():
    now = 1.8e9
    stand = Stand(prepare(EXAMPLES / "network-pump/station.toml"), now=lambda: now)
    now -= 4 * 86400
    stand.rig.follow(Prompt(step=0, steps=1, state="settling", settings={"flow": 600 / 3600}, dry=False, settle=20))
    for _ in range(300):
        now += 1
        stand.rig.reading("dp")
    assert stand.truth(now - 10, now)["flow_m3h"] == pytest.approx(600, rel=0.02)
    assert stand.rig.age == 300
