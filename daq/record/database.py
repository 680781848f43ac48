"""Querying a record's file, so that no answer is one that a writer has spoiled."""

import contextlib
import json
import sqlite3
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self, TypeVar

from daq.model.errors import UserError
from daq.record import schema
from daq.record.locks import FileUse
from daq.record.opening import Access, access_to, error_name

ATTEMPTS = 40  # at a read that a writer disturbs
PAUSE = 0.05  # seconds between them

Result = TypeVar("Result")


class Damaged(UserError):
    """A record with contents that cannot be right. Nothing tries to repair it."""

    def __init__(self, path: Path, detail: object) -> None:
        super().__init__(
            f"{path}: the record is damaged ({detail}) and has been left as it is; restore a copy, or use a new record"
        )


class NoRecord(UserError):
    """A file that is something else, perhaps another program's database."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path}: is not a pumpdaq record, and has been left as it is; name another file")


class KeepsChanging(UserError):
    """A writer has disturbed every attempt at a read."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path}: keeps changing while it is read; read it as its owner, or stop what writes to it")


class _DisturbedError(Exception):
    """Ends a read of several queries early."""


class Database:
    """A record's file, open for queries. One of an older format is read as if it had today's. Raises UserError."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            if not path.is_file():
                raise UserError(f"{path}: there is no such record")
            self._use = FileUse(path)
        except OSError as error:
            raise UserError(f"{path}: cannot be opened: {error.strerror}") from None
        try:
            self._access = self._open()
        except BaseException:
            self._use.release()
            raise

    @property
    def db(self) -> sqlite3.Connection:
        """Read through `rows`, or within `at_one_moment`."""
        return self._access.db

    def _open(self) -> Access:
        try:
            for attempt in range(ATTEMPTS):
                access = access_to(self.path, self._use, last_resort=attempt >= ATTEMPTS // 2)
                checked = self._checked(access)
                if checked:
                    return checked
                time.sleep(PAUSE)
        except OSError as error:
            raise UserError(f"{self.path}: cannot be opened: {error.strerror}") from None
        except sqlite3.OperationalError as error:
            raise UserError(f"{self.path}: cannot be opened: {error}") from None
        except sqlite3.DatabaseError as error:
            if error_name(error) == "SQLITE_NOTADB":
                raise NoRecord(self.path) from None
            raise Damaged(self.path, error) from None
        raise KeepsChanging(self.path)

    def _checked(self, access: Access) -> Access | None:
        """None if a writer has disturbed the check. An access that is not returned is closed."""
        with contextlib.ExitStack() as stack:
            stack.callback(access.close)
            try:
                checked = access
                if self._is_older(access.db):
                    checked = Access(self._migrated_copy(access.db))
            except Exception as error:
                if access.is_disturbed(error):
                    return None
                raise
            if access.is_disturbed():
                checked.close()
                return None
            if checked is access:
                stack.pop_all()
            return checked

    def _is_older(self, db: sqlite3.Connection) -> bool:
        """Than this release's format. Raises UserError for what it cannot read at all."""
        (application_id,) = db.execute("PRAGMA application_id").fetchone()
        version = schema.version_of(db)
        db.execute("SELECT count(*) FROM sqlite_master").fetchall()
        if application_id != schema.APPLICATION_ID:
            raise NoRecord(self.path)
        if version > len(schema.MIGRATIONS):
            raise UserError(f"{self.path}: has format {version}, newer than this pumpdaq reads; upgrade pumpdaq")
        return version < len(schema.MIGRATIONS)

    def _migrated_copy(self, db: sqlite3.Connection) -> sqlite3.Connection:
        """A temporary one: reading never changes the file."""
        copy = sqlite3.connect("", isolation_level=None, check_same_thread=False)
        db.backup(copy)
        try:
            schema.migrate(copy, schema.MIGRATIONS)
        except sqlite3.Error as error:
            copy.close()
            raise UserError(
                f"{self.path}: cannot be brought to this release's format, and is unchanged: {error}"
            ) from None
        return copy

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._access.close()
        self._use.release()

    def at_one_moment(self, work: Callable[[], Result]) -> Result:
        """All that `work` reads is of one moment, though a daemon goes on writing. It may be called more than once."""

        def in_transaction() -> Result:
            self.db.execute("BEGIN")
            try:
                return work()
            finally:
                self.db.rollback()

        return self._undisturbed(in_transaction)

    def _undisturbed(self, read: Callable[[], Result]) -> Result:
        """A read that a starting writer may have spoiled is made again, whatever came of it."""
        for _ in range(ATTEMPTS):
            try:
                result = read()
                if not self._access.is_disturbed():
                    return result
            except _DisturbedError:
                pass
            except Exception as error:
                if not self._access.is_disturbed(error):
                    raise
            if self.db.in_transaction:
                raise _DisturbedError
            self._access.close()
            self._access = self._open()
        raise KeepsChanging(self.path)

    def rows(self, query: str, *args: object) -> list[Any]:
        """All of one moment. Raises Damaged."""
        try:
            return self._undisturbed(lambda: self.db.execute(query, args).fetchall())
        except sqlite3.DatabaseError as error:
            if error_name(error).startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")):
                raise Damaged(self.path, error) from None
            if isinstance(error, sqlite3.OperationalError) and not error_name(error):
                raise Damaged(self.path, "a text is garbled") from None
            raise

    def scalar(self, query: str, *args: object) -> Any:
        """The first value of the first row, of a query that always gives one."""
        return self.rows(query, *args)[0][0]

    def loads(self, text: str) -> Any:
        """Of JSON that is stored in the record. Raises Damaged."""
        try:
            return json.loads(text)
        except ValueError:
            raise Damaged(self.path, "an entry is garbled") from None
