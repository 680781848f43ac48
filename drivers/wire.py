"""One request at a time on a link, and no reply taken for another request's."""

import asyncio
import time
from collections.abc import Callable

from drivers.base import Bus, Failure, Quality
from drivers.connection import Connection
from drivers.link import Link

Find = Callable[[bytes], bytes | None]
Trace = Callable[[Bus, str, bytes], None]

BUFFER_LIMIT = 4096
TURNAROUND_NOISE = 3  # bytes; more than this between replies is somebody's frame
STALL = 0.01  # a time-out so much overdue means that this process has stood still
LONGEST_STALL = 5.0  # after more, a reply that lies waiting is too old to be a reading
AFTER_STALL = 0.05  # for reading what has come meanwhile
AFTER_QUIET = 0.002  # after a stall, late bytes may still lie unread
TIMER_STEP = 0.001  # timers count whole milliseconds
SHORT_WAIT = 0.003  # up to this, a timer's step is much of the wait


class TimedOut(Failure):
    """With what was heard in place of the reply, so that a protocol can say more."""

    def __init__(self, quality: Quality, detail: str, heard: bytes, sent: float) -> None:
        super().__init__(quality, detail)
        self.heard = heard
        self.sent = sent


class HungUp(Failure):
    """A connection that had worked was closed before the reply began."""


