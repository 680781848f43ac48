"""The times that a database keeps. VictoriaMetrics answers 204 to data outside them, and drops it."""

import re
import time
from typing import NamedTuple

from daq.model.units import DAY, HOUR
from daq.model.uplinks import InfluxDb
from daq.publish.answers import Answer
from daq.publish.influx_api import InfluxApi, server_time
from daq.publish.uplink import Unavailable

MONTH = 31 * DAY  # as VictoriaMetrics counts it
AHEAD = 2 * DAY - 60  # its limit, less the time that a write may have taken
ASK_AGAIN = 60.0  # seconds; the server may have been restarted with another retention
SUFFIXES = {"": MONTH, "M": MONTH, "s": 1.0, "h": HOUR, "d": DAY, "w": 7 * DAY, "y": 365 * DAY}
# As /metrics gives it, and as /flags does if it is not the default.
FLAG = re.compile(r'^(?:flag\{name="retentionPeriod", ?value|-retentionPeriod)="([\d.]+)([A-Za-z]?)"', re.MULTILINE)
WRITE_PREFIX = re.compile(r"(/insert/[^/]+)?/influx$")


def retention_in(page: str) -> float | None:
    """In seconds, if that page of VictoriaMetrics gives it."""
    found = FLAG.search(page)
    if not found:
        return None
    number, suffix = found.groups()
    unit = SUFFIXES.get(suffix) or SUFFIXES.get(suffix.lower())
    if unit is None:
        return None
    return float(number) * unit


class Fate(NamedTuple):
    """Of an item that was answered with 204."""

    dropped: str | None = None  # why
    doubtful: bool = False


class ServerRetention:
    """Judges whether a database has kept what it took, by the retention that it tells or the station file states."""

    def __init__(self, api: InfluxApi, settings: InfluxDb) -> None:
        self._api = api
        self._settings = settings
        self._told: float | None = None
        self._unanswered = False
        self._ask_after = 0.0

    def forget(self) -> None:
        """The server is asked again when its retention next matters."""
        self._ask_after = 0.0

    def fate(self, earliest: float, latest: float, answer: Answer) -> Fate:
        """By the item's times and the answer to its write. It may ask the server, and so raise Unavailable."""
        now = server_time(answer)
        age = now - earliest
        ahead = latest - now
        is_recent = age < HOUR and ahead < AHEAD
        if is_recent or _refuses_aloud(answer):
            return Fate()
        told = self._ask()
        is_victoria = told or "x-server-hostname" in answer.headers
        if ahead >= AHEAD and is_victoria:
            return Fate("dated over 2 days ahead of the server's clock, which VictoriaMetrics drops; check both clocks")
        if earliest < 0 and is_victoria:
            return Fate("dated before 1970, which VictoriaMetrics drops whatever its retention")
        if told and age >= told:
            return Fate(f"older than the {told / DAY:g} days that VictoriaMetrics keeps; raise its -retentionPeriod")
        if told:
            return Fate()
        stated = self._settings.retention
        if stated and age >= stated:
            return Fate(f"older than the {stated / DAY:g} days of influxdb.retention; raise it, and the server's")
        may_be_too_old = age > DAY and not stated
        return Fate(doubtful=ahead >= AHEAD or may_be_too_old)

    def _ask(self) -> float | None:
        if time.monotonic() >= self._ask_after:
            try:
                self._told = self._read_retention()
                self._unanswered = False
            except Unavailable:
                # It may just have gone down. If writes go on working, a firewall is in the way.
                if not self._unanswered:
                    self._unanswered = True
                    raise
                self._told = None
            self._ask_after = time.monotonic() + ASK_AGAIN
        return self._told

    def _read_retention(self) -> float | None:
        root = WRITE_PREFIX.sub("", self._settings.url)
        for page in ("metrics", "flags"):
            retention = retention_in(self._api.get(f"{root}/{page}").text)
            if retention:
                return retention
        return None


def _refuses_aloud(answer: Answer) -> bool:
    """InfluxDB 1, 2 and Cloud answer old data with an error. VictoriaMetrics gives a version too, but no build."""
    build = answer.headers.get("x-influxdb-build")
    if not build:
        return False
    return build == "Cloud" or answer.is_version_1_or_2
