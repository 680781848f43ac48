"""Connecting to a record for reading, in a way that suits who reads and what lies beside it.

SQLite makes a -wal and a -shm file even for a read-only connection. They are the reader's, so a visitor's would lock the
owner out, and on read-only media they cannot be made. A visitor therefore makes none.
"""

import contextlib
import os
import shutil
import sqlite3
import sys
import tempfile
from pathlib import Path, PurePath
from urllib.parse import quote_from_bytes

from daq.model.errors import UserError
from daq.record.locks import FileUse

SQLITE_START = b"SQLite format 3"
BUSY_WAIT = 10  # seconds, for another connection's lock
WAL_HEADER = 32  # bytes; a -wal file that is no longer holds no commit
# What a connection that may not write the -shm file meets while a writer is building it.
PASSING_ERRORS = ("SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_PROTOCOL", "SQLITE_BUSY_RECOVERY")


def uri_of(path: PurePath, query: str) -> str:
    r"""SQLite refuses a host's name in a URI, and decodes %HH in its path. So \\server\share goes whole in the path."""
    encoded = quote_from_bytes(os.fsencode(path))
    if encoded.startswith("/"):
        return f"file://{encoded}?{query}"
    return f"file:{encoded}?{query}"


def connect(path: Path, query: str) -> sqlite3.Connection:
    """`query` is that of an SQLite URI, like "mode=ro". Any thread may use it, and it begins no transaction by itself."""
    uri = uri_of(path.absolute(), query)
    return sqlite3.connect(uri, uri=True, timeout=BUSY_WAIT, isolation_level=None, check_same_thread=False)


def error_name(error: BaseException) -> str:
    """SQLite's name for it. Errors that Python's module raises by itself have none."""
    return getattr(error, "sqlite_errorname", None) or ""


def beside(path: Path, suffix: str) -> Path:
    """SQLite keeps its files beside the record itself, not beside a link to it."""
    real = path.resolve()
    return real.with_name(real.name + suffix)


def may_write(path: Path) -> bool:
    """Both the record and its folder, where SQLite makes files of its own."""
    return os.access(path, os.W_OK) and os.access(path.resolve().parent, os.W_OK)


def _is_own(path: Path) -> bool:
    if not may_write(path):
        return False
    return sys.platform == "win32" or path.stat().st_uid == os.geteuid()


def _has_commits(wal: Path) -> bool:
    try:
        return wal.stat().st_size > WAL_HEADER
    except FileNotFoundError:
        return False


def _stamp(*files: Path) -> list[tuple[int, ...] | None]:
    """Changes when one of the files does."""
    stamps: list[tuple[int, ...] | None] = []
    for file in files:
        try:
            status = file.stat()
            stamps.append((status.st_ino, status.st_size, status.st_mtime_ns))
        except FileNotFoundError:
            stamps.append(None)
    return stamps


class Access:
    """A connection, and what tells whether its answers can be trusted. This one is kept right by SQLite's locks."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self.db = db

    def is_disturbed(self, error: Exception | None = None) -> bool:
        """Whether a writer has spoiled the last read, which is then to be made again by a new access."""
        return False

    def close(self) -> None:
        self.db.close()


class _BesideWriter(Access):
    """Through the owner's -wal and -shm files, with SQLite's locks."""

    def __init__(self, path: Path) -> None:
        super().__init__(connect(path, "mode=ro&readonly_shm=1"))

    def is_disturbed(self, error: Exception | None = None) -> bool:
        return error is not None and error_name(error).startswith(PASSING_ERRORS)


class _AtRest(Access):
    """Of the main file alone, with no locks. It holds only until a writer comes."""

    def __init__(self, path: Path) -> None:
        self._path = path.resolve()
        self._wal = beside(path, "-wal")
        self._stamp = _stamp(self._path)
        super().__init__(connect(path, "mode=ro&immutable=1"))

    def is_disturbed(self, error: Exception | None = None) -> bool:
        return _has_commits(self._wal) or _stamp(self._path) != self._stamp


class _Copied(Access):
    """Of a temporary copy: SQLite reads a -wal file only with a -shm file, which it must be able to make."""

    def __init__(self, path: Path) -> None:
        real = path.resolve()
        wal = beside(path, "-wal")
        before = _stamp(real, wal)
        with contextlib.ExitStack() as stack:
            try:
                folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="pumpdaq-"))
                copy = Path(folder) / "record"
                shutil.copyfile(real, copy)
                shutil.copyfile(wal, beside(copy, "-wal"))
            except OSError as error:
                raise UserError(
                    f"{path}: must be read through a temporary copy, which cannot be made: {error.strerror or error}; "
                    f"copy it together with {wal.name} to a folder that you can write, and name that copy"
                ) from None
            self._torn = _stamp(real, wal) != before
            super().__init__(connect(copy, "mode=ro"))
            self._folder = stack.pop_all()

    def is_disturbed(self, error: Exception | None = None) -> bool:
        return self._torn

    def close(self) -> None:
        super().close()
        self._folder.close()


def _as_owner(path: Path) -> Access | None:
    """None where SQLite cannot make or use its files after all."""
    db = connect(path, "mode=ro")
    try:
        db.execute("PRAGMA user_version")
    except sqlite3.DatabaseError as error:  # any other is met again, and named, by the first read
        if error_name(error).startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_IOERR")):
            db.close()
            return None
    return Access(db)


def access_to(path: Path, use: FileUse, last_resort: bool = False) -> Access:
    """Raises UserError, OSError or sqlite3.Error."""
    if _is_own(path):
        access = _as_owner(path)
        if access:
            return access
    use.keep_side_files()
    wal = beside(path, "-wal")
    if not _has_commits(wal):
        return _AtRest(path)
    if not os.access(wal, os.R_OK):
        raise UserError(f"{wal}: holds the record's latest data, and you may not read it; ask its owner to allow that")
    if os.access(beside(path, "-shm"), os.R_OK) and not last_resort:
        return _BesideWriter(path)
    return _Copied(path)


def is_record(path: Path) -> bool:
    """Whether the file begins as one does. It need not be whole."""
    try:
        with path.open("rb") as file:
            return file.read(len(SQLITE_START)) == SQLITE_START
    except OSError:
        return False