class Wire:
    """The conversation on one bus. Connects when needed."""

    def __init__(self, bus: Bus, trace: Trace | None = None) -> None:
        self.bus = bus
        self.ever_answered = False
        self.transaction = 0
        self.connection = Connection(bus, self._receive, self._lose)
        self.overhear: Callable[[bytes, float], bool] | None = None  # gets all that comes, and knows a late reply
        self._trace = trace
        self._gap = bus.frame_gap
        self._character = bus.character_time
        self._buffer = b""
        self._request = b""
        self._find: Find | None = None
        self._reply: asyncio.Future[bytes] | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._sent = 0.0
        self._last_byte = 0.0
        self._quiet_until = 0.0
        self._replies: dict[bytes, bytes] = {}  # the last to each request
        self._twins: set[bytes] = set()  # requests whose true reply has proved the same as another's

    async def ask(self, request: bytes, find: Find, *, reply_size: int = 0, pause: float = 0.0) -> bytes:
        """Send a request whose reply does not name it, and return the frame that `find` sees in the answer.

        `find` gets all that has come so far. It returns None until the frame is there.
        """
        patience = self.bus.timeout + (len(request) + reply_size) * self._character
        await self._await_silence(pause)
        reply = await self._exchange_despite_hang_up(request, find, patience, pause)
        if reply != self._replies.get(request):
            if reply not in self._replies.values():
                self._twins.discard(request)
            elif request not in self._twins:
                # Perhaps another request's reply, sent twice. Let the true one pass, then ask again.
                self._quiet_until = self._sent + patience
                await self._await_silence(pause)
                if not self._buffer:
                    self._twins.add(request)
                reply = await self._exchange_despite_hang_up(request, find, patience, pause)
        self._replies[request] = reply
        return reply

    async def listen(self, find: Find, terminator: bytes) -> bytes:
        """For an instrument that talks unasked. `find` also gets the line that has begun, from the last terminator."""
        await self._await_link(pause=0.0)
        line_begun = b""
        at = self._buffer.rfind(terminator)
        if at >= 0:
            line_begun = self._buffer[at:]
        return await self._exchange(b"", find, self.bus.timeout, heard=line_begun)

    async def ask_numbered(self, request: bytes, find: Find, pause: float = 0.0, queue_time: float = 0.0) -> bytes:
        """Like `ask`, for a reply that carries its request's number, and so needs no quiet period."""
        patience = self.bus.timeout + len(request) * self._character + queue_time
        if pause or self.connection.hangs_up or not self.connection.answers:
            await self._await_link(pause)
        try:
            return await self._exchange(request, find, patience)
        except HungUp:
            await self._await_link(pause)
            return await self._exchange(request, find, patience)

    async def connect(self) -> Link:
        return self.connection.link or await self.connection.open()

    def close(self) -> None:
        self.connection.close()
        self._buffer = b""

    async def _await_link(self, pause: float) -> None:
        """Until there is a connection, and the device is ready to listen on it."""
        connection = self.connection
        await connection.await_hang_up()
        for _ in range(2):  # the device may hang up during the pause
            await self.connect()
            ready = max(connection.opened + max(pause, self.bus.connect_pause), self._last_byte + pause)
            left = ready - time.monotonic()
            while left > 0:
                await asyncio.sleep(left)
                left = ready - time.monotonic()
            if connection.link:
                return

    async def _await_silence(self, pause: float) -> None:
        await self._await_link(pause)
        if len(self._buffer) > TURNAROUND_NOISE:
            self._quiet_until = max(self._quiet_until, self._last_byte + self.bus.quiet)
        give_up = max(self._quiet_until, time.monotonic() + pause) + self.bus.timeout  # on a line that never rests
        gap = max(self._gap, pause)
        while True:
            ready = max(self._quiet_until, self._last_byte + gap)
            left = min(ready, give_up) - time.monotonic()
            if left <= 0:
                break
            if left <= SHORT_WAIT:
                left = max(left - TIMER_STEP, 0)
            await asyncio.sleep(left)
        if self._quiet_until:
            self._quiet_until = 0.0
            await asyncio.sleep(AFTER_QUIET)
        if not self.connection.link:
            await self._await_link(pause)

    async def _exchange_despite_hang_up(self, request: bytes, find: Find, patience: float, pause: float) -> bytes:
        try:
            return await self._exchange(request, find, patience)
        except HungUp:
            await self._await_silence(pause)  # a gateway may have passed the request on, and bring its reply yet
            return await self._exchange(request, find, patience)

    async def _exchange(self, request: bytes, find: Find, patience: float, heard: bytes = b"") -> bytes:
        link = self.connection.link or await self.connect()
        loop = asyncio.get_running_loop()
        self._buffer = heard
        self._request = request
        self._find = find
        self._reply = loop.create_future()
        if request:
            if self._trace:
                self._trace(self.bus, ">", request)
            try:
                link.write(request)
            except OSError as error:
                self._lose(str(error))
        self._sent = time.monotonic()
        self._timer = loop.call_later(patience, self._check_time, self._sent + patience)
        try:
            return await self._reply
        finally:
            self._timer.cancel()
            self._find = self._reply = None

    def _receive(self, data: bytes) -> None:
        if self._trace:
            self._trace(self.bus, "<", data)
        self._last_byte = time.monotonic()
        self._buffer = (self._buffer + data)[-BUFFER_LIMIT:]
        if self.overhear and self.overhear(data, self._last_byte):
            self.connection.answered()
        if self._find is None or self._reply is None or self._reply.done():
            return
        try:
            frame = self._take_frame(self._find)
        except Failure as failure:
            self._fail(failure)
            return
        if frame is not None:
            self.connection.answered()
            self.ever_answered = True
            self._reply.set_result(frame)

    def _take_frame(self, find: Find) -> bytes | None:
        heard = self._after_echo()
        if not heard:
            return None
        frame = find(heard)
        if frame is None:
            return None
        frame_end = heard.find(frame) + len(frame)
        self._buffer = heard[frame_end:]
        if self._buffer and self._request and find(self._buffer) not in (None, frame):
            raise Failure(Quality.BAD_FRAME, "two different replies to one request")
        return frame

    def _after_echo(self) -> bytes:
        """An echo is cut off even where none was declared: some requests are valid replies to themselves."""
        at = self._buffer.find(self._request)
        if at >= 0:
            return self._buffer[at + len(self._request) :]
        if self.bus.echo or self._request.startswith(self._buffer):  # the echo may not be complete yet
            return b""
        return self._buffer

    def _check_time(self, deadline: float) -> None:
        """A stall of this process is no silence of the device."""
        loop = asyncio.get_running_loop()
        overdue = time.monotonic() - deadline
        if overdue < -STALL:  # uvloop counts from the start of its turn
            self._timer = loop.call_later(-overdue, self._check_time, deadline)
        elif STALL < overdue < LONGEST_STALL:
            self._timer = loop.call_later(AFTER_STALL, self._time_out)
        else:
            self._time_out()

    def _time_out(self) -> None:
        if self._reply is None or self._reply.done():
            return
        heard = self._after_echo()
        if heard:
            detail = f"no valid reply in {len(heard)} bytes: {heard[:16].hex(' ')}"
            self._fail(TimedOut(Quality.BAD_FRAME, detail, heard, self._sent))
        elif self._buffer and self._request not in self._buffer and self.bus.echo:
            detail = "the request was not echoed; is `echo = true` right for this adapter?"
            self._fail(Failure(Quality.BAD_FRAME, detail))
        else:
            detail = f"no reply within {self.bus.timeout:g} s"
            self._fail(TimedOut(Quality.NO_REPLY, detail, heard=b"", sent=self._sent))
        if self.connection.unanswered():
            self.close()

    def _lose(self, why: str) -> None:
        hung_up = self.connection.closed_by_device() and not self._buffer
        self.close()
        detail = f"{self.bus.where}: {why}"
        if hung_up:
            self._fail(HungUp(Quality.NO_REPLY, detail))
        else:
            self._fail(Failure(Quality.NO_REPLY, detail))

    def _fail(self, failure: Failure) -> None:
        if self._reply is not None and not self._reply.done():
            self._quiet_until = time.monotonic() + self.bus.quiet
            self._reply.set_exception(failure)
