"""The log on standard error: plain lines, or JSON with PUMPDAQ_LOG=json."""

import json
import logging
import os
import sys
import time

from daq.model.printable import one_line

BURST = 5  # entries from one line of code, in a period
PERIOD = 60.0  # seconds
EXTRA_KEYS = ("event", "test", "device")


class Repeats(logging.Filter):
    """A few of each message a minute. The test's own events always pass."""

    def __init__(self) -> None:
        super().__init__()
        self._counts: dict[tuple[str, int], tuple[float, int]] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno < logging.WARNING or hasattr(record, "event"):
            return True
        place = (record.pathname, record.lineno)
        since, count = self._counts.get(place, (0.0, 0))
        if abs(record.created - since) > PERIOD:
            if count > BURST:
                record.msg = f"{record.msg} ({count - BURST} like this were left out)"
            since = record.created
            count = 0
        self._counts[place] = since, count + 1
        return count < BURST


class PlainLines(logging.Formatter):
    """Only an entry begins at the margin, so no text can pass for one."""

    def formatMessage(self, record: logging.LogRecord) -> str:
        return one_line(super().formatMessage(record))

    def format(self, record: logging.LogRecord) -> str:
        return super().format(record).replace("\n", "\n  ")


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": self.formatTime(record, self.datefmt),
            "level": record.levelname.lower(),
            "message": record.getMessage(),
        }
        for key in EXTRA_KEYS:
            value = getattr(record, key, None)
            if value:
                line[key] = value
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        is_unicode = "utf" in (sys.stderr.encoding or "utf").lower()  # else a letter would be written as \xe9
        return json.dumps(line, ensure_ascii=not is_unicode)


def start_log() -> None:
    style: type[logging.Formatter] = PlainLines
    if os.environ.get("PUMPDAQ_LOG") == "json":
        style = JsonLines
    formatter = style("%(asctime)s %(levelname)s %(message)s", datefmt="%Y-%m-%dT%H:%M:%SZ")
    formatter.converter = time.gmtime
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(formatter)
    handler.addFilter(Repeats())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("daq").setLevel(logging.INFO)
