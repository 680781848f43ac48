"""What the text protocols share."""

import re

from drivers.base import Device, Failure, Quality, no_number

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|[+-]?(nan|inf)", re.IGNORECASE | re.ASCII)
TURNAROUND_BYTES = b"\x00\xff\xfe\xf8\xf0\xe0\xc0\x80"  # what a UART makes of a line's single edge
BLANK_BYTES = TURNAROUND_BYTES + b"\r\n "


def number_in(text: str) -> float | Failure:
    text = text.strip()
    if not _NUMBER.fullmatch(text):
        return Failure(Quality.BAD_FRAME, f"{text[:30]!r} is not a number")
    value = float(text)
    return no_number(value) or value


def find_line(terminator: bytes, heard: bytes) -> bytes | None:
    """The first whole line that is not blank, with its terminator."""
    whole_lines = heard.split(terminator)[:-1]
    for line in whole_lines:
        if line.strip(BLANK_BYTES):
            return line + terminator
    return None


def text_of(line: bytes) -> str:
    """Raises Failure for bytes that no instrument prints."""
    line = line.lstrip(TURNAROUND_BYTES)
    if b"\x00" in line or b"\xff" in line:
        raise Failure(Quality.BAD_FRAME, f"noise in the line {line[:30]!r}")
    return line.decode("latin-1").strip("\r\n")


def encoded(text: str, key: str) -> bytes:
    """One byte a character. Raises ValueError, which names the file's `key`."""
    try:
        return text.encode("latin-1")
    except UnicodeError:
        raise ValueError(f"`{key}` has a character that is not one byte") from None


def numbered_inputs(device: Device, first: int) -> list[int]:
    """Each point's place in the reply, from 0."""
    places = []
    for point in device.points:
        if not isinstance(point.input, int) or point.input < first:
            raise ValueError(f"channel {point.name} needs `input`: its number in the reply, from {first}")
        places.append(point.input - first)
    return places


def picked(readings: list[float | Failure], places: list[int]) -> list[float | Failure]:
    """Raises Failure if the reply is short, since which of its values are missing cannot be told."""
    needed = max(places) + 1
    if len(readings) < needed:
        raise Failure(Quality.BAD_FRAME, f"the reply has {len(readings)} values, and {needed} are needed")
    return [readings[place] for place in places]
