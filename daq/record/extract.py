"""One test as a record of its own."""

import contextlib
import sqlite3
from pathlib import Path

from daq.record import schema
from daq.record.opening import connect
from daq.record.reader import Record


def extract(record: Record, number: int | None, path: Path) -> int:
    """From one moment of the record, though a daemon goes on writing. The test keeps its number, which is returned."""
    try:
        return record.at_one_moment(lambda: _copy_test(record, number, path))
    except sqlite3.DatabaseError as error:
        raise OSError(str(error)) from None


def _copy_test(record: Record, number: int | None, path: Path) -> int:
    test = record.test(number).id
    path.write_bytes(b"")  # of an earlier attempt
    with contextlib.closing(connect(path, "mode=rwc")) as copy:
        schema.migrate(copy, schema.MIGRATIONS)
        copy.execute("BEGIN")
        for revision in record.revisions(test):
            for source in record.sources(revision.files).values():
                copy.execute("INSERT OR IGNORE INTO files VALUES (?, ?)", (source.sha256, source.data))
        _copy_rows(record, copy, "tests", where=f"id = {test}")
        _copy_rows(record, copy, "layouts", where="true")
        for table in ("revisions", "batches", "events", "runs"):
            _copy_rows(record, copy, table, where=f"test = {test}")
        copy.execute("COMMIT")
    return test


def _copy_rows(record: Record, copy: sqlite3.Connection, table: str, where: str) -> None:
    rows = record.db.execute(f"SELECT * FROM {table} WHERE {where}")
    placeholders = ", ".join("?" * len(rows.description))
    copy.executemany(f"INSERT INTO {table} VALUES ({placeholders})", rows)
