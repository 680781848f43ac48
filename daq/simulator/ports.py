"""Serving a bus on TCP, on a pseudo-terminal or on a real serial port."""

import asyncio
import contextlib
import os
from collections.abc import AsyncIterator
from dataclasses import replace
from pathlib import Path
from typing import cast

from daq.model.errors import UserError
from daq.simulator.line import Line
from daq.simulator.responders.base import Responder
from drivers import Bus
from drivers.serial_port import open_serial

READ_SIZE = 4096  # bytes


class _Connection(asyncio.Protocol):
    def __init__(self, responder: Responder, connections: set[asyncio.Transport]) -> None:
        self._responder = responder
        self._connections = connections

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._connections.add(self._transport)
        self._line = Line(self._responder, self._write, reset=self._transport.abort, hang_up=self._transport.close)

    def _write(self, data: bytes) -> None:
        if not self._transport.is_closing():
            self._transport.write(data)

    def data_received(self, data: bytes) -> None:
        self._line.hear(data)

    def connection_lost(self, exc: Exception | None) -> None:
        self._connections.discard(self._transport)
        self._line.close()


@contextlib.asynccontextmanager
async def on_tcp(responder: Responder, bus: Bus) -> AsyncIterator[Bus]:
    """Port 0 takes a free one. Yields the bus as it is served."""
    connections: set[asyncio.Transport] = set()
    loop = asyncio.get_running_loop()
    try:
        server = await loop.create_server(lambda: _Connection(responder, connections), bus.host, bus.port)
    except OSError as error:
        advice = "give the bus an address of this computer, or rehearse with `pumpdaq run --simulate`"
        raise UserError(f"bus {bus.name}: cannot listen on {bus.where} ({error.strerror}); {advice}") from None
    try:
        port = server.sockets[0].getsockname()[1]
        yield replace(bus, port=port)
    finally:
        server.close()
        for connection in list(connections):
            connection.abort()
        await asyncio.sleep(0)


@contextlib.asynccontextmanager
async def on_pseudo_terminal(responder: Responder, bus: Bus) -> AsyncIterator[Bus]:
    """Makes the bus's serial port as a link to one."""
    import tty  # POSIX only

    link = Path(bus.serial_port or "")
    loop = asyncio.get_running_loop()
    if link.exists() and not _links_to_a_pseudo_terminal(link):
        raise UserError(
            f"bus {bus.name}: {link} exists; name the port at the cable's other end with --serial {bus.name}=PORT"
        )
    with contextlib.ExitStack() as stack:
        ours, theirs = os.openpty()
        stack.callback(os.close, ours)
        stack.callback(os.close, theirs)
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        try:
            link.unlink(missing_ok=True)
            link.symlink_to(os.ttyname(theirs))
        except OSError as error:
            raise UserError(
                f"bus {bus.name}: cannot make {link} ({error.strerror}); give serial_port a path that you may write"
            ) from None
        stack.callback(link.unlink, missing_ok=True)
        served = [ours]  # a late reply must not go to whoever has the descriptor next
        stack.callback(served.clear)

        def write(data: bytes) -> None:
            with contextlib.suppress(BlockingIOError, IndexError):
                os.write(served[0], data)

        line = Line(responder, write)
        stack.callback(line.close)
        loop.add_reader(ours, lambda: line.hear(os.read(ours, READ_SIZE)))
        stack.callback(loop.remove_reader, ours)
        yield bus


def _links_to_a_pseudo_terminal(path: Path) -> bool:
    return path.is_symlink() and path.readlink().parent == Path("/dev/pts")


@contextlib.asynccontextmanager
async def on_serial_port(responder: Responder, bus: Bus) -> AsyncIterator[Bus]:
    """The bus's `serial_port` is the one at the devices' end of the cable."""
    try:
        link = await open_serial(bus, receive=lambda data: line.hear(data), lose=lambda _: None)
    except OSError as error:
        raise UserError(f"bus {bus.name}: cannot open {bus.where}: {error}") from None
    line = Line(responder, link.write)
    try:
        yield bus
    finally:
        line.close()
        link.abort()
