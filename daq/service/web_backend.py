"""The daemon's side of the page and the API. The web server calls it from its own thread."""

import asyncio
import time
from collections.abc import Coroutine
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from daq.acquire.poller import LATENESS_BINS
from daq.model.command import Command
from daq.model.station import Station

if TYPE_CHECKING:
    from daq.service.daemon import Daemon

Result = TypeVar("Result")
FRESH = 0.05  # seconds for which a state is given again, however many ask
STORING_TIME = 5.0


class WebBackend:
    def __init__(self, daemon: "Daemon") -> None:
        self._daemon, self._loop = daemon, asyncio.get_running_loop()
        self._states: dict[tuple[str, bool], tuple[float, dict[str, Any]]] = {}
        self.record: Path = daemon.options.record
        self.station: Station = daemon.setup.station

    async def _ask(self, work: Coroutine[Any, Any, Result]) -> Result:
        return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, self._loop))

    async def state(self, language: str, trends: bool) -> dict[str, Any]:
        async def look() -> dict[str, Any]:
            if trends:  # only the page's stream asks for them
                self._daemon.last_viewed = time.monotonic()
            if time.monotonic() > self._states.get((language, trends), (0.0,))[0]:
                self._daemon.bring_up_to_date()
                self._states[language, trends] = time.monotonic() + FRESH, self._daemon.state(language, trends)
            return self._states[language, trends][1]

        return await self._ask(look())

    async def give(self, command: Command) -> dict[str, Any]:
        async def carry_out() -> dict[str, Any]:
            acted = await self._daemon.commands.give(command)
            try:
                async with asyncio.timeout(STORING_TIME):
                    stored = await self._daemon.engine.journal.flush()
            except TimeoutError:
                stored = False
            self._states.clear()
            state = self._daemon.state()
            return {"repeated": not acted, "stored": stored} | {key: state[key] for key in ("test", "state", "step")}

        return await self._ask(carry_out())

    async def troubles(self) -> list[str]:
        async def look() -> list[str]:
            return self._daemon.troubles()

        return await self._ask(look())

    def close(self) -> None:
        self._daemon.commands.closed = True

    def programs(self) -> list[str]:
        return self._daemon.commands.programs()

    def lateness(self) -> list[tuple[float, int]]:
        """How many polls started within each time of their place on the grid, and no sooner one."""
        devices = [device for poller in self._daemon.pollers for device in poller.devices]
        return [(edge, sum(device.lateness[at] for device in devices)) for at, edge in enumerate(LATENESS_BINS)]
