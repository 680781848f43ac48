"""The live state as server-sent events. It is worked out once for all viewers of a language."""

import asyncio
import contextlib
import json
import threading
import time
from http import HTTPStatus

from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from daq.web.backend import Backend
from daq.web.errors import error_response

INTERVAL = 0.1  # seconds
MOST_VIEWERS = 100
STALL = 30.0  # seconds after which a viewer that takes nothing is dropped


async def _until_gone(receive: Receive) -> None:
    while True:
        message = await receive()
        if message["type"] == "http.disconnect":
            return


class StateStream(Response):
    """A viewer gets the newest state whenever it is ready for one, so nothing queues up behind a slow one."""

    def __init__(self, backend: Backend, language: str, leave: threading.Event, viewers: set[object]) -> None:
        super().__init__()
        self._backend = backend
        self._language = language
        self._leave = leave
        self._viewers = viewers
        self._next: asyncio.Task[bytes] | None = None
        self._last = 0.0

    async def _frame(self) -> bytes:
        await asyncio.sleep(self._last + INTERVAL - time.monotonic())
        self._last = time.monotonic()
        state = await self._backend.state(self._language, trends=True)
        return f"data: {json.dumps(state, separators=(',', ':'))}\n\n".encode()

    async def _next_frame(self) -> bytes:
        if self._next is None or self._next.done():
            self._next = asyncio.create_task(self._frame())
        return await asyncio.shield(self._next)  # other viewers wait for it too

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if len(self._viewers) >= MOST_VIEWERS:
            why = f"{MOST_VIEWERS} viewers are watching, which is the limit; close a page"
            refusal = error_response(HTTPStatus.SERVICE_UNAVAILABLE, why, {"Retry-After": "10"})
            await refusal(scope, receive, send)
            return
        leaving = asyncio.create_task(_until_gone(receive))
        self._viewers.add(leaving)
        try:
            headers = [(b"content-type", b"text/event-stream")]
            await send({"type": "http.response.start", "status": 200, "headers": headers})
            with contextlib.suppress(TimeoutError):
                while not (leaving.done() or self._leave.is_set()):
                    async with asyncio.timeout(STALL):
                        frame = await self._next_frame()
                        await send({"type": "http.response.body", "body": frame, "more_body": True})
                await send({"type": "http.response.body"})
        finally:
            self._viewers.discard(leaving)
            leaving.cancel()
