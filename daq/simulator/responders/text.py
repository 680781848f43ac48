"""Devices that speak in lines of text."""

import re

from daq.model.errors import UserError
from daq.model.setup import Wired
from daq.simulator.responders.base import Responder
from daq.simulator.rig import Rig
from drivers.base import SIMULATOR_NAME

DCON_INPUTS = 8  # of a module, unless the file asks for more
DCON_FIELD_SIZE = 7  # characters, with the sign and the point
DCON_LARGEST = 9999.9
DCON_ABOVE_RANGE = "+9999"
DCON_CHECKSUM_BIT = 0x40  # of the configuration's last byte
DCON_PER_CENT_BIT = 0x01
PER_CENT_PER_MILLIAMPERE = 5  # of a range of 20 mA
LONGEST_DCON_REQUEST = 8  # characters before its carriage return
LONGEST_REQUEST = 256
DEFAULT_QUERY = ":NUM:NORM:VAL?"
DEFAULT_PATTERN = r"(\S+)"
GROUP = re.compile(r"(?<!\\)(\([^()]*\))")  # these four are looked for in a device's `pattern`
GROUP_NAME = re.compile(r"\(\?P<(\w+)>")
WHITESPACE = re.compile(r"\\s[*+?]?| [*+?]")
ESCAPE_OR_ANCHOR = re.compile(r"\\(\W)|[$^]")


class DconResponder(Responder):
    """Analogue input modules, which tell their inputs, their configuration and their name."""

    def cut(self, heard: bytes) -> tuple[bytes, bytes]:
        found = re.search(rb"[#$][0-9A-F]{2}M?[0-9A-F]{0,3}\r", heard)
        if found:
            return found[0], heard[found.end() :]
        return b"", heard[-LONGEST_DCON_REQUEST:]

    def addressed(self, request: bytes) -> list[Wired]:
        """Only those that expect a checksum, or none, as the request has it."""
        command = request[:3]
        if request.startswith(b"$"):
            command = request[:4]
        address = int(request[1:3], base=16)
        at_address = [wired for wired in self.wiring if wired.device.address == address]
        return [wired for wired in at_address if request == self._framed(wired, command)]

    @staticmethod
    def _framed(wired: Wired, text: bytes) -> bytes:
        if wired.device.checksum:
            text += f"{sum(text) & 0xFF:02X}".encode()
        return text + b"\r"

    def identity(self, request: bytes) -> bytes | None:
        address = request[1:3]
        for wired in self.wiring:
            if request == self._framed(wired, b"$%sM" % address):
                return self._framed(wired, b"!" + address + SIMULATOR_NAME)
        return None

    def answer(self, devices: list[Wired], request: bytes) -> bytes:
        wired = devices[0]
        in_per_cent = self.strikes("percent-format", wired)
        if request.startswith(b"$"):
            settings = 0
            if wired.device.checksum:
                settings |= DCON_CHECKSUM_BIT
            if in_per_cent:
                settings |= DCON_PER_CENT_BIT
            return self._framed(wired, b"!%s0706%02X" % (request[1:3], settings))
        fields = self._fields(wired)
        if in_per_cent:
            fields = [_in_per_cent(field) for field in fields]
        text = ">" + "".join(fields)
        if self.strikes("wrong-length", wired):
            text = text[:-2]
        return self._framed(wired, text.encode())

    def _fields(self, wired: Wired) -> list[str]:
        """One for each input of the module."""
        places = {point.input: at for at, point in enumerate(wired.device.points)}
        last_input = max(int(number or 0) for number in places)
        count = max(DCON_INPUTS, last_input + 1)
        return [self._field(wired, places.get(number)) for number in range(count)]

    def _field(self, wired: Wired, at: int | None) -> str:
        """An input that is no point reads zero."""
        value = 0.0
        if at is not None:
            value = self.number(wired, at)
            if abs(value) >= DCON_LARGEST or self.strikes("no-data", wired, at):
                return DCON_ABOVE_RANGE
        for decimals in (4, 3, 2, 1):
            text = f"{value:+.{decimals}f}"
            if len(text) == DCON_FIELD_SIZE:
                return text
        raise ValueError(f"{value} fits no field")


def _in_per_cent(milliamperes: str) -> str:
    per_cent = PER_CENT_PER_MILLIAMPERE * float(milliamperes)
    shown = min(max(per_cent, -100), 100)
    return f"{shown:+07.2f}"


