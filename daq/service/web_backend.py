"""The daemon's side of the page and the API."""

import asyncio
import time
from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from daq.model.command import Command
from daq.model.state import CommandAnswer, State
from daq.model.station import Station
from daq.service.commands import Commands
from daq.service.journal import Journal
from daq.service.status import DaemonStatus

Result = TypeVar("Result")
FRESH = 0.05  # seconds for which a state is given again, however many ask
STORING_TIME = 5.0  # seconds for which a command's answer waits for the disk


class _Cached(NamedTuple):
    until: float  # by time.monotonic
    state: State


class WebBackend:
    """It is made on the daemon's loop. The web server calls it from its own thread, and the work is done on that loop."""

    def __init__(
        self,
        *,
        record: Path,
        station: Station,
        status: DaemonStatus,
        commands: Commands,
        journal: Journal,
        bring_up_to_date: Callable[[], None],
        on_view: Callable[[], None],
    ) -> None:
        self.record = record
        self.station = station
        self._status = status
        self._commands = commands
        self._journal = journal
        self._bring_up_to_date = bring_up_to_date
        self._on_view = on_view
        self._loop = asyncio.get_running_loop()
        self._states: dict[tuple[str, bool], _Cached] = {}

    async def state(self, language: str, trends: bool) -> State:
        return await self._on_daemon_loop(self._state(language, trends))

    async def give(self, command: Command) -> CommandAnswer:
        """Raises Refused, or UserError for a wrong program."""
        return await self._on_daemon_loop(self._give(command))

    async def troubles(self) -> list[str]:
        return await self._on_daemon_loop(self._troubles())

    def close(self) -> None:
        """No further command is carried out."""
        self._commands.closed = True

    def programs(self) -> list[str]:
        return self._commands.programs()

    def lateness(self) -> list[tuple[float, int]]:
        return self._status.lateness()

    async def _on_daemon_loop(self, work: Coroutine[Any, Any, Result]) -> Result:
        return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, self._loop))

    async def _state(self, language: str, trends: bool) -> State:
        if trends:  # only the page's stream asks for them
            self._on_view()
        cached = self._states.get((language, trends))
        if cached is None or time.monotonic() > cached.until:
            self._bring_up_to_date()
            cached = _Cached(until=time.monotonic() + FRESH, state=self._status.state(language, trends))
            self._states[language, trends] = cached
        return cached.state

    async def _give(self, command: Command) -> CommandAnswer:
        acted = await self._commands.give(command)
        try:
            async with asyncio.timeout(STORING_TIME):
                stored = await self._journal.flush()
        except TimeoutError:
            stored = False
        self._states.clear()
        state = self._status.state()
        return {
            "repeated": not acted,
            "stored": stored,
            "test": state["test"],
            "state": state["state"],
            "step": state["step"],
        }

    async def _troubles(self) -> list[str]:
        return self._status.troubles()
