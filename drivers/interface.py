"""The one interface that every protocol implements."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Literal

from drivers.base import Device, Failure, Scan
from drivers.wire import Wire

Medium = Literal["tcp", "serial", "either"]


class Driver(ABC):
    """Reads one device. The constructor does no I/O, and raises ValueError for a device it cannot read."""

    medium: ClassVar[Medium] = "either"
    addresses: ClassVar[Sequence[int]] = range(0)  # those that `scan` tries
    complaint = ""  # what was wrong with the reply, where `answers` had one and still said no

    def __init__(self, wire: Wire, device: Device) -> None:
        self.wire = wire
        self.device = device

    @abstractmethod
    async def poll(self) -> Scan:
        """Read every point once. Raises Failure if the whole device failed."""

    def wire_time(self) -> float:
        """The least time for which one poll holds a serial line."""
        return 0.0

    def requests(self) -> int:
        """How many replies one poll waits for."""
        return 1

    def overrun(self) -> float:
        """How long a request that goes unanswered has been seen to keep the bus from others."""
        return 0.0

    async def is_simulated(self) -> bool:
        """Whether pumpdaq's simulator answers for the device. May raise Failure."""
        return False

    async def answers(self) -> bool:
        """Whether anything lives at the device's address."""
        try:
            await self.poll()
        except Failure:
            return False
        return True
