"""The whole simulated stand of a station."""

import asyncio
import contextlib
import os
import tempfile
import threading
import time
from collections.abc import AsyncIterator, Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path

from daq.model.errors import UserError, suggest
from daq.model.setup import Setup, Wired
from daq.service.preparing import prepare
from daq.service.prompt_files import PromptFiles
from daq.simulator import ports
from daq.simulator.responders import RESPONDERS
from daq.simulator.responders.base import Responder
from daq.simulator.rig import Rig
from daq.simulator.scenario import Fault, Scenario, load_scenario
from drivers import Bus

PROMPT_INTERVAL = 0.05  # seconds between looks at the daemon's prompt
PSEUDO_TERMINAL_BAUD = 115200

Server = Callable[[Responder, Bus], contextlib.AbstractAsyncContextManager[Bus]]


class Stand:
    """A station's instruments, simulated on their own protocols. It serves within a `with` block."""

    def __init__(self, setup: Setup, scenario: Scenario | None = None, now: Callable[[], float] = time.time) -> None:
        self.setup = setup
        self.rig = Rig(setup.station, scenario or load_scenario(), now)
        problems = list(_scenario_problems(self.rig))
        if problems:
            raise UserError("\n".join(problems))

    @classmethod
    def load(cls, station: str | Path, scenario: str | Path | None = None) -> "Stand":
        """Raises UserError for a wrong file."""
        setup = prepare(Path(station))
        if not scenario:
            return cls(setup)
        return cls(setup, load_scenario(Path(scenario)))

    def set(self, channel: str, value: float) -> None:
        """From now on the channel shows this, in its own unit."""
        if channel not in self.setup.station.channels:
            raise KeyError(channel)
        self.rig.values[channel] = value

    def inject(self, kind: str, **keys: object) -> None:
        """A fault, with the keys of the scenario file. Its `after` counts from now."""
        fault = Fault.model_validate({"kind": kind, **keys})
        from_now = fault.model_copy(update={"after": fault.after + self.rig.age})
        self.rig.faults = [*self.rig.faults, from_now]  # a new list: another thread may be going through the old one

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
        self._thread = threading.Thread(target=self._serve_in_thread, args=[ready], daemon=True)
        self._thread.start()
        ready.result()
        return self

    def __exit__(self, *_: object) -> None:
        self._leave.set()
        self._thread.join()

    def _serve_in_thread(self, ready: Future[None]) -> None:
        asyncio.run(self._serve_until_exit(ready))

    async def _serve_until_exit(self, ready: Future[None]) -> None:
        try:
            await self.serve_until(done=self._leave.is_set, ready=lambda _: ready.set_result(None))
        except Exception as error:
            ready.set_exception(error)

    async def serve_until(
        self, done: Callable[[], bool], ready: Callable[[Setup], None], serial: Mapping[str, str] | None = None
    ) -> None:
        """For a daemon in another process, whose prompts the operator follows."""
        if not self.setup.wiring:
            raise UserError("the station has no channel on a device, so there is nothing to simulate")
        buses = {wired.bus.where: wired.bus for wired in self.setup.wiring}
        prompt_files = PromptFiles(buses.values())
        with prompt_files.simulating():
            async with self.serving(serial=serial) as served:
                ready(served)
                while not done():
                    self.rig.follow(prompt_files.hear())
                    await asyncio.sleep(PROMPT_INTERVAL)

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
                bus = wiring[0].bus
                if bus.protocol not in RESPONDERS:
                    raise UserError(f'bus {name}: the simulator does not speak "{bus.protocol}"')
                serve: Server
                if serial and name in serial:
                    bus = replace(bus, serial_port=serial[name])
                    serve = ports.on_serial_port
                else:
                    if private:
                        bus = _made_private(bus, link=folder / f"tty{number}")
                    serve = _server_for(bus)
                responder = RESPONDERS[bus.protocol](self.rig, wiring)
                bus = await stack.enter_async_context(serve(responder, bus))
                served += [replace(wired, bus=bus) for wired in wiring]
            yield replace(self.setup, wiring=served)


def _made_private(bus: Bus, link: Path) -> Bus:
    """Moved to a pseudo-terminal at `link`, or to a free local port."""
    if bus.serial_port and os.name == "posix":
        # A pseudo-terminal keeps no byte timing and refuses parity.
        return replace(bus, serial_port=str(link), parity="N", data_bits=8, baud=PSEUDO_TERMINAL_BAUD)
    return replace(bus, serial_port=None, rts=None, host="127.0.0.1", port=0)


def _server_for(bus: Bus) -> Server:
    """Where it is given no real serial port."""
    if not bus.serial_port:
        return ports.on_tcp
    if os.name != "posix":
        raise UserError(f"bus {bus.name}: name the port at the cable's other end with --serial {bus.name}=PORT")
    return ports.on_pseudo_terminal


def _scenario_problems(rig: Rig) -> Iterator[str]:
    scenario = rig.scenario
    devices = [fault.device for fault in scenario.faults]
    yield from _unknown("device", devices, known=list(rig.station.devices))

    channels = [*scenario.values, *scenario.plant.misreads, *(fault.channel for fault in scenario.faults)]
    yield from _unknown("channel", channels, known=list(rig.station.channels))

    quantities = [disturbance.quantity for disturbance in scenario.disturbances]
    yield from _unknown("quantity", quantities, known=list(rig.plant.channels()))

    for disturbance in scenario.disturbances:
        if disturbance.size.unit.dimension != "ratio":
            yield 'scenario: a disturbance\'s size is like "-12 %"'


def _unknown(what: str, names: Iterable[str | None], known: list[str]) -> Iterator[str]:
    for name in names:
        if name and name not in known:
            yield f'scenario: no {what} "{name}"; {suggest(name, known)}'
