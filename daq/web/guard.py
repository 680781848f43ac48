"""Who may ask what. Every request passes here first."""

import asyncio
import hmac
from collections.abc import Iterable
from http import HTTPStatus
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from daq.model.limits import REQUEST_BYTES
from daq.web.errors import error_response
from daq.web.tokens import TOKEN_VARIABLE

SLOWEST_REQUEST = 20.0  # seconds
MOST_READ = 64 * REQUEST_BYTES  # of a request that is too large
KILOBYTE = 1024
LOOPBACK = {"localhost", "127.0.0.1", "::1"}
ANY_ADDRESS = {"0.0.0.0", "::"}
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Refusal(Exception):
    """A request that does not reach the routes."""

    def __init__(self, status: HTTPStatus, why: str) -> None:
        super().__init__(status, why)
        self.status = status
        self.why = why


class Guard:
    """Lets a request through to `app` only whole, for one of the daemon's `names`, and with the token if it needs one."""

    def __init__(self, app: ASGIApp, names: Iterable[str], token: str | None, protect_viewing: bool) -> None:
        self._app = app
        self._token = token
        self._protect_viewing = protect_viewing
        given = {name.strip("[]").lower() for name in names}
        self._names = LOOPBACK | (given - ANY_ADDRESS)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        try:
            self._check_origin(scope)
            self._check_token(scope)
            unread = [await _whole_body(receive)]
        except Refusal as refusal:
            headers = {}
            if refusal.status == HTTPStatus.UNAUTHORIZED:
                headers["WWW-Authenticate"] = "Bearer"
            response = error_response(refusal.status, refusal.why, headers)
            await response(scope, receive, send_with_headers)
            return

        async def receive_again() -> Message:
            if unread:
                return {"type": "http.request", "body": unread.pop()}
            return await receive()

        MutableHeaders(scope=scope)["content-type"] = "application/json"  # `curl -d` calls it a form
        await self._app(scope, receive_again, send_with_headers)

    def _check_origin(self, scope: Scope) -> None:
        """A page from elsewhere must not reach the daemon through its viewer's browser."""
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        origin = headers.get("origin", "").lower()
        try:
            name = urlsplit(f"//{host}").hostname
        except ValueError:
            name = None
        if name not in self._names and name != scope["server"][0]:
            why = "this daemon is not known by that name; list its names as `hosts` in the station's [web]"
            raise Refusal(HTTPStatus.FORBIDDEN, why)
        if origin and origin not in (f"http://{host}", f"https://{host}"):
            raise Refusal(HTTPStatus.FORBIDDEN, "requests from other sites' pages are refused")

    def _needs_token(self, scope: Scope) -> bool:
        if not self._token:
            return False
        if scope["method"] not in ("GET", "HEAD"):
            return True
        has_data = scope["path"].startswith(("/api/", "/metrics")) and scope["path"] != "/api/words"
        return self._protect_viewing and has_data

    def _check_token(self, scope: Scope) -> None:
        if not self._needs_token(scope):
            return
        given = Headers(scope=scope).get("authorization", "")
        if not hmac.compare_digest(given.encode(), f"Bearer {self._token}".encode()):
            why = f"this needs the daemon's token, as `Authorization: Bearer …` or in {TOKEN_VARIABLE}"
            raise Refusal(HTTPStatus.UNAUTHORIZED, why)


async def _whole_body(receive: Receive) -> bytes:
    body = b""
    size = 0
    try:
        async with asyncio.timeout(SLOWEST_REQUEST):
            while True:  # to the end even if too large: a client that is cut off would not read the reason
                message = await receive()
                part = message.get("body", b"")
                size += len(part)
                if size <= REQUEST_BYTES:
                    body += part
                if not message.get("more_body") or size > MOST_READ:
                    break
    except TimeoutError:
        raise Refusal(HTTPStatus.REQUEST_TIMEOUT, f"the request took over {SLOWEST_REQUEST:g} s to arrive") from None
    if size > REQUEST_BYTES:
        advice = "shorten it, or take so large a program with `pumpdaq run`"
        why = f"a request may hold {REQUEST_BYTES // KILOBYTE} kB at most, which is the limit; {advice}"
        raise Refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, why)
    return body
