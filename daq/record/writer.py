"""Appending to a record. What the writer has committed survives a power cut.

A record has one read-write connection, and every thread writes through its `transaction`: SQLite up to 3.51.2 can lose
commits when two connections write and checkpoint at once.
"""

import contextlib
import sqlite3
import threading
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import astuple
from pathlib import Path
from typing import assert_never

from daq import __version__
from daq.model.errors import UserError
from daq.model.loading import Source
from daq.model.readings import Column, joined
from daq.model.text import say, to_json
from daq.record import schema
from daq.record.claiming import claim
from daq.record.database import Damaged
from daq.record.entries import Batch, Entry, Logged, Revision, Session, Taken, Test
from daq.record.faults import Unwritable, lies_in_entry, remedy_for
from daq.record.opening import Access, connect
from daq.record.packing import pack
from daq.record.reader import Record, check_batch
from daq.record.storable import dumps, readable, readable_event, readable_note

FULL_CHECK_BYTES = 64 * 1024 * 1024  # a larger record is left to `verify`, or the first poll would wait for minutes
CLOSING_WAIT = 5.0  # seconds, for another thread's commit


class Closed(Exception):
    """The record has been given up, and may be another process's by now."""


def _create(path: Path) -> None:
    """Built aside and renamed, so that a crash leaves no half-made record."""
    draft = path.with_name(path.name + "-new")
    draft.unlink(missing_ok=True)
    try:
        with contextlib.closing(connect(draft, "mode=rwc")) as db:
            schema.migrate(db, schema.MIGRATIONS)
            db.execute("PRAGMA journal_mode = WAL")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _check(path: Path) -> None:
    """Raises Damaged."""
    is_small = path.stat().st_size < FULL_CHECK_BYTES
    with Record(path) as record:
        if is_small:
            _run_check(record, "quick_check")
            for number, crc32, data in record.rows("SELECT id, crc32, data FROM batches"):
                check_batch(path, number, crc32, data)
        else:
            for table in ("tests", "runs", "files"):
                _run_check(record, f"quick_check({table})")


def _run_check(record: Record, pragma: str) -> None:
    found = record.scalar(f"PRAGMA {pragma}")
    if found != "ok":
        raise Damaged(record.path, found.splitlines()[-1])


def _is_empty(path: Path) -> bool:
    return not path.exists() or path.stat().st_size == 0


