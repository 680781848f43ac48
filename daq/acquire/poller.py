"""The scheduler of one bus: a drift-free grid for each device, and one request in flight."""

import asyncio
import bisect
import heapq
import logging
import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from daq.acquire.clock import Clock
from daq.acquire.identity import Identity
from daq.acquire.scan_buffer import ScanBuffer
from daq.model.setup import Wired
from drivers import Driver, Failure, Quality, Scan, Wire
from drivers.base import LONGEST_QUEUE
from drivers.network import LONGEST_LOOKUP
from drivers.protocols import driver_for
from drivers.wire import Trace

log = logging.getLogger(__name__)

BACK_OFF = 20  # a silent device rests this many times as long as its attempt held the bus
SILENCES_BEFORE_REST = 2
LONGEST_REST = 30.0  # seconds, like all times here
SHORTEST_REST = 0.5
STALL = 10.0
LATENESS_BINS = (0.001, 0.002, 0.005, 0.01, 0.05, 0.25, math.inf)


@dataclass
class Polled:
    """A device on a bus, and how its polls have gone. `lateness` counts them by LATENESS_BINS."""

    driver: Driver
    buffer: ScanBuffer
    polls: int = 0
    missed: int = 0
    lateness: list[int] = field(default_factory=lambda: [0] * len(LATENESS_BINS))
    silences: int = 0
    resting_until: float = 0.0
    failed: Scan | None = None

    async def scan(self) -> Scan:
        """Never raises: a driver from another package may."""
        try:
            scan = await self.driver.poll()
            if len(scan.values) == len(self.buffer.wired.columns):
                self.silences = 0
                return scan
            failure = Failure(Quality.BAD_FRAME, f"the driver gave {len(scan.values)} values")
        except Failure as error:
            failure = error.with_traceback(None)
        except Exception as error:
            log.exception("the driver of %s failed", self.driver.device.name)
            failure = Failure(Quality.BAD_FRAME, f"the driver failed: {error!r}")
        if failure.quality is Quality.NO_REPLY:
            self.silences += 1
        else:
            self.silences = 0
        self.failed = Scan.of([failure] * len(self.buffer.wired.columns))
        return self.failed


class Poller:
    """Polls the devices of one bus. A poll that fails gives bad readings, and one that is overdue counts as missed."""

    def __init__(self, wiring: list[Wired], clock: Clock, trace: Trace | None = None) -> None:
        self.wire = Wire(wiring[0].bus, trace)
        self.devices: list[Polled] = []
        for wired in wiring:
            make_driver = driver_for(wired.bus.protocol)
            self.devices.append(Polled(make_driver(self.wire, wired.device), ScanBuffer(wired)))
        self.heartbeat = time.monotonic()
        self._clock = clock
        self._identity: Identity | None = None

    @property
    def stalled(self) -> bool:
        """No poll has begun for longer than the slowest could take."""
        bus = self.wire.bus
        drivers = [device.driver for device in self.devices]
        longest_pause = max(driver.device.pause for driver in drivers)
        longest_request = 2 * (bus.timeout + bus.quiet + bus.connect_pause + longest_pause)
        most_requests = max(max(len(driver.device.points), driver.requests()) for driver in drivers)
        longest_poll = longest_request * most_requests
        if bus.host:
            longest_poll += LONGEST_LOOKUP + LONGEST_QUEUE
        shortest_interval = min(driver.device.poll for driver in drivers)
        return time.monotonic() - self.heartbeat > shortest_interval + longest_poll + STALL

    async def watch_for_simulator(self, found: Callable[[], None]) -> None:
        """Asks now, and on later connections. `found` is called before any reading of a simulator is handed on."""
        self._identity = Identity(self.wire, found)
        await self._identity.ask_at_start(self.devices[0].driver)

    async def poll_once(self) -> None:
        for device in self.devices:
            scan = await device.scan()
            device.buffer.add(self._clock.now(), scan)

    async def run(self) -> None:
        """Until it is cancelled."""
        clock = self._clock
        with clock.member():
            origins = self._grid_origins()
            queue = [(due, index, 0) for index, due in enumerate(origins)]
            while True:
                due, index, slot = queue[0]
                device = self.devices[index]
                interval = device.driver.device.poll
                now = clock.now()
                if due > now:
                    await clock.sleep_until(due)
                    now = clock.now()
                overrun = int((now - due) / interval)
                if overrun > 0:  # skipped, never made up for in a burst
                    device.missed += overrun
                    slot += overrun
                    due += overrun * interval
                await self._poll(device, now, now - due)
                next_slot = slot + 1
                next_due = origins[index] + next_slot * interval
                heapq.heapreplace(queue, (next_due, index, next_slot))

    def _grid_origins(self) -> list[float]:
        """Each device's grid starts where the device before it has left the line."""
        origins = []
        origin = self._clock.now()
        for device in self.devices:
            origins.append(origin)
            origin += device.driver.wire_time()
        return origins

    async def _poll(self, device: Polled, now: float, late: float) -> None:
        self.heartbeat = time.monotonic()
        if now < device.resting_until and device.failed:
            device.buffer.add(now, device.failed)
            await asyncio.sleep(0)
            return
        device.polls += 1
        lateness_bin = bisect.bisect_left(LATENESS_BINS, late)
        device.lateness[lateness_bin] += 1
        scan = await device.scan()
        if self._identity and self._identity.in_doubt and scan is not device.failed:
            await self._identity.ask(device.driver)
            scan = await device.scan()  # the first is too old by now
        now = self._clock.now()
        device.buffer.add(now, scan)
        if device.silences >= SILENCES_BEFORE_REST:
            device.resting_until = now + self._rest_for(device)

    def _rest_for(self, device: Polled) -> float:
        """Seconds for which a silent device is left alone. It is long only if others wait for the bus."""
        held = max(time.monotonic() - self.heartbeat + self.wire.bus.quiet, device.driver.overrun())
        others_wait = self.wire.ever_answered and any(not other.silences for other in self.devices)
        if not others_wait:
            return SHORTEST_REST
        silent_devices = sum(other.silences > 0 for other in self.devices)
        rest = min(BACK_OFF * held * silent_devices, LONGEST_REST)
        return max(rest, SHORTEST_REST)


def pollers_for(wiring: Iterable[Wired], clock: Clock, trace: Trace | None = None) -> list[Poller]:
    """One a bus."""
    buses: dict[str, list[Wired]] = {}
    for wired in wiring:
        buses.setdefault(wired.bus.name, []).append(wired)
    return [Poller(devices, clock, trace) for devices in buses.values()]
