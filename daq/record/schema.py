"""The record's tables, and the way from each released version to the next."""

import sqlite3
from collections.abc import Sequence

APPLICATION_ID = 0x50444151  # "PDAQ"

# Entry n takes a record from version n to n + 1. A released entry never changes.
MIGRATIONS: Sequence[str] = (
    """
    CREATE TABLE files (sha256 TEXT PRIMARY KEY, data BLOB NOT NULL);
    CREATE TABLE tests (
        id INTEGER PRIMARY KEY, name TEXT NOT NULL, kind TEXT NOT NULL, station TEXT NOT NULL, subject TEXT NOT NULL,
        origin TEXT NOT NULL, simulated INTEGER NOT NULL, state TEXT NOT NULL,
        start REAL NOT NULL, reached REAL NOT NULL, utc_offset REAL NOT NULL
    );
    CREATE TABLE revisions (
        test INTEGER NOT NULL REFERENCES tests, number INTEGER NOT NULL, utc REAL NOT NULL, by TEXT NOT NULL,
        note TEXT NOT NULL, version TEXT NOT NULL, files TEXT NOT NULL, PRIMARY KEY (test, number)
    );
    CREATE TABLE layouts (id INTEGER PRIMARY KEY, columns TEXT NOT NULL UNIQUE);
    CREATE TABLE batches (
        id INTEGER PRIMARY KEY AUTOINCREMENT, test INTEGER REFERENCES tests, first REAL NOT NULL, until REAL NOT NULL,
        utc_offset REAL NOT NULL, simulated INTEGER NOT NULL, crc32 INTEGER NOT NULL, data BLOB NOT NULL
    );
    CREATE INDEX batches_by_time ON batches (test, until);
    CREATE TABLE events (
        id INTEGER PRIMARY KEY AUTOINCREMENT, test INTEGER REFERENCES tests, time REAL NOT NULL,
        utc_offset REAL NOT NULL, kind TEXT NOT NULL, by TEXT NOT NULL, note TEXT NOT NULL, data TEXT NOT NULL
    );
    CREATE INDEX events_by_test ON events (test);
    CREATE TABLE runs (
        id INTEGER PRIMARY KEY, test INTEGER NOT NULL REFERENCES tests, number INTEGER NOT NULL,
        start REAL NOT NULL, end REAL NOT NULL, is_point INTEGER NOT NULL, supersedes INTEGER REFERENCES runs,
        body TEXT NOT NULL
    );
    CREATE INDEX runs_by_test ON runs (test, number);
    CREATE TABLE sessions (
        id INTEGER PRIMARY KEY, start REAL NOT NULL, reached REAL NOT NULL, utc_offset REAL NOT NULL,
        version TEXT NOT NULL, files TEXT NOT NULL
    );
    CREATE TABLE cursors (uplink TEXT NOT NULL, stream TEXT NOT NULL, position INTEGER NOT NULL, PRIMARY KEY (uplink, stream));
    CREATE TABLE set_aside (
        uplink TEXT NOT NULL, stream TEXT NOT NULL, item INTEGER NOT NULL, reason TEXT NOT NULL,
        PRIMARY KEY (uplink, stream, item)
    );
    """,
)


def version_of(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def migrate(db: sqlite3.Connection, migrations: Sequence[str] = MIGRATIONS) -> None:
    """All the steps are one transaction, so a failure or a crash leaves the old version whole."""
    version = version_of(db)
    steps = migrations[version:]
    if not steps:
        return
    try:
        db.executescript(
            f"BEGIN IMMEDIATE; {';'.join(steps)};"
            f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {len(migrations)}; COMMIT"
        )
    finally:
        db.rollback()