class Writer(Record):
    """The only one of its record, among all processes, until it is closed. Raises UserError if it cannot be that."""

    def __init__(self, path: Path, create: bool = True) -> None:
        self._layout_ids: dict[str, tuple[object, int]] = {}
        self._session: int | None = None
        self._turn = threading.Lock()
        self._closed = False
        real = path.resolve()
        try:
            if not real.parent.is_dir() or real.is_dir():
                raise UserError(f"{path}: a record is a file in a folder that exists")
            if not (create and _is_empty(real)):
                Record(path).close()  # before a lock file is left beside something else
            with claim(path) as claimed:
                if create and _is_empty(real):
                    _create(real)
                _check(path)
                super().__init__(path)
                self._claim = claimed.pop_all()
        except (OSError, sqlite3.OperationalError) as error:
            raise UserError(f"{path}: cannot be written: {getattr(error, 'strerror', error)}") from None

    def _open(self) -> Access:
        db = connect(self.path, "mode=rw")
        try:
            db.executescript(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 8000000"
            )
            schema.migrate(db, schema.MIGRATIONS)
        except BaseException:
            db.close()
            raise
        return Access(db)

    def close(self) -> None:
        """A commit that hangs on the disk keeps the connection, and the lock file, until the process ends."""
        self._closed = True
        if not self._turn.acquire(timeout=CLOSING_WAIT):
            return
        try:
            super().close()
            self._claim.close()
        finally:
            self._turn.release()

    def next_test(self) -> int:
        return int(self.scalar("SELECT coalesce(max(id), 0) + 1 FROM tests"))

    def last_session(self) -> tuple[float, float] | None:
        """How far the daemon's clock had come, and its offset from UTC."""
        found = self.rows("SELECT reached, utc_offset FROM sessions ORDER BY id DESC LIMIT 1")
        if not found:
            return None
        reached, utc_offset = found[0]
        return reached, utc_offset

    @contextlib.contextmanager
    def transaction(self) -> Iterator[None]:
        """One thread's at a time. It may wait for the disk, so it is never for the polling loop."""
        with self._turn:
            if self._closed:
                raise Closed(self.path)
            self.db.execute("BEGIN IMMEDIATE")
            try:
                yield
                self.db.execute("COMMIT")
            except BaseException:
                self._layout_ids.clear()
                self.db.rollback()
                raise

    def store(self, entries: Iterable[Entry]) -> None:
        """For a command, which cannot wait for the disk to recover as the daemon does."""
        try:
            self.append(entries)
        except sqlite3.DatabaseError as error:
            remedy = say(remedy_for(error))
            raise UserError(f"{self.path}: cannot be written, and is unchanged: {error}. {remedy}") from None
        except Unwritable as error:
            raise UserError(
                f"{self.path}: is unchanged, because this holds a value that no record can ({error}); "
                "the disk is not at fault, so look for an absurd number or time in what you gave"
            ) from None

    def append(self, entries: Iterable[Entry]) -> None:
        """All of them, or none. Raises Unwritable where the fault is one entry's."""
        with self.transaction():
            for entry in entries:
                try:
                    self._append(entry)
                except Exception as error:
                    if lies_in_entry(error):
                        raise Unwritable(entry, error) from error
                    raise

    def _append(self, entry: Entry) -> None:
        match entry:
            case Batch():
                self._batch(entry)
            case Logged():
                self._event(readable_event(entry))
            case Taken():
                self._run(entry)
            case Source():
                self.db.execute("INSERT OR IGNORE INTO files VALUES (?, ?)", (entry.sha256, entry.data))
            case Test():
                *stored, _last_offset = astuple(entry)  # which is read from its events
                self._insert("tests", *stored)
            case Revision(test, number, utc, by, note, version, files):
                note_json = dumps(to_json(readable_note(note)))
                self._insert("revisions", test, number, utc, by, note_json, version, dumps(files))
            case Session(start, utc_offset, files):
                self._session = self._insert("sessions", None, start, start, utc_offset, __version__, dumps(files))
            case _:
                assert_never(entry)

    def _insert(self, table: str, *values: object) -> int:
        """Returns the row's id, which SQLite chooses where None is given for it."""
        row: list[object] = []
        for value in values:
            if isinstance(value, str):
                row.append(readable(value))
            else:
                row.append(value)
        placeholders = ", ".join("?" * len(row))
        cursor = self.db.execute(f"INSERT INTO {table} VALUES ({placeholders})", row)
        return cursor.lastrowid or 0

    def _layout(self, columns: tuple[Column, ...]) -> int:
        first_channel = columns[0].channel
        if first_channel in self._layout_ids:
            known_columns, known_number = self._layout_ids[first_channel]
            if known_columns is columns:
                return known_number
        text = dumps(columns)
        self.db.execute("INSERT OR IGNORE INTO layouts (columns) VALUES (?)", (text,))
        number: int = self.scalar("SELECT id FROM layouts WHERE columns = ?", text)
        self._layout_ids[first_channel] = (columns, number)
        return number

    def _batch(self, batch: Batch) -> None:
        blocks = joined(batch.blocks)
        if blocks:
            data = b"".join([pack(self._layout(block.columns), block) for block in blocks])
            first = float(min(block.times[0] for block in blocks))
            crc32 = zlib.crc32(data)
            self._insert(
                "batches", None, batch.test, first, batch.until, batch.utc_offset, batch.simulated, crc32, data
            )
        if batch.test:
            update = "UPDATE tests SET reached = ?, simulated = max(simulated, ?) WHERE id = ?"
            self.db.execute(update, (batch.until, batch.simulated, batch.test))
        if self._session:
            update = "UPDATE sessions SET reached = ?, utc_offset = ? WHERE id = ?"
            self.db.execute(update, (batch.until, batch.utc_offset, self._session))

    def _event(self, logged: Logged) -> None:
        test, utc_offset, event = logged
        note = dumps(to_json(event.note))
        self._insert("events", None, test, event.time, utc_offset, event.kind, event.by, note, dumps(event.data))
        if event.kind == "end":
            self.db.execute("UPDATE tests SET state = ? WHERE id = ?", (event.data["state"], test))

    def _run(self, taken: Taken) -> None:
        test, run = taken
        supersedes = self._standing_point(test, run.number)
        self._insert("runs", None, test, run.number, run.start, run.end, run.is_point, supersedes, dumps(run.to_json()))

    def _standing_point(self, test: int, number: int) -> int | None:
        """The row of that run's latest revision, if there is one and it is a point."""
        query = "SELECT id, is_point FROM runs WHERE test = ? AND number = ? ORDER BY id DESC LIMIT 1"
        for row_id, is_point in self.rows(query, test, number):
            if is_point:
                return int(row_id)
        return None
