"""One connection to a bus's devices, with the faults of the line itself."""

import asyncio
import time
from collections.abc import Callable
from functools import partial

from daq.model.setup import Wired
from daq.simulator.responders.base import Responder

PIECE_GAP = 0.002
DEAF_FOR = 3.0
NEEDED_PAUSE = 0.05
GATEWAY_WAITS = 3  # of the bus's time-outs
LINES_A_POLL = 4  # from an instrument that sends unasked
MOST_GARBAGE = 40  # bytes


class Line:
    """Takes the bytes that the devices hear, and writes their replies. Needs a running event loop."""

    def __init__(
        self,
        responder: Responder,
        write: Callable[[bytes], None],
        reset: Callable[[], None] | None = None,
        hang_up: Callable[[], None] | None = None,
    ) -> None:
        """A serial line has neither `reset` nor `hang_up`."""
        self._responder = responder
        self._put = write
        self._reset = reset
        self._hang_up = hang_up
        self._opened = time.monotonic()
        self._waiting = False  # a gateway, for a dead unit
        self._behind: bytes | None = None  # what is held back, during a gap between pieces
        self._heard = b""
        self._extra = b""  # a reply that is to be sent again
        self._dead = False
        self._last_reply = 0.0
        self._talk()

    def close(self) -> None:
        self._dead = True

    def _write(self, data: bytes) -> None:
        """A frame may come in pieces, but nothing overtakes it."""
        if self._behind is None:
            self._put(data)
        else:
            self._behind += data

    def _repeat(self) -> None:
        self._write(self._extra)
        self._extra = b""

    def _hold(self) -> None:
        if self._behind is None:
            self._behind = b""
            asyncio.get_running_loop().call_later(PIECE_GAP, self._release)

    def _release(self) -> None:
        rest = self._behind or b""
        self._behind = None
        self._put(rest)

    def _talk(self) -> None:
        """Instruments that send unasked."""
        for wired in self._responder.wiring:
            if wired.bus.protocol == "line" and not wired.device.request:
                asyncio.get_running_loop().call_soon(self._talk_again, wired)

    def _talk_again(self, wired: Wired) -> None:
        if self._dead:
            return
        self.respond([wired], request=b"")
        interval = min(wired.device.poll, wired.bus.timeout) / LINES_A_POLL
        asyncio.get_running_loop().call_later(interval, self._talk_again, wired)

    def hear(self, data: bytes) -> None:
        if self._extra:  # at its worst moment: alone, just after the next request
            self._repeat()
            self._hold()
        self._heard += data
        while not (self._dead or self._waiting):
            request, self._heard = self._responder.cut(self._heard)
            if not request:
                return
            devices = self._responder.addressed(request)
            identity = self._responder.identity(request)
            if identity:
                self._write(identity)
            elif devices:
                self.respond(devices, request)

    def _give_up_waiting(self, request: bytes) -> None:
        self._waiting = False
        self._write(self._responder.absence(request))
        self.hear(b"")

    def respond(self, devices: list[Wired], request: bytes) -> None:
        reply = self._responder.answer(devices, request)
        if self._responder.rig.faults:
            self._respond_with_faults(devices[0], request, reply)
        else:
            self._write(reply)

    def _respond_with_faults(self, wired: Wired, request: bytes, reply: bytes) -> None:
        """Each look at a fault draws by chance, so their order is part of what a seed gives."""
        rig = self._responder.rig
        strikes = partial(self._responder.strikes, wired=wired)
        loop = asyncio.get_running_loop()
        echo = b""
        if strikes("echo"):
            echo = request
        needs_pause = rig.fault("needs-pause", wired.device.name)
        if self._drops_request(wired, request):
            return
        too_soon = needs_pause and time.monotonic() - self._last_reply < (needs_pause.delay or NEEDED_PAUSE)
        if strikes("silent") or too_soon:
            self._write(echo)
            return
        late = rig.fault("late", wired.device.name)
        if late:
            self._write(echo)
            within_quiet_period = wired.bus.timeout + wired.bus.quiet / 2
            loop.call_later(late.delay or within_quiet_period, self._write, reply)
            return
        self._last_reply = time.monotonic()
        self._send_damaged(echo, reply, strikes)
        if self._hang_up and strikes("hang-up"):
            self._dead = True
            loop.call_later(2 * PIECE_GAP, self._hang_up)

    def _drops_request(self, wired: Wired, request: bytes) -> bool:
        """Acts out a fault of the connection or the gateway, if one strikes. Then not even an echo comes."""
        rig = self._responder.rig
        deaf = rig.fault("deaf", wired.device.name)
        if deaf and time.monotonic() - self._opened < (deaf.delay or DEAF_FOR):
            return True
        if self._responder.strikes("reset", wired):
            if self._reset:
                self._reset()
            return True
        gateway = rig.fault("slow-gateway", wired.device.name)
        if gateway:
            self._waiting = True
            wait = gateway.delay or GATEWAY_WAITS * wired.bus.timeout
            asyncio.get_running_loop().call_later(wait, self._give_up_waiting, request)
            return True
        if self._responder.strikes("half-open", wired):
            self._dead = not wired.bus.serial_port  # only a new connection helps
            return True
        return False

    def _send_damaged(self, echo: bytes, reply: bytes, strikes: Callable[[str], bool]) -> None:
        chance = self._responder.rig.random
        data = echo + self._damaged(reply, strikes)
        if strikes("split") and len(data) > 1:
            cut = chance.randrange(1, len(data))
            self._write(data[:cut])
            self._hold()
            self._write(data[cut:])
        elif strikes("extra-reply"):
            self._write(data)
            self._extra = reply
            delay = chance.choice((0, PIECE_GAP))
            asyncio.get_running_loop().call_later(delay, self._repeat)
        else:
            self._write(data)

    def _damaged(self, reply: bytes, strikes: Callable[[str], bool]) -> bytes:
        chance = self._responder.rig.random
        if strikes("garbage"):
            reply = chance.randbytes(chance.randint(1, MOST_GARBAGE))
        elif not self._responder.on_tcp_alone and strikes("corrupt") and reply:
            at = chance.randrange(len(reply))
            flipped = reply[at] ^ (1 << chance.randrange(8))
            reply = reply[:at] + bytes([flipped]) + reply[at + 1 :]
        if strikes("stray-byte"):
            reply = chance.choice((b"\x00", b"\xff")) + reply
        return reply
