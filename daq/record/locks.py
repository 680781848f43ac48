"""The locks on a record's file that SQLite's own connections take, for those who must act outside a connection.

The bytes are those of the lock-byte page in SQLite's file format. Where there are no POSIX locks, none is taken.
"""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

PENDING_BYTE = 0x4000_0000
SHARED_FIRST = PENDING_BYTE + 2
SHARED_SIZE = 510
ALL_LOCK_BYTES = SHARED_FIRST + SHARED_SIZE - PENDING_BYTE
WAIT = 10.0  # seconds, for a writer that is closing the record
PAUSE = 0.01  # seconds between two tries


@dataclass
class _OpenFile:
    users: int = 0
    descriptor: int | None = None


_files: dict[tuple[int, int], _OpenFile] = {}  # by device and inode
_files_guard = threading.Lock()


def _try_lock(descriptor: int, first: int, size: int, exclusive: bool) -> bool:
    if sys.platform == "win32":
        return True
    import fcntl

    mode = fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH
    try:
        fcntl.lockf(descriptor, fcntl.LOCK_NB | mode, size, first)
    except (BlockingIOError, PermissionError):
        return False
    return True


class FileUse:
    """Held by whoever has the record open.

    Closing any descriptor of a file drops all the locks that the process has on it, SQLite's too. So there is one
    descriptor a record, which is closed after the last connection.
    """

    def __init__(self, path: Path) -> None:
        status = path.stat()
        self._path = path
        self._key = (status.st_dev, status.st_ino)
        self._released = False
        with _files_guard:
            self._file = _files.setdefault(self._key, _OpenFile())
            self._file.users += 1

    def keep_side_files(self) -> None:
        """Takes a reader's lock, under which no writer can delete the -wal and -shm files."""
        with _files_guard:
            if self._file.descriptor is None:
                self._file.descriptor = os.open(self._path, os.O_RDONLY)
            descriptor = self._file.descriptor
        deadline = time.monotonic() + WAIT
        with contextlib.suppress(OSError):  # a file system with no locks has no writer either
            while not _try_lock(descriptor, SHARED_FIRST, SHARED_SIZE, exclusive=False) and time.monotonic() < deadline:
                time.sleep(PAUSE)

    def release(self) -> None:
        with _files_guard:
            if self._released:
                return
            self._released = True
            self._file.users -= 1
            if self._file.users:
                return
            del _files[self._key]
            if self._file.descriptor is not None:
                os.close(self._file.descriptor)


@contextlib.contextmanager
def alone_with(path: Path) -> Iterator[bool]:
    """Whether nobody has the record open. If so, nobody can open it until the block ends."""
    status = path.stat()
    with _files_guard:
        if (status.st_dev, status.st_ino) in _files:
            yield False
            return
        with path.open("r+b") as file:
            yield _try_lock(file.fileno(), PENDING_BYTE, ALL_LOCK_BYTES, exclusive=True)
