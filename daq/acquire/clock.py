"""The one clock. Its seconds look like UTC's, but it never steps."""

import asyncio
import contextlib
import heapq
import itertools
import time
from collections.abc import Callable, Iterator
from functools import partial

from daq.model.units import DAY

TICK = 1e-6  # seconds
UNKNOWN_BREAK = DAY  # longer than any max_gap
REHEARSAL_BREAK = 1.0  # seconds between the end of a record and a rehearsal that continues it
MOST_CATCHING_UP = 0.1  # real seconds that a rehearsal makes up for after it has fallen behind
SHORTEST_TIMER = 0.002  # real seconds

_elapsed: Callable[[], float] = time.perf_counter
if hasattr(time, "CLOCK_BOOTTIME"):  # it counts on while a laptop sleeps, so that the sleep shows as a gap
    _elapsed = partial(time.clock_gettime, time.CLOCK_BOOTTIME)


class Clock:
    """In seconds. Setting the computer's clock changes only `utc_offset`."""

    speed = 1.0

    def __init__(self, wall: Callable[[], float] = time.time) -> None:
        self._wall = wall
        self._zero = wall() - _elapsed()
        self._last = 0.0

    def follow_on(self, reached: float, utc_offset: float) -> None:
        """Continue a record's time. If the wall clock has gone back, the length of the break is unknown."""
        start = self._wall() - utc_offset
        if start <= reached:
            start = reached + UNKNOWN_BREAK
        self._zero = start - _elapsed()

    def now(self) -> float:
        """Later at every call, so that readings and commands have one order."""
        now = self._zero + _elapsed()
        if now <= self._last:
            now = self._last + TICK
        self._last = now
        return now

    def utc_offset(self) -> float:
        """The seconds to add to this clock's time for UTC."""
        return self._wall() - self.now()

    async def sleep_until(self, when: float) -> None:
        await asyncio.sleep(when - self.now())

    @contextlib.contextmanager
    def member(self) -> Iterator[None]:
        """Held by each task that sleeps on the clock."""
        yield


class FastClock(Clock):
    """For rehearsals. It jumps ahead whenever all its members sleep, so a busy computer misses no poll."""

    def __init__(self, start: float, speed: float) -> None:
        self.speed = speed
        self._last = start
        self._members = 0
        self._sleepers: list[tuple[float, int, asyncio.Future[None]]] = []
        self._order = itertools.count()
        self._due = 0.0
        self._jump: asyncio.Handle | None = None

    def follow_on(self, reached: float, utc_offset: float) -> None:
        self._last = reached + REHEARSAL_BREAK

    def now(self) -> float:
        self._last += TICK
        return self._last

    def utc_offset(self) -> float:
        return 0.0

    async def sleep_until(self, when: float) -> None:
        woken = asyncio.get_running_loop().create_future()
        sleeper = (when, next(self._order), woken)
        heapq.heappush(self._sleepers, sleeper)
        self._plan_jump()
        try:
            await woken
        except asyncio.CancelledError:
            self._sleepers = sorted(other for other in self._sleepers if other is not sleeper)
            raise

    @contextlib.contextmanager
    def member(self) -> Iterator[None]:
        self._members += 1
        try:
            yield
        finally:
            self._members -= 1
            self._plan_jump()

    def _plan_jump(self) -> None:
        if self._jump is not None or not self._sleepers or len(self._sleepers) < self._members:
            return
        real_now = time.monotonic()
        earliest, _, _ = self._sleepers[0]
        real_wait = max(earliest - self._last, 0) / self.speed
        self._due = max(self._due, real_now - MOST_CATCHING_UP) + real_wait
        loop = asyncio.get_running_loop()
        if self._due > real_now + SHORTEST_TIMER:
            self._jump = loop.call_later(self._due - real_now, self._wake)
        else:
            self._jump = loop.call_soon(self._wake)

    def _wake(self) -> None:
        self._jump = None
        if self._sleepers and len(self._sleepers) >= self._members:  # one may have joined meanwhile
            when, _, woken = heapq.heappop(self._sleepers)
            self._last = max(self._last, when)
            if not woken.done():
                woken.set_result(None)
