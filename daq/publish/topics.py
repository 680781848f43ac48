"""A station's names on a broker."""

import hashlib
import json
import re
from pathlib import Path

from daq.model.station import Station

LONGEST_ID = 23  # bytes; every broker must take that many letters and digits
SHORTEST_HASH = 8  # hexadecimal digits
COMMAND_SUFFIX = "-publish"


def topic_level(name: str) -> str:
    """Escaped as in a URL, so that two names never share a level."""
    return re.sub(r"[/+#%\x00-\x1f\x7f-\x9f]", lambda found: f"%{ord(found[0]):02X}", name)


def daemon_id(station: Station, rehearsal: bool) -> str:
    """The same at every connection, so that the broker ends the old one, and its last will, before the new one speaks."""
    assert station.mqtt
    if station.mqtt.client_id:
        return station.mqtt.client_id
    pump = None
    if station.nameplate:
        pump = station.nameplate.name
    return _hashed("pumpdaq", station.mqtt.prefix, station.name, pump, rehearsal)


def command_id(station: Station, record: Path) -> str:
    """Never the daemon's, which the broker would throw out."""
    assert station.mqtt
    given = station.mqtt.client_id
    if not given:
        return _hashed("pumpdaqpub", station.mqtt.prefix, station.name, str(record.resolve()))
    size = len(given.encode())
    if size <= LONGEST_ID < size + len(COMMAND_SUFFIX):  # it may be a broker that takes no more
        start = given.encode()[: LONGEST_ID - SHORTEST_HASH]
        return _hashed(start.decode(errors="ignore"), given)
    return given + COMMAND_SUFFIX


def _hashed(start: str, *parts: object) -> str:
    digest = hashlib.sha256(json.dumps(parts).encode()).hexdigest()
    room = LONGEST_ID - len(start.encode())
    return start + digest[:room]
