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
READ_INPUTS = b"#%02X"  # each command takes the module's address
READ_CONFIGURATION = b"$%02X2"
READ_NAME = b"$%02XM"
USUAL_REQUEST = 4  # characters
USUAL_REPLY = 60  # eight inputs
CHECKSUM_AND_CR = 3  # characters
FORMAT_BITS = 0b11  # of the configuration's last byte
FORMATS = ("engineering", "per-cent", "hexadecimal", "ohms")  # by those bits
UNITS_OF = {"per-cent": ("%", ""), "ohms": ("",)}  # a channel in one of these means that format
FORMAT_KEEPS = 60.0  # seconds, where the readings alone would not show a change
RESTS = (2.0, 10.0, 60.0, 600.0)  # before a module that did not say is asked again, which costs the bus its time-outs
GARBLED_POLLS = 10  # after so many, the module has a reply of its own kind


def framed(text: bytes, checksum: bool) -> bytes:
    if checksum:
        text += b"%02X" % (sum(text) % 256)
    return text + b"\r"


def find_reply(checksum: bool, heard: bytes) -> bytes | None:
    """The first whole frame, passing over any whose checksum is wrong."""
    frames: list[bytes] = FRAME.findall(heard)
    for frame in frames:
        if not checksum or framed(frame[:-CHECKSUM_AND_CR], checksum=True) == frame:
            return frame
    return None


def readings_in(body: bytes) -> list[float | Failure]:
    """Raises Failure unless the whole reply is well formed."""
    if body.startswith(b"?"):
        raise Failure(Quality.BAD_FRAME, "the module refuses the request")
    fields = FIELD.findall(body)
    if b">" + b"".join(fields) != body:
        raise _malformed(body)
    readings: list[float | Failure] = []
    for field in fields:
        if field in BEYOND:
            readings.append(Failure(Quality.OUT_OF_RANGE, f"{BEYOND[field]} the module's range"))
        elif NUMBER.fullmatch(field):
            readings.append(float(field))
        else:
            raise _malformed(body)
    return readings


def _malformed(body: bytes) -> Failure:
    detail = f"{body[:30]!r} is not in the engineering format; check the module's format and checksum"
    return Failure(Quality.BAD_FRAME, detail)


def format_in(configuration: bytes, address: int) -> str | None:
    """The reply is !AATTCCFF: address, range, baud rate and format."""
    found = re.fullmatch(b"!%02X[0-9A-F]{4,6}([0-9A-F]{2})" % address, configuration, re.IGNORECASE)
    if not found:
        return None
    last_byte = int(found[1], base=16)
    return FORMATS[last_byte & FORMAT_BITS]


class Dcon(Driver):
    """A point's `input` counts from 0. It fails while the module says that its format does not fit the point's unit."""

    addresses = range(256)

    def __init__(self, wire: Wire, device: Device) -> None:
        super().__init__(wire, device)
        self._places = numbered_inputs(device, first=0)
        self._format: str | None = None  # None while the module has not said
        self._format_asked = -math.inf
        self._silences = 0
        self._garbles = 0
        self._was_like_per_cent = False

    async def _ask(self, command: bytes, checksum: bool) -> bytes:
        """The reply, without its checksum and carriage return."""
        request = framed(command % self.device.address, checksum)
        find = partial(find_reply, checksum)
        reply = await self.wire.ask(request, find, reply_size=USUAL_REPLY, pause=self.device.pause)
        if checksum:
            return reply[:-CHECKSUM_AND_CR]
        return reply[:-1]

    async def poll(self) -> Scan:
        body = await self._ask(READ_INPUTS, self.device.checksum)
        readings = picked(readings_in(body), self._places)
        like_per_cent = bool(LIKE_PER_CENT.fullmatch(body))
        if self._format_in_doubt(like_per_cent):
            format_told = await self._ask_format(like_per_cent)
            if not format_told:  # the readings have aged during the wait
                body = await self._ask(READ_INPUTS, self.device.checksum)
                readings = picked(readings_in(body), self._places)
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
            if age == math.inf:  # never asked
                return True
            if not like_per_cent:
                return False
            rest = RESTS[min(self._silences, len(RESTS)) - 1]
            return age > rest
        if self._misread() or like_per_cent != self._was_like_per_cent:
            return True
        return like_per_cent and age > FORMAT_KEEPS

    async def _ask_format(self, like_per_cent: bool) -> bool:
        """Whether it said. Some modules have no such command, and one format only. Raises Failure if this is none such."""
        garbled = False
        attempts = 2 if like_per_cent else 1
        for _ in range(attempts):
            try:
                reply = await self._ask(READ_CONFIGURATION, self.device.checksum)
            except Failure as failure:
                if failure.quality is Quality.BAD_FRAME:
                    garbled = True
                continue
            said = format_in(reply, self.device.address)
            if said:
                self._format = said
                self._format_asked = time.monotonic()
                return True
            if reply.startswith(b"!"):
                garbled = True
        self._note_format_untold(like_per_cent, garbled)
        return False

    def _note_format_untold(self, like_per_cent: bool, garbled: bool) -> None:
        """Raises Failure if the module has told its format before, or seems to be trying to."""
        if garbled:
            self._garbles += 1
        may_yet_tell = garbled and like_per_cent and self._garbles <= GARBLED_POLLS
        if self._format or may_yet_tell:
            raise Failure(Quality.BAD_FRAME, "the module did not say which format its readings are in")
        if like_per_cent and not self._silences:
            log.warning("%s does not tell its format; see that it is in engineering units", self.device.name)
        self._format_asked = time.monotonic()
        self._silences += 1

    async def answers(self) -> bool:
        """Asks for the configuration, whose reply names its sender."""
        for checksum in (False, True):
            try:
                reply = await self._ask(READ_CONFIGURATION, checksum)
            except Failure:
                continue
            sender = reply[1:3]
            if sender == b"%02X" % self.device.address:
                return True
        return False

    async def is_simulated(self) -> bool:
        """By the module's name."""
        return SIMULATOR_NAME in await self._ask(READ_NAME, self.device.checksum)

    def wire_time(self) -> float:
        bus = self.wire.bus
        return (USUAL_REQUEST + USUAL_REPLY) * bus.character_time + bus.frame_gap + self.device.pause
