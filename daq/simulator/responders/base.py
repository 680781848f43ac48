"""What the simulated devices of every protocol share."""

from abc import ABC, abstractmethod

from daq.model.setup import Wired
from daq.simulator.rig import Rig


class Responder(ABC):
    """Answers for the devices of one bus."""

    on_tcp_alone = False  # then no bit is ever flipped: TCP's own checksum sees to that

    def __init__(self, rig: Rig, wiring: list[Wired]) -> None:
        self.rig = rig
        self.wiring = wiring

    @abstractmethod
    def cut(self, heard: bytes) -> tuple[bytes, bytes]:
        """The first whole request, or nothing, and the rest."""

    @abstractmethod
    def addressed(self, request: bytes) -> list[Wired]:
        """An absent device is silent."""

    @abstractmethod
    def answer(self, devices: list[Wired], request: bytes) -> bytes: ...

    def identity(self, request: bytes) -> bytes | None:
        """The reply to a request that asks whether this is the simulator. Any address will do, and no fault touches it."""
        return None

    def absence(self, request: bytes) -> bytes:
        """What a gateway says when it has waited for a device in vain."""
        return b""

    def strikes(self, kind: str, wired: Wired, at: int | None = None) -> bool:
        """Whether the fault hits the device, or its point `at`, now. Each call draws by chance and counts as a use."""
        channel = None
        if at is not None:
            channel = wired.columns[at].channel
        return bool(self.rig.fault(kind, wired.device.name, channel))

    def number(self, wired: Wired, at: int) -> float:
        """What the device has for a point, in its own unit."""
        conversion = wired.conversions[at]
        if conversion.loop and self.strikes("broken-loop", wired, at):
            return 0.0
        reading = self.rig.reading(wired.columns[at].channel)
        return (reading - conversion.offset) / conversion.scale
