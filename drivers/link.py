"""A byte stream to the instruments: a TCP connection or a serial port."""

from collections.abc import Callable
from typing import Protocol

Receive = Callable[[bytes], None]
Lose = Callable[[str], None]


class PortBusy(OSError):
    """Another program holds the serial port."""


class Link(Protocol):
    """Open until aborted. What comes in goes to its `Receive`, and the reason for its loss to its `Lose`."""

    local: bool  # its other end is a program on this computer

    def write(self, data: bytes) -> None: ...
    def abort(self) -> None: ...
