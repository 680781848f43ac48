"""The requests of a Modbus TCP bus that got no reply in time, and what their late replies tell of its gateway.

A gateway serves one request at a time. If it waits for a dead unit longer than we do, our next request stands in its queue.
"""

from typing import NamedTuple

from drivers.base import LONGEST_QUEUE
from drivers.modbus.frames import EXCEPTION_BIT, FROM_GATEWAY
from drivers.modbus.header import HEADER, is_reply, stated_size

REMEMBERED = 64
USUAL_QUEUE = 6.0  # until one has been timed
MARGIN = 1.5


class Overdue(NamedTuple):
    """A request that timed out."""

    unit: int
    sent: float
    was_silent: bool  # before this request too


class LateReplies:
    """Of all units of one bus. Durations are in seconds, and `sent` and `now` are `time.monotonic()`'s."""

    def __init__(self) -> None:
        self.latest_reply = 0.0  # the longest that a late reply has taken
        self.in_doubt = False  # whether any request or unit is unanswered
        self.reported = False  # that figure, in the log
        self._overdue: dict[int, Overdue] = {}  # by transaction id
        self._late: list[int] = []  # the ids of those that have come since
        self._silent: set[int] = set()  # the units that their last request did not reach
        self._ahead: list[Overdue] = []  # unanswered since the last reply, and so perhaps still being served
        self._last_late = 0.0

    def missed(self, transaction: int, unit: int, sent: float) -> None:
        overdue = Overdue(unit, sent, was_silent=unit in self._silent)
        self._overdue[transaction] = overdue
        if len(self._overdue) > REMEMBERED:
            oldest = next(iter(self._overdue))
            del self._overdue[oldest]
        self._ahead = [*self._ahead[-REMEMBERED:], overdue]
        self._silent.add(unit)
        self.in_doubt = True

    def answered(self, unit: int, now: float, queued: bool) -> None:
        """`queued` if it took longer than the time-out."""
        if queued:
            self._time_queue(now, self._in_queue(now))
        self._ahead = []
        self._silent.discard(unit)
        self.in_doubt = bool(self._silent)

    def overhear(self, data: bytes, now: float) -> bool:
        """Whether the bytes held a late reply."""
        found = False
        while self._overdue and is_reply(data):
            transaction = int.from_bytes(data[:2])
            overdue = self._overdue.pop(transaction, None)
            if overdue:
                found = True
                self._late = [*self._late[-REMEMBERED:], transaction]
                self._time_queue(now, [overdue, *self._in_queue(now)])
                if not _is_from_gateway(data):
                    self._silent.discard(overdue.unit)
            data = data[stated_size(data) :]
        return found

    def _time_queue(self, now: float, queue: list[Overdue]) -> None:
        began = min((each.sent for each in queue), default=now)
        waited = now - max(began, self._last_late)
        self.latest_reply = min(max(self.latest_reply, waited), LONGEST_QUEUE)
        self._last_late = now

    def was_late(self, transaction: int) -> bool:
        return transaction in self._late or transaction in self._overdue

    def blocker(self, unit: int, now: float) -> int | None:
        """Another unit, whose unanswered request the gateway may still be serving."""
        for overdue in self._in_queue(now):
            if overdue.unit != unit:
                return overdue.unit
        return None

    def queue_time(self, unit: int, now: float) -> float:
        """How long a live unit's request may have to wait behind those to units that are known to be dead."""
        dead = [each for each in self._in_queue(now) if each.was_silent]
        if unit in self._silent or not dead:
            return 0.0
        wait_for_each = USUAL_QUEUE
        if self.latest_reply:
            wait_for_each = MARGIN * self.latest_reply
        return min(wait_for_each * len(dead), LONGEST_QUEUE)

    def silenced_others(self, unit: int, now: float) -> bool:
        """Whether live units have been silent since this one was. Asking it again would only lengthen the queue."""
        queue = self._in_queue(now)
        if not queue:
            return False
        began_the_silence = queue[0] is self._ahead[0] and queue[0].unit == unit
        if not began_the_silence:
            return False
        return any(each.unit != unit and not each.was_silent for each in queue)

    def _in_queue(self, now: float) -> list[Overdue]:
        return [each for each in self._ahead if now - each.sent < LONGEST_QUEUE]


def _is_from_gateway(reply: bytes) -> bool:
    """Whether the reply is a gateway's word that it did not reach the unit."""
    is_exception = bool(reply[HEADER] & EXCEPTION_BIT)
    return is_exception and reply[HEADER + 1] in FROM_GATEWAY
