"""Tasks that are restarted when they fail, and that stop in bounded time."""

import asyncio
import logging
from collections.abc import Awaitable, Callable

log = logging.getLogger(__name__)

RESTART_AFTER = 1.0  # seconds
CANCEL_WAIT = 0.2
CANCEL_ATTEMPTS = 10


class Tasks:
    """A task that raises is logged and begun again. One that returns is done."""

    def __init__(self) -> None:
        self._tasks: list[asyncio.Task[None]] = []

    def keep(self, name: str, work: Callable[[], Awaitable[None]]) -> None:
        self._tasks.append(asyncio.create_task(self._restarting(name, work), name=name))

    @staticmethod
    async def _restarting(name: str, work: Callable[[], Awaitable[None]]) -> None:
        while True:
            try:
                return await work()
            except Exception:
                log.exception("%s failed, and is restarted", name)
                await asyncio.sleep(RESTART_AFTER)

    async def stop(self) -> None:
        """Cancels again and again: `asyncio.wait_for` in Python 3.11 can swallow a cancellation."""
        for _ in range(CANCEL_ATTEMPTS):
            alive = [task for task in self._tasks if not task.done()]
            if not alive:
                return
            for task in alive:
                task.cancel()
            await asyncio.wait(alive, timeout=CANCEL_WAIT)
