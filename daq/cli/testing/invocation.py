"""One run of the daemon, from the command line to its exit status."""

import asyncio
import contextlib
import logging
import sys
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from daq.cli.process import Stop
from daq.cli.terminal.logs import start_log
from daq.cli.testing import collector, progress
from daq.cli.testing.keyboard import Keyboard
from daq.model.errors import UserError
from daq.model.setup import Setup
from daq.model.text import Note, say
from daq.service.daemon import Daemon, Options
from daq.service.tasks import Tasks

log = logging.getLogger(__name__)

VIEWER_GONE = 5.0  # seconds; a page that is reloaded is back sooner
VALVE_CHECK_INTERVAL = 0.1  # seconds


@dataclass
class Invocation:
    """The daemon with its terminal, and in a rehearsal with its stand."""

    setup: Setup
    options: Options
    stop: Stop
    simulate: bool = False
    scenario: Path | None = None
    speed: float = 1.0
    observer: str | None = None
    afterwards: Callable[[Daemon], Awaitable[None]] | None = None  # while the daemon is still up

    async def run(self) -> Daemon:
        """Until the setup's program ends, or a signal comes."""
        if not self.simulate and (self.scenario or self.speed != 1):
            raise UserError("--speed and --scenario are for a rehearsal: add --simulate")
        start_log()
        for warning in self.setup.warnings:
            log.warning("%s", warning, extra={"event": "advice"})
        async with contextlib.AsyncExitStack() as stack:
            if self.simulate:
                from daq.cli.testing.rehearsal import observe, rehearsing
                from daq.simulator.scenario import load_scenario

                rehearsal = rehearsing(self.setup, self.options, load_scenario(self.scenario), self.speed)
                daemon, stand = await stack.enter_async_context(rehearsal)
            else:
                daemon = Daemon(self.setup, self.options)
            await self._start(daemon, stack)
            screen = self._open_terminal(daemon, stack)
            if self.speed != 1:
                daemon.tasks.keep("the simulated observer", partial(observe, daemon, stand))

            if self.setup.program:
                await self.stop.wait(daemon.test_ended)
            else:
                await self.stop.wait()
            await self._stay_for_closed_valve(daemon)
            if self.afterwards and not self.stop.asked:
                await screen.stop()
                await self.afterwards(daemon)
        _log_what_is_left(daemon)
        return daemon

    async def _start(self, daemon: Daemon, stack: contextlib.AsyncExitStack) -> None:
        await stack.enter_async_context(daemon.running())
        log.info("Logging %d devices to %s", len(self.setup.wiring), self.options.record)
        collector.collect_only_new_objects()
        if daemon.url:
            log.info("The page is at %s", daemon.url)

    def _open_terminal(self, daemon: Daemon, stack: contextlib.AsyncExitStack) -> Tasks:
        """Returns the task that draws the screen, so that it can be stopped early."""
        keyboard = stack.enter_context(Keyboard(daemon, self.observer))
        screen = Tasks()
        screen.keep("the terminal", partial(progress.show, daemon, keyboard))
        stack.push_async_callback(screen.stop)
        return screen

    async def _stay_for_closed_valve(self, daemon: Daemon) -> None:
        """While somebody is there to be told, until water flows or the pump stops."""
        attended = sys.stdout.isatty() or sys.stderr.isatty() or bool(self.afterwards)
        while daemon.engine.on_closed_valve and not self.stop.asked:
            if not attended and time.monotonic() - daemon.last_viewed > VIEWER_GONE:
                return
            await asyncio.sleep(VALVE_CHECK_INTERVAL)


def _log_what_is_left(daemon: Daemon) -> None:
    for line in daemon.left:
        log.warning("%s", line, extra={"event": "left"})
    if daemon.engine.on_closed_valve:
        log.warning("%s", say(Note("event.unwatched")), extra={"event": "valve"})
