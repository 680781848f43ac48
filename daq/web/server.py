"""The web server. It has a thread and a loop of its own, so that no viewer can hold up a poll."""

import asyncio
import ipaddress
import logging
import os
import socket
import threading
from pathlib import Path
from typing import Any

from daq.model.errors import UserError
from daq.model.uplinks import Web
from daq.web.backend import Backend
from daq.web.tokens import checked_token

log = logging.getLogger(__name__)

DEFAULT = "127.0.0.1:8750"
MOST_CONNECTIONS = 500
HIGHEST_PORT = 65535
ANY_PORT = 0
LEAVE_CHECK = 0.1  # seconds between two looks at whether to stop
STOPPING_TIME = 1.5  # seconds

Address = tuple[Any, ...]  # as `socket` has it: the host and the port come first


def _resolve(listen: str) -> tuple[socket.AddressFamily, Address]:
    """IPv4 if the name has such an address."""
    host, _, port = listen.rpartition(":")
    is_port = port.isascii() and port.isdigit()
    if not (host and is_port and int(port) <= HIGHEST_PORT):
        raise UserError(f'--listen {listen}: write it like {DEFAULT}, or "off"')
    try:
        found = socket.getaddrinfo(host.strip("[]"), int(port), type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise UserError(f"--listen {listen}: this computer has no such name") from None
    for family, _, _, _, address in found:
        if family == socket.AF_INET:
            return family, address
    family, _, _, _, address = found[0]
    return family, address


def _claim(listen: str | None, family: socket.AddressFamily, address: Address) -> socket.socket:
    try:
        return socket.create_server(address, family=family)
    except OSError as error:
        if listen:
            raise UserError(f"--listen {listen}: {os.strerror(error.errno or 0)}; name another address") from None
        log.warning("%s is taken, so the page is on another port", DEFAULT)  # no reason to lose a test
        return socket.create_server((address[0], ANY_PORT))


class WebServer:
    """The constructor claims the address, and raises UserError if it may not or cannot."""

    def __init__(self, listen: str | None, settings: Web, folder: Path) -> None:
        family, address = _resolve(listen or DEFAULT)
        self._settings = settings
        self._local = ipaddress.ip_address(address[0]).is_loopback
        self._token = checked_token(settings, folder, listen, local=self._local)
        self._socket = _claim(listen, family, address)
        self._name = (listen or DEFAULT).rpartition(":")[0]
        self._leave = threading.Event()
        self._thread: threading.Thread | None = None
        self._backend: Backend | None = None

    @property
    def url(self) -> str:
        host, port = self._socket.getsockname()[:2]
        if ipaddress.ip_address(host).is_unspecified:
            return f"http://{socket.gethostname()}:{port}/"
        return f"http://{self._name}:{port}/"

    def start(self, backend: Backend) -> None:
        self._backend = backend
        self._thread = threading.Thread(target=self._run, args=[backend], name="web", daemon=True)
        self._thread.start()

    def _run(self, backend: Backend) -> None:
        import uvicorn  # with FastAPI, most of a second that the first poll need not wait for

        from daq.web.app import make_app
        from daq.web.guard import Guard

        names = {self._name, *self._settings.hosts}
        if not self._local:
            names.add(socket.gethostname())
        app = Guard(make_app(backend, self._leave), names, self._token, self._settings.protect_viewing)
        config = uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            limit_concurrency=MOST_CONNECTIONS,
        )
        server = uvicorn.Server(config)

        async def serve() -> None:
            serving = asyncio.create_task(server.serve([self._socket]))
            while not self._leave.is_set():
                await asyncio.sleep(LEAVE_CHECK)
            server.should_exit = True
            await serving

        asyncio.run(serve())

    def stop(self) -> None:
        """A viewer that has stalled is not waited for."""
        self._leave.set()
        if self._thread:
            self._thread.join(STOPPING_TIME)
        else:
            self._socket.close()
        if self._backend:
            self._backend.close()
