"""A TCP connection, and the address behind a host's name."""

import asyncio
import contextlib
import ipaddress
import os
import socket
import threading
from concurrent.futures import Future
from typing import cast

from drivers.base import Bus
from drivers.link import Link, Lose, Receive

LONGEST_LOOKUP = 12.0  # a resolver gives each of two name servers 5 s
SHORTEST_CONNECT = 1.0


class _Tcp(asyncio.Protocol):
    local = False

    def __init__(self, receive: Receive, lose: Lose) -> None:
        self._receive = receive
        self._lose = lose
        self._aborted = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        ours = transport.get_extra_info("sockname")
        theirs = transport.get_extra_info("peername")
        if ours and theirs:
            self.local = ours[0] == theirs[0] or ipaddress.ip_address(theirs[0]).is_loopback

    def data_received(self, data: bytes) -> None:
        self._receive(data)

    def connection_lost(self, exc: Exception | None) -> None:
        if not self._aborted:
            self._lose("the connection was closed")

    def write(self, data: bytes) -> None:
        if self._transport.is_closing():
            raise ConnectionResetError("the connection was closed")
        self._transport.write(data)

    def abort(self) -> None:
        self._aborted = True
        self._transport.abort()


def _look_up(name: str, answer: Future[list[str]]) -> None:
    try:
        found = socket.getaddrinfo(name, None, type=socket.SOCK_STREAM)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "it is no valid name"
        answer.set_exception(OSError(f'cannot look up the name "{name}" ({cause}); check it, or give the IP address'))
    else:
        addresses = [str(socket_address[0]) for *_, socket_address in found]
        without_repeats = list(dict.fromkeys(addresses))
        answer.set_result(without_repeats)


class Host:
    """Keeps the addresses of its name while they work, so that a slow name server is not asked at every connection."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._lookup: Future[list[str]] | None = None

    async def connect(self, receive: Receive, lose: Lose) -> Link:
        """Raises OSError with advice."""
        addresses = await self._addresses()
        for address in addresses[:-1]:
            with contextlib.suppress(OSError):
                return await self._connect_to(address, receive, lose)
        try:
            return await self._connect_to(addresses[-1], receive, lose)
        except OSError:
            self._lookup = None
            raise

    async def _addresses(self) -> list[str]:
        name = self._bus.host or ""
        with contextlib.suppress(ValueError):
            return [str(ipaddress.ip_address(name))]
        if self._lookup is None:
            self._lookup = Future()
            self._lookup.set_running_or_notify_cancel()  # a later attempt may still have its answer
            # Not in the loop's executor, whose threads a hung name server would keep alive past the program's end.
            threading.Thread(target=_look_up, args=(name, self._lookup), daemon=True).start()
        try:
            async with asyncio.timeout(LONGEST_LOOKUP):
                return await asyncio.wrap_future(self._lookup)
        except TimeoutError:
            raise OSError(f'the name server does not answer for "{name}"; give the IP address') from None
        except OSError:
            self._lookup = None
            raise

    async def _connect_to(self, address: str, receive: Receive, lose: Lose) -> Link:
        loop = asyncio.get_running_loop()
        try:
            async with asyncio.timeout(max(self._bus.timeout, SHORTEST_CONNECT)):
                _, link = await loop.create_connection(lambda: _Tcp(receive, lose), address, self._bus.port)
        except TimeoutError:
            raise OSError("no answer to the connection; check the address and the cable") from None
        except OSError as error:
            if error.errno and error.errno > 0:
                raise OSError(os.strerror(error.errno)) from None
            raise OSError(str(error)) from None
        return link
