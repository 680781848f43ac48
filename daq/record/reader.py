"""Reading a record. It never writes, and works while the daemon does."""

import zlib
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from daq.model.errors import UserError
from daq.model.loading import Source
from daq.model.points import NoTest, TestPoints, TestSummary
from daq.model.readings import Block, Column, iso, joined
from daq.model.run import Event, Run
from daq.model.text import from_json
from daq.record.database import Damaged, Database
from daq.record.entries import Batch, Logged, Revision, Test
from daq.record.packing import unpack

PAGE = 64  # batches fetched at once: a long read must not hold back the writer's checkpoints
FEED_SCANS = 2000
EARLIEST = -1e18  # seconds, before any reading
LATEST = 1e18


class Record(Database):
    """A record's tests, runs, events, files and readings. Times are on the test's own clock unless named UTC."""

    def __init__(self, path: Path) -> None:
        self._layouts: dict[int, tuple[Column, ...]] = {}
        super().__init__(path)

    def tests(self) -> list[Test]:
        # Every change of the clock within a test is one of its events.
        last_offset = (
            "SELECT utc_offset FROM events WHERE test = tests.id AND time <= reached ORDER BY time DESC LIMIT 1"
        )
        tests = (Test(*row) for row in self.rows(f"SELECT *, ({last_offset}) FROM tests ORDER BY id"))
        return [replace(test, simulated=bool(test.simulated)) for test in tests]

    def test(self, number: int | None = None) -> Test:
        """The newest by default."""
        tests = self.tests()
        chosen = [test for test in tests if number is None or test.id == number]
        if chosen:
            return chosen[-1]
        if not tests:
            raise UserError(f"{self.path}: holds no test; `pumpdaq export` gives the readings that it has logged")
        numbers = ", ".join(str(test.id) for test in tests)
        raise UserError(f"{self.path}: has no test {number}; it has {numbers}")

    def runs(self, test: int) -> list[Run]:
        """Each run in its latest revision."""
        latest = "SELECT max(id) FROM runs WHERE test = ? GROUP BY number"
        return self._runs(f"SELECT body FROM runs WHERE id IN ({latest}) ORDER BY number", test)

    def history(self, test: int) -> list[Run]:
        """Every revision of every run, in the order in which they were stored."""
        return self._runs("SELECT body FROM runs WHERE test = ? ORDER BY id", test)

    def _runs(self, query: str, test: int) -> list[Run]:
        try:
            return [Run.from_json(self.loads(body)) for (body,) in self.rows(query, test)]
        except (KeyError, TypeError):
            raise Damaged(self.path, "a run is garbled") from None

    def events(self, test: int | None) -> list[Logged]:
        """A test's events in order; with no test, those logged outside any."""
        rows = self.rows("SELECT * FROM events WHERE test IS ? ORDER BY id", test)
        return [self.logged(row) for row in rows]

    def logged(self, row: Any) -> Logged:
        """From a whole row of the table `events`."""
        _, test, time, utc_offset, kind, by, note, data = row
        event = Event(time, kind, from_json(self.loads(note)), by, self.loads(data))
        return Logged(test, utc_offset, event)

    def command_ids(self, latest: int) -> list[tuple[str, str]]:
        """Among the latest events: each command's id and the digest of what it asked."""
        rows = self.rows("SELECT data FROM events ORDER BY id DESC LIMIT ?", latest)
        found = [self.loads(data) for (data,) in rows]
        return [(data["id"], data["digest"]) for data in reversed(found) if "digest" in data]

    def revisions(self, test: int) -> list[Revision]:
        rows = self.rows("SELECT * FROM revisions WHERE test = ? ORDER BY number", test)
        return [
            Revision(test, number, utc, by, from_json(self.loads(note)), version, self.loads(files))
            for _, number, utc, by, note, version, files in rows
        ]

    def last_station(self) -> Source | None:
        """The station file that was used last, by a daemon, an import or a recalculation."""
        query = "SELECT start + utc_offset, files FROM sessions UNION ALL SELECT utc, files FROM revisions ORDER BY 1 DESC LIMIT 1"
        found = self.rows(query)
        if not found:
            return None
        _, files = found[0]
        return self.sources(self.loads(files))["station"]

    def sources(self, files: Any) -> dict[str, Source]:
        """Those of a revision's or a session's files that are stored. Of an imported log only the hash is."""
        found = {}
        for role, (name, sha256) in files.items():
            for (data,) in self.rows("SELECT data FROM files WHERE sha256 = ?", sha256):
                found[role] = Source(name, data)
                if found[role].sha256 != sha256:
                    raise Damaged(self.path, f"its copy of {name} has changed")
        return found

    def batches(
        self, test: int | None, channels: Collection[str] | None = None, after: float = EARLIEST
    ) -> Iterator[Batch]:
        """A test's batches in order; with no test, those logged outside any."""
        query = "SELECT * FROM batches WHERE test IS ? AND until > ? ORDER BY until LIMIT ?"
        while True:
            page = self.rows(query, test, after, PAGE)
            if not page:
                return
            for row in page:
                batch = self.unpacked(row, channels)
                after = batch.until
                yield batch

    def all_batches(self) -> Iterator[Batch]:
        """Within tests and outside them, in the order in which they were stored."""
        last_id = 0
        while True:
            page = self.rows("SELECT * FROM batches WHERE id > ? ORDER BY id LIMIT ?", last_id, PAGE)
            if not page:
                return
            for row in page:
                last_id = row[0]
                yield self.unpacked(row)

    def readings_of(self, test: int | None) -> Iterator[Batch]:
        """Of a test, the newest by default; of a record that holds none, all."""
        if test is None and not self.tests():
            return self.all_batches()
        return self.batches(self.test(test).id)

    def channels(self, test: int) -> set[str]:
        """Those that have readings. It goes through all the test's batches."""
        layouts = {}  # by identity, which is quicker than comparing them
        for batch in self.batches(test):
            for block in batch.blocks:
                layouts[id(block.columns)] = block.columns
        names: set[str] = set()
        for columns in layouts.values():
            names.update(column.channel for column in columns)
        return names

    def unpacked(self, row: Any, channels: Collection[str] | None = None) -> Batch:
        """From a whole row of the table `batches`. With `channels`, only the blocks that hold one of them."""
        number, test, _, until, utc_offset, simulated, crc32, data = row
        check_batch(self.path, number, crc32, data)

        def wanted(layout: int) -> bool:
            return channels is None or any(column.channel in channels for column in self._layouts[layout])

        try:
            blocks = list(unpack(data, self._layouts, wanted))
        except KeyError:  # a device that has not been met yet
            self._layouts = self._read_layouts()
            blocks = list(unpack(data, self._layouts, wanted))
        return Batch(test, until, utc_offset, bool(simulated), blocks)

    def _read_layouts(self) -> dict[int, tuple[Column, ...]]:
        layouts = {}
        for number, columns in self.rows("SELECT id, columns FROM layouts"):
            layouts[number] = tuple(Column(*fields) for fields in self.loads(columns))
        return layouts

    def feed(
        self, test: int, channels: Collection[str], after: float = EARLIEST, upto: float = LATEST
    ) -> Iterator[tuple[float, list[Block]]]:
        """A test's readings in larger pieces, for calculating from them."""
        blocks: list[Block] = []
        layouts: dict[str, tuple[Column, ...]] = {}  # by channel
        scans = 0
        until = 0.0
        for batch in self.batches(test, channels, after):
            if batch.until > upto:
                break
            rearranged = _rearranged(batch.blocks, layouts)
            if blocks and (rearranged or scans > FEED_SCANS):
                yield until, joined(blocks)
                blocks = []
                scans = 0
            blocks += batch.blocks
            scans += sum(len(block.times) for block in batch.blocks)
            until = batch.until
        if blocks:
            yield until, joined(blocks)

    def points(self, number: int | None = None) -> TestPoints | NoTest:
        """What `points --json` and the API give."""
        if number is None and not self.tests():
            return {"test": None, "state": "idle", "points": [], "rejected": [], "excluded": []}
        test = self.test(number)
        runs = self.runs(test.id)
        return {
            **summary(test),
            "points": [run.public_point() for run in runs if run.is_point],
            "rejected": [run.public() for run in runs if run.status == "rejected"],
            "excluded": [run.public_point() for run in runs if run.status == "excluded"],
        }


def check_batch(path: Path, number: int, crc32: int, data: object) -> None:
    """Raises Damaged unless its stored bytes are those that were written."""
    if not isinstance(data, bytes) or zlib.crc32(data) != crc32:
        raise Damaged(path, f"batch {number} of readings fails its checksum")


def _rearranged(blocks: list[Block], layouts: dict[str, tuple[Column, ...]]) -> bool:
    """Whether a channel has moved since it was last seen, as when a station file is edited. Updates `layouts`."""
    moved = False
    for block in blocks:
        columns = block.columns
        if layouts.get(columns[0].channel) is columns:
            continue
        if any(layouts.get(column.channel, columns) != columns for column in columns):
            moved = True
        for column in columns:
            layouts[column.channel] = columns
    return moved


def summary(test: Test) -> TestSummary:
    """A test under its released JSON keys."""
    return {
        "test": test.id,
        "state": test.state,
        "name": test.name,
        "kind": test.kind,
        "station": test.station,
        "pump": test.subject,
        "start": iso(test.start + test.utc_offset),
        "origin": test.origin,
        "simulated": test.simulated,
    }
