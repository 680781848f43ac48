"""The daemon: pollers, engine, journal and uplinks, started and stopped together."""

import asyncio
import contextlib
import logging
import math
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from daq.acquire.clock import Clock
from daq.acquire.poller import STALL, pollers_for
from daq.model.errors import UserError
from daq.model.prompt import Prompt
from daq.model.run import Event
from daq.model.setup import Setup
from daq.model.text import Note
from daq.record.entries import Entry, Logged
from daq.record.retention import Retention
from daq.record.writer import Writer
from daq.service import uplinks
from daq.service.commands import Commands
from daq.service.journal import Journal
from daq.service.prompt_files import PromptFiles
from daq.service.resuming import Correction
from daq.service.run_engine import RunEngine
from daq.service.tasks import Tasks
from daq.service.unfinished import choose
from daq.service.view import devices_of, state_of
from daq.service.watchdog import feed_watchdog, notify
from daq.service.web_backend import WebBackend
from daq.web.server import WebServer
from drivers import Failure
from drivers.link import PortBusy
from drivers.wire import Trace

log = logging.getLogger(__name__)

LIVE = (
    "time", "station", "pump", "simulated", "test", "state", "step", "instruction", "urgent", "steady", "blocker",
    "seconds_left", "readings", "quantities", "figures", "advice", "alarms",
)  # fmt: skip
TRIM_INTERVAL = 10.0
TICK = 0.25
LONGEST_FAST_TICK = 5.0


@dataclass
class Options:
    record: Path
    folder: Path  # the station file's
    clock: Clock = field(default_factory=Clock)
    delivery_time: float = 10.0
    new: bool = False  # start afresh even if a test is unfinished
    correction: Correction | None = None  # go on with the unfinished test under changed files
    simulated: bool = False
    operator: Callable[[Prompt | None], None] | None = None  # of a stand in this process
    trace: Trace | None = None
    listen: str | None = "off"  # None is the usual address
    monitor: tuple[Setup, float] | None = None  # the rule of unattended points, and the rest between them


