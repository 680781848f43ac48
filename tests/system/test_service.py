import asyncio
import json
import logging
import os
import re
import socket
import subprocess
import sys
from pathlib import Path

from daq.acquire import poller
from daq.cli.terminal.logs import Repeats
from daq.cli.testing.rehearsal import rehearsing
from daq.service.daemon import Options
from daq.service.preparing import prepare
from daq.simulator.scenario import load_scenario
from tests.support.cli import finished, started
from tests.support.files import PLAIN, example_station, short_program, written
from tests.support.imports import imported, pump_table
from tests.support.machine import PATIENCE, ROOT, need
from tests.support.servers import InfluxDb

DEPLOY = ROOT / "deploy"


def test_systemd_accepts_the_unit(tmp_path):
    unit = (DEPLOY / "pumpdaq.service").read_text().replace("/opt/pumpdaq/bin", str(Path(sys.executable).parent))
    done = subprocess.run(
        [need("systemd-analyze"), "verify", written(tmp_path / "pumpdaq.service", unit)], capture_output=True, text=True
    )
    assert (done.returncode, "pumpdaq" in done.stderr + done.stdout) == (0, False), done.stderr


def test_the_modules_of_the_allowed_serial_ports_are_loaded_before_the_unit_starts(tmp_path):
    """By systemd's own account of the unit, which it prints when debugging."""
    modules = {"ttyUSB": "usbserial", "ttyACM": "cdc_acm", "ttyS": None, "ttyAMA": None}  # the last are on the board
    unit = (DEPLOY / "pumpdaq.service").read_text().replace("/opt/pumpdaq/bin", str(Path(sys.executable).parent))
    verify = [need("systemd-analyze"), "verify", written(tmp_path / "pumpdaq.service", unit)]
    done = subprocess.run(verify, capture_output=True, text=True, env=os.environ | {"SYSTEMD_LOG_LEVEL": "debug"})
    account = done.stdout + done.stderr
    assert set(re.findall(r"DeviceAllow: char-(tty\w+) rw", account)) == modules.keys()
    for module in filter(None, modules.values()):
        assert f"Wants: modprobe@{module}.service" in account
        assert f"After: modprobe@{module}.service" in account


def test_readiness_and_the_watchdog_reach_systemd(tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0pumpdaq-test-{os.getpid()}")
        systemd.settimeout(PATIENCE)
        environment = os.environ | {"NOTIFY_SOCKET": f"@pumpdaq-test-{os.getpid()}", "WATCHDOG_USEC": "400000"}
        with started(
            tmp_path, "serve", example_station(tmp_path), "--record", tmp_path / "r", "--simulate", env=environment
        ):
            assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]


async def test_a_failed_task_is_restarted_and_a_stuck_bus_starves_the_watchdog(tmp_path, monkeypatch, caplog):
    station = example_station(tmp_path, '"0.5 s"', '"20 ms"', '"1 s"', '"50 ms"')
    async with (
        rehearsing(prepare(station), Options(tmp_path / "r", tmp_path), load_scenario(), 1) as (daemon, _),
        daemon.running(),
    ):
        assert daemon.working()
        tick, faults = daemon.engine.tick, [ZeroDivisionError()]

        def faulty(*args):
            if faults:
                raise faults.pop()
            return tick(*args)

        monkeypatch.setattr(daemon.engine, "tick", faulty)
        while "the test failed, and is restarted" not in caplog.text:
            await asyncio.sleep(0.02)
        failed_at = daemon.engine.now
        while daemon.engine.now == failed_at:
            await asyncio.sleep(0.02)
        monkeypatch.setattr(poller, "STALL", 0.0)
        monkeypatch.setattr(daemon.pollers[0].devices[0].driver, "poll", asyncio.Event().wait)
        while daemon.working():
            await asyncio.sleep(0.02)
        assert daemon.troubles() == ["bus rack is not being polled"]


def test_a_flapping_device_does_not_flood_the_json_log(tmp_path):
    scenario = written(tmp_path / "s.toml", '[[faults]]\nkind = "no-data"\nchannel = "i"\nprobability = 0.3')
    run = (
        "run",
        example_station(tmp_path),
        short_program(tmp_path, "80 %", duration="20 min"),
        "--record",
        tmp_path / "r",
    )
    output = finished(
        tmp_path, *run, "--simulate", "--speed", 1e6, "--scenario", scenario, env=os.environ | {"PUMPDAQ_LOG": "json"}
    )
    lines = [json.loads(line) for line in output.splitlines() if line.startswith("{")]
    failing = [line for line in lines if line.get("event") == "failing"]
    assert 2 <= len(failing) <= 6  # of some 130 failures
    assert (failing[0]["device"], failing[0]["level"], failing[0]["test"]) == ("wattmeters", "warning", 1)


def test_a_repeated_error_is_counted_not_printed():
    repeats = Repeats()
    records = [
        logging.makeLogRecord({"levelno": logging.ERROR, "msg": "failed", "created": 1000 + at}) for at in range(62)
    ]
    assert [record.msg for record in records if repeats.filter(record)] == [
        *["failed"] * 5,
        "failed (56 like this were left out)",
    ]


def test_the_dashboards_queries_give_only_valid_points(tmp_path):
    dashboard = json.loads((DEPLOY / "grafana/dashboard.json").read_text())
    station = PLAIN.replace('shaft_power = "w"', 'motor_power = "w"').replace(
        "[liquid]", 'motor_efficiency = "95 %"\n[liquid]'
    )
    with InfluxDb(tmp_path) as database:
        imported(tmp_path, pump_table(), "--delivery-time", 60, station=station + database.section + "readings = true")
        variables = {"$station": "Plant", "$pump": "P-1", "$timeFilter": "time > now() - 1h", "$__interval": "1s"}
        for query in [
            each["query"]
            for each in dashboard["templating"]["list"] + [t for p in dashboard["panels"] for t in p["targets"]]
        ]:
            assert ("valid = 1" in query) == query.startswith("SELECT") or "pump_reading" in query
            assert database.query(re.sub(r"\$\w+", lambda name: variables.get(name[0], name[0]), query)), query


def test_compose_has_no_default_password():
    secrets = re.findall(r"^ +\w*(?:PASSWORD|TOKEN): (.+)", (DEPLOY / "compose.yaml").read_text(), re.M)
    assert len(secrets) == 8
    assert all(re.fullmatch(r"\$\{\w+:\?.+\}", value) for value in secrets)
