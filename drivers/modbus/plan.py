"""Which reads fetch a device's registers, and how each reply is taken apart."""

import math
import struct
from collections.abc import Sequence
from operator import itemgetter

from drivers.base import Bus
from drivers.modbus.frames import read_request
from drivers.register import BIT_TABLES, Register

Slot = tuple[int, Register]  # a register, and its value's place among the device's

FRAME_BYTES = 13  # of an RTU request and its reply, data aside
DEVICE_DELAY = 0.005  # a guess at the time that a quick device takes to begin its reply
NETWORK_HOLE = 16  # the link is fast, but a gateway's line and a device's map are unknown
TIE_BREAK = 0.5  # added to a request's cost, so that a hole of just `max_hole` registers is read


class Read:
    """One request. Its reply is decoded by one `struct` call."""

    def __init__(self, slots: Sequence[Slot], register_bytes: int = 2) -> None:
        self.slots = slots
        self.places = [place for place, _ in slots]
        registers = [register for _, register in slots]
        self.table = registers[0].table
        self.address = registers[0].address
        end = max(register.end_at_width(register_bytes) for register in registers)
        self.count = end - self.address
        self.request = read_request(self.table, self.address, self.count, register_bytes)
        self._register_bytes = register_bytes
        self._of_bits = self.table in BIT_TABLES
        self._data = b""  # of the last reply, for diagnosis
        codes = "".join(register.code for register in registers)
        self._unpack = struct.Struct(">" + codes).unpack
        positions = []
        for register in registers:
            start = self._start_of(register)
            positions += [start + position for position in register.byte_positions]
        self._gather = None  # picks the values' bytes from a reply, where they are not all of it in order
        if positions != list(range(self.request.size)):
            self._gather = itemgetter(*positions)

    def _start_of(self, register: Register) -> int:
        """In a reply's data, in bytes."""
        return self._register_bytes * (register.address - self.address)

    def decode(self, data: bytes) -> tuple[float, ...]:
        """One raw number for each slot."""
        self._data = data
        if self._of_bits:
            states = int.from_bytes(data, "little")  # the first address is the first byte's lowest bit
            return tuple((states >> (register.address - self.address)) & 1 for _, register in self.slots)
        if self._gather:
            data = bytes(self._gather(data))
        return self._unpack(data)

    def last_bytes(self, register: Register) -> bytes:
        """A register's, as they were on the wire. A coil has none of its own."""
        if self._of_bits:
            return b""
        start = self._start_of(register)
        return self._data[start : start + 2 * register.words]

    def halves(self) -> list["Read"]:
        """Cut at the widest hole, the likeliest place of a missing register; failing that, in the middle."""
        cut = max(range(1, len(self.slots)), key=self._merit_of_cut)
        return [Read(self.slots[:cut], self._register_bytes), Read(self.slots[cut:], self._register_bytes)]

    def _merit_of_cut(self, cut: int) -> tuple[int, int]:
        _, before = self.slots[cut - 1]
        _, after = self.slots[cut]
        hole = after.address - before.end_at_width(self._register_bytes)
        off_centre = abs(2 * cut - len(self.slots))
        return hole, -off_centre


def hole_worth_reading(bus: Bus, pause: float) -> int:
    """The most unwanted registers that take less wire time than one more request would."""
    if not bus.serial_port:
        return NETWORK_HOLE
    idle_time = 2 * bus.frame_gap + DEVICE_DELAY + pause
    characters = FRAME_BYTES + idle_time / bus.character_time
    return int(characters / 2)


def plan_reads(slots: Sequence[Slot], max_registers: int, max_hole: int, register_bytes: int = 2) -> list[Read]:
    """The cheapest reads, one request costing as much as `max_hole` registers. No value is cut in two."""
    slots = sorted(slots, key=_table_and_address)
    spans = [(register.table, register.address, register.end_at_width(register_bytes)) for _, register in slots]
    stops = _best_stops(spans, max_registers, request_cost=max_hole + TIE_BREAK)
    reads = []
    first = 0
    while first < len(slots):
        stop = stops[first]
        reads.append(Read(slots[first:stop], register_bytes))
        first = stop
    return reads


def _table_and_address(slot: Slot) -> tuple[str, int]:
    _, register = slot
    return register.table, register.address


def _best_stops(spans: Sequence[tuple[str, int, int]], max_registers: int, request_cost: float) -> list[int]:
    """For a read that begins at each span (table, start, end), the index of the first span that it best leaves out.

    It works back from the last span, so that the cost of reading all that follows a read is already known.
    """
    cost_from = [math.inf] * len(spans)
    cost_from.append(0.0)  # nothing is left after the last
    stops = [0] * len(spans)
    for first in reversed(range(len(spans))):
        table, start, end = spans[first]
        for last in range(first, len(spans)):
            last_table, _, last_end = spans[last]
            end = max(end, last_end)
            if last > first and (last_table != table or end - start > max_registers):
                break
            cost = request_cost + end - start + cost_from[last + 1]
            if cost <= cost_from[first]:
                cost_from[first] = cost
                stops[first] = last + 1
    return stops
