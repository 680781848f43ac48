"""Which devices fail and recover, said seldom enough that one that flaps fills neither log nor record."""

from collections.abc import Iterable, Iterator

from daq.acquire.scan_buffer import ScanBuffer
from daq.model.run import Event
from daq.model.text import Note

QUIET = 300.0  # seconds between two recoveries of one device


class Failures:
    def __init__(self) -> None:
        self._failing: set[str] = set()
        self._recovered: dict[str, float] = {}

    def news(self, now: float, buffers: Iterable[ScanBuffer]) -> Iterator[Event]:
        for buffer in buffers:
            name = buffer.wired.device.name
            if buffer.failures and name not in self._failing:
                self._failing.add(name)
                at, failure = next(iter(buffer.failures.items()))
                whole = len(buffer.failures) == len(buffer.wired.columns)
                detail = failure.detail if whole else f"{buffer.wired.columns[at].channel}: {failure.detail}"
                yield Event(now, "failing", Note("daemon.failing", device=name, detail=detail), data={"device": name})
            elif not buffer.failures and name in self._failing and now >= self._recovered.get(name, -QUIET) + QUIET:
                self._failing.remove(name)
                self._recovered[name] = now
                yield Event(now, "recovered", Note("daemon.recovered", device=name), data={"device": name})
