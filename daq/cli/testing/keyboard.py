"""What is typed at the terminal, or piped in: a channel's name and its value on a line, or "ok" to confirm settings."""

import asyncio
import codecs
import contextlib
import logging
import os
import sys
import threading
from typing import Self

from daq.cli.process import login_name
from daq.model.command import Command
from daq.model.text import Refused, say
from daq.service.daemon import Daemon

log = logging.getLogger(__name__)


MISTYPED = {"event": "mistyped"}  # so that the log never leaves one out


class Keyboard:
    def __init__(self, daemon: Daemon, observer: str | None) -> None:
        self._daemon, self._observer = daemon, observer or login_name()
        self._manual = [name for name, channel in daemon.setup.station.channels.items() if channel.manual]
        program = daemon.setup.program
        self._listening = bool(self._manual or (program and any(step.settings or step.dry for step in program.steps)))
        self._typed = ""
        self._restore = contextlib.ExitStack()

    @property
    def line(self) -> str:
        """For the live screen, which would wipe out the terminal's own echo."""
        if self._listening and "confirm" in self._daemon.commands.possible():
            return f"Type ok when it is set: {self._typed}"
        return f"Type a channel ({', '.join(self._manual)}) and its reading: {self._typed}" if self._manual else ""

    def __enter__(self) -> Self:
        if not self._listening or sys.stdin is None:
            return self
        if sys.platform != "win32" and sys.stdin.isatty():
            import termios
            import tty

            with contextlib.suppress(OSError):
                if os.tcgetpgrp(0) != os.getpgrp():  # reading would suspend a background job
                    return self
            if sys.stdout.isatty():
                self._restore.callback(termios.tcsetattr, 0, termios.TCSANOW, termios.tcgetattr(0))
                tty.setcbreak(0)
        threading.Thread(target=self._listen, args=[asyncio.get_running_loop()], daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._listening = False
        self._restore.close()

    def _listen(self, loop: asyncio.AbstractEventLoop) -> None:
        decode = codecs.getincrementaldecoder(sys.stdin.encoding or "utf-8")("replace").decode
        with contextlib.suppress(OSError, RuntimeError):
            while data := os.read(0, 1024):
                loop.call_soon_threadsafe(self._type, decode(data))

    def _type(self, text: str) -> None:
        for key in text if self._listening else "":
            if key in "\r\n":
                line, self._typed = self._typed, ""
                if line.strip():
                    self._enter(line)
            elif key in "\b\x7f":
                self._typed = self._typed[:-1]
            elif key.isprintable():
                self._typed = self._typed[-200:] + key

    def _enter(self, line: str) -> None:
        channel, _, value = line.replace("=", " ").strip().rpartition(" ")
        try:
            if line.strip().lower() in ("ok", "ок"):
                return self._daemon.commands.carry_out(Command(command="confirm", by=self._observer))
            reading = float(value.replace(",", "."))
            channel = channel.strip() or (self._manual[0] if len(self._manual) == 1 else "")
            self._daemon.commands.carry_out(
                Command(command="reading", channel=channel, value=reading, by=self._observer)
            )
        except ValueError:
            log.warning(
                '"%s" was not entered; type it like "%s"',
                line,
                f"{self._manual[0]} 12.5" if self._manual else "ok",
                extra=MISTYPED,
            )
        except Refused as refused:
            log.warning('"%s" was not entered: %s', line, say(refused.note), extra=MISTYPED)
