"""The daemon's engine on a clock that a test turns, with readings that the test gives."""

import contextlib

import numpy as np

from daq.acquire.clock import FastClock
from daq.model.command import Command
from daq.model.readings import Block, Column
from daq.record.writer import Writer
from daq.service.commands import Commands
from daq.service.journal import Journal
from daq.service.run_engine import RunEngine
from daq.service.view import state_of
from tests.support.benches import setup_of

POLLED = """
format = 1
name = "Plant"
liquid.density = "1000 kg/m3"
buses.b = { protocol = "modbus-tcp", host = "127.0.0.1" }
devices.d = { bus = "b" }
[pump]
name = "P-1"
max_flow = "1000 m3/h"
[channels]
q = { unit = "m3/h", device = "d", register = { address = 0, type = "float32" } }
p1 = { unit = "kPa", device = "d", register = { address = 2, type = "float32" } }
p2 = { unit = "kPa", device = "d", register = { address = 4, type = "float32" } }
w = { unit = "kW", device = "d", register = { address = 6, type = "float32" } }
[measure]
flow = "q"
inlet_pressure = "p1"
outlet_pressure = "p2"
shaft_power = "w"
"""


def pump_at(flow):
    """H = 70 - 2e-5 Q² metres."""
    return {"q": flow, "p1": 100.0, "p2": 100 + 9.80665 * (70 - 2e-5 * flow**2), "w": 80 + 0.1 * flow}


class TurnedClock(FastClock):
    def turn(self, seconds):
        self._last += seconds


class Console:
    def __init__(self, engine, folder):
        self.engine, self.commands = engine, Commands(engine, folder)

    @property
    def state(self):
        return state_of(self.engine)

    @property
    def says(self):
        return self.state["instruction"]

    def give(self, command, **keys):
        self.commands.carry_out(Command(command=command, **keys))

    async def wait(self, seconds, readings, every=1):
        """NaN is a bad reading."""
        channels = self.engine.setup.station.channels
        manual = [name for name in readings if channels[name].manual]
        polled = [name for name in readings if name not in manual]
        sources = [
            tuple(Column(name, "") for name in names) for names in (polled, *([name] for name in manual)) if names
        ]
        for _ in range(seconds // every):
            self.engine.clock.turn(every)
            for columns in sources:
                values = np.array([[readings[name] for name, _ in columns]], float)
                now = np.array([self.engine.clock.now()])
                self.engine.tick(Block(columns, now, values, np.isnan(values).astype(np.uint8)))
            if self.engine.unstored:
                await self.engine.journal.flush()


@contextlib.asynccontextmanager
async def console_of(folder, station=POLLED):
    with Writer(folder / "record") as record, contextlib.closing(Journal(record)) as journal:
        yield Console(RunEngine(setup_of(station), journal, TurnedClock(1.78e9, 1), [], False), folder)
        await journal.flush()
