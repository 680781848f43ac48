"""SCPI wattmeters and frequency meters: one query, answered by a list of numbers."""

import re
from functools import partial

from drivers.base import SIMULATOR_NAME, Device, Failure, Quality, Scan
from drivers.interface import Driver
from drivers.text import encoded, find_line, number_in, numbered_inputs, picked, text_of
from drivers.wire import Wire

DEFAULT_QUERY = ":NUM:NORM:VAL?"  # Yokogawa WT
HEADER = re.compile(r"^:[A-Za-z0-9:]+ ")
ITEM_SIZE = 12  # characters of one number in a reply
NOT_ON_ETHERNET = (
    "a Yokogawa WT's own Ethernet port takes no bare SCPI; use Modbus TCP with the profile yokogawa-wt310e"
)


def readings_in(line: bytes) -> list[float | Failure]:
    """Raises Failure unless every item is a number: one garbled comma would shift the rest."""
    text = text_of(line)
    if text.startswith("#"):
        raise Failure(Quality.BAD_FRAME, "the reply is binary; set the instrument's output format to ASCII")
    readings = [number_in(HEADER.sub("", item)) for item in re.split("[,;]", text)]
    for reading in readings:
        if isinstance(reading, Failure) and reading.quality is Quality.BAD_FRAME:
            raise reading
    return readings


class Scpi(Driver):
    """Sends nothing but queries. A point's `input` is its place in the reply, from 1."""

    def __init__(self, wire: Wire, device: Device) -> None:
        super().__init__(wire, device)
        query = device.request or DEFAULT_QUERY
        commands = re.split(r"[;\r\n]+", query.strip())
        if not all("?" in command for command in commands):
            raise ValueError("pumpdaq never sets an instrument: every command of `request` must be a query, with a ?")
        self._terminator = encoded(device.terminator or "\n", "terminator")
        self._request = encoded(query.strip(), "request") + self._terminator
        self._places = numbered_inputs(device, first=1)
        self._reply_size = ITEM_SIZE * (max(self._places, default=0) + 1)

    @property
    def is_yokogawa_on_a_network(self) -> bool:
        query = self.device.request or DEFAULT_QUERY
        return bool(self.wire.bus.host) and query == DEFAULT_QUERY

    async def _ask(self, request: bytes) -> bytes:
        find = partial(find_line, self._terminator[-1:])
        return await self.wire.ask(request, find, reply_size=self._reply_size, pause=self.device.pause)

    async def poll(self) -> Scan:
        try:
            line = await self._ask(self._request)
        except Failure as failure:
            if self.wire.ever_answered or not self.is_yokogawa_on_a_network:
                raise
            raise Failure(failure.quality, f"{failure.detail}; {NOT_ON_ETHERNET}") from None
        readings = picked(readings_in(line), self._places)
        return Scan.of(readings)

    async def is_simulated(self) -> bool:
        return SIMULATOR_NAME in await self._ask(b"*IDN?" + self._terminator)

    def wire_time(self) -> float:
        characters = len(self._request) + self._reply_size
        return characters * self.wire.bus.character_time + self.device.pause