class Daemon:
    """With a program in its setup, it takes that test. Without, it logs."""

    engine: RunEngine
    commands: Commands

    def __init__(self, setup: Setup, options: Options) -> None:
        self.setup, self.options = setup, options
        self.pollers = pollers_for(setup.wiring, options.clock, options.trace)
        self.uplinks = uplinks.uplinks_for(setup.station, options.record, options.folder, rehearsal=options.simulated)
        self.test_ended = asyncio.Event()
        self.left: list[str] = []  # what was not stored or delivered, in words
        self.tasks = Tasks()
        self.url: str | None = None
        self.last_viewed = -math.inf  # by time.monotonic
        self._stopping = False

    def state(self, language: str = "en", trends: bool = False) -> dict[str, Any]:
        health = {"devices": devices_of(self.pollers), "uplinks": [uplink.health() for uplink in self.uplinks]}
        return state_of(self.engine, language, trends) | health | {"commands": self.commands.possible()}

    def bring_up_to_date(self) -> None:
        if not self._stopping:
            self.engine.tick()

    def working(self) -> bool:
        """Whether a restart would be of no help."""
        judging = self.options.clock.now() - self.engine.now < STALL
        return judging and not any(poller.stalled for poller in self.pollers)

    async def trim(self) -> None:
        before = self.engine.now - self.setup.station.record.keep
        while await self.engine.journal.between_commits(partial(self._retention.trim, before)):
            await asyncio.sleep(0.05)

    async def _keep_trimming(self) -> None:
        while True:
            await asyncio.sleep(TRIM_INTERVAL)
            await self.trim()

    def troubles(self) -> list[str]:
        """What keeps the daemon from its work. A dead device or uplink does not."""
        found = [f"bus {poller.wire.bus.name} is not being polled" for poller in self.pollers if poller.stalled]
        return found + ([f"the record cannot be written: {why}"] if (why := self.engine.journal.trouble) else [])

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        async with contextlib.AsyncExitStack() as stack:
            for poller in self.pollers:
                stack.callback(poller.wire.close)
            web = None
            if self.options.listen != "off":
                web = WebServer(self.options.listen, self.setup.station.web, self.options.folder)
                stack.callback(web.stop)
                self.url = web.url
            await self._claim_ports()
            record = stack.enter_context(Writer(self.options.record))
            if session := record.last_session():
                self.options.clock.follow_on(*session)
            self._retention = Retention(record, next((u.cursor for u in self.uplinks if "readings" in u.streams), None))
            journal = Journal(record)
            stack.callback(journal.close)
            buffers = [device.buffer for poller in self.pollers for device in poller.devices]
            self.engine = RunEngine(self.setup, journal, self.options.clock, buffers, self.options.simulated)
            self.commands = Commands(self.engine, None if self.setup.program else self.options.folder)
            self._prompt_files = PromptFiles(poller.wire.bus for poller in self.pollers)
            await self._look_for_simulator()
            self._take_up_test(record)
            self._prompt_operator()
            journal.listeners.append(self._stored)
            await journal.flush()
            for uplink in self.uplinks:
                uplink.start(record)
            stack.push_async_callback(self._shut_down)
            self.tasks.keep("the record", journal.run)
            self.tasks.keep("the test", self._run_the_test)
            if self.setup.station.mqtt:
                self.tasks.keep("the live values", self._share_state)
            for poller in self.pollers:
                self.tasks.keep(f"bus {poller.wire.bus.name}", poller.run)
            self.tasks.keep("retention", self._keep_trimming)
            self.tasks.keep("the watchdog", partial(feed_watchdog, self.working))
            notify("READY=1")
            if web:
                web.start(WebBackend(self))
                stack.push_async_callback(asyncio.to_thread, web.stop)  # first, so that no command comes too late
            yield

    async def _claim_ports(self) -> None:
        for wire in (poller.wire for poller in self.pollers if poller.wire.bus.serial_port):
            try:
                await wire.connect()
            except Failure as failure:  # a port that is missing may be plugged in later
                if isinstance(failure.__cause__, PortBusy):
                    raise UserError(f"bus {wire.bus.name}: {failure.detail}; stop that program first") from None

    async def _look_for_simulator(self) -> None:
        """Before a test is taken up, since real and simulated readings are never mixed."""
        self._prompt_operator()
        if not self.engine.simulated:
            await asyncio.gather(*(poller.watch_for_simulator(self._mark_simulated) for poller in self.pollers))

    def _mark_simulated(self) -> None:
        if not self.engine.simulated:
            log.warning("the instruments are a simulator's, so the data is marked as simulated")
        self.engine.simulated = True

    def _take_up_test(self, record: Writer) -> None:
        for test in record.tests():
            if test.origin == "monitor" and test.state == "unfinished":  # its daemon was killed
                end = Event(test.reached, "end", Note("event.finished"), data={"state": "finished"})
                self.engine.journal.add(Logged(test.id, test.end_offset, end))
        if not self.options.new and self._resume(record):
            return
        self.engine.recall_closed_valve()
        if self.setup.program:
            self.engine.begin(self.setup)

    def _resume(self, record: Writer) -> bool:
        """Whether there was a test to go on with."""
        same, changed, left = choose(record, self.setup, self.engine.simulated)
        correction = self.options.correction
        if same:
            self.engine.resume(same)
        elif changed and correction:
            self.engine.resume(changed, correction)
            del left[changed.test.id]
        elif correction and self.setup.program:
            whys = [f"test {number} cannot be: {why}" for number, why in left.items()]
            raise UserError("; ".join([f"{record.path}: has no unfinished test to continue", *whys]))
        for number, why in left.items():
            log.warning("test %d stays unfinished: %s", number, why)
        return bool(self.engine.test)

    def _prompt_operator(self) -> None:
        if self.options.operator:
            self.options.operator(self.engine.prompt())
        elif self._prompt_files.tell(self.engine.prompt()):
            self.engine.simulated = True

    async def _run_the_test(self) -> None:
        clock = self.options.clock
        with clock.member():
            while True:
                now = self.engine.tick()
                self._prompt_operator()
                if self.options.monitor and not self.engine.running and not self.engine.unstored:
                    self.engine.begin(*self.options.monitor)
                await clock.sleep_until(
                    now + (TICK if clock.speed == 1 else min(TICK * clock.speed, LONGEST_FAST_TICK))
                )

    async def _share_state(self) -> None:
        while True:
            state = self.state()
            for uplink in self.uplinks:
                uplink.live = {key: state[key] for key in LIVE}
            await asyncio.sleep(1)

    def _stored(self, entries: list[Entry]) -> None:
        for uplink in self.uplinks:
            uplink.notice(entries)
        ended = {entry.test for entry in entries if isinstance(entry, Logged) and entry.event.kind == "end"}
        if self.engine.test and self.engine.test.id in ended:
            self.test_ended.set()

    async def _shut_down(self) -> None:
        self._stopping = True
        notify("STOPPING=1")
        await self.tasks.stop()
        self.engine.stop_monitoring()
        journal = self.engine.journal
        if not await journal.flush():
            self.left.append(f"{self.options.record}: the last readings could not be stored: {journal.trouble}")
        self.left += await asyncio.to_thread(uplinks.finish, self.uplinks, self.options.delivery_time)
