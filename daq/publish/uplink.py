"""An uplink lives in a thread of its own, so that nothing it does can hold up a poll or a shutdown."""

import logging
import sqlite3
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path

from daq.model.state import LiveValues, UplinkState
from daq.model.text import say
from daq.record.entries import Entry, Taken
from daq.record.faults import remedy_for
from daq.record.outbox import Outbox, Tally
from daq.record.writer import Closed, Writer

log = logging.getLogger(__name__)

FIRST_RETRY = 0.25  # seconds
LAST_RETRY = 15.0
FINISH_PAUSE = 0.05  # seconds between two looks at what still waits
GOODBYE_WAIT = 2.0  # seconds, for an uplink that is connected to end its connection
NOUNS = {"points": "points", "events": "events", "readings": "batches of readings"}
OTHER_COUNTS = ("readings_set_aside", "readings_dismissed", "events_set_aside", "events_dismissed")


class Unavailable(Exception):
    """The data stays in the record, and is sent again later."""

    def __init__(self, why: str, retry_after: float = 0.0) -> None:
        super().__init__(why)
        self.retry_after = retry_after


def plain(text: str) -> str:
    """A server's words, fit for a line of the log.

    What cannot be printed becomes a space, and spaces are run together, where daq.model.printable spells it out.
    """
    letters = [letter if letter.isprintable() else " " for letter in text]
    words = "".join(letters).split()
    return " ".join(words)


def _quoted(path: Path) -> str:
    if " " in str(path):
        return f'"{path}"'
    return str(path)


