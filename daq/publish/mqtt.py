"""The uplink to an MQTT broker. It subscribes to nothing, so it takes no commands."""

import contextlib
import json
import math
import ssl
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from daq import __version__
from daq.model.errors import UserError
from daq.model.points import PointMessage
from daq.model.secrets import secret
from daq.model.state import EventData
from daq.model.station import Station
from daq.model.uplinks import DEFAULT_PREFIX, Mqtt
from daq.publish.broker import IDLE_WAIT, KEEP_ALIVE, Connection, Login, Lost, Refused, connect
from daq.publish.topics import command_id, daemon_id, topic_level
from daq.publish.uplink import FIRST_RETRY, LAST_RETRY, Uplink
from daq.record.entries import Entry
from daq.record.outbox import Change, Outbox
from daq.record.reader import summary

AT_ONCE = 50  # messages for one move of the cursor, which waits for the disk
LONGEST_GROUP = 0.5  # seconds, so that progress shows on a slow line
WILLS_SPENT = 2 * KEEP_ALIVE  # seconds after which a broker has given up on any earlier connection

OLD_BROKER = (
    'the broker has only MQTT 3.1.1, which acknowledges even a message that its access list drops, so "delivered" does '
    "not promise that it was passed on. Check with a subscriber, or use a broker with MQTT 5"
)
NO_RETAIN = "the broker keeps no retained messages, so a subscriber that connects later is not told the status"


class Hold(NamedTuple):
    """A topic that the broker refuses for now. The others go on."""

    why: str
    since: float
    seconds: float


def point_message(change: Change) -> PointMessage:
    """Of the new point, or of the earlier one if none takes its place."""
    run = change.point or change.superseded
    assert run
    test = summary(change.test)
    return {
        "test": test["test"],
        "station": test["station"],
        "pump": test["pump"],
        "simulated": test["simulated"],
        **run.public(),
        "superseded": change.point is None,
    }


def _tls(settings: Mqtt, folder: Path) -> ssl.SSLContext | None:
    if not (settings.tls or settings.ca_file):
        return None
    ca_file = None
    if settings.ca_file:
        ca_file = folder / settings.ca_file
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise UserError(f"mqtt.ca_file: {settings.ca_file} cannot be used: {error.strerror}") from None


def _next_messages(outbox: Outbox, stream: str) -> list[tuple[int, PointMessage | EventData]]:
    if stream == "points":
        return [(change.id, point_message(change)) for change in outbox.changes(AT_ONCE)]
    return [(item, logged.public()) for item, logged in outbox.events_waiting(AT_ONCE)]


