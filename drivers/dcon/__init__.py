"""DCON, also called ADAM ASCII: analogue input modules in the engineering format."""

import logging
import math
import re
import time
from functools import partial

from drivers.base import SIMULATOR_NAME, Device, Failure, Quality, Scan
from drivers.interface import Driver
from drivers.text import numbered_inputs, picked
from drivers.wire import Wire

log = logging.getLogger(__name__)

BEYOND = {b"+9999": "above", b"-0000": "below", b"+9999.9": "above", b"-9999.9": "below"}
FIELD = re.compile(rb"[+-][^+-]*")
NUMBER = re.compile(rb"[+-](?=.{6}$)\d*\.\d*")
LIKE_PER_CENT = re.compile(rb">([+-]\d{3}\.\d\d|\+9999|-0000|[+-]9999\.9)+")  # and so do degrees, and millivolts
FRAME = re.compile(rb"[>!?][ -=@-~]*\r")
USUAL_REPLY = 60  # eight inputs
FORMATS = ("engineering", "per-cent", "hexadecimal", "ohms")  # by the last two bits of the configuration
UNITS_OF = {"per-cent": ("%", ""), "ohms": ("",)}  # a channel in one of these means that format
FORMAT_KEEPS = 60.0  # seconds, where the readings alone would not show a change
RESTS = (2.0, 10.0, 60.0, 600.0)  # before a module that did not say is asked again, which costs the bus its time-outs
GARBLED_POLLS = 10  # after so many, the module has a reply of its own kind


def framed(text: bytes, checksum: bool) -> bytes:
    return text + (b"%02X" % (sum(text) % 256) if checksum else b"") + b"\r"


def find_reply(checksum: bool, heard: bytes) -> bytes | None:
    return next((frame for frame in FRAME.findall(heard) if not checksum or framed(frame[:-3], True) == frame), None)


def readings_in(body: bytes) -> list[float | Failure]:
    """Raises Failure unless the whole reply is well formed."""
    if body.startswith(b"?"):
        raise Failure(Quality.BAD_FRAME, "the module refuses the request")
    fields = FIELD.findall(body)
    if b">" + b"".join(fields) != body or not all(field in BEYOND or NUMBER.fullmatch(field) for field in fields):
        raise Failure(
            Quality.BAD_FRAME, f"{body[:30]!r} is not in the engineering format; check the module's format and checksum"
        )
    return [
        Failure(Quality.OUT_OF_RANGE, f"{BEYOND[field]} the module's range") if field in BEYOND else float(field)
        for field in fields
    ]


def format_in(configuration: bytes, address: int) -> str | None:
    """The reply is !AATTCCFF: address, range, baud rate and format."""
    found = re.fullmatch(b"!%02X[0-9A-F]{4,6}([0-9A-F]{2})" % address, configuration, re.IGNORECASE)
    return FORMATS[int(found[1], 16) & 0b11] if found else None


class Dcon(Driver):
    addresses = range(256)

    def __init__(self, wire: Wire, device: Device) -> None:
        super().__init__(wire, device)
        self._places = numbered_inputs(device, 0)
        self._format: str | None = None  # None while the module has not said
        self._format_asked = -math.inf
        self._silences = self._garbles = 0
        self._was_like_per_cent = False

    async def _ask(self, command: bytes, checksum: bool) -> bytes:
        request, find = framed(command % self.device.address, checksum), partial(find_reply, checksum)
        reply = await self.wire.ask(request, find, reply_size=USUAL_REPLY, pause=self.device.pause)
        return reply[: -3 if checksum else -1]

    async def poll(self) -> Scan:
        body = await self._ask(b"#%02X", self.device.checksum)
        readings = picked(readings_in(body), self._places)
        like_per_cent = bool(LIKE_PER_CENT.fullmatch(body))
        if self._format_in_doubt(like_per_cent) and not await self._ask_format(like_per_cent):
            readings = picked(readings_in(await self._ask(b"#%02X", self.device.checksum)), self._places)  # fresh ones
        self._was_like_per_cent = like_per_cent
        for at in self._misread():
            text = f"the module is in its {self._format} format; set it to engineering units with its maker's utility"
            readings[at] = Failure(Quality.BAD_FRAME, text)
        return Scan.of(readings)

    def _misread(self) -> list[int]:
        """The points whose unit is not that of the module's format."""
        if self._format in (None, "engineering"):
            return []
        units = UNITS_OF.get(self._format or "", ())
        return [at for at, point in enumerate(self.device.points) if point.unit not in units]

    def _format_in_doubt(self, like_per_cent: bool) -> bool:
        age = time.monotonic() - self._format_asked
        if self._format is None:
            return age == math.inf or (like_per_cent and age > RESTS[min(self._silences, len(RESTS)) - 1])
        if self._misread() or like_per_cent != self._was_like_per_cent:
            return True
        return like_per_cent and age > FORMAT_KEEPS

    async def _ask_format(self, like_per_cent: bool) -> bool:
        """Whether it said. Some modules have no such command, and one format only. Raises Failure if this is none such."""
        garbled = False
        for _ in range(2 if like_per_cent else 1):
            try:
                reply = await self._ask(b"$%02X2", self.device.checksum)
            except Failure as failure:
                garbled |= failure.quality is Quality.BAD_FRAME
                continue
            if said := format_in(reply, self.device.address):
                self._format, self._format_asked = said, time.monotonic()
                return True
            garbled |= reply.startswith(b"!")
        self._garbles += garbled
        if self._format or (garbled and like_per_cent and self._garbles <= GARBLED_POLLS):
            raise Failure(Quality.BAD_FRAME, "the module did not say which format its readings are in")
        if like_per_cent and not self._silences:
            log.warning("%s does not tell its format; see that it is in engineering units", self.device.name)
        self._format_asked = time.monotonic()
        self._silences += 1
        return False

    async def answers(self) -> bool:
        """Asks for the configuration, whose reply names its sender."""
        for checksum in (False, True):
            try:
                if (await self._ask(b"$%02X2", checksum))[1:3] == b"%02X" % self.device.address:
                    return True
            except Failure:
                continue
        return False

    async def is_simulated(self) -> bool:
        """By the module's name."""
        return SIMULATOR_NAME in await self._ask(b"$%02XM", self.device.checksum)

    def wire_time(self) -> float:
        return (4 + USUAL_REPLY) * self.wire.bus.character_time + self.wire.bus.frame_gap + self.device.pause
