import asyncio
import itertools
import time

import pytest

from daq.acquire.clock import Clock, FastClock
from daq.acquire.poller import pollers_for
from daq.model.errors import UserError
from daq.simulator import Stand
from drivers import Point
from tests.support.benches import CHECKED, HEAD, PROTOCOLS, bench_of, bench_text, recovers, setup_of
from tests.support.devices import Scripted, crc, driver_on, registers
from tests.support.fault_run import fault_run
from tests.support.machine import PATIENCE, free_port

QUICK = {"timeout": "0.1 s", "quiet": "0.25 s"}


async def test_the_fault_run_gives_no_wrong_value():
    for protocol, counts in zip(
        CHECKED, await asyncio.gather(*(fault_run(protocol, 500) for protocol in CHECKED)), strict=True
    ):
        assert counts["wrong"] == 0, protocol
        assert counts["right"] > counts["bad"] > 0, protocol


@pytest.mark.parametrize("protocol", PROTOCOLS)
async def test_a_late_reply_is_never_taken_for_the_next(protocol):
    async with bench_of(bench_text(protocol, 2, **QUICK)) as bench:
        bench.stand.inject("late", times=1, delay="0.15 s")
        bench.stand.inject("silent", times=1, device="d2")  # leaves the line open for the late one
        assert await recovers(bench) > 1


@pytest.mark.parametrize("delay", [0.0, 0.03])
async def test_after_an_extra_reply_no_read_is_a_request_behind(delay):
    """The device is slow, and repeats its first reply just after the second request."""
    sent = []

    def answer(request):
        if len(sent) == 1:
            server.connections[0].sendall(sent[0])
        time.sleep(delay)
        sent.append(crc(b"\x01\x03\x02" + request[2:4]))
        return sent[-1]

    points = registers(*({"address": address, "type": "uint16"} for address in (100, 200, 300, 400)))
    with driver_on(answer, "modbus-rtu-over-tcp", points, {"timeout": 2, "quiet": 0.1}) as (driver, server):
        assert [list((await driver.poll()).values) for _ in range(2)] == [[100, 200, 300, 400]] * 2


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("bus", ["", "echo = true"])
async def test_echoes_stray_bytes_and_pieces_cost_no_reading(protocol, bus):
    async with bench_of(bench_text(protocol, 2, bus=bus)) as bench:
        for kind in ("echo", "stray-byte", "split"):
            bench.stand.inject(kind)
        for turn in range(6):
            assert bench.show(turn) == await bench.read()


async def test_a_stray_byte_loses_the_reply_of_no_unit():
    with driver_on(lambda asked: b"\0" + crc(asked[:2] + b"\x02\0" + asked[:1]), "modbus-rtu-over-tcp", ()) as (
        first,
        _,
    ):
        for unit in range(1, 248):
            device = type(first.device)("d", registers({"address": 0, "type": "int16"}), unit)
            assert (await type(first)(first.wire, device).poll()).values == [unit]


async def test_an_echo_that_looks_like_a_reply_is_no_data():
    points = registers({"address": 0x0400, "type": "uint32"})  # its request and a 0x00 are a valid reply
    with driver_on(lambda asked: asked + b"\0", "modbus-rtu-over-tcp", points, {"timeout": 0.5}) as (driver, _):
        assert (await driver.poll()).failures


@pytest.mark.parametrize("fault", ["reset", "half-open", "garbage", "busy"])
@pytest.mark.parametrize("protocol", ["modbus-tcp", "modbus-rtu-over-tcp"])
async def test_a_gateway_recovers_unaided(protocol, fault):
    async with bench_of(bench_text(protocol, **QUICK)) as bench:
        bench.stand.inject(fault, times=1)
        assert await recovers(bench) > 1


@pytest.mark.parametrize("protocol", ["modbus-tcp", "modbus-rtu"])
async def test_a_port_that_is_missing_at_first_and_is_replugged(tmp_path, protocol):
    text = bench_text(protocol, timeout="1 s", bus=f"port = {free_port()}").replace('"tty"', f'"{tmp_path}/tty"')
    stand = Stand(setup_of(text))
    (poller,) = pollers_for(stand.setup.wiring, Clock())
    for _ in range(2):
        assert len((await poller.devices[0].scan()).failures) == 3
        async with stand.serving(), asyncio.timeout(PATIENCE):
            while (await poller.devices[0].scan()).failures:
                await asyncio.sleep(0.01)
    poller.wire.close()


async def test_a_read_across_a_missing_register_splits_and_stays_split():
    asked = []
    async with bench_of(bench_text("modbus-tcp", device="max_hole = 125").replace("00, type", "0, type")) as bench:
        bench.poller.wire._trace = lambda _, direction, data: asked.append(data) if direction == ">" else None
        bench.stand.inject("missing-register", registers=[15, 30])
        expected = bench.show(0) | {"d1_3": "bad frame"}
        assert await bench.read() == expected
        asked.clear()
        assert await bench.read() == expected
        assert len(asked) == 3
        assert "exception 2 at register 30" in bench.poller.devices[0].buffer.failures[2].detail


