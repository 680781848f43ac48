"""Modbus RTU and ASCII, whose replies do not say which request they answer."""

from functools import partial
from typing import ClassVar

from drivers.base import Device, Failure, Quality
from drivers.interface import Medium
from drivers.modbus import frames
from drivers.modbus.driver import Modbus
from drivers.wire import TimedOut, Wire


class ModbusRtu(Modbus):
    medium: ClassVar[Medium] = "serial"

    def __init__(self, wire: Wire, device: Device) -> None:
        if device.address == 0:
            raise ValueError("address 0 is a broadcast, which no device answers; use 1 to 247")
        super().__init__(wire, device)

    async def _exchange(self, request: frames.Request) -> bytes:
        unit = self.device.address
        frame, find = frames.RTU.encode(request.pdu, unit, 0), partial(frames.find_rtu, unit, request)
        try:
            reply = await self.wire.ask(frame, find, reply_size=5 + request.size, pause=self.device.pause)
        except TimedOut as failure:
            heard = failure.heard
            if len(heard) > 4 and frames.has_its_crc(heard) and (complaint := self._misfit(heard[:-2], request)):
                raise Failure(Quality.BAD_FRAME, complaint) from None
            raise
        return reply[1:-2]

    def _misfit(self, body: bytes, request: frames.Request) -> str | None:
        if body[0] != self.device.address:
            return f"the reply is from unit {body[0]}, not {self.device.address}"
        return frames.misfit(body[1:], request)


class ModbusRtuOverTcp(ModbusRtu):
    medium = "tcp"
    other_framing = "modbus-tcp"


class ModbusAscii(ModbusRtu):
    medium = "either"
    characters_a_byte = 2

    async def _exchange(self, request: frames.Request) -> bytes:
        unit = self.device.address
        frame, find = frames.ASCII.encode(request.pdu, unit, 0), partial(frames.find_ascii, unit, request)
        reply = await self.wire.ask(frame, find, reply_size=11 + 2 * request.size, pause=self.device.pause)
        return bytes.fromhex(reply[3:-4].decode())
