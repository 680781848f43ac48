"""Delivering a record's backlog with no daemon."""

import contextlib
import sqlite3
import sys
from collections.abc import Iterator
from pathlib import Path

from daq.model.errors import UserError
from daq.model.station import Station
from daq.publish.uplink import NOUNS, Uplink
from daq.record.outbox import Outbox
from daq.record.writer import Writer
from daq.service.uplinks import finish, uplinks_for


def deliver(record: Writer, station: Station, folder: Path, seconds: float) -> None:
    """After a change that is safely stored, so a failure here is only reported."""
    try:
        uplinks = uplinks_for(station, record.path, folder, daemon=False)
    except UserError as error:
        print(f"Not delivered: {error}. Later: pumpdaq publish {record.path} --station STATION", file=sys.stderr)
        return
    left = _send(record, uplinks, seconds)
    for uplink in uplinks:
        _print_to_stderr(_caveats(uplink))
    _print_to_stderr(left)


def publish_backlog(
    record: Writer,
    uplinks: list[Uplink],
    seconds: float,
    *,
    station: Path | None,
    retry: bool,
    everything: bool,
    dismiss: bool,
) -> bool:
    """Whether nothing is left waiting or set aside."""
    if retry or everything:
        for uplink in uplinks:
            _rewind(record, uplink, to_start=everything)
    for uplink in uplinks:
        uplink.giving_up = dismiss
    _send(record, uplinks, seconds)
    left = []
    for uplink in uplinks:
        with _outbox(record, uplink) as outbox:
            if dismiss:
                _dismiss(uplink, outbox)
            print(*_counts(uplink, outbox), *_caveats(uplink), sep="\n", flush=True)
            left += uplink.left(outbox, station)
    _print_to_stderr(left)
    return not left


def _print_to_stderr(lines: list[str]) -> None:
    for line in lines:
        print(line, file=sys.stderr)


@contextlib.contextmanager
def _outbox(record: Writer, uplink: Uplink) -> Iterator[Outbox]:
    try:
        with Outbox(record, uplink.cursor) as outbox:
            yield outbox
    except sqlite3.OperationalError as error:
        raise UserError(f"{record.path}: cannot be written: {error}") from None


def _rewind(record: Writer, uplink: Uplink, *, to_start: bool) -> None:
    with _outbox(record, uplink) as outbox:
        for stream in uplink.streams:
            outbox.rewind(stream, to_start=to_start)


def _send(record: Writer, uplinks: list[Uplink], seconds: float) -> list[str]:
    """Returns the lines that tell what is left."""
    for uplink in uplinks:
        uplink.start(record)
    return finish(uplinks, seconds, while_it_moves=True)


def _dismiss(uplink: Uplink, outbox: Outbox) -> None:
    for stream in uplink.streams:
        set_aside, _ = outbox.refused(stream)
        if set_aside:
            why = outbox.refusal(stream)
            outbox.dismiss(stream)
            print(f"{uplink.name}: dismissed {set_aside} {NOUNS[stream]} ({why}). --retry would send them again")


def _counts(uplink: Uplink, outbox: Outbox) -> Iterator[str]:
    for stream in uplink.streams:
        tally = outbox.tally(stream)
        line = f"{tally.delivered} {NOUNS[stream]} delivered, {tally.waiting} waiting, {tally.set_aside} set aside"
        if tally.dismissed:
            line += f", {tally.dismissed} dismissed"
        yield f"{uplink.name}: {line}"


def _caveats(uplink: Uplink) -> list[str]:
    return [f"{uplink.name}: warning: {caveat}" for caveat in uplink.caveats.values()]
