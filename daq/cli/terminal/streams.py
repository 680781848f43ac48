"""Standard output and standard error, through which no control character passes but the newline."""

import sys
from typing import Any, TextIO

from daq.model.printable import visible


class GuardedStream:
    def __init__(self, stream: TextIO) -> None:
        self.unguarded = stream

    def write(self, text: str) -> int:
        self.unguarded.write(visible(text))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        if name in ("buffer", "writelines"):  # ways round the guard; typer takes the first if it finds it
            raise AttributeError(name)
        return getattr(self.unguarded, name)


def guard_streams() -> None:
    """For the rest of the process, so that even a traceback is covered."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None or isinstance(stream, GuardedStream):
            continue
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
        setattr(sys, name, GuardedStream(stream))
