"""Devices that get the header of Modbus TCP wrong, and gateways that wait longer than we do."""

import asyncio
import re
import struct
import threading
import time
import tomllib

import pytest

from drivers import Device, Failure
from tests.support.benches import bench_of, bench_text, recovers
from tests.support.cli import pumpdaq
from tests.support.devices import Scripted, driver_on, readings_of, registers
from tests.support.files import written
from tests.support.machine import PATIENCE

TWO_READS = registers({"address": 100, "type": "uint16"}, {"address": 200, "type": "uint16"})


def reply_to(request, transaction=None, unit=None, length=5, padding=b""):
    """Each register holds its own address."""
    header = (request[:2] if transaction is None else transaction.to_bytes(2)) + b"\0\0" + length.to_bytes(2)
    return header + bytes([request[6] if unit is None else unit, 3, 2]) + request[8:10] + padding


@pytest.mark.parametrize(
    ("quirk", "named"),
    [
        ({"transaction": 0}, "transaction id 0, not "),
        ({"unit": 255}, "unit id 255, not 1"),
        ({"length": 4}, "length 4, not 5"),
        ({"length": 6}, "length 6, not 5"),
        ({"length": 0x0500}, "length 1280, not 5"),
        ({"length": 9, "padding": bytes(4)}, "padding"),
        ({"transaction": 0, "unit": 0, "length": 11, "padding": bytes(6)}, "and unit id 0"),
    ],
)
async def test_a_wrong_field_is_named_and_its_advice_works(quirk, named):
    def answer(request):
        return reply_to(request, **quirk)

    with driver_on(answer, "modbus-tcp", TWO_READS[:1], {"timeout": 0.3}) as (driver, _):
        detail = (await driver.poll()).failures[0].detail
    assert named in detail
    assert "rtu-over-tcp" not in detail
    tolerate = tomllib.loads(re.search(r"tolerate = .*", detail)[0])["tolerate"]
    with driver_on(answer, "modbus-tcp", TWO_READS, {"tolerate": tuple(tolerate)}) as (driver, _):
        assert [await readings_of(driver) for _ in range(3)] == [[100, 200]] * 3


@pytest.mark.parametrize(
    ("tolerate", "quirk"),
    [("unit-id", {"transaction": 0}), ("transaction-id", {"unit": 9}), ("length", {"unit": 9, "length": 6})],
)
async def test_a_tolerance_is_for_its_own_field_alone(tolerate, quirk):
    bus = {"timeout": 0.3, "tolerate": (tolerate,)}
    with driver_on(lambda asked: reply_to(asked, **quirk), "modbus-tcp", TWO_READS[:1], bus) as (driver, _):
        assert await readings_of(driver) == ["bad frame"]


@pytest.mark.parametrize("body", ["04 02 0064", "03 04 0064 0000", "03 02 00"])
async def test_no_tolerance_takes_a_wrong_function_or_byte_count_or_half_a_value(body):
    bus = {"timeout": 0.3, "tolerate": ("transaction-id", "unit-id", "length")}
    with driver_on(lambda asked: asked[:7] + bytes.fromhex(body), "modbus-tcp", TWO_READS[:1], bus) as (driver, _):
        assert await readings_of(driver) == ["bad frame"]


async def test_with_no_transaction_id_a_late_reply_is_still_not_taken_for_the_next():
    bus = 'tolerate = ["transaction-id"]'
    async with bench_of(bench_text("modbus-tcp", 2, timeout="0.1 s", quiet="0.25 s", bus=bus)) as bench:
        bench.stand.inject("zero-transaction")
        bench.stand.inject("late", times=1, delay="0.15 s")
        bench.stand.inject("silent", times=1, device="d2")
        assert await recovers(bench) > 1


