"""Modbus RTU and ASCII, whose replies do not say which request they answer."""

from functools import partial
from typing import ClassVar

from drivers.base import Device, Failure, Quality
from drivers.interface import Medium
from drivers.modbus import frames
from drivers.modbus.driver import Modbus
from drivers.wire import TimedOut, Wire

RTU_OVERHEAD = 5  # bytes of a reply besides its data: unit, function, byte count and CRC
ASCII_OVERHEAD = 11  # characters: a colon, then unit, function, byte count and LRC in hexadecimal, then CR LF


class ModbusRtu(Modbus):
    """Takes only a frame whose CRC, unit, function and length fit the request."""

    medium: ClassVar[Medium] = "serial"

    def __init__(self, wire: Wire, device: Device) -> None:
        if device.address == 0:
            raise ValueError("address 0 is a broadcast, which no device answers; use 1 to 247")
        super().__init__(wire, device)

    async def _exchange(self, request: frames.Request) -> bytes:
        unit = self.device.address
        frame = frames.RTU.encode(request.pdu, unit, frames.UNNUMBERED)
        find = partial(frames.find_rtu, unit, request)
        try:
            reply = await self.wire.ask(frame, find, reply_size=RTU_OVERHEAD + request.size, pause=self.device.pause)
        except TimedOut as failure:
            complaint = self._misfit(failure.heard, request)
            if complaint:
                raise Failure(Quality.BAD_FRAME, complaint) from None
            raise
        return reply[1:-2]  # without the unit and the CRC

    def _misfit(self, heard: bytes, request: frames.Request) -> str | None:
        """Why an intact frame is not the request's reply."""
        if len(heard) < RTU_OVERHEAD or not frames.has_its_crc(heard):
            return None
        unit = heard[0]
        if unit != self.device.address:
            return f"the reply is from unit {unit}, not {self.device.address}"
        return frames.misfit(heard[1:-2], request)


class ModbusRtuOverTcp(ModbusRtu):
    """Through a converter that passes the serial line's bytes on as they are."""

    medium = "tcp"
    other_framing = "modbus-tcp"


class ModbusAscii(ModbusRtu):
    medium = "either"
    characters_a_byte = 2

    async def _exchange(self, request: frames.Request) -> bytes:
        unit = self.device.address
        frame = frames.ASCII.encode(request.pdu, unit, frames.UNNUMBERED)
        find = partial(frames.find_ascii, unit, request)
        reply_size = ASCII_OVERHEAD + 2 * request.size
        reply = await self.wire.ask(frame, find, reply_size=reply_size, pause=self.device.pause)
        digits = reply[3:-4]  # without the colon and the unit, the LRC and CR LF
        return bytes.fromhex(digits.decode())
