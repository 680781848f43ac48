"""Which devices fail and recover, said seldom enough that one that flaps fills neither log nor record."""

from collections.abc import Iterable, Iterator

from daq.acquire.scan_buffer import ScanBuffer
from daq.model.run import Event
from daq.model.text import Note

QUIET = 300.0  # seconds between two recoveries of one device


def _detail(buffer: ScanBuffer) -> str:
    """Of its first failure. The channel is named unless the whole device fails."""
    column, failure = next(iter(buffer.failures.items()))
    if len(buffer.failures) == len(buffer.wired.columns):
        return failure.detail
    return f"{buffer.wired.columns[column].channel}: {failure.detail}"


class Failures:
    """Remembers which devices have been said to fail."""

    def __init__(self) -> None:
        self._failing: set[str] = set()
        self._quiet_until: dict[str, float] = {}

    def news(self, now: float, buffers: Iterable[ScanBuffer]) -> Iterator[Event]:
        for buffer in buffers:
            name = buffer.wired.device.name
            if buffer.failures and name not in self._failing:
                self._failing.add(name)
                note = Note("daemon.failing", device=name, detail=_detail(buffer))
                yield Event(now, "failing", note, data={"device": name})
            elif not buffer.failures and name in self._failing and now >= self._quiet_until.get(name, 0.0):
                self._failing.remove(name)
                self._quiet_until[name] = now + QUIET
                yield Event(now, "recovered", Note("daemon.recovered", device=name), data={"device": name})
