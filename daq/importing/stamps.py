"""Dates and times as text. All the cells of one shape are taken apart at once."""

import re
from typing import Any

import numpy as np
import pandas as pd

from daq.model.units import HOUR, MINUTE

DATE_FIELDS = ("year", "month", "day", "first", "second", "third", "mark")
FIELDS = (*DATE_FIELDS, "hours", "minutes", "seconds", "short", "zone")
MONTHS = (
    "jan|янв feb|фев mar|mär|мар apr|апр may|mai|ма[йя] jun|июн jul|июл aug|авг sep|сен oct|okt|окт nov|ноя dec|dez|дек"
)
# Only the abbreviations that mean one zone. Hours east.
ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3, "msk": 3, "мск": 3}
ZONES |= {"est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_DATES = (
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    r"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)[-/.] ?(?P<third>\d{4}|\d\d)",
    r"(?P<day>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?P<name>[^\W\d]{3,9})[-/., ]*(?P<year>\d{4}|\d\d)",
    r"(?P<name>[^\W\d]{3,9})\.? +(?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
    r"(?P<year>[12]\d{3})(?P<month>\d\d)(?P<day>\d\d)",
)
_CLOCK = r"(?P<hours>\d{1,3})%s(?P<minutes>\d\d?)(?:%s(?P<seconds>\d\d?))?(?:[.,:](?P<fraction>\d+))?"
_REST = (
    r" ?(?P<half>[ap]\.?m\.?)? ?(?P<utc>"
    + "|".join(ZONES)
    + r")? ?(?:(?P<sign>[+-])(?P<zone_hours>\d\d?):?(?P<zone_minutes>\d\d)?)?"
)
_WEEKDAY = r"(?:[^\W\d]{2,9}\.?,? )??"
CHUNK = 1 << 17  # cells
LONGEST = 48  # characters
ZERO = ord("0")
# The values of the field "short".
WHOLE_CLOCK = 0  # with seconds, or with AM or PM
TWO_PARTS = 1  # "14:11"
TWO_PARTS_AND_FRACTION = 2  # "14:11.6"


def _patterns() -> list[re.Pattern[str]]:
    """In the order in which they are tried."""
    with_colons = _CLOCK % (":", ":")
    with_any_marks = _CLOCK % ("[:.-]", "[:.-]")
    with_no_marks = _CLOCK.replace("{1,3}", "{2}") % ("", "")
    patterns = []
    for date in _DATES:
        for clock in (with_any_marks, with_no_marks):
            patterns.append(rf"{_WEEKDAY}{date}(?: ?г\.?)?(?:(?:[t_, ]+|\s-\s){clock}{_REST})?")
    patterns.append(with_colons + _REST)
    patterns.append(r"[a-z]{3} (?P<name>[a-z]{3}) +(?P<day>\d\d?) " + with_colons + r" (?P<year>\d{4})")
    return [re.compile(pattern) for pattern in patterns]


_PATTERNS = _patterns()


def stamp_match(text: str) -> re.Match[str] | None:
    """Its groups are named for the fields, and their places are those in the text as it is given."""
    plain = re.sub(r"\s", " ", text).lower()
    start = len(plain) - len(plain.lstrip(" '\""))
    end = len(plain.rstrip(" '\""))
    for pattern in _PATTERNS:
        found = pattern.fullmatch(plain, start, end)
        if found:
            return found
    return None


def _month(name: str) -> float:
    for number, names in enumerate(MONTHS.split(), 1):
        if re.match(names, name):
            return number
    return np.nan


def _shortness(given: dict[str, str]) -> int:
    if "seconds" in given or "half" in given:
        return WHOLE_CLOCK
    if "fraction" in given:
        return TWO_PARTS_AND_FRACTION
    return TWO_PARTS


def _fields(found: re.Match[str], digits: Any) -> dict[str, Any]:
    """Of the cells that have the shape of the matched one. `digits` has a row a cell and a column a character."""
    given = {name: text for name, text in found.groupdict().items() if text}
    read: dict[str, Any] = {}
    for name, text in given.items():
        if text.isascii() and text.isdigit():
            start, end = found.span(name)
            place_values = 10.0 ** np.arange(len(text))[::-1]
            read[name] = digits[:, start:end] @ place_values
    if "name" in given:
        read["month"] = _month(given["name"])
    if "hours" in given:
        fraction = read.get("fraction", 0.0) / 10 ** len(given.get("fraction", ""))
        read["short"] = _shortness(given)
        read["seconds"] = read.get("seconds", 0.0) + fraction
    if "half" in given:
        read["hours"] = read["hours"] % 12
        if given["half"].startswith("p"):
            read["hours"] += 12
    if "utc" in given or "sign" in given:
        offset = HOUR * read.get("zone_hours", 0.0) + MINUTE * read.get("zone_minutes", 0.0)
        if given.get("sign") == "-":
            offset = -offset
        read["zone"] = offset + HOUR * ZONES[given.get("utc", "z")]
    read["mark"] = ord(given.get("mark", " "))
    return {name: value for name, value in read.items() if name in FIELDS}


def take_apart(cells: Any) -> dict[str, Any]:
    """An array for each field that occurs; NaN where a cell lacks it. `zone` is in seconds east."""
    found: dict[str, Any] = {}
    for at in range(0, len(cells), CHUNK):
        texts = np.array(cells[at : at + CHUNK], f"U{LONGEST}")
        width = max(int(np.strings.str_len(texts).max()), 1)
        codes = texts.view(np.uint32).reshape(len(texts), -1)[:, :width]
        digits = codes - np.uint32(ZERO)
        shapes = np.where(digits < 10, ZERO, codes)
        for rows in _rows_by_shape(shapes):
            match = stamp_match(str(texts[rows[0]]))
            if not match:
                continue
            if len(rows) == len(texts):  # the usual case, which needs no copy
                fields = _fields(match, digits)
                places = slice(at, at + len(rows))
            else:
                fields = _fields(match, digits[rows])
                places = at + rows
            for name, values in fields.items():
                if name not in found:
                    found[name] = np.full(len(cells), np.nan)
                found[name][places] = values
    return found


def _rows_by_shape(shapes: Any) -> list[Any]:
    """The numbers of the rows of each shape. A shape is a cell's characters, with every digit made 0."""
    if (shapes == shapes[0]).all():
        return [np.arange(len(shapes))]
    weights = np.random.default_rng(seed=0).integers(1, 1 << 62, size=shapes.shape[1], dtype=np.uint64)
    hashes = shapes @ weights
    groups, _ = pd.factorize(hashes)
    order = groups.argsort(kind="stable")
    starts = np.flatnonzero(np.diff(groups[order])) + 1
    return np.split(order, starts)
