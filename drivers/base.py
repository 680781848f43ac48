"""What is to be read (a bus, its devices and their points), and what comes of reading it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Literal, NamedTuple

from drivers.register import Register

LONGEST_QUEUE = 10.0  # seconds for which a request is let wait in a gateway
SIMULATOR_NAME = b"pumpdaq simulator"
OVERFLOW_CODE = 9.8e37  # SCPI instruments send 9.9E+37 and 9.91E+37 as if they were numbers
START_BITS = 1
FRAME_GAP_CHARACTERS = 3.5
SHORTEST_FRAME_GAP = 0.00175  # seconds; the Modbus serial line guide fixes it above 19200 baud


class Quality(IntEnum):
    """The numbers are stored in records."""

    GOOD = 0
    NO_REPLY = 1
    BAD_FRAME = 2
    SENSOR_FAULT = 3
    OUT_OF_RANGE = 4

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


class Failure(Exception):
    """Why a reading has no value."""

    def __init__(self, quality: Quality, detail: str) -> None:
        super().__init__(detail)
        self.quality = quality
        self.detail = detail


def no_number(value: float) -> Failure | None:
    """The failure that a NaN, an infinity or an overflow code stands for."""
    if math.isnan(value):
        return Failure(Quality.SENSOR_FAULT, "the instrument has no value (NaN)")
    if abs(value) > OVERFLOW_CODE:
        return Failure(Quality.OUT_OF_RANGE, f"the instrument reports overflow or no data ({value:.3g})")
    return None


class Scan(NamedTuple):
    """One poll of one device: a value for each point, NaN where `failures` has the point's index."""

    values: Sequence[float]
    failures: Mapping[int, Failure]

    @classmethod
    def of(cls, readings: Sequence[float | Failure]) -> "Scan":
        values: list[float] = []
        failures = {}
        for reading in readings:
            if isinstance(reading, Failure):
                failures[len(values)] = reading
                values.append(math.nan)
            else:
                values.append(reading)
        return cls(values, failures)


@dataclass(frozen=True)
class Bus:
    """A serial port or a TCP connection. Times are in seconds."""

    name: str
    protocol: str
    host: str | None = None
    port: int = 502
    serial_port: str | None = None
    baud: int = 9600
    parity: str = "N"
    data_bits: int = 8
    stop_bits: int = 1
    timeout: float = 0.5
    quiet: float = 0.5
    echo: bool = False
    options: Mapping[str, Any] = field(default_factory=dict)
    connect_pause: float = 0.0
    rts: Literal["high", "low"] | None = None  # its level while sending
    tolerate: tuple[str, ...] = ()  # the fields of a Modbus TCP header that may be wrong

    @property
    def where(self) -> str:
        if self.serial_port:
            return self.serial_port
        if ":" in str(self.host):  # IPv6
            return f"[{self.host}]:{self.port}"
        return f"{self.host}:{self.port}"

    @property
    def character_time(self) -> float:
        """Zero on a network."""
        if not self.serial_port:
            return 0.0
        bits = START_BITS + self.data_bits + self.stop_bits
        if self.parity != "N":
            bits += 1
        return bits / self.baud

    @property
    def frame_gap(self) -> float:
        """The silence that ends a frame. Zero on a network."""
        if not self.serial_port:
            return 0.0
        return max(FRAME_GAP_CHARACTERS * self.character_time, SHORTEST_FRAME_GAP)


@dataclass(frozen=True)
class Point:
    """Where a channel is in its device: a register, or an input's number or name."""

    name: str
    register: Register | None = None
    input: int | str | None = None
    unit: str | None = None  # that the device's number is taken to be in


@dataclass(frozen=True)
class Device:
    """One instrument on a bus. `poll` and `pause` are in seconds, and `max_hole` is in registers."""

    name: str
    points: tuple[Point, ...]
    address: int = 1
    poll: float = 1.0
    max_registers: int = 125
    max_hole: int | None = None
    pause: float = 0.0
    checksum: bool = False
    request: str | None = None
    pattern: str | None = None
    terminator: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    register_bytes: int = 2
