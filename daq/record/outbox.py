"""What an uplink has still to deliver. Produced = delivered + waiting + set aside + dismissed, always."""

import contextlib
import sqlite3
import threading
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from daq.model.run import Run
from daq.record.entries import Batch, Logged, Test
from daq.record.reader import Record
from daq.record.writer import Closed, Writer

TABLES = {"points": "runs", "events": "events", "readings": "batches"}
PRODUCED = {
    "points": "runs WHERE (is_point OR supersedes)",
    "events": "events WHERE true",
    "readings": "batches INDEXED BY batches_by_time WHERE true",  # or the readings themselves would be read
}
ASIDE = "set_aside WHERE uplink = ? AND stream = ?"
DISMISSED = "dismissed: "  # begins the reason of an item that the user has given up
DOUBTFUL = "doubtful "
IS_DISMISSED = f"reason GLOB '{DISMISSED}*'"
COUNTS = f"count(*) FILTER (WHERE NOT {IS_DISMISSED}), count(*) FILTER (WHERE {IS_DISMISSED})"
FIRST_ITEM = 1
BATCH_OVERHEAD = 100  # bytes that a batch counts for besides its readings


class Change(NamedTuple):
    """A new point, an earlier one that no longer holds, or both."""

    id: int
    test: Test
    point: Run | None
    superseded: Run | None


class Tally(NamedTuple):
    """The items of one stream. Each is counted once."""

    delivered: int = 0
    waiting: int = 0
    set_aside: int = 0
    dismissed: int = 0


