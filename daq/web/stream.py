"""The live state as server-sent events. It is worked out once for all viewers of a language."""

import asyncio
import contextlib
import json
import threading
import time

from starlette.responses import JSONResponse, Response
from starlette.types import Receive, Scope, Send

from daq.web.backend import Backend

INTERVAL = 0.1
MOST_VIEWERS = 100
STALL = 30.0


class StateStream(Response):
    """A viewer gets the newest state whenever it is ready for one, so nothing queues up behind a slow one."""

    def __init__(self, backend: Backend, language: str, leave: threading.Event, viewers: set[object]) -> None:
        super().__init__()
        self._backend, self._language, self._leave, self._viewers = backend, language, leave, viewers
        self._next: asyncio.Task[bytes] | None = None
        self._last = 0.0

    async def _frame(self) -> bytes:
        await asyncio.sleep(self._last + INTERVAL - time.monotonic())
        self._last = time.monotonic()
        state = await self._backend.state(self._language, True)
        return f"data: {json.dumps(state, separators=(',', ':'))}\n\n".encode()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if len(self._viewers) >= MOST_VIEWERS:
            refusal = {"error": f"{MOST_VIEWERS} viewers are watching, which is the limit; close a page"}
            return await JSONResponse(refusal, 503, {"Retry-After": "10"})(scope, receive, send)

        async def gone() -> None:
            while (await receive())["type"] != "http.disconnect":
                pass

        self._viewers.add(leaving := asyncio.create_task(gone()))
        try:
            await send(
                {"type": "http.response.start", "status": 200, "headers": [(b"content-type", b"text/event-stream")]}
            )
            with contextlib.suppress(TimeoutError):
                while not (leaving.done() or self._leave.is_set()):
                    if self._next is None or self._next.done():
                        self._next = asyncio.create_task(self._frame())
                    async with asyncio.timeout(STALL):
                        await send(
                            {"type": "http.response.body", "body": await asyncio.shield(self._next), "more_body": True}
                        )
                await send({"type": "http.response.body"})
        finally:
            self._viewers.discard(leaving)
            leaving.cancel()
