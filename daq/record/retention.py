"""Trimming the readings that belong to no test, so that a daemon can log for years. Their space is used again."""

import math
from typing import NamedTuple

from daq.record.outbox import ASIDE, IS_DISMISSED
from daq.record.reader import EARLIEST
from daq.record.writer import Writer

AT_ONCE = 200  # batches in one transaction, so that the next commit does not wait long


class _Span(NamedTuple):
    """A batch's id, and the times that its readings lie between."""

    id: int
    first: float
    until: float

    def overlaps(self, windows: list[tuple[float, float]]) -> bool:
        return any(start <= self.until and self.first <= end for start, end in windows)


class Retention:
    """Of unattended logging, the readings behind each point stay too."""

    def __init__(self, record: Writer, waiting_for: str | None) -> None:
        self._record = record
        self._uplink = waiting_for
        self._passed: dict[int | None, float] = {}

    def trim(self, before: float) -> bool:
        """Whether there may be more to trim. Readings that an uplink has yet to deliver, or has set aside, stay."""
        delivered = self._last_delivered()
        monitored = [test.id for test in self._record.tests() if test.origin == "monitor" and test.start < before]
        more = False
        for test in [None, *monitored]:
            if self._trim_batches(test, before, delivered) == AT_ONCE:
                more = True
        stale = "DELETE FROM events WHERE test IS NULL AND kind IN ('failing', 'recovered') AND time < ?"
        with self._record.transaction():
            self._record.rows(stale, before)
        return more

    def _last_delivered(self) -> float:
        """A batch's id; infinite where no uplink sends readings."""
        query = "SELECT coalesce(max(position), 0) FROM cursors WHERE uplink = ? AND stream = 'readings'"
        with self._record.transaction():  # or an uplink's move might be seen before it is committed
            if not self._uplink:
                return math.inf
            return int(self._record.scalar(query, self._uplink))

    def _trim_batches(self, test: int | None, before: float, delivered: float) -> int:
        """Returns how many it has passed, whether they were deleted or had to stay."""
        query = (
            "SELECT id, first, until FROM batches WHERE test IS ? AND until > ? AND until < ? ORDER BY until LIMIT ?"
        )
        after = self._passed.get(test, EARLIEST)
        found = [_Span(*row) for row in self._record.rows(query, test, after, before, AT_ONCE)]
        old = [batch for batch in found if batch.id <= delivered]
        if not old:
            return 0
        points = "SELECT start, end FROM runs WHERE test = ? AND is_point AND end >= ? AND start <= ?"
        windows = self._record.rows(points, test, old[0].first, old[-1].until)
        self._delete([batch.id for batch in old if not batch.overlaps(windows)])
        self._passed[test] = old[-1].until
        return len(old)

    def _delete(self, batches: list[int]) -> None:
        keys = [(self._uplink, "readings", batch) for batch in batches]
        unless_set_aside = f"DELETE FROM batches WHERE NOT EXISTS (SELECT 1 FROM {ASIDE} AND item = id) AND id = ?"
        with self._record.transaction():
            self._record.db.executemany(f"DELETE FROM {ASIDE} AND item = ? AND {IS_DISMISSED}", keys)
            self._record.db.executemany(unless_set_aside, keys)