@pytest.mark.parametrize(
    ("fault", "field"),
    [("zero-transaction", "transaction-id"), ("other-unit", "unit-id"), ("misstated-length", "length"), ("padding", "length")],
)  # fmt: skip
async def test_the_simulator_rehearses_each_wrong_field(fault, field):
    async with bench_of(bench_text("modbus-tcp", timeout="0.2 s")) as bench:
        bench.stand.inject(fault)
        assert set((await bench.read()).values()) == {"bad frame"}
        assert f'["{field}"]' in bench.poller.devices[0].buffer.failures[0].detail
    async with bench_of(bench_text("modbus-tcp", bus=f'tolerate = ["{field}"]')) as bench:
        bench.stand.inject(fault)
        assert bench.show(0) == await bench.read()


def slow_gateway(says_so):
    """One serial line for all its connections, on which it waits 1.2 s for unit 1: over three of our time-outs."""
    line = threading.Lock()

    def answer(request):
        with line:
            if request[6] != 1:
                return reply_to(request)
            time.sleep(1.2)
            return request[:4] + struct.pack(">HBBB", 3, 1, 0x83, 11) if says_so else b""

    return lambda requests: b"".join(answer(requests[at : at + 12]) for at in range(0, len(requests), 12))


async def outcome(driver):
    try:
        return (await driver.poll()).values[0]
    except Failure as failure:
        return failure.detail


@pytest.mark.parametrize("says_so", [True, False])
async def test_live_units_behind_a_slow_gateway_get_a_hint_and_then_their_readings(says_so, caplog):
    with driver_on(slow_gateway(says_so), "modbus-tcp", TWO_READS[:1], {"timeout": 0.25}) as (dead, _):
        live = type(dead)(dead.wire, Device("live", TWO_READS[:1], address=2))
        await outcome(dead)
        assert "nor from unit 1 before it" in await outcome(live)
        for _ in range(30):
            await outcome(dead)
            if await outcome(live) == 100:
                break
        for _ in range(2):
            await outcome(dead)
            assert await outcome(live) == 100
        assert "shorten the gateway's own time-out" in await outcome(dead)
    assert caplog.text.count("shorten the gateway's own time-out") == 1


async def test_one_lost_reply_beside_a_dead_unit_does_not_keep_a_live_unit_out():
    def answer(request):
        return reply_to(request) if request[6] == 2 and len(server.requests) != 3 else None

    with driver_on(answer, "modbus-tcp", TWO_READS[:1], {"timeout": 0.25}) as (dead, server):
        live = type(dead)(dead.wire, Device("live", TWO_READS[:1], address=2))
        found = [await outcome(driver) == 100 for driver in (dead, live, live, dead, live)]
    assert found == [False, True, False, False, True]


async def test_the_simulator_rehearses_a_slow_gateway_and_polling_settles():
    async with bench_of(bench_text("modbus-tcp", 3, timeout="0.2 s", poll="0.05 s")) as bench:
        bench.stand.inject("slow-gateway", device="d1", delay="1 s")
        dead, *live = bench.poller.devices
        polling = asyncio.create_task(bench.poller.run())
        async with asyncio.timeout(PATIENCE):
            while any(device.polls < 20 or device.silences for device in live):
                await asyncio.sleep(0.05)
        polling.cancel()
    assert dead.silences and dead.polls < 10


@pytest.mark.parametrize("unit", [0, 255])
def test_scan_tries_the_units_of_a_device_that_is_no_gateway(tmp_path, unit):
    def answer(request):
        return request[:4] + bytes([0, 3, request[6], 0x83, 2 if request[6] == unit else 11])

    with Scripted(answer) as server:
        station = written(tmp_path / "s.toml", bench_text("modbus-tcp", bus=f"port = {server.port}"))
        assert pumpdaq("scan", station, "b", "--timeout", 5).out == f"Found: address = {unit}\n"


def test_scan_tells_of_a_reply_that_it_cannot_take(tmp_path):
    with Scripted(lambda asked: bytes(5) + bytes([3, asked[6], 0x83, 2])) as server:
        station = written(tmp_path / "s.toml", bench_text("modbus-tcp", bus=f"port = {server.port}"))
        said = pumpdaq("scan", station, "b", "--first", 1, "--last", 1, "--timeout", 0.5, expect=1).err
    assert 'tolerate = ["transaction-id"]' in said
