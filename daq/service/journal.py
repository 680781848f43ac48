"""Everything on its way into the record. It is committed in a thread, and told to others only afterwards."""

import asyncio
import contextlib
import logging
import sqlite3
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

from daq.record.entries import Batch, Entry, Logged
from daq.record.faults import CHECK_DISK, cause_of, remedy_for
from daq.record.salvage import Salvage
from daq.record.storable import readable_event
from daq.record.writer import Writer

log = logging.getLogger(__name__)

INTERVAL = 0.5  # so that a crash costs less than a second of readings
MEMORY_LIMIT = 64 * 1024 * 1024  # bytes of readings that may wait for the disk
BLOCK_OVERHEAD = 500  # bytes
STALL = 10.0  # seconds for one commit


def _size(batch: Batch) -> int:
    return sum(block.values.nbytes + BLOCK_OVERHEAD for block in batch.blocks)


def _worth_retrying(entries: list[Entry]) -> list[Entry]:
    """All but the batches with no readings. The last entry stays whatever it is, since it says how far time has come."""
    kept = []
    for entry in entries:
        is_empty = isinstance(entry, Batch) and not entry.blocks
        if not is_empty or entry is entries[-1]:
            kept.append(entry)
    return kept


class Journal:
    """Entries wait here until they are committed, in order. Each of `listeners` then hears of them."""

    def __init__(self, record: Writer) -> None:
        self.record = record
        self.listeners: list[Callable[[list[Entry]], None]] = []
        self._entries: list[Entry] = []
        self._open: Batch | None = None
        self._size = 0
        self._error: str | None = None
        self.remedy = CHECK_DISK  # for the trouble
        self._salvage = Salvage(record)
        self._writing_since: float | None = None
        self._urgent = asyncio.Event()
        self._turn = asyncio.Lock()
        self._thread = ThreadPoolExecutor(max_workers=1, thread_name_prefix="record")

    @property
    def trouble(self) -> str | None:
        """Why the record cannot be written, if it cannot."""
        if self._error:
            return self._error
        if self._writing_since is not None and time.monotonic() - self._writing_since > STALL:
            return "the disk does not answer"
        return None

    @property
    def full(self) -> bool:
        """Whether so many readings wait that no more may be added."""
        return self._size > MEMORY_LIMIT

    def add(self, *entries: Entry) -> None:
        """They are committed as soon as can be."""
        self._entries += entries
        self._urgent.set()

    def add_batch(self, batch: Batch) -> None:
        """It waits for the next commit, joined to the batch before it if they are alike."""
        self._size += _size(batch)
        last = self._open
        if last and (last.test, last.utc_offset, last.simulated) == (batch.test, batch.utc_offset, batch.simulated):
            batch = batch._replace(blocks=last.blocks + batch.blocks)
        elif last:
            self._entries.append(last)
        self._open = batch

    async def flush(self) -> bool:
        """Whether all that was added is on disk, or a notice in place of what no disk would take."""
        return await asyncio.shield(self._flush())  # a commit that has begun must be heard of

    async def _flush(self) -> bool:
        async with self._turn:
            entries = list(self._entries)
            if self._open:
                entries.append(self._open)
            size = self._size
            self._entries = []
            self._open = None
            if not entries:
                return True
            self._writing_since = time.monotonic()
            try:
                stored = await asyncio.get_running_loop().run_in_executor(self._thread, self._salvage.append, entries)
            except Exception as error:
                if not isinstance(error, sqlite3.Error | OSError):
                    log.exception("writing to the record failed")
                self._error = cause_of(error)
                self.remedy = remedy_for(error)
                self._entries = _worth_retrying(entries) + self._entries
                return False
            finally:
                self._writing_since = None
            self._error = None
            self.remedy = CHECK_DISK
            self._size -= size
            self._tell_listeners(stored)
            return True

    def _tell_listeners(self, stored: Sequence[Entry]) -> None:
        as_stored = []
        for entry in stored:
            if isinstance(entry, Logged):
                entry = readable_event(entry)
            as_stored.append(entry)
        for listener in self.listeners:
            listener(as_stored)

    async def between_commits(self, work: Callable[[], bool]) -> bool:
        """Other work on the record, in its thread. False if the disk refuses it."""
        try:
            return await asyncio.get_running_loop().run_in_executor(self._thread, work)
        except sqlite3.OperationalError:
            return False

    async def run(self) -> None:
        """Commits for ever."""
        while True:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(INTERVAL):
                    await self._urgent.wait()
            self._urgent.clear()
            if not await self.flush():
                await asyncio.sleep(INTERVAL)

    def close(self) -> None:
        self._thread.shutdown()
