"""The daemon: pollers, engine, journal and uplinks, started and stopped together."""

import asyncio
import contextlib
import logging
import math
import time
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from daq.acquire.clock import Clock
from daq.acquire.poller import STALL, pollers_for
from daq.model.errors import UserError
from daq.model.prompt import Prompt
from daq.model.run import Event
from daq.model.setup import Setup
from daq.model.state import State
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
from daq.service.status import DaemonStatus, live_values
from daq.service.tasks import Tasks
from daq.service.unfinished import choose
from daq.service.watchdog import feed_watchdog, notify
from daq.service.web_backend import WebBackend
from daq.web.server import WebServer
from drivers import Failure
from drivers.link import PortBusy
from drivers.wire import Trace

log = logging.getLogger(__name__)

TICK = 0.25  # seconds, like the others
LONGEST_FAST_TICK = 5.0  # on a clock that is sped up
LIVE_INTERVAL = 1.0
TRIM_INTERVAL = 10.0
TRIM_PAUSE = 0.05  # between two pieces of trimming, in which the journal can commit


@dataclass
class Options:
    """How a daemon is to run, beyond what its files say. Times are in seconds."""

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


def _tick_length(clock: Clock) -> float:
    """In seconds of that clock."""
    if clock.speed == 1:
        return TICK
    return min(TICK * clock.speed, LONGEST_FAST_TICK)


class Daemon:
    """With a program in its setup, it takes that test. Without, it logs."""

    engine: RunEngine
    commands: Commands
    _status: DaemonStatus

    def __init__(self, setup: Setup, options: Options) -> None:
        self.setup = setup
        self.options = options
        self.pollers = pollers_for(setup.wiring, options.clock, options.trace)
        self.uplinks = uplinks.uplinks_for(setup.station, options.record, options.folder, rehearsal=options.simulated)
        self.test_ended = asyncio.Event()
        self.left: list[str] = []  # what was not stored or delivered, in words
        self.tasks = Tasks()
        self.url: str | None = None
        self.last_viewed = -math.inf  # by time.monotonic
        self._stopping = False

    def state(self, language: str = "en", trends: bool = False) -> State:
        """As of the last tick."""
        return self._status.state(language, trends)

    def bring_up_to_date(self) -> None:
        if not self._stopping:
            self.engine.tick()

    def working(self) -> bool:
        """Whether a restart would be of no help."""
        judging = self.options.clock.now() - self.engine.now < STALL
        return judging and not any(poller.stalled for poller in self.pollers)

    async def trim(self) -> None:
        """Deletes the readings that the station file no longer wants kept."""
        before = self.engine.now - self.setup.station.record.keep
        while await self.engine.journal.between_commits(partial(self._retention.trim, before)):
            await asyncio.sleep(TRIM_PAUSE)

    async def _keep_trimming(self) -> None:
        while True:
            await asyncio.sleep(TRIM_INTERVAL)
            await self.trim()

    def troubles(self) -> list[str]:
        return self._status.troubles()

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Raises UserError if it cannot start. On leaving, it stores and delivers what it can; `left` has the rest."""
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
            session = record.last_session()
            if session:
                self.options.clock.follow_on(*session)
            self._retention = Retention(record, self._cursor_of_readings())
            journal = Journal(record)
            stack.callback(journal.close)
            self._set_up_engine(journal)
            await self._look_for_simulator()
            self._take_up_test(record)
            self._prompt_operator()
            journal.listeners.append(self._stored)
            await journal.flush()
            for uplink in self.uplinks:
                uplink.start(record)
            stack.push_async_callback(self._shut_down)
            self._start_tasks(journal)
            notify("READY=1")
            if web:
                web.start(self._web_backend())
                stack.push_async_callback(asyncio.to_thread, web.stop)  # first, so that no command comes too late
            yield

    def _cursor_of_readings(self) -> str | None:
        """Of the uplink that delivers readings, if there is one."""
        for uplink in self.uplinks:
            if "readings" in uplink.streams:
                return uplink.cursor
        return None

    def _set_up_engine(self, journal: Journal) -> None:
        buffers = []
        for poller in self.pollers:
            buffers += [device.buffer for device in poller.devices]
        self.engine = RunEngine(self.setup, journal, self.options.clock, buffers, self.options.simulated)
        if self.setup.program:
            self.commands = Commands(self.engine, folder=None)
        else:
            self.commands = Commands(self.engine, self.options.folder)
        self._status = DaemonStatus(self.engine, self.commands, self.pollers, self.uplinks)
        self._prompt_files = PromptFiles(poller.wire.bus for poller in self.pollers)

    def _start_tasks(self, journal: Journal) -> None:
        self.tasks.keep("the record", journal.run)
        self.tasks.keep("the test", self._run_the_test)
        if self.setup.station.mqtt:
            self.tasks.keep("the live values", self._share_state)
        for poller in self.pollers:
            self.tasks.keep(f"bus {poller.wire.bus.name}", poller.run)
        self.tasks.keep("retention", self._keep_trimming)
        self.tasks.keep("the watchdog", partial(feed_watchdog, self.working))

    def _web_backend(self) -> WebBackend:
        return WebBackend(
            record=self.options.record,
            station=self.setup.station,
            status=self._status,
            commands=self.commands,
            journal=self.engine.journal,
            bring_up_to_date=self.bring_up_to_date,
            on_view=self._note_viewer,
        )

    def _note_viewer(self) -> None:
        self.last_viewed = time.monotonic()

    async def _claim_ports(self) -> None:
        for poller in self.pollers:
            wire = poller.wire
            if not wire.bus.serial_port:
                continue
            try:
                await wire.connect()
            except Failure as failure:  # a port that is missing may be plugged in later
                if isinstance(failure.__cause__, PortBusy):
                    raise UserError(f"bus {wire.bus.name}: {failure.detail}; stop that program first") from None

    async def _look_for_simulator(self) -> None:
        """Before a test is taken up, since real and simulated readings are never mixed."""
        self._prompt_operator()
        if not self.engine.simulated:
            looks = [poller.watch_for_simulator(self._mark_simulated) for poller in self.pollers]
            await asyncio.gather(*looks)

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
                    setup, rest = self.options.monitor
                    self.engine.begin(setup, rest)
                await clock.sleep_until(now + _tick_length(clock))

    async def _share_state(self) -> None:
        while True:
            live = live_values(self.state())
            for uplink in self.uplinks:
                uplink.live = live
            await asyncio.sleep(LIVE_INTERVAL)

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
