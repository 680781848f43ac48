"""Becoming a record's one writer, also where another user has left files beside it."""

import contextlib
import os
import shlex
import sys
from pathlib import Path

from filelock import FileLock, Timeout

from daq.model.errors import UserError
from daq.record.locks import alone_with
from daq.record.opening import beside, may_write


def _bars_writing(file: Path) -> bool:
    return file.exists() and not os.access(file, os.R_OK | os.W_OK)


def _take_over(*files: Path) -> str:
    if sys.platform == "win32":
        return "give yourself full control of it in its properties, and clear its read-only mark"
    names = " ".join(shlex.quote(str(file)) for file in files)
    return f"make it yours: sudo chown {os.geteuid()} {names} && chmod u+rw {names}"


def claim(path: Path) -> contextlib.ExitStack:
    """Closing the result gives the record up. Raises UserError or OSError."""
    if path.exists() and not may_write(path):  # before a lock file is left that the owner could not use
        raise UserError(
            f"{path}: cannot be written: it or its folder is read-only for you; run this as its owner, or on a copy"
        )
    with contextlib.ExitStack() as stack:
        try:
            _lock(beside(path, "-lock"), stack)
        except (Timeout, BlockingIOError):
            raise UserError(
                f"{path}: another pumpdaq is writing to this record; stop it, or use another record"
            ) from None
        if path.exists():
            _clear_side_files(path)
        return stack.pop_all()


def _lock(file: Path, stack: contextlib.ExitStack) -> None:
    if not _bars_writing(file):
        stack.enter_context(FileLock(file, thread_local=False).acquire(timeout=0))
    elif sys.platform != "win32" and os.access(file, os.R_OK):
        import fcntl

        # The lock that FileLock takes, which needs no right to write.
        opened = stack.enter_context(file.open("rb"))
        fcntl.flock(opened, fcntl.LOCK_EX | fcntl.LOCK_NB)
    else:
        raise UserError(f"{file}: you may not use this file, so the record cannot be written; {_take_over(file)}")


def _clear_side_files(path: Path) -> None:
    """A -shm file and an empty -wal file hold no data, and can go when nobody has the record open."""
    wal = beside(path, "-wal")
    shm = beside(path, "-shm")
    barring = [file for file in (wal, shm) if _bars_writing(file)]
    if not barring:
        return
    trouble = f"{barring[0]}: you may not write this file, so the record cannot be written"
    with alone_with(path) as alone:
        if wal in barring and wal.stat().st_size:
            raise UserError(f"{trouble}. Do not delete it, since it holds data; {_take_over(*barring)}")
        if not alone:
            raise UserError(f"{trouble}. Another program has the record open; close that, and try again")
        try:
            for file in barring:
                file.unlink()
        except OSError:
            raise UserError(f"{trouble}; {_take_over(*barring)}") from None
