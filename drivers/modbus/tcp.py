"""Modbus TCP, whose replies carry their request's number."""

import logging
import math
import time
from collections.abc import Callable
from functools import partial
from weakref import WeakKeyDictionary

from drivers.base import Device, Failure, Quality
from drivers.modbus import frames, header
from drivers.modbus.driver import Modbus
from drivers.modbus.late_replies import LateReplies
from drivers.wire import TimedOut, Wire

log = logging.getLogger(__name__)

LAST_TRANSACTION = 0xFFFF

_late_replies: WeakKeyDictionary[Wire, LateReplies] = WeakKeyDictionary()  # the devices of a bus share one


class ModbusTcp(Modbus):
    """Passes over late replies by their transaction id, and allows for a gateway that is waiting for a dead unit."""

    medium = "tcp"
    other_framing = "modbus-rtu-over-tcp"
    addresses = (255, 0, *range(1, 255))  # a device that is no gateway often takes only 255 or 0

    def __init__(self, wire: Wire, device: Device) -> None:
        super().__init__(wire, device)
        self._late = _late_replies.setdefault(wire, LateReplies())
        self._tolerated = wire.bus.tolerate
        self._find: Callable[[bytes, frames.Request, bytes], bytes | None] = header.find_exact
        if self._tolerated:
            self._find = partial(header.find_tolerantly, self._tolerated)

    def overrun(self) -> float:
        return self._late.latest_reply

    async def _exchange(self, request: frames.Request) -> bytes:
        if "transaction-id" in self._tolerated:
            return await self._exchange_unnumbered(request)
        unit = self.device.address
        in_doubt = self._late.in_doubt
        queue_time = 0.0
        if in_doubt:
            began = time.monotonic()
            if self._late.silenced_others(unit, began):
                raise TimedOut(Quality.NO_REPLY, self._silence(blocker=None), heard=b"", sent=began)
            queue_time = self._late.queue_time(unit, began)
        self.wire.transaction = self.wire.transaction % LAST_TRANSACTION + 1
        frame = frames.TCP.encode(request.pdu, unit, self.wire.transaction)
        find = partial(self._find, frame[: header.HEADER], request)
        try:
            reply = await self.wire.ask_numbered(frame, find, self.device.pause, queue_time)
        except TimedOut as failure:
            raise self._why_unanswered(frame, request, failure) from None
        if in_doubt:
            self._note_answer(began, queue_time)
        return reply[header.HEADER : header.SHORTEST + request.size]

    def _note_answer(self, began: float, queue_time: float) -> None:
        bus = self.wire.bus
        now = time.monotonic()
        queued = queue_time > 0 and now - began > bus.timeout + self.device.pause
        self._late.answered(self.device.address, now, queued)
        if self._late.latest_reply and not self._late.reported:
            self._late.reported = True
            log.warning("bus %s: %s", bus.name, self._lateness())

    async def _exchange_unnumbered(self, request: frames.Request) -> bytes:
        """With the quiet periods of RTU, since nothing else keeps a late reply from the next request."""
        frame = frames.TCP.encode(request.pdu, self.device.address, frames.UNNUMBERED)
        find = partial(self._find, frame[: header.HEADER], request)
        try:
            reply = await self.wire.ask(frame, find, pause=self.device.pause)
        except TimedOut as failure:
            if header.is_reply(failure.heard):
                raise header.wrong_field(frame, request, failure.heard, self._tolerated) from None
            raise
        return reply[header.HEADER : header.SHORTEST + request.size]

    def _why_unanswered(self, frame: bytes, request: frames.Request, failure: TimedOut) -> Failure:
        heard = failure.heard
        while header.is_reply(heard) and self._late.was_late(header.transaction_of(heard)):
            heard = heard[header.stated_size(heard) :]
        if header.is_reply(heard):
            return header.wrong_field(frame, request, heard, self._tolerated)
        if heard:
            return failure
        unit = self.device.address
        blocker = self._late.blocker(unit, time.monotonic())
        self._late.missed(header.transaction_of(frame), unit, failure.sent)
        self.wire.overhear = self._late.overhear
        return TimedOut(Quality.NO_REPLY, self._silence(blocker), heard=b"", sent=failure.sent)

    def _lateness(self) -> str:
        slowest = self._late.latest_reply
        tenths = math.ceil(10 * (slowest + self.wire.bus.timeout))
        enough = tenths / 10
        text = f"replies have come up to {slowest:.2g} s late, as behind a gateway that waits for a dead unit"
        return f'{text}; shorten the gateway\'s own time-out, or give the bus timeout = "{enough:g} s"'

    def _silence(self, blocker: int | None) -> str:
        text = f"no reply within {self.wire.bus.timeout:g} s"
        if self._late.latest_reply:
            return f"{text}, and {self._lateness()}"
        if blocker is not None:
            remedy = "the bus's `timeout` must be longer than the gateway's own"
            return f"{text}, nor from unit {blocker} before it; a gateway may still be waiting for that unit: {remedy}"
        return text
