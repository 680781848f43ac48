"""A simulator is known on the wire, when the daemon cannot see its temporary folder."""

import os
import re
import time
from dataclasses import replace

import pytest

from daq.acquire.clock import Clock
from daq.acquire.poller import pollers_for
from daq.record.reader import Record
from tests.support.benches import PROTOCOLS, bench_of, bench_text, setup_of
from tests.support.cli import points, started
from tests.support.devices import Scripted
from tests.support.files import example_station, short_program, written
from tests.support.machine import ROOT, Process, compiled, eventually, free_port


def elsewhere(folder):
    (folder / "private").mkdir(exist_ok=True)
    return {"env": os.environ | {"TMPDIR": str(folder / "private")}}


def marks(record):
    """Of each batch that holds a good reading."""
    if not record.exists():
        return []
    with Record(record) as opened:
        batches = list(opened.all_batches())
    return [batch.simulated for batch in batches if any((block.quality_codes() == 0).any() for block in batch.blocks)]


@pytest.mark.parametrize("protocol", [name for name in PROTOCOLS if name != "line"])
async def test_the_simulator_says_so_whatever_faults_it_rehearses(protocol):
    found = []
    async with bench_of(bench_text(protocol)) as bench:
        bench.stand.inject("silent")
        await bench.poller.wire.connect()
        await bench.poller.watch_for_simulator(lambda: found.append(protocol))
        bench.stand.mend()
        assert bench.show(0) == await bench.read()
    assert found == [protocol]


async def test_a_device_on_another_computer_is_asked_nothing_but_its_readings():
    with Scripted(lambda _: None) as server:
        (poller,) = pollers_for(setup_of(bench_text("modbus-tcp", bus=f"port = {server.port}")).wiring, Clock())
        await poller.wire.connect()
        poller.wire.connection.local = False
        await poller.watch_for_simulator(pytest.fail)
        poller.wire.close()
    assert not server.requests


async def test_the_simulator_answers_for_a_device_that_it_does_not_serve():
    found = []
    async with bench_of(bench_text("modbus-tcp")) as bench:
        driver = bench.poller.devices[0].driver
        driver.device = replace(driver.device, address=9)
        await bench.poller.watch_for_simulator(lambda: found.append(True))
    assert found


async def test_the_question_costs_a_slow_local_device_no_reading():
    def answer(request):
        time.sleep(0.08)
        return request[:4] + bytes.fromhex("0007 01 03 04 4148 0000")

    with Scripted(answer) as server:
        (poller,) = pollers_for(setup_of(bench_text("modbus-tcp", bus=f"port = {server.port}")).wiring, Clock())
        await poller.watch_for_simulator(pytest.fail)
        poller.wire.close()
        poller.wire.connection.failed_opens += 1  # so that it is asked again at once
        await poller._poll(poller.devices[0], 0.0, 0.0)
        poller.wire.close()
    assert poller.devices[0].buffer.take().values.tolist() == [[12.5] * 3]
    assert [request[8:10] for request in server.requests].count(b"\xff\xf0") == 2


def test_a_test_is_marked_and_resumed_as_simulated(tmp_path):
    station = example_station(tmp_path, "port = 5020", f"port = {free_port()}")
    run = "run", station, short_program(tmp_path, None), "--record", tmp_path / "r"
    with started(tmp_path, "simulate", station) as simulator:
        simulator.wait_for("Simulating")
        for news in ("Test 1 started", "Test 1 resumed"):
            with started(tmp_path, *run, **elsewhere(tmp_path)) as daemon:
                daemon.wait_for(news)
    assert points(tmp_path / "r")["simulated"]


def test_libmodbus_is_real_and_a_simulator_that_takes_its_place_is_not(tmp_path):
    port, record = free_port(), tmp_path / "r"
    text = re.sub(
        r"address = (\d)00", r"address = \g<1>0", bench_text("modbus-tcp", poll="0.1 s", bus=f"port = {port}")
    )
    station = written(tmp_path / "s.toml", text)
    server = compiled(ROOT / "tests/support/libmodbus_server.c", tmp_path)
    with Process([server, "tcp", port], tmp_path / "log") as real:
        real.wait_for("ready")
        with started(tmp_path, "serve", station, "--record", record, **elsewhere(tmp_path)) as daemon:
            eventually(lambda: len(marks(record)) > 1)
            assert "failing" not in daemon.output
            real.kill()
            daemon.wait_for("cannot open")
            before = len(eventually(lambda: marks(record)))
            with started(tmp_path, "simulate", station):
                eventually(lambda: len(marks(record)) > before + 2)
    assert not any(marks(record)[:before])
    assert all(marks(record)[before + 1 :])
