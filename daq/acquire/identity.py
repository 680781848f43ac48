"""Asking a bus whether it is pumpdaq's simulator.

Only a program on this computer is asked. A device on the plant's network or on a real port could take offence.
"""

import asyncio
import contextlib
import time
from collections.abc import Callable

from drivers import Driver, Failure, Quality, Wire

REST = 10.0  # seconds between two questions, for a device that often needs a new connection
LOCAL_CONNECT = 0.5  # seconds; longer than it takes on this computer


class Identity:
    """Whether one bus is simulated. Once it has said so, it is never in doubt again."""

    def __init__(self, wire: Wire, on_simulator: Callable[[], None]) -> None:
        self._wire = wire
        self._on_simulator = on_simulator
        self._asked_link = 0
        self._rest_until = 0.0
        self._failed_opens = 0
        self._simulated = False

    @property
    def in_doubt(self) -> bool:
        """Another program may be behind a new connection."""
        connection = self._wire.connection
        if connection.number == self._asked_link or not connection.local or self._simulated:
            return False
        return connection.failed_opens != self._failed_opens or time.monotonic() > self._rest_until

    async def ask_at_start(self, driver: Driver) -> None:
        if self._wire.bus.host:  # a serial port has been opened by now
            with contextlib.suppress(Failure, TimeoutError):
                async with asyncio.timeout(LOCAL_CONNECT):
                    await self._wire.connect()
        if self.in_doubt:
            await self.ask(driver, is_alive=False)

    async def ask(self, driver: Driver, is_alive: bool = True) -> None:
        """Silence is a no only from a device that is known to be alive."""
        try:
            self._simulated = await driver.is_simulated()
        except Failure as failure:
            if failure.quality is Quality.NO_REPLY and not is_alive:
                return
        connection = self._wire.connection
        self._asked_link = connection.number
        self._failed_opens = connection.failed_opens
        self._rest_until = time.monotonic() + REST
        if self._simulated:
            self._on_simulator()
