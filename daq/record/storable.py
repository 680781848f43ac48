"""Any text and any number in a form that SQLite and JSON take, and that a person can read.

Only what cannot be stored is changed. Other control characters stay: daq.model.printable spells them out for showing.
"""

import json
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from daq.model.text import Note, Text
from daq.record.entries import Logged

SURROGATE = re.compile("[\ud800-\udfff]")
STRAY_BYTES = range(0xDC80, 0xDD00)  # how Python holds the bytes of a name that are not UTF-8
MOST_BITS = 1024  # of an integer: as far as a float reaches


def _escape(found: re.Match[str]) -> str:
    code = ord(found[0])
    if code in STRAY_BYTES:
        return f"\\x{code & 0xFF:02x}"
    return f"\\u{code:04x}"


def readable(text: str) -> str:
    r"""A byte that is not UTF-8 becomes like \xe9, half a surrogate pair like \ud83d, and NUL \x00."""
    return SURROGATE.sub(_escape, text).replace("\0", "\\x00")


def readable_note(note: Text) -> Text:
    """With every text in it `readable`, and ∞ for an integer that no float holds."""
    if isinstance(note, Note):
        args = {name: readable_note(arg) for name, arg in note.args.items()}
        return Note(note.key, **args)
    if isinstance(note, str):
        return readable(note)
    if isinstance(note, int) and note.bit_length() > MOST_BITS:
        if note > 0:
            return "∞"
        return "-∞"
    return note


def readable_event(logged: Logged) -> Logged:
    event = logged.event
    event = event._replace(note=readable_note(event.note), by=readable(event.by))
    return logged._replace(event=event)


def _plain(value: Any) -> Any:
    if isinstance(value, str):  # NUL is left to JSON's own escape, so that a step or channel keeps its name
        return SURROGATE.sub(_escape, value)
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, int) and value.bit_length() > MOST_BITS:
        return None
    if isinstance(value, Mapping):
        return {_plain(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, np.generic):
        return _plain(value.item())
    return value


def dumps(value: Any) -> str:
    """A number that has overflowed is stored as none."""
    return json.dumps(_plain(value), ensure_ascii=False, separators=(",", ":"))
