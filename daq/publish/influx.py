"""The uplink to InfluxDB or VictoriaMetrics."""

import contextlib
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from daq.model.station import Station
from daq.publish.answers import Answer, Meaning, meaning_of
from daq.publish.influx_api import InfluxApi
from daq.publish.influx_write import Line, Write, joined
from daq.publish.lines import FieldNames, change_lines, reading_lines
from daq.publish.server_retention import ServerRetention
from daq.publish.uplink import NOUNS, Unavailable, Uplink
from daq.record.entries import Batch
from daq.record.outbox import Change, Outbox
from daq.record.writer import Writer

POINTS_AT_ONCE = 200
BYTES_AT_ONCE = 200_000
IDLE_WAIT = 5  # seconds, before the record is looked at again with no news
REFUSALS = (Meaning.BAD_DATA, Meaning.UNCLEAR)  # that a field's name may be the cause of
# InfluxDB 3 in the cloud. By the version 2 API it may say no more than that parsing failed.
NAME_REFUSED = re.compile(r"column|iox::|line protocol|write_lp|\btags?\b")


class InfluxUplink(Uplink):
    """Sends points, and readings if the station file asks for them. Points go first."""

    name = "influxdb"

    def __init__(self, record: Path, station: Station, folder: Path, daemon: bool) -> None:
        assert station.influxdb
        settings = station.influxdb
        self._settings = settings
        super().__init__(record, f"{settings.url} {settings.database or settings.bucket}", daemon)
        if settings.readings:
            self.streams = ("points", "readings")
        self._api = InfluxApi(settings, folder)
        self._server_retention = ServerRetention(self._api, settings)
        self._names = FieldNames(station.channels)
        self._keeps_apart: bool | None = None

    def start(self, writer: Writer) -> None:
        with Outbox(writer, self.cursor) as outbox:
            self._warn_of_age(outbox)
        super().start(writer)

    def deliver(self, outbox: Outbox) -> None:
        self._server_retention.forget()  # after an outage it may be another server
        self._keeps_apart = None
        while not self.stopping.is_set():
            self.news.clear()
            if self._send_points(outbox):
                continue
            if "readings" in self.streams and self._send_readings(outbox):
                continue
            self.news.wait(IDLE_WAIT)

    def _send_points(self, outbox: Outbox) -> bool:
        """Whether any were waiting."""
        changes = outbox.changes(POINTS_AT_ONCE)
        if not changes:
            return False
        self.count(outbox)
        self._send(outbox, "points", partial(self._point_lines, changes), last=changes[-1].id)
        return True

    def _send_readings(self, outbox: Outbox) -> bool:
        """Whether any were waiting."""
        batches = outbox.readings(BYTES_AT_ONCE)
        if not batches:
            return False
        last, _ = batches[-1]
        self._send(outbox, "readings", partial(self._reading_lines, outbox, batches), last)
        return True

    def _point_lines(self, changes: list[Change]) -> list[Line]:
        lines = []
        for change in changes:
            lines += [Line(change.id, text) for text in change_lines(change, self._names)]
        return lines

    def _reading_lines(self, outbox: Outbox, batches: list[tuple[int, Batch]]) -> list[Line]:
        lines = []
        for item, batch in batches:
            station = outbox.station_of(batch)
            lines += [Line(item, text) for text in reading_lines(station, batch, self._names)]
        return lines

    def _send(self, outbox: Outbox, stream: str, make_lines: Callable[[], list[Line]], last: int) -> None:
        lines, answer = self._first_try(make_lines)
        is_readings = stream == "readings"
        write = Write(
            self._api, self._settings, self._server_retention, whole_items=is_readings, giving_up=self.giving_up
        )
        reached = 0
        for outcome in write.send(lines, answer):
            if outcome.doubtful:
                outbox.count_doubtful(stream, outcome.doubtful)
                self._warn_of_age(outbox)
            self.settle(outbox, stream, outcome.last, outcome.refused)
            reached = outcome.last
        if reached != last:  # the last items had no good reading
            self.settle(outbox, stream, last, refused={})
        self.worked()

    def _first_try(self, make_lines: Callable[[], list[Line]]) -> tuple[list[Line], Answer | None]:
        """A field that is named like a tag keeps its name, if the server is known to take that."""
        names = self._names
        names.clashed = False
        lines = make_lines()
        if not names.clashed or not lines:
            return lines, None
        # Asked beforehand, since a field that got in first would shut its tag out for good.
        if not self._keeps_tags_apart():
            names.avoid_tags = True
            return make_lines(), None
        answer = self._api.write(joined(lines))
        if meaning_of(answer) not in REFUSALS or not NAME_REFUSED.search(answer.text):
            return lines, answer
        names.avoid_tags = True
        renamed = make_lines()
        names.avoid_tags = False  # until that is seen to be the cure
        second = self._api.write(joined(renamed))
        if meaning_of(second) in REFUSALS:
            return lines, answer
        names.avoid_tags = meaning_of(second) is not Meaning.NOT_NOW
        return renamed, second

    def _keeps_tags_apart(self) -> bool:
        """As InfluxDB 1 and 2 and VictoriaMetrics do, and perhaps InfluxDB Cloud."""
        if self._keeps_apart is None:
            self._keeps_apart = True
            with contextlib.suppress(Unavailable):  # the write will show whether it is down
                ping = self._api.get(f"{self._settings.url}/ping")
                is_cloud = ping.headers.get("x-influxdb-build", "").lower().startswith("cloud")
                is_victoria = "x-server-hostname" in ping.headers
                is_failing = ping.status >= 500
                self._keeps_apart = ping.is_version_1_or_2 or is_cloud or is_victoria or is_failing
        return self._keeps_apart

    def _warn_of_age(self, outbox: Outbox) -> None:
        doubts = {stream: outbox.doubtful(stream) for stream in self.streams}
        counts = " and ".join(f"{count} {NOUNS[stream]}" for stream, count in doubts.items() if count)
        if not counts:
            return
        self.warn(
            "age",
            f"{counts} were over a day old or dated ahead when sent, and the server does not say what it keeps. VictoriaMetrics "
            "silently drops what is older than its retention, a month by default. Look for them in the database, and "
            'state its retention in [influxdb], like retention = "31 d"; then `pumpdaq publish` with --all checks them',
        )
