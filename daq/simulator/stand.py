"""The whole simulated stand of a station."""

import asyncio
import contextlib
import os
import tempfile
import threading
import time
from collections.abc import AsyncIterator, Callable, Mapping
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path

from daq.model.errors import UserError, suggest
from daq.model.setup import Setup, Wired
from daq.service.preparing import prepare
from daq.service.prompt_files import PromptFiles
from daq.simulator import ports
from daq.simulator.responders import RESPONDERS
from daq.simulator.rig import Rig
from daq.simulator.scenario import Fault, Scenario, load_scenario


class Stand:
    def __init__(self, setup: Setup, scenario: Scenario | None = None, now: Callable[[], float] = time.time) -> None:
        self.setup = setup
        self.rig = Rig(setup.station, scenario or load_scenario(), now)
        station, scenario = setup.station, self.rig.scenario
        named = [("device", fault.device, list(station.devices)) for fault in scenario.faults]
        named += [
            ("channel", name, list(station.channels))
            for name in (*scenario.values, *scenario.plant.misreads, *(f.channel for f in scenario.faults))
        ]
        named += [("quantity", each.quantity, list(self.rig.plant.channels())) for each in scenario.disturbances]
        wrong = [
            f'scenario: no {what} "{name}"; {suggest(name, known)}'
            for what, name, known in named
            if name and name not in known
        ]
        wrong += [
            'scenario: a disturbance\'s size is like "-12 %"'
            for d in scenario.disturbances
            if d.size.unit.dimension != "ratio"
        ]
        if wrong:
            raise UserError("\n".join(wrong))

    @classmethod
    def load(cls, station: str | Path, scenario: str | Path | None = None) -> "Stand":
        """Raises UserError for a wrong file."""
        return cls(prepare(Path(station)), load_scenario(Path(scenario)) if scenario else None)

    def set(self, channel: str, value: float) -> None:
        """From now on the channel shows this, in its own unit."""
        if channel not in self.setup.station.channels:
            raise KeyError(channel)
        self.rig.values[channel] = value

    def inject(self, kind: str, **keys: object) -> None:
        """A fault, with the keys of the scenario file. Its `after` counts from now."""
        fault = Fault.model_validate({"kind": kind, **keys})
        self.rig.faults = [*self.rig.faults, fault.model_copy(update={"after": fault.after + self.rig.age})]

    def mend(self) -> None:
        """Ends all faults."""
        self.rig.faults = []

    def truth(self, start: float, end: float) -> dict[str, float]:
        """The plant's mean figures between two times, under a point's keys."""
        return self.rig.truth(start, end)

    def __enter__(self) -> "Stand":
        """Serves from a thread, where the station file expects its instruments."""
        ready: Future[None] = Future()
        self._leave = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._in_background(ready)), daemon=True)
        self._thread.start()
        ready.result()
        return self

    def __exit__(self, *_: object) -> None:
        self._leave.set()
        self._thread.join()

    async def _in_background(self, ready: Future[None]) -> None:
        try:
            await self.serve_until(self._leave.is_set, lambda _: ready.set_result(None))
        except Exception as error:
            ready.set_exception(error)

    async def serve_until(
        self, done: Callable[[], bool], ready: Callable[[Setup], None], serial: Mapping[str, str] | None = None
    ) -> None:
        """For a daemon in another process, whose prompts the operator follows."""
        if not self.setup.wiring:
            raise UserError("the station has no channel on a device, so there is nothing to simulate")
        prompt_files = PromptFiles({wired.bus.where: wired.bus for wired in self.setup.wiring}.values())
        with prompt_files.simulating():
            async with self.serving(serial=serial) as served:
                ready(served)
                while not done():
                    self.rig.follow(prompt_files.hear())
                    await asyncio.sleep(0.05)

    @contextlib.asynccontextmanager
    async def serving(self, private: bool = False, serial: Mapping[str, str] | None = None) -> AsyncIterator[Setup]:
        """Where the station file expects its instruments, or with `private` on free local ports.

        `serial` gives a bus a real port. Yields the setup with the addresses that are served.
        """
        buses: dict[str, list[Wired]] = {}
        for wired in self.setup.wiring:
            buses.setdefault(wired.bus.name, []).append(wired)
        async with contextlib.AsyncExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            served = []
            for number, (name, wiring) in enumerate(buses.items()):
                bus, serve = wiring[0].bus, ports.on_pseudo_terminal if wiring[0].bus.serial_port else ports.on_tcp
                if bus.protocol not in RESPONDERS:
                    raise UserError(f'bus {name}: the simulator does not speak "{bus.protocol}"')
                if serial and name in serial:
                    bus, serve = replace(bus, serial_port=serial[name]), ports.on_serial_port
                elif private and bus.serial_port and os.name == "posix":
                    # A pseudo-terminal keeps no byte timing and refuses parity.
                    bus = replace(bus, serial_port=str(folder / f"tty{number}"), parity="N", data_bits=8, baud=115200)
                elif private:
                    bus, serve = replace(bus, serial_port=None, rts=None, host="127.0.0.1", port=0), ports.on_tcp
                elif bus.serial_port and os.name != "posix":
                    raise UserError(f"bus {name}: name the port at the cable's other end with --serial {name}=PORT")
                bus = await stack.enter_async_context(serve(RESPONDERS[bus.protocol](self.rig, wiring), bus))
                served += [replace(wired, bus=bus) for wired in wiring]
            yield replace(self.setup, wiring=served)
