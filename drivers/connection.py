"""When a bus's link is opened, waited for and given up."""

import asyncio
import contextlib
import math
import time

from drivers.base import Bus, Failure, Quality
from drivers.link import Link, Lose, Receive
from drivers.network import Host
from drivers.serial_port import open_serial

SILENCES_BEFORE_RECONNECT = 3  # a half-open connection looks just like a silent device
# Seconds for which a link that has never answered is kept, by how many such went before it. Some gateways are deaf
# for their first seconds, and each new connection would begin those again.
PATIENCE = (0.0, 6.0, 15.0)
LONGEST_HANG_UP = 1.0  # seconds that a device is given to close a connection, or to listen again afterwards
BETWEEN_ATTEMPTS = 0.02


class Connection:
    """A bus's link, if one is open, and what earlier links have shown of the device. Times are `time.monotonic()`'s."""

    def __init__(self, bus: Bus, receive: Receive, lose: Lose) -> None:
        self.link: Link | None = None
        self.number = 0  # of links so far
        self.failed_opens = 0
        self.local = False  # whether the last led to a program on this computer
        self.opened = 0.0
        self.answers = 0  # on this link
        self.hangs_up = False  # after each reply
        self._bus = bus
        self._receive = receive
        self._lose = lose
        self._host = Host(bus)
        self._hang_up_time = min(bus.timeout, LONGEST_HANG_UP)
        self._hung_up = -math.inf
        self._silences = 0
        self._fruitless = 0  # links given up since the last answer
        self._closed = asyncio.Event()

    async def open(self) -> Link:
        try:
            if self._bus.serial_port:
                self.link = await open_serial(self._bus, self._receive, self._lose)
            else:
                self.link = await self._connect()
        except OSError as error:
            self.failed_opens += 1
            raise Failure(Quality.NO_REPLY, f"cannot open {self._bus.where}: {error}") from error
        self.number += 1
        self.local = self.link.local
        self.opened = time.monotonic()
        self._closed = asyncio.Event()
        return self.link

    async def _connect(self) -> Link:
        """A device with one socket needs a moment to listen again after it has hung up."""
        while time.monotonic() < self._hung_up + self._hang_up_time:
            with contextlib.suppress(OSError):
                return await self._host.connect(self._receive, self._lose)
            await asyncio.sleep(BETWEEN_ATTEMPTS)
        return await self._host.connect(self._receive, self._lose)

    def close(self) -> None:
        if self.link:
            self.link.abort()
        self.link = None
        self.answers = self._silences = 0
        self._closed.set()

    def closed_by_device(self) -> bool:
        """Whether a new connection is worth trying at once."""
        worked = self.answers > 0 and not self._bus.serial_port
        if worked:
            self.hangs_up = self.answers == 1
            self._hung_up = time.monotonic()
        return worked

    async def await_hang_up(self) -> None:
        """So that no request goes into a connection that the device is closing."""
        if not (self.hangs_up and self.link and self.answers):
            return
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(self._hang_up_time):
                await self._closed.wait()
        self.hangs_up = self.link is None

    def answered(self) -> None:
        self.answers += 1
        self._silences = self._fruitless = 0

    def unanswered(self) -> bool:
        """Whether the link is to be given up."""
        self._silences += 1
        if self._silences < SILENCES_BEFORE_RECONNECT:
            return False
        if not self.answers and time.monotonic() - self.opened < PATIENCE[self._fruitless]:
            return False
        self._fruitless = min(self._fruitless + 1, len(PATIENCE) - 1)
        return True