class MqttUplink(Uplink):
    """Only a daemon announces itself: a later delivery must not touch the status of one that is running."""

    name = "mqtt"
    streams = ("points", "events")

    def __init__(self, record: Path, station: Station, folder: Path, daemon: bool, rehearsal: bool) -> None:
        assert station.mqtt
        settings = station.mqtt
        target = f"{settings.host}:{settings.port}"
        if settings.prefix != DEFAULT_PREFIX:  # other subscribers, who have had nothing yet
            target += f" {settings.prefix}"
        super().__init__(record, target, daemon)
        self._station = station.name
        self._prefix = settings.prefix
        if daemon:
            client_id = daemon_id(station, rehearsal)
            will = (self._topic("status"), self._status("offline"))
        else:
            client_id = command_id(station, record)
            will = None
        password = secret(settings, "mqtt", "password", folder)
        self._login = Login(settings, client_id, password, _tls(settings, folder), will)
        self._holds: dict[str, Hold] = {}
        self._announcements: list[float] = []  # when `online` is still to be said, by time.monotonic
        self._broke_on: dict[str, int] = {}  # by stream, the item that was on its way when the connection last broke

    def notice(self, entries: Sequence[Entry]) -> None:
        self.news.set()

    def _topic(self, leaf: str) -> str:
        return f"{self._prefix}/{topic_level(self._station)}/{leaf}"

    def _status(self, status: str) -> str:
        return json.dumps({"status": status, "station": self._station, "version": __version__})

    def deliver(self, outbox: Outbox) -> None:
        with connect(self._login) as broker:
            self.connected = True
            self._warn_of_limits(broker)
            self._keep_sending(broker, outbox)
            broker.disconnect()

    def _warn_of_limits(self, broker: Connection) -> None:
        """Those of an earlier connection are withdrawn."""
        is_old = not broker.abilities.version_5
        forgets_status = self.daemon and not broker.abilities.retains
        self.warn("version", OLD_BROKER if is_old else None)
        self.warn("retain", NO_RETAIN if forgets_status else None)
        self.warn("live", None)

    def _keep_sending(self, broker: Connection, outbox: Outbox) -> None:
        began = time.monotonic()
        if self.daemon:
            # Said twice, for the last will of a connection under another id, or of a broker that sends it late.
            self._announcements = [-math.inf, began + WILLS_SPENT]
        self.news.set()
        while not self.stopping.is_set():
            self._announce(broker)
            busy = self._send_news(broker, outbox)
            self._send_live(broker)
            if self._holds:
                reasons = dict.fromkeys(hold.why for hold in self._holds.values())  # each once
                self.failed("; ".join(reasons))
            else:
                self.worked(steadily=time.monotonic() > began + KEEP_ALIVE)  # two clients with one id take turns
            if busy:
                broker.idle(seconds=0.0)
            else:
                broker.idle(IDLE_WAIT)
        if self.daemon:
            with contextlib.suppress(Refused):
                self._say_status(broker, "offline")

    def _hold(self, leaf: str, why: str) -> None:
        earlier = self._holds.get(leaf)
        seconds = FIRST_RETRY
        if earlier:
            seconds = min(2 * earlier.seconds, LAST_RETRY)
        self._holds[leaf] = Hold(why, time.monotonic(), seconds)

    def _is_held(self, leaf: str) -> bool:
        hold = self._holds.get(leaf)
        if hold is None:
            return False
        seconds = hold.seconds
        if self.hurry.is_set():
            seconds = FIRST_RETRY
        return time.monotonic() < hold.since + seconds

    def _say_status(self, broker: Connection, status: str) -> None:
        topic = self._topic("status")
        payload = self._status(status)
        if broker.abilities.acknowledges:
            broker.publish(topic, payload, retain=True)
        else:
            broker.tell(topic, payload, retain=True)

    def _announce(self, broker: Connection) -> None:
        is_due = self._announcements and time.monotonic() >= self._announcements[0]
        if not is_due or self._is_held("status"):
            return
        try:
            self._say_status(broker, "online")
        except Refused as refusal:
            self._hold("status", str(refusal))
        else:
            self._holds.pop("status", None)
            del self._announcements[0]

    def _send_live(self, broker: Connection) -> None:
        live = self.live
        self.live = None
        if live:
            try:
                broker.tell(self._topic("live"), json.dumps(live))
            except Refused as refusal:
                self.warn("live", f"live values are left out: {refusal}")

    def _send_news(self, broker: Connection, outbox: Outbox) -> bool:
        """Whether there may be more to send at once."""
        has_news = self.news.is_set()
        self.news.clear()
        moved = False
        held_last = sorted(self.streams, key=lambda stream: stream in self._holds)  # a held one may break the line
        for stream in held_last:
            may_have_items = has_news or stream in self._holds
            if may_have_items and not self._is_held(stream) and not broker.lost:
                moved |= self._send_group(broker, outbox, stream)
        if moved:
            self.news.set()
        return moved

    def _send_group(self, broker: Connection, outbox: Outbox, stream: str) -> bool:
        """Whether the cursor moved. It passes only what the broker has accepted, or will never accept."""
        messages = _next_messages(outbox, stream)
        if messages and stream == "points":
            self.count(outbox)
        last = 0
        refused = {}
        until = time.monotonic() + LONGEST_GROUP
        try:
            for item, message in messages:
                try:
                    broker.publish(self._topic(stream), json.dumps(message))
                except Refused as refusal:
                    if not refusal.final:
                        self._hold(stream, str(refusal))
                        break
                    refused[item] = str(refusal)
                except Lost as lost:
                    self._note_break(stream, item, lost)
                    raise
                last = item
                self._holds.pop(stream, None)
                if broker.lost or time.monotonic() > until:
                    break
        finally:
            if last:
                self.settle(outbox, stream, last, refused)
        return bool(last)

    def _note_break(self, stream: str, item: int, lost: Lost) -> None:
        """Hanging up is the only way in which MQTT 3.1.1 can refuse a message."""
        if self._broke_on.get(stream) == item:
            why = f"the connection breaks at each message to {self._topic(stream)}"
            if lost.code is not None:
                why += f" ({lost})"
            self._hold(stream, f"{why}; check the broker's access list and its limit on size")
            raise Lost(self._holds[stream].why) from None
        self._broke_on[stream] = item
