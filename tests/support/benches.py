"""Stations of a few devices on one bus, polled from a simulated stand."""

import asyncio
import contextlib
from pathlib import Path

from daq.acquire.clock import Clock
from daq.acquire.poller import pollers_for
from daq.model.loading import Source
from daq.service.preparing import prepare_sources
from daq.simulator import Stand
from tests.support.machine import PATIENCE

HEAD = 'format = 1\nname = "Bench"\n'
# Its name, the bus's protocol, a device's keys, and where a device's channel is.
REGISTER = 'register = {{ address = {at}00, type = "float32" }}'
PROTOCOLS = {
    "modbus-tcp": ("modbus-tcp", "", REGISTER),
    "modbus-rtu": ("modbus-rtu", "", REGISTER),
    "modbus-rtu-over-tcp": ("modbus-rtu-over-tcp", "", REGISTER),
    "modbus-ascii": ("modbus-ascii", "", REGISTER),
    "dcon with checksum": ("dcon", "checksum = true", "input = {at}"),
    "dcon": ("dcon", "", "input = {at}"),
    "scpi": ("scpi", 'request = "READ{unit}?"', "input = {at}"),
    "line": ("line", "request = \"R{unit}\\r\"\npattern = 'A=(\\S+) B=(\\S+) C=(\\S+)'", "input = {at}"),
}
CHECKED = list(PROTOCOLS)[:5]


def setup_of(text, folder=Path()):
    return prepare_sources(Source("station", text.encode()), None, folder, "live")


def bench_text(name, devices=1, timeout="20 s", quiet="10 ms", poll="1 s", bus="", device=""):
    """Device dN has the channels dN_1 to dN_3. With Modbus, each takes a read of its own."""
    protocol, keys, where = PROTOCOLS[name]
    address = 'serial_port = "tty"' if protocol == "modbus-rtu" else 'host = "127.0.0.1"'
    text = f'{HEAD}[buses.b]\nprotocol = "{protocol}"\n{address}\ntimeout = "{timeout}"\nquiet = "{quiet}"\n{bus}\n'
    for unit in range(1, devices + 1):
        text += f'[devices.d{unit}]\nbus = "b"\naddress = {unit}\npoll = "{poll}"\n{keys.format(unit=unit)}\n{device}\n'
        text += "".join(
            f'[channels.d{unit}_{at}]\ndevice = "d{unit}"\nunit = "kPa"\n{where.format(at=at)}\n' for at in (1, 2, 3)
        )
    return text


class Bench:
    def __init__(self, stand, poller):
        self.stand, self.poller = stand, poller

    async def read(self):
        """One poll of every device: each channel's value, or its quality."""
        await self.poller.poll_once()
        found = {}
        for buffer in (device.buffer for device in self.poller.devices):
            block = buffer.take()
            for at, (name, _) in enumerate(block.columns):
                found[name] = buffer.failures[at].quality.label if at in buffer.failures else block.values[-1, at]
        return found

    def show(self, turn):
        """Gives each channel a value that no other channel or turn has. Returns them."""
        values = {name: 100.0 + (turn % 300) * 32 + at for at, name in enumerate(self.stand.setup.station.channels)}
        self.stand.rig.values |= values
        return values


@contextlib.asynccontextmanager
async def bench_of(text, folder=Path(), clock=None):
    stand = Stand(setup_of(text, folder))
    async with stand.serving(private=True) as served:
        (poller,) = pollers_for(served.wiring, clock or Clock())
        try:
            yield Bench(stand, poller)
        finally:
            poller.wire.close()


async def recovers(bench):
    """Reads until all is right again, and fails on any wrong value meanwhile. Returns the number of polls."""
    async with asyncio.timeout(PATIENCE):
        turn, truth, found = 0, None, {}
        while found != truth:
            turn += 1
            truth, found = bench.show(turn), await bench.read()
            assert all(isinstance(value, str) or value == truth[name] for name, value in found.items()), found
    return turn
