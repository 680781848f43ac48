"""A serial port, with the RTS line that turns some RS-485 adapters round."""

import asyncio
import contextlib
import errno
import os
import queue
import re
import threading
import time
from pathlib import Path

import serial
from serial.rs485 import RS485Settings

from drivers.base import Bus
from drivers.link import Link, Lose, PortBusy, Receive

USB_LATENCY = 0.016  # FTDI's adapters, as they come, hold a short reply back for so long
BUILT_IN_PORT = re.compile(r"tty(S|AMA|mxc|O|THS|SC|RS485-?|MOD)\d+")
PORTS_IN_SYSFS = Path("/sys/class/tty")
READ_TIMEOUT = 0.2  # seconds, after which the reading thread looks whether it is still wanted
THREAD_END_TIMEOUT = 0.5


def is_pseudo_terminal(port: str) -> bool:
    return os.path.realpath(port).startswith("/dev/pts/")


def latency_of(port: str) -> float:
    """What the adapter adds to each reply. A port that this computer cannot tell of is taken for a usual USB one."""
    name = Path(os.path.realpath(port)).name
    if is_pseudo_terminal(port) or BUILT_IN_PORT.fullmatch(name):
        return 0.0
    with contextlib.suppress(OSError, ValueError):
        milliseconds = int((PORTS_IN_SYSFS / name / "device/latency_timer").read_text())
        return milliseconds / 1000
    if os.path.exists(PORTS_IN_SYSFS / name):  # noqa: PTH110 - it never raises
        return 0.0
    return USB_LATENCY


class _Serial:
    """Read by a thread, since Windows cannot wait for a serial port in an event loop."""

    def __init__(self, port: serial.Serial, receive: Receive, lose: Lose) -> None:
        self.local = is_pseudo_terminal(str(port.port))
        self._port = port
        self._receive = receive
        self._lose = lose
        self._loop = asyncio.get_running_loop()
        self._aborted = False
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self) -> None:
        try:
            while not self._aborted:
                first_byte = self._port.read(1)
                if first_byte:
                    rest = self._port.read(self._port.in_waiting)
                    self._loop.call_soon_threadsafe(self._receive, first_byte + rest)
        except OSError as error:
            self._report(error)
        except RuntimeError:  # the loop has closed
            return

    def _report(self, error: Exception) -> None:
        if not self._aborted:
            with contextlib.suppress(RuntimeError):  # the loop has closed
                self._loop.call_soon_threadsafe(self._lose, f"the port has gone ({error})")

    def write(self, data: bytes) -> None:
        """Into the system's buffer, with no wait and so no time-out for a stalled process to run into."""
        taken: int | None
        if os.name == "posix":  # where pyserial spins for ever on a full buffer
            try:
                taken = os.write(self._port.fileno(), data)
            except BlockingIOError:
                taken = 0
        else:
            taken = self._port.write(data)
        if taken != len(data):
            raise OSError("the port sends nothing, and its buffer is full")

    def abort(self) -> None:
        self._aborted = True
        with contextlib.suppress(OSError):
            self._port.cancel_read()
            self._reader.join(THREAD_END_TIMEOUT)
            self._port.close()


class _TurnedByThread(_Serial):
    """For a port whose system driver cannot switch RTS by itself."""

    def __init__(self, port: serial.Serial, bus: Bus, receive: Receive, lose: Lose) -> None:
        super().__init__(port, receive, lose)
        self._bus = bus
        self._requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._sender = threading.Thread(target=self._send, daemon=True)
        self._sender.start()

    def write(self, data: bytes) -> None:
        self._requests.put(data)

    def _send(self) -> None:
        sending = self._bus.rts == "high"
        try:
            while True:
                data = self._requests.get()
                if not data or self._aborted:
                    return
                self._port.rts = sending
                try:
                    sent = time.monotonic() + (len(data) + 1) * self._bus.character_time
                    super().write(data)
                    self._port.flush()
                    time.sleep(max(sent - time.monotonic(), 0))  # `flush` does not see a USB adapter's own buffer
                finally:
                    self._port.rts = not sending  # or it would jam the line
        except Exception as error:  # termios.error is not an OSError
            self._report(error)

    def abort(self) -> None:
        self._aborted = True
        self._requests.put(b"")
        self._sender.join(THREAD_END_TIMEOUT)
        super().abort()


def _open(bus: Bus) -> serial.Serial:
    """Raises OSError with advice, or PortBusy."""
    try:
        port = serial.Serial(
            port=None,  # or it would open before RTS is set
            baudrate=bus.baud,
            bytesize=bus.data_bits,
            parity=bus.parity,
            stopbits=bus.stop_bits,
            timeout=READ_TIMEOUT,
            write_timeout=0,
            exclusive=True,
        )
        port.port = bus.serial_port
        if bus.rts:
            port.rts = bus.rts == "low"  # listening
        port.open()
    except serial.SerialException as error:
        if error.errno in (errno.EAGAIN, errno.EBUSY):
            raise PortBusy("another program is using the port") from None
        advice = {
            errno.ENOENT: "no such port; `pumpdaq ports` lists them",
            errno.EACCES: "permission denied; add the user to the dialout group",
        }
        raise OSError(advice.get(error.errno or 0, str(error))) from None
    except Exception as error:  # termios.error is not an OSError, and exists only on POSIX
        raise OSError(f"the port refuses {bus.baud} {bus.data_bits}{bus.parity}{bus.stop_bits}: {error}") from None
    return port


def _needs_turning(port: serial.Serial, bus: Bus) -> bool:
    """Hands RTS to the system's driver, whose timing is exact, where that can be done. Raises OSError."""
    if not bus.rts:
        return False
    sending = bus.rts == "high"
    with contextlib.suppress(ValueError, NotImplementedError, OSError):
        port.rs485_mode = RS485Settings(rts_level_for_tx=sending, rts_level_for_rx=not sending)
        return False
    try:
        port.rs485_mode = None
        port.rts = not sending
    except OSError:
        if is_pseudo_terminal(str(port.port)):  # the simulator's, which has no direction
            return False
        port.close()
        raise OSError("the port has no RTS line to switch; take `rts` out") from None
    return True


async def open_serial(bus: Bus, receive: Receive, lose: Lose) -> Link:
    port = await asyncio.to_thread(_open, bus)
    if await asyncio.to_thread(_needs_turning, port, bus):
        return _TurnedByThread(port, bus, receive, lose)
    return _Serial(port, receive, lose)