@pytest.mark.parametrize("device", ["max_registers = 2", ""])
async def test_a_device_that_takes_short_reads_and_needs_a_pause(device):
    async with bench_of(
        bench_text("modbus-rtu", timeout="3 s", device=f'{device}\npause = "30 ms"\nmax_hole = 99').replace(
            "00, type", "0, type"
        )
    ) as bench:
        bench.stand.inject("max-registers", limit=2)
        bench.stand.inject("needs-pause", delay="20 ms")
        assert bench.show(0) == await bench.read()


async def test_rtu_frames_are_three_and_a_half_characters_apart():
    times = []
    async with bench_of(bench_text("modbus-rtu")) as bench:
        bench.poller.wire._trace = lambda _, direction, data: times.append((direction, time.monotonic()))
        assert bench.show(0) == await bench.read()
    gaps = [later - earlier for (_, earlier), (direction, later) in itertools.pairwise(times) if direction == ">"]
    assert len(gaps) == 2
    assert min(gaps) >= 0.00175


@pytest.mark.parametrize("protocol", ["modbus-tcp", "modbus-rtu-over-tcp"])
async def test_one_dead_device_of_eight_costs_the_others_under_a_tenth_and_rejoins(protocol):
    """On a clock that is moved by hand, by what each attempt on the dead device would take."""
    clock = FastClock(0.0, 1e9)
    async with bench_of(
        bench_text(protocol, 8, timeout="0.15 s", quiet="0 s", poll="0.1 s", device="max_hole = 0"), clock=clock
    ) as bench:
        dead, scan = bench.poller.devices[3], bench.poller.devices[3].scan

        async def slow_scan():
            found = await scan()
            clock._last += 0.15 * bool(found.failures)
            return found

        async def good_readings_until(end):
            while clock.now() < end:
                await asyncio.sleep(0.01)
            return [int((device.buffer.take().quality_codes()[:, 0] == 0).sum()) for device in bench.poller.devices]

        dead.scan = slow_scan
        bench.stand.inject("silent", device="d4")
        polling = asyncio.create_task(bench.poller.run())
        counts = await good_readings_until(10)
        assert counts.pop(3) == 0
        assert min(counts) >= 0.9 * clock.now() / 0.1
        bench.stand.mend()
        async with asyncio.timeout(PATIENCE):
            while dead.silences:
                await asyncio.sleep(0.01)
        polling.cancel()


def test_two_buses_on_one_serial_port_are_an_error(tmp_path):
    (tmp_path / "by-id").symlink_to(tmp_path / "tty")
    buses = "".join(
        f'[buses.{name}]\nprotocol = "dcon"\nserial_port = "{tmp_path / name}"\n' for name in ("tty", "by-id")
    )
    with pytest.raises(UserError, match='shares its port with bus "tty"'):
        setup_of(HEAD + buses)


async def test_an_instrument_that_talks_unasked_gives_only_whole_fresh_lines():
    with driver_on(bytes, "line", (Point("c"),)) as (driver, server):
        await driver.wire.connect()
        while not server.connections:
            await asyncio.sleep(0.01)
        for before, after, value in [(b"2.5", b"\r\n13.5\r\n", 13.5), (b"14.5\r\n1", b"5.5\r\n", 15.5)]:
            driver.wire._receive(before)
            polled = asyncio.create_task(driver.poll())
            await asyncio.sleep(0.01)
            server.connections[0].sendall(after)
            assert (await polled).values == [value]


async def test_a_package_adds_a_protocol_through_an_entry_point(tmp_path, monkeypatch):
    (tmp_path / "tally.py").write_text(
        "from drivers import Driver, Scan\n"
        "class Tally(Driver):\n"
        "    async def poll(self):\n"
        "        return Scan.of([len(await self.wire.ask(b'?', lambda heard: heard if heard.endswith(b'.') else None))])\n"
    )
    (tmp_path / "tally-1.dist-info").mkdir()
    (tmp_path / "tally-1.dist-info/METADATA").write_text("Name: tally\nVersion: 1\n")
    (tmp_path / "tally-1.dist-info/entry_points.txt").write_text("[pumpdaq.protocols]\ntally = tally:Tally\n")
    monkeypatch.syspath_prepend(tmp_path)
    with Scripted(lambda _: b"||||.") as server:
        bus = f'buses.b = {{ protocol = "tally", host = "127.0.0.1", port = {server.port}, timeout = "20 s" }}\n'
        (poller,) = pollers_for(
            setup_of(HEAD + bus + 'devices.d.bus = "b"\nchannels.c = { device = "d", unit = "" }').wiring, Clock()
        )
        assert (await poller.devices[0].scan()).values == [5]
        poller.wire.close()