class Uplink(ABC):
    """Delivers a record's items at least once, and tries again for as long as its server is away."""

    name: str
    streams: Sequence[str] = ("points",)
    _outbox: Outbox

    def __init__(self, record: Path, target: str, daemon: bool) -> None:
        self.record = record
        self.target = target
        self.daemon = daemon
        self.cursor = f"{self.name} {target}"
        self.error: str | None = None
        self.connected = False
        self.giving_up = False  # the user will do without what the server refuses, with or without a reason
        self.caveats: dict[str, str] = {}  # what "delivered" cannot promise of this server, by subject
        self._counts = Tally()._asdict() | dict.fromkeys(OTHER_COUNTS, 0)
        self._refusal = ""
        self.live: LiveValues | None = None  # the latest state, for an uplink that sends it
        self.news = threading.Event()
        self.news.set()
        self.stopping = threading.Event()
        self.hurry = threading.Event()
        self._retry = FIRST_RETRY
        self._thread = threading.Thread(target=self._keep_going, name=self.name, daemon=True)

    @abstractmethod
    def deliver(self, outbox: Outbox) -> None:
        """Until `stopping` is set. Raises Unavailable."""

    def start(self, writer: Writer) -> None:
        """`finish` must follow, before the writer is closed."""
        self._outbox = Outbox(writer, self.cursor)
        self._thread.start()

    def notice(self, entries: Sequence[Entry]) -> None:
        """These have just been stored."""
        if "readings" in self.streams or any(isinstance(entry, Taken) for entry in entries):
            self.news.set()

    def worked(self, steadily: bool = True) -> None:
        """Until it works steadily, the waits between attempts go on growing."""
        if self.error:
            log.info("%s: delivering again", self.name)
        self.error = None
        self.connected = True
        if steadily:
            self._retry = FIRST_RETRY

    def failed(self, why: str) -> None:
        if why != self.error:
            log.warning("%s: %s. It will be tried again", self.name, why)
        self.error = why

    def warn(self, subject: str, caveat: str | None) -> None:
        """None withdraws it. A command prints its caveats at its end, so only a daemon logs them."""
        if caveat and self.daemon and subject not in self.caveats:
            log.warning("%s: %s", self.name, caveat)
        caveats = {key: text for key, text in self.caveats.items() if key != subject}
        if caveat:
            caveats[subject] = caveat
        self.caveats = caveats  # replaced whole: other threads read it

    def settle(self, outbox: Outbox, stream: str, position: int, refused: Mapping[int, str]) -> None:
        """Everything up to the position is delivered, or else set aside."""
        outbox.move(stream, position, refused.items())
        if refused and self.daemon:
            latest_reason = refused[max(refused)]
            log.warning("%s: %d %s set aside: %s", self.name, len(refused), NOUNS[stream], latest_reason)
        if refused or stream == "points":
            self.count(outbox)

    def count(self, outbox: Outbox) -> None:
        """Brings the figures of `health` up to date."""
        counts = self._counts | outbox.tally()._asdict()
        for stream in self.streams:
            if stream != "points":
                set_aside, dismissed = outbox.refused(stream)
                counts[f"{stream}_set_aside"] = set_aside
                counts[f"{stream}_dismissed"] = dismissed
        self._refusal = self._first_refusal(outbox)
        self._counts = counts

    def _first_refusal(self, outbox: Outbox) -> str:
        for stream in self.streams:
            refusal = outbox.refusal(stream)
            if refusal:
                return refusal
        return ""

    def health(self) -> UplinkState:
        """From any thread, without reading the record."""
        error = self.error or self._refusal or None
        counts = self._counts
        return {
            "name": self.name,
            "target": self.target,
            "ok": not error,
            "error": error,
            "delivered": counts["delivered"],
            "waiting": counts["waiting"],
            "set_aside": counts["set_aside"],
            "dismissed": counts["dismissed"],
            "readings_set_aside": counts["readings_set_aside"],
            "readings_dismissed": counts["readings_dismissed"],
            "events_set_aside": counts["events_set_aside"],
            "events_dismissed": counts["events_dismissed"],
            "caveats": list(self.caveats.values()),
        }

    def _keep_going(self) -> None:
        while not self.stopping.is_set():
            asked_to_wait = 0.0
            try:
                self.count(self._outbox)
                self.deliver(self._outbox)
            except Closed:  # a server answered after the end; what it took is sent again next time
                return
            except Unavailable as trouble:
                self.failed(str(trouble))
                asked_to_wait = trouble.retry_after
            except sqlite3.OperationalError as error:
                self.failed(f"what is delivered cannot be noted in the record ({error}). {say(remedy_for(error))}")
            except Exception as error:
                log.exception("%s failed, and is restarted", self.name)
                self.error = f"failed: {error!r}"
            self.connected = False
            self.stopping.wait(max(asked_to_wait, FIRST_RETRY))
            self.hurry.wait(self._retry - FIRST_RETRY)
            self._retry = min(2 * self._retry, LAST_RETRY)

    def finish(self, seconds: float, while_it_moves: bool = False) -> list[str]:
        """Deliver what is waiting, for that long or until nothing has gone for that long. Returns what is left, in words."""
        self.hurry.set()
        with self._outbox as outbox:
            self._wait_for_delivery(outbox, seconds, while_it_moves)
            self.stopping.set()
            self.news.set()
            timeout = GOODBYE_WAIT if self.connected else 0.0
            self._thread.join(timeout)
            return self.left(outbox)

    def _wait_for_delivery(self, outbox: Outbox, seconds: float, while_it_moves: bool) -> None:
        deadline = time.monotonic() + seconds
        waiting_before = None
        while True:
            waiting = sum(outbox.waiting(stream) for stream in self.streams)
            if not waiting or time.monotonic() >= deadline:
                return
            if while_it_moves and waiting != waiting_before:
                deadline = time.monotonic() + seconds
                waiting_before = waiting
            self.news.set()
            time.sleep(FINISH_PAUSE)

    def left(self, outbox: Outbox, station: Path | None = None) -> list[str]:
        """What waits or is set aside, and what to do about it. `station` is a file that was named with --station."""
        publish = f"pumpdaq publish {_quoted(self.record)}"
        if station:
            publish += f" --station {_quoted(station)}"
        found = []
        undelivered = self._undelivered(outbox)
        if undelivered:
            why = self.error or "no answer in time"
            message = f"{self.name}: {undelivered} ({why}). They wait in the record: {publish}"
            if not station:
                message += " (add --station FILE if you change the station file)"
            found.append(message)
        for stream in self.streams:
            set_aside, _ = outbox.refused(stream)
            if set_aside:
                found.append(
                    f"{self.name}: {set_aside} {NOUNS[stream]} are set aside ({outbox.refusal(stream)}). "
                    f"When that is mended: {publish} --retry. To do without them: {publish} --dismiss"
                )
        return found

    def _undelivered(self, outbox: Outbox) -> str:
        """In words; empty if nothing waits."""
        parts = []
        for stream in self.streams:
            count = outbox.waiting(stream)
            if count:
                parts.append(f"{count} {NOUNS[stream]} not delivered")
        return " and ".join(parts)