class Outbox(Record):
    """The cursors of one uplink. It reads by a read-only connection of its own, and writes through the record's writer."""

    def __init__(self, writer: Writer, uplink: str) -> None:
        self._reading = threading.Lock()
        self._closed = False
        super().__init__(writer.path)
        self._writer = writer
        self._uplink = uplink
        self._stations: dict[str, str] = {}

    def rows(self, query: str, *args: object) -> list[Any]:
        with self._reading:
            if self._closed:
                raise Closed(self.path)
            return super().rows(query, *args)

    def close(self) -> None:
        """From any thread, and before the writer closes: only the last connection can clear the -wal file away."""
        with self._reading:
            self._closed = True
            super().close()

    def position(self, stream: str) -> int:
        """The id of the last item that is delivered or set aside; 0 before the first."""
        found = self.rows("SELECT position FROM cursors WHERE uplink = ? AND stream = ?", self._uplink, stream)
        if not found:
            return 0
        return int(found[0][0])

    def changes(self, limit: int) -> list[Change]:
        """The next that wait, oldest first."""
        query = """SELECT new.id, new.test, new.is_point, new.body, old.body FROM runs new
            LEFT JOIN runs old ON old.id = new.supersedes
            WHERE new.id > ? AND (new.is_point OR new.supersedes) ORDER BY new.id LIMIT ?"""
        found = self.rows(query, self.position("points"), limit)
        if not found:
            return []
        tests = {test.id: test for test in self.tests()}
        changes = []
        for item, test_id, is_point, new_body, old_body in found:
            test = tests[test_id]
            point = None
            if is_point:
                point = Run.from_json(self.loads(new_body))
            superseded = None
            if old_body:
                superseded = Run.from_json(self.loads(old_body))
            changes.append(Change(item, test, point, superseded))
        return changes

    def events_waiting(self, limit: int) -> list[tuple[int, Logged]]:
        """Oldest first, each with its id."""
        found = self.rows("SELECT * FROM events WHERE id > ? ORDER BY id LIMIT ?", self.position("events"), limit)
        return [(row[0], self.logged(row)) for row in found]

    def readings(self, size: int) -> list[tuple[int, Batch]]:
        """The next batches, up to about `size` bytes."""
        found = []
        position = self.position("readings")
        while size > 0:
            rows = self.rows("SELECT * FROM batches WHERE id > ? ORDER BY id LIMIT 1", position)
            if not rows:
                break
            position, *_, data = rows[0]
            size -= len(data) + BATCH_OVERHEAD
            found.append((position, self.unpacked(rows[0])))
        return found

    def station_of(self, batch: Batch) -> str:
        """The name of the station that took it."""
        if batch.test:
            return str(self.scalar("SELECT station FROM tests WHERE id = ?", batch.test))
        files = self.scalar("SELECT files FROM sessions ORDER BY start > ?, id DESC LIMIT 1", batch.until)
        if files not in self._stations:
            station_file = self.sources(self.loads(files))["station"]
            self._stations[files] = station_file.table()["name"]
        return self._stations[files]

    def move(self, stream: str, position: int, refused: Collection[tuple[int, str]] = ()) -> None:
        """Everything up to the position is delivered, but for the refused items."""
        with self._writing() as db:
            db.execute("INSERT OR REPLACE INTO cursors VALUES (?, ?, ?)", (self._uplink, stream, position))
            rows = [(self._uplink, stream, item, reason) for item, reason in refused]
            db.executemany("INSERT OR REPLACE INTO set_aside VALUES (?, ?, ?, ?)", rows)

    def doubtful(self, stream: str) -> int:
        """How many a database has taken, but perhaps dropped for their age. It is kept like a cursor."""
        return self.position(DOUBTFUL + stream)

    def count_doubtful(self, stream: str, more: int) -> None:
        self.move(DOUBTFUL + stream, self.doubtful(stream) + more)

    def rewind(self, stream: str, to_start: bool = False) -> None:
        """Back to the first item set aside or dismissed. What follows is sent again, and a database takes it as the same."""
        first = FIRST_ITEM
        if not to_start:
            first = self.scalar(f"SELECT min(item) FROM {ASIDE}", self._uplink, stream)
        if first is None:
            return
        with self._writing() as db:
            db.execute("INSERT OR REPLACE INTO cursors VALUES (?, ?, ?)", (self._uplink, stream, first - 1))
            db.execute(f"DELETE FROM {ASIDE}", (self._uplink, stream))
            if first == FIRST_ITEM:
                db.execute("DELETE FROM cursors WHERE uplink = ? AND stream = ?", (self._uplink, DOUBTFUL + stream))

    def dismiss(self, stream: str) -> None:
        """What is set aside stops being a fault. It is still counted, and a rewind still sends it."""
        update = f"UPDATE set_aside SET reason = ? || reason WHERE uplink = ? AND stream = ? AND NOT {IS_DISMISSED}"
        with self._writing() as db:
            db.execute(update, (DISMISSED, self._uplink, stream))

    @contextlib.contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        with self._writer.transaction():
            if self._closed:
                raise Closed(self.path)
            yield self._writer.db

    def refusal(self, stream: str) -> str:
        """Why the latest item was set aside, if any is."""
        query = f"SELECT reason FROM {_held(stream)} AND NOT {IS_DISMISSED} ORDER BY item DESC LIMIT 1"
        found = self.rows(query, self._uplink, stream)
        if not found:
            return ""
        return str(found[0][0])

    def refused(self, stream: str) -> tuple[int, int]:
        """How many are set aside, and how many dismissed."""
        set_aside, dismissed = self.rows(f"SELECT {COUNTS} FROM {_held(stream)}", self._uplink, stream)[0]
        return set_aside, dismissed

    def waiting(self, stream: str) -> int:
        """Of readings, an upper bound that is quick to find: it is too high only where retention has trimmed."""
        position = self.position(stream)
        if stream == "readings":
            query = "SELECT (SELECT max(id) FROM batches) - (SELECT min(id) FROM batches WHERE id > ?) + 1"
            return int(self.scalar(query, position) or 0)
        return int(self.scalar(f"SELECT count(*) FROM {PRODUCED[stream]} AND id > ?", position))

    def tally(self, stream: str = "points") -> Tally:
        """From one moment of the record, so that it adds up. It goes through all that the stream has produced."""
        position = "coalesce((SELECT position FROM cursors WHERE uplink = ?1 AND stream = ?2), 0)"
        sides = f"SELECT count(*), count(*) FILTER (WHERE id > {position}) FROM {PRODUCED[stream]}"
        query = f"SELECT * FROM ({sides}), (SELECT {COUNTS} FROM {_held(stream)})"
        produced, waiting, set_aside, dismissed = self.rows(query, self._uplink, stream, self._uplink, stream)[0]
        delivered = produced - waiting - set_aside - dismissed
        return Tally(delivered, waiting, set_aside, dismissed)


def _held(stream: str) -> str:
    """The refused items that retention has not trimmed."""
    return f"{ASIDE} AND EXISTS (SELECT 1 FROM {TABLES[stream]} WHERE id = item)"
