"""The record's events, said in the daemon's log."""

import logging

from daq.model.run import Event
from daq.model.text import say
from daq.record.entries import Logged
from daq.record.salvage import UNSTORED

log = logging.getLogger(__name__)

LEVELS = {
    UNSTORED: logging.ERROR,
    "rejected": logging.WARNING,
    "failed": logging.WARNING,
    "failing": logging.WARNING,
    "clock": logging.WARNING,
    "kept": logging.WARNING,
    "cooling": logging.WARNING,
    "valve": logging.WARNING,
}


def log_alarm(event: Event, test: int | None) -> None:
    log.error("%s", say(event.note), extra={"event": "alarm", "test": test})


def log_event(logged: Logged) -> None:
    """On one line, with who caused it."""
    event = logged.event
    text = say(event.note)
    if event.by:
        text += f" ({event.by})"
    fields = {"event": event.kind, "test": logged.test, "device": event.data.get("device")}
    log.log(LEVELS.get(event.kind, logging.INFO), "%s", " ".join(text.split()), extra=fields)
