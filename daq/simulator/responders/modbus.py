"""Modbus devices, in each framing."""

import re
import struct
from abc import abstractmethod

from pymodbus.framer import FramerRTU

from daq.model.setup import Wired
from daq.simulator.responders.base import Responder
from daq.simulator.responders.registers import RegisterBlock, power_of_ten
from drivers.modbus.driver import SIMULATOR_ADDRESS, SIMULATOR_MARK
from drivers.register import Exponent, Register

TABLES = {1: "coil", 2: "discrete", 3: "holding", 4: "input"}
EXCEPTION_BIT = 0x80
NO_SUCH_FUNCTION = 1
NO_SUCH_REGISTER = 2
WRONG_COUNT = 3
BUSY = 6
NO_SUCH_UNIT = 11  # a gateway's exception
MOST_BYTES = 250  # of data in one reply
READ_SIZE = 6  # bytes of a request: unit, function, address and count
RTU_READ_SIZE = READ_SIZE + 2  # with its CRC
ASCII_READ_SIZE = 17  # characters
TCP_UNIT_AT = 6  # after the transaction id, the protocol id and the length
SHORTEST_TCP_FRAME = 8
IDENTITY_READ = b"\x03" + SIMULATOR_ADDRESS.to_bytes(2)  # function and address


class ModbusResponder(Responder):
    """Serves the four read functions. A subclass gives the framing."""

    @abstractmethod
    def body_of(self, request: bytes) -> bytes:
        """From the unit to the last data byte."""

    @abstractmethod
    def framed(self, reply: bytes, request: bytes) -> bytes: ...

    def addressed(self, request: bytes) -> list[Wired]:
        unit = self.body_of(request)[0]
        return [wired for wired in self.wiring if wired.device.address == unit]

    def answer(self, devices: list[Wired], request: bytes) -> bytes:
        reply = self.reply(devices, self.body_of(request))
        return self.framed(reply, request)

    def identity(self, request: bytes) -> bytes | None:
        body = self.body_of(request)
        if body[1:4] != IDENTITY_READ:
            return None
        for wired in self.addressed(request):
            for point in wired.device.points:
                if point.register and point.register.address == SIMULATOR_ADDRESS:  # a channel comes first
                    return None
        unit_and_function = body[:2]
        reply = unit_and_function + bytes([len(SIMULATOR_MARK)]) + SIMULATOR_MARK
        return self.framed(reply, request)

    def reply(self, devices: list[Wired], request: bytes) -> bytes:
        """From the unit to the last data byte, like the request."""
        unit, function = request[:2]
        if function not in TABLES or len(request) != READ_SIZE:
            return _exception(unit, function, NO_SUCH_FUNCTION)
        table = TABLES[function]
        start, count = struct.unpack(">HH", request[2:])
        code = self._refusal(_asked_of(devices, table, start), start, count)
        if code:
            return _exception(unit, function, code)
        data = self._registers(devices, table, start, count)
        if self.rig.faults:
            wired = devices[0]
            if self.strikes("wrong-length", wired):
                data = self._with_wrong_length(data, count)
            elif self.strikes("wrong-unit", wired):
                unit ^= 0x40
                data = data[::-1]
            elif self.strikes("wrong-function", wired):
                function ^= 7  # swaps holding and input
                data = data[::-1]
        return bytes((unit, function, len(data))) + data

    def _with_wrong_length(self, data: bytes, count: int) -> bytes:
        """A register too few or too many."""
        if count > 1 and self.rig.random.random() < 0.5:
            return data[2:]
        return b"\x42\x42" + data

    def _refusal(self, wired: Wired, start: int, count: int) -> int | None:
        """The exception code, if the device refuses the read."""
        device = wired.device
        short = self.rig.fault("max-registers", device.name)
        missing = self.rig.fault("missing-register", device.name)
        longest = min(device.max_registers, MOST_BYTES // device.register_bytes)
        if short:
            longest = short.limit
        if not 0 < count <= longest:
            return WRONG_COUNT
        if missing and any(start <= address < start + count for address in missing.registers):
            return NO_SUCH_REGISTER
        if self.strikes("busy", wired):
            return BUSY
        return None

    def _registers(self, devices: list[Wired], table: str, start: int, count: int) -> bytes:
        asked = _asked_of(devices, table, start)
        block = RegisterBlock(table, start, count, asked.device.register_bytes)
        for wired in devices:
            points = [(at, point.register) for at, point in enumerate(wired.device.points) if point.register]
            powers = self._powers(wired, points)
            for at, register in points:
                if block.holds(register):
                    value = None
                    if not self.strikes("no-data", wired, at):
                        value = self.number(wired, at)
                    block.put_value(register, value, powers.get(register.exponent, 0))
                if register.exponent:
                    block.put_exponent(register, powers[register.exponent])
                if register.status and (register.status.table or register.table) == table:
                    block.put_status(register, failed=self.strikes("status", wired, at))
        return block.data()

    def _powers(self, wired: Wired, points: list[tuple[int, Register]]) -> dict[Exponent | None, int]:
        """Several values may share one power of ten, which the largest sets."""
        powers: dict[Exponent | None, int] = {}
        for at, register in points:
            if register.exponent:
                power = power_of_ten(register, self.number(wired, at))
                powers[register.exponent] = max(power, powers.get(register.exponent, power))
        return powers


def _exception(unit: int, function: int, code: int) -> bytes:
    return bytes((unit, function | EXCEPTION_BIT, code))


def _asked_of(devices: list[Wired], table: str, start: int) -> Wired:
    """One unit may be two devices of the file, with registers of two and of four bytes."""
    for wired in devices[1:]:
        registers = [point.register for point in wired.device.points if point.register]
        if any(register.table == table and register.address == start for register in registers):
            return wired
    return devices[0]


class ModbusTcpResponder(ModbusResponder):
    """A device or a gateway, with the faults that those make in the header."""

    on_tcp_alone = True

    def cut(self, heard: bytes) -> tuple[bytes, bytes]:
        if len(heard) < SHORTEST_TCP_FRAME:
            return b"", heard
        zeros = heard[2:5]  # the protocol id, and the length's high byte
        length = heard[5]
        if zeros != b"\0\0\0" or length < 2:
            return b"", b""
        size = TCP_UNIT_AT + length
        if len(heard) < size:
            return b"", heard
        return heard[:size], heard[size:]

    def body_of(self, request: bytes) -> bytes:
        return request[TCP_UNIT_AT:]

    def framed(self, reply: bytes, request: bytes) -> bytes:
        return request[:4] + len(reply).to_bytes(2) + reply

    def answer(self, devices: list[Wired], request: bytes) -> bytes:
        reply = self.reply(devices, request[TCP_UNIT_AT:])
        if not self.rig.faults:
            return self.framed(reply, request)
        if self.strikes("other-unit", devices[0]):
            other_unit = 0xFF
            if reply[0] == other_unit:
                other_unit = 0
            reply = bytes([other_unit]) + reply[1:]
        if self.strikes("padding", devices[0]):
            reply += bytes(4)
        frame = self.framed(reply, request)
        if self.strikes("misstated-length", devices[0]):  # it leaves the unit id out of the count
            frame = frame[:4] + (len(reply) - 1).to_bytes(2) + reply
        if self.strikes("zero-transaction", devices[0]):
            frame = bytes(2) + frame[2:]
        return frame

    def absence(self, request: bytes) -> bytes:
        unit, function = self.body_of(request)[:2]
        return self.framed(_exception(unit, function, NO_SUCH_UNIT), request)


class ModbusRtuResponder(ModbusResponder):
    """Finds a request by its CRC, not by the silence around it, so it serves on TCP too."""

    def cut(self, heard: bytes) -> tuple[bytes, bytes]:
        for start in range(len(heard) - RTU_READ_SIZE + 1):
            crc_at = start + READ_SIZE
            end = start + RTU_READ_SIZE
            if FramerRTU.compute_CRC(heard[start:crc_at]).to_bytes(2) == heard[crc_at:end]:
                return heard[start:end], heard[end:]
        return b"", heard[-(RTU_READ_SIZE - 1) :]

    def body_of(self, request: bytes) -> bytes:
        return request[:READ_SIZE]

    def framed(self, reply: bytes, request: bytes) -> bytes:
        return reply + FramerRTU.compute_CRC(reply).to_bytes(2)


class ModbusAsciiResponder(ModbusResponder):
    """Silent to a request whose LRC is wrong."""

    def cut(self, heard: bytes) -> tuple[bytes, bytes]:
        found = re.search(rb":[0-9A-F]{14}\r\n", heard)
        if found:
            return found[0], heard[found.end() :]
        return b"", heard[-(ASCII_READ_SIZE - 1) :]

    def addressed(self, request: bytes) -> list[Wired]:
        body_and_lrc = bytes.fromhex(request[1:].decode())
        if sum(body_and_lrc) % 256 != 0:
            return []
        return super().addressed(request)

    def body_of(self, request: bytes) -> bytes:
        digits = request[1 : 1 + 2 * READ_SIZE]
        return bytes.fromhex(digits.decode())

    def framed(self, reply: bytes, request: bytes) -> bytes:
        lrc = -sum(reply) % 256
        return f":{reply.hex()}{lrc:02x}\r\n".upper().encode()
