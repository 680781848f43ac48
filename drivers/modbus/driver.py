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
WRONG_PLACE = (1, 2)  # the exceptions that a manual's number may cause
SPLITTING = (2, 3)  # those that two shorter reads may avoid
MOST_BYTES = 250  # of data in one reply
SIMULATOR_ADDRESS = 0xFFF0
SIMULATOR_MARK = b"PDAQ"  # two holding registers


class Refusal(Failure):
    """A Modbus exception reply."""

    def __init__(self, code: int, request: frames.Request) -> None:
        quality = Quality.BAD_FRAME
        if code in frames.FROM_GATEWAY:
            quality = Quality.NO_REPLY
        meaning = EXCEPTIONS.get(code, "refused")
        if code in WRONG_PLACE:
            meant = likely_meant(request.table, request.address)
            if meant:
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
    """Reads a device's registers in few requests, and splits for good a read that the device refuses."""

    addresses: ClassVar[Sequence[int]] = range(1, 248)
    other_framing = ""
    characters_a_byte = 1

    def __init__(self, wire: Wire, device: Device) -> None:
        super().__init__(wire, device)
        self._values = Values(_registers_of(device), device.register_bytes)
        hole = device.max_hole
        if hole is None:
            hole = hole_worth_reading(wire.bus, device.pause)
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
        meant = likely_meant(request.table, request.address)
        if meant:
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
                data = await self.fetch(read.request)
                numbers = read.decode(data)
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
        turn = {}  # which read fetches each place
        for at, read in enumerate(self.reads):
            for place in read.places:
                turn[place] = at
        apart = {}
        for point, place in exponents.items():
            if turn[point] != turn[place]:
                apart[point] = turn[point] < turn[place]
        return apart

    async def _with_exponents_confirmed(self, raw: Sequence[float], failures: dict[int, Failure]) -> Scan:
        """A change of range between two reads would be a tenfold error.

        So all is read twice, and the value that counts lies between two equal readings of its exponent.
        """
        apart = self._exponents_apart()
        first = self._values.scan(raw, failures)
        again, failures_again = await self._read_all()
        second = self._values.scan(again, failures_again)
        readings = [second.failures.get(at) or value for at, value in enumerate(second.values)]
        for point, value_first in apart.items():
            place = self._values.exponents[point]
            failure = first.failures.get(point) or second.failures.get(point)
            if failure:
                readings[point] = failure
            elif again[place] != raw[place]:
                readings[point] = Failure(Quality.BAD_FRAME, "the power of ten changed during the poll")
            elif not value_first:
                readings[point] = first.values[point]
        return Scan.of(readings)

    async def answers(self) -> bool:
        try:
            await self.fetch(frames.read_request("holding", address=0, count=2))
        except Refusal as refusal:
            return refusal.code not in frames.FROM_GATEWAY
        except Failure as failure:
            self.complaint = ""
            if failure.quality is Quality.BAD_FRAME:
                self.complaint = failure.detail
            return False
        return True

    async def is_simulated(self) -> bool:
        """By a plain read, which every device knows how to refuse; few have the function that asks for an identity."""
        width = self.device.register_bytes
        count = len(SIMULATOR_MARK) // width
        request = frames.read_request("holding", SIMULATOR_ADDRESS, count, width)
        return await self.fetch(request) == SIMULATOR_MARK

    def _reads_of_a_poll(self) -> list[Read]:
        if self._exponents_apart():
            return self.reads + self.reads
        return self.reads

    def requests(self) -> int:
        return len(self._reads_of_a_poll())

    def wire_time(self) -> float:
        return sum(self._wire_time_of(read) for read in self._reads_of_a_poll())

    def _wire_time_of(self, read: Read) -> float:
        bus = self.wire.bus
        characters = (FRAME_BYTES + read.request.size) * self.characters_a_byte
        return characters * bus.character_time + 2 * bus.frame_gap + self.device.pause