class UnaddressedResponder(Responder):
    """Devices with no address, told apart by their requests."""

    def request_of(self, wired: Wired) -> bytes:
        return (wired.device.request or "").encode("latin-1")

    def cut(self, heard: bytes) -> tuple[bytes, bytes]:
        for wired in self.wiring:
            request = self.request_of(wired)
            if request and request in heard:
                _, _, rest = heard.partition(request)
                return request, rest
        return b"", heard[-LONGEST_REQUEST:]

    def addressed(self, request: bytes) -> list[Wired]:
        return [wired for wired in self.wiring if self.request_of(wired) == request]


class ScpiResponder(UnaddressedResponder):
    """Answers a query with a list of numbers, in which an item that is no point is NAN."""

    def request_of(self, wired: Wired) -> bytes:
        query = wired.device.request or DEFAULT_QUERY
        terminator = wired.device.terminator or "\n"
        return (query.strip() + terminator).encode("latin-1")

    def cut(self, heard: bytes) -> tuple[bytes, bytes]:
        request, rest = super().cut(heard)
        if request:
            return request, rest
        found = re.search(rb"\*IDN\?[\r\n]+", heard)
        if found:
            return found[0], heard[found.end() :]
        return request, rest

    def identity(self, request: bytes) -> bytes | None:
        if request.startswith(b"*IDN?"):
            terminator = request.removeprefix(b"*IDN?")
            return b"pumpdaq," + SIMULATOR_NAME + b",0,0" + terminator
        return None

    def answer(self, devices: list[Wired], request: bytes) -> bytes:
        items = {}
        for wired in devices:
            for at, point in enumerate(wired.device.points):
                place = int(point.input or 1)
                if self.strikes("no-data", wired, at):
                    items[place] = "NAN"
                else:
                    items[place] = f"{self.number(wired, at):.5E}"
        count = max(items)
        if self.strikes("wrong-length", devices[0]):
            count -= 1
        line = ",".join(items.get(place, "NAN") for place in range(1, count + 1))
        terminator = devices[0].device.terminator or "\n"
        return (line + terminator).encode()


class LineResponder(UnaddressedResponder):
    """Prints its `options.sample`, such as "P={p} kPa", or else its pattern with each group filled in."""

    def __init__(self, rig: Rig, wiring: list[Wired]) -> None:
        super().__init__(rig, wiring)
        for wired in wiring:
            try:
                fits = re.fullmatch(wired.device.pattern or DEFAULT_PATTERN, self._line(wired))
            except (LookupError, ValueError):
                fits = None
            if not fits:
                advice = 'give it options = { sample = "P={CHANNEL:.2f} kPa" }, a line that its pattern matches'
                raise UserError(f"devices.{wired.device.name}: the simulator cannot tell what it prints; {advice}")

    def _line(self, wired: Wired) -> str:
        values = {column.channel: self.number(wired, at) for at, column in enumerate(wired.columns)}
        sample = wired.device.options.get("sample")
        if sample:
            return str(sample).format_map(values)
        by_group: dict[int | str, float] = {}
        for point in wired.device.points:
            group = point.input
            if group is None:
                group = 1
            by_group[group] = values[point.name]
        return _filled_in(wired.device.pattern or DEFAULT_PATTERN, by_group)

    def answer(self, devices: list[Wired], request: bytes) -> bytes:
        wired = devices[0]
        line = "----"
        if not any(self.strikes("no-data", wired, at) for at in range(len(wired.columns))):
            line = self._line(wired)
        terminator = wired.device.terminator or "\r\n"
        return (line + terminator).encode("latin-1", errors="replace")


def _filled_in(pattern: str, by_group: dict[int | str, float]) -> str:
    """A line that a simple pattern matches, from its groups' values by name or number."""
    parts = GROUP.split(pattern)  # fixed text and groups in turn
    line = ""
    for at, part in enumerate(parts):
        if at % 2 == 0:
            spaced = WHITESPACE.sub(" ", part)
            line += ESCAPE_OR_ANCHOR.sub(r"\1", spaced)
            continue
        group_number = at // 2 + 1
        value = by_group.get(group_number, 0.0)
        named = GROUP_NAME.match(part)
        if named:
            value = by_group.get(named[1], value)
        line += f"{value:.4f}"
    return line.strip()
