"""Readiness and the watchdog of systemd. Its protocol is one datagram, and does nothing without systemd."""

import asyncio
import contextlib
import os
import socket
from collections.abc import Callable

MICROSECONDS_IN_SECOND = 1e6
FEEDS_IN_PERIOD = 4


def notify(message: str) -> None:
    address = os.environ.get("NOTIFY_SOCKET")
    if not address:
        return
    if address.startswith("@"):  # an abstract socket
        address = "\0" + address.removeprefix("@")
    with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as to_systemd:
        to_systemd.setblocking(False)
        to_systemd.sendto(message.encode(), address)


async def feed_watchdog(working: Callable[[], bool]) -> None:
    """For ever, whenever the daemon is `working`. It returns at once if there is no watchdog."""
    microseconds = os.environ.get("WATCHDOG_USEC", "")
    if not microseconds.isdigit():
        return
    while True:
        if working():
            notify("WATCHDOG=1")
        period = int(microseconds) / MICROSECONDS_IN_SECOND
        await asyncio.sleep(period / FEEDS_IN_PERIOD)
