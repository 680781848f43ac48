"""Polling a Modbus device, whatever its framing."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from drivers.base import Device, Failure, Quality, Scan
from drivers.interface import Driver
from drivers.modbus import frames
from drivers.modbus.plan import FRAME_BYTES, Read, hole_worth_reading, plan_reads
from drivers.modbus.values import Values
from drivers.numbering import likely_meant
from drivers.register import BIT_TABLES, Register
from drivers.wire import TimedOut, Wire

EXCEPTIONS = {
    1: "the device has no such function; try the other table",
    2: "the device has no such register; addresses are as on the wire, often 1 less than in the manual",
    3: "the device refuses the request's length",
    4: "the device has failed",
    6: "the device is busy",
    10: "the gateway has no path to the device",
    11: "the device does not answer its gateway",
}
SPLITTING = (2, 3)
MOST_BYTES = 250  # of data in one reply
SIMULATOR_ADDRESS, SIMULATOR_MARK = 0xFFF0, b"PDAQ"  # two holding registers


class Refusal(Failure):
    """A Modbus exception reply."""

    def __init__(self, code: int, request: frames.Request) -> None:
        quality = Quality.NO_REPLY if code in frames.FROM_GATEWAY else Quality.BAD_FRAME
        meaning = EXCEPTIONS.get(code, "refused")
        if code in (1, 2) and (meant := likely_meant(request.table, request.address)):
            meaning = f"the device has no such register; a manual's {request.address} is {meant.keys} on the wire"
        super().__init__(quality, f"exception {code} at register {request.address}: {meaning}")
        self.code = code


def _registers_of(device: Device) -> list[Register]:
    registers = []
    for point in device.points:
        register = point.register
        if register is None:
            raise ValueError(f"channel {point.name} needs a `register`, or a `point` of the device's profile")
        length = register.end_at_width(device.register_bytes) - register.address
        if length > device.max_registers:
            raise ValueError(f"channel {point.name} is {length} registers long; raise max_registers")
        if 2 * register.words < device.register_bytes and register.table not in BIT_TABLES:
            raise ValueError(
                f"channel {point.name} is of two bytes, and register_bytes is 4; give it a type of 32 bits, "
                "or put it on a second device with the same `address`"
            )
        registers.append(register)
    return registers


class Modbus(Driver):
    addresses: ClassVar[Sequence[int]] = range(1, 248)
    other_framing = ""
    characters_a_byte = 1

    def __init__(self, wire: Wire, device: Device) -> None:
        super().__init__(wire, device)
        self._values = Values(_registers_of(device), device.register_bytes)
        hole = hole_worth_reading(wire.bus, device.pause) if device.max_hole is None else device.max_hole
        longest = min(device.max_registers, MOST_BYTES // device.register_bytes)
        self.reads = plan_reads(self._values.slots, longest, hole, device.register_bytes)
        self._in_order = list(range(len(self._values.slots)))

    @abstractmethod
    async def _exchange(self, request: frames.Request) -> bytes:
        """The reply from its function code on, checked to be of the request's unit, function and length."""

    async def fetch(self, request: frames.Request) -> bytes:
        """The registers' bytes."""
        try:
            reply = await self._exchange(request)
        except TimedOut as failure:
            if self.wire.ever_answered:
                raise
            raise Failure(failure.quality, failure.detail + self._first_advice(request)) from None
        if reply[0] & frames.EXCEPTION_BIT:
            raise Refusal(reply[1], request)
        return reply[2:]

    def _first_advice(self, request: frames.Request) -> str:
        """For a bus that has never answered."""
        advice = ""
        if self.other_framing and not self.overrun():
            advice += f'; if the address is right, the gateway may need protocol = "{self.other_framing}"'
            advice += ', or connect_pause = "3 s" if it is deaf at first'
        if meant := likely_meant(request.table, request.address):
            advice += f"; a manual's {request.address} is {meant.keys} on the wire"
        return advice

    async def poll(self) -> Scan:
        raw, failures = await self._read_all()
        if self._exponents_apart():
            return await self._with_exponents_confirmed(raw, failures)
        return self._values.scan(raw, failures)

    async def _read_all(self) -> tuple[Sequence[float], dict[int, Failure]]:
        raw = [math.nan] * len(self._in_order)
        failures: dict[int, Failure] = {}
        at = 0
        while at < len(self.reads):
            read = self.reads[at]
            try:
                numbers = read.decode(await self.fetch(read.request))
            except Failure as failure:
                if isinstance(failure, Refusal) and failure.code in SPLITTING and len(read.slots) > 1:
                    self.reads[at : at + 1] = read.halves()
                    continue
                if failure.quality is Quality.NO_REPLY and at == 0:
                    self.reads.append(self.reads.pop(0))  # a device may ignore one read and answer the others
                    raise
                failures.update(dict.fromkeys(read.places, failure))
            else:
                if read.places == self._in_order:
                    return numbers, failures
                for place, number in zip(read.places, numbers, strict=True):
                    raw[place] = number
            at += 1
        return raw, failures

    def _exponents_apart(self) -> dict[int, bool]:
        """The points whose power of ten comes in another read, and whether the value's read is the earlier."""
        exponents = self._values.exponents
        if not exponents:
            return {}
        turn = {place: at for at, read in enumerate(self.reads) for place in read.places}
        return {point: turn[point] < turn[place] for point, place in exponents.items() if turn[point] != turn[place]}

    async def _with_exponents_confirmed(self, raw: Sequence[float], failures: dict[int, Failure]) -> Scan:
        """A change of range between two reads would be a tenfold error.

        So all is read twice, and the value that counts lies between two equal readings of its exponent.
        """
        apart, first = self._exponents_apart(), self._values.scan(raw, failures)
        again, failures_again = await self._read_all()
        second = self._values.scan(again, failures_again)
        readings = [second.failures.get(at) or value for at, value in enumerate(second.values)]
        for point, value_first in apart.items():
            place = self._values.exponents[point]
            if failure := first.failures.get(point) or second.failures.get(point):
                readings[point] = failure
            elif again[place] != raw[place]:
                readings[point] = Failure(Quality.BAD_FRAME, "the power of ten changed during the poll")
            elif not value_first:
                readings[point] = first.values[point]
        return Scan.of(readings)

    async def answers(self) -> bool:
        try:
            await self.fetch(frames.read_request("holding", 0, 2))
        except Refusal as refusal:
            return refusal.code not in frames.FROM_GATEWAY
        except Failure as failure:
            self.complaint = failure.detail if failure.quality is Quality.BAD_FRAME else ""
            return False
        return True

    async def is_simulated(self) -> bool:
        """By a plain read, which every device knows how to refuse; few have the function that asks for an identity."""
        width = self.device.register_bytes
        request = frames.read_request("holding", SIMULATOR_ADDRESS, len(SIMULATOR_MARK) // width, width)
        return await self.fetch(request) == SIMULATOR_MARK

    def _reads_of_a_poll(self) -> list[Read]:
        return self.reads + self.reads if self._exponents_apart() else self.reads

    def requests(self) -> int:
        return len(self._reads_of_a_poll())

    def wire_time(self) -> float:
        bus, reads = self.wire.bus, self._reads_of_a_poll()
        return sum(self._size(read) * bus.character_time + 2 * bus.frame_gap + self.device.pause for read in reads)

    def _size(self, read: Read) -> int:
        return (FRAME_BYTES + read.request.size) * self.characters_a_byte
