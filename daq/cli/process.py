"""What every long-running command needs: the event loop, signals and the log."""

import asyncio
import contextlib
import getpass
import signal
import sys
from collections.abc import Awaitable, Callable
from typing import TypeVar

Result = TypeVar("Result")
SWITCH_INTERVAL = 0.0001  # how long the uplinks' and the page's threads may keep a poll waiting


class Stop:
    """Set by Ctrl-C or SIGTERM. Made before the slow imports, so that a signal during them stops cleanly too."""

    def __init__(self) -> None:
        self.asked = False
        self._wake: Callable[[], object] = lambda: None
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._handle)

    def _handle(self, *_: object) -> None:
        self.asked = True
        with contextlib.suppress(RuntimeError):  # the loop has closed
            self._wake()

    async def wait(self, done: asyncio.Event | None = None) -> None:
        """For a signal, or for the event."""
        event = done or asyncio.Event()
        loop = asyncio.get_running_loop()
        self._wake = lambda: loop.call_soon_threadsafe(event.set)
        if not self.asked:
            await event.wait()


def login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "observer"


def run_loop(work: Callable[[], Awaitable[Result]]) -> Result:
    """On uvloop, where that is installed."""

    async def main() -> Result:
        return await work()

    sys.setswitchinterval(SWITCH_INTERVAL)
    try:
        import uvloop
    except ImportError:
        return asyncio.run(main())
    return uvloop.run(main())
