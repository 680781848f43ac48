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
CONFIRMATIONS = ("ok", "ок")  # the second is in Cyrillic
ENTER = "\r\n"
BACKSPACE = "\b\x7f"
MOST_KEPT = 200  # characters of a line, before the newest
STDIN = 0  # its file descriptor
READ_SIZE = 1024  # bytes


class Keyboard:
    """Listens within its `with` block, if there is anything to type."""

    def __init__(self, daemon: Daemon, observer: str | None) -> None:
        self._daemon = daemon
        self._observer = observer or login_name()
        self._manual = [name for name, channel in daemon.setup.station.channels.items() if channel.manual]
        program = daemon.setup.program
        has_settings = program is not None and any(step.settings or step.dry for step in program.steps)
        self._listening = bool(self._manual) or has_settings
        self._typed = ""
        self._restore = contextlib.ExitStack()

    @property
    def line(self) -> str:
        """For the live screen, which would wipe out the terminal's own echo."""
        if self._listening and "confirm" in self._daemon.commands.possible():
            return f"Type ok when it is set: {self._typed}"
        if self._manual:
            return f"Type a channel ({', '.join(self._manual)}) and its reading: {self._typed}"
        return ""

    def __enter__(self) -> Self:
        if not self._listening or sys.stdin is None:
            return self
        if sys.platform != "win32" and sys.stdin.isatty():
            import termios
            import tty

            with contextlib.suppress(OSError):
                if os.tcgetpgrp(STDIN) != os.getpgrp():  # reading would suspend a background job
                    return self
            if sys.stdout.isatty():
                usual_mode = termios.tcgetattr(STDIN)
                self._restore.callback(termios.tcsetattr, STDIN, termios.TCSANOW, usual_mode)
                tty.setcbreak(STDIN)
        threading.Thread(target=self._listen, args=[asyncio.get_running_loop()], daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._listening = False
        self._restore.close()

    def _listen(self, loop: asyncio.AbstractEventLoop) -> None:
        decoder_class = codecs.getincrementaldecoder(sys.stdin.encoding or "utf-8")
        decoder = decoder_class(errors="replace")
        with contextlib.suppress(OSError, RuntimeError):
            while data := os.read(STDIN, READ_SIZE):
                loop.call_soon_threadsafe(self._type, decoder.decode(data))

    def _type(self, text: str) -> None:
        if not self._listening:
            return
        for key in text:
            if key in ENTER:
                line = self._typed
                self._typed = ""
                if line.strip():
                    self._enter(line)
            elif key in BACKSPACE:
                self._typed = self._typed[:-1]
            elif key.isprintable():
                self._typed = self._typed[-MOST_KEPT:] + key

    def _enter(self, line: str) -> None:
        try:
            self._daemon.commands.carry_out(self._command_of(line))
        except ValueError:
            log.warning('"%s" was not entered; type it like "%s"', line, self._example(), extra=MISTYPED)
        except Refused as refused:
            log.warning('"%s" was not entered: %s', line, say(refused.note), extra=MISTYPED)

    def _command_of(self, line: str) -> Command:
        """Raises ValueError. A station's only manual channel need not be named."""
        if line.strip().lower() in CONFIRMATIONS:
            return Command(command="confirm", by=self._observer)
        channel, _, number = line.replace("=", " ").strip().rpartition(" ")
        value = float(number.replace(",", "."))
        channel = channel.strip()
        if not channel and len(self._manual) == 1:
            channel = self._manual[0]
        return Command(command="reading", channel=channel, value=value, by=self._observer)

    def _example(self) -> str:
        if self._manual:
            return f"{self._manual[0]} 12.5"
        return "ok"
