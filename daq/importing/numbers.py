"""Numbers as people write them."""

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from daq.importing.headers import unit_in
from daq.model.units import Array, Unit

BLANK = re.compile(r"[-–—?*\s]*|#?n/?a\.?|#[a-zа-я/0]+[!?]?|nan|null|none|err(or)?|bad|нет|н/д", re.I)
_NUMBER = re.compile(r"([+-]?(?:\d[\d.,]*+|[.,]\d++))([eE][+-]?\d++)?(\D.*+)?")
_WIDE = {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)}  # from full-width signs and digits to plain ones
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # its mark may be a decimal or a thousands mark
# With thousands marks, by the decimal mark.
_GROUPED = {".": re.compile(r"[+-]?\d{1,3}(,\d{3})+(\.\d*)?"), ",": re.compile(r"[+-]?\d{1,3}(\.\d{3})+(,\d*)?")}
_THOUSANDS_MARK = {".": ",", ",": "."}
MARK_SAMPLE = 5000  # different cells of a column, from which its own decimal mark is told


class Ambiguous(ValueError):
    """A number such as 1,234, where nothing tells a decimal mark from a thousands mark."""


def _parts(cell: str) -> tuple[str, str, str] | None:
    """The digits with their sign and marks, the exponent, and whatever follows. None for what is no number."""
    plain = cell.translate(_WIDE).strip().strip("\"'=").strip()
    text = re.sub(r"(?<=\d)[\s'’](?=\d{3}(\D|$))", "", plain).replace("−", "-")
    text = re.sub(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2", text)  # an accountant's negatives
    found = _NUMBER.fullmatch(text)
    if not found:
        return None
    digits, exponent, rest = found.groups(default="")
    return digits, exponent, rest.strip()


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """The marks that these cells prove to be decimal."""
    proved = set()
    for cell in cells:
        if not isinstance(cell, str):
            continue
        parts = _parts(cell)
        if not parts:
            continue
        digits = parts[0]
        marks = re.findall("[.,]", digits)
        if not marks or _EITHER.fullmatch(digits):
            continue
        if len(marks) == 1:
            proved.add(marks[0])
        else:
            proved.update(mark for mark in ".," if _GROUPED[mark].fullmatch(digits))
    return proved


def decimal_of(columns: list[list[Any]], usual: str) -> str | None:
    """The file's decimal mark, from a sample of its channels' columns. None leaves it to each column, or to the user."""
    texts = set()
    for cells in columns:
        texts |= _texts_among(cells)
    proved = decimal_marks(texts)
    if len(proved) > 1:
        return None
    mark = usual
    if proved:
        (mark,) = proved
    if any(_casts_doubt(cells, mark, is_proved=bool(proved)) for cells in columns):
        return None
    return mark


def _texts_among(cells: list[Any]) -> set[str]:
    return {cell.strip() for cell in cells if isinstance(cell, str)}


def _casts_doubt(cells: list[Any], mark: str, is_proved: bool) -> bool:
    """Whether a column has numbers that can be read in two ways, and the file's mark may give the wrong one."""
    texts = _texts_among(cells)
    open_marks = set()
    for text in texts:
        if _EITHER.fullmatch(text):
            open_marks.update(re.findall("[.,]", text))
    if not open_marks or decimal_marks(texts):
        return False
    # Beside 800, a 1.200 is likelier a thousand than a fraction; with no such neighbour it is likelier a fraction.
    likely_thousands = any(_is_in_the_hundreds(cell) for cell in cells)
    if open_marks == {mark}:
        return likely_thousands and not is_proved
    return not (likely_thousands and is_proved)


def _is_in_the_hundreds(cell: Any) -> bool:
    """A whole number of three digits."""
    text = f"{cell}".removesuffix(".0")
    if isinstance(cell, str):
        text = cell.strip().strip('"')
    return bool(re.fullmatch(r"[+-]?\d{3}", text))


def _number(cell: Any, decimal: str | None, unit: Unit | None) -> float | None:
    """NaN for a blank, None for what is no number."""
    if not isinstance(cell, str):
        if isinstance(cell, int | float | np.number) and not isinstance(cell, bool):
            return float(cell)
        return None
    if BLANK.fullmatch(cell.strip()):
        return math.nan
    parts = _parts(cell)
    if not parts:
        return None
    digits, exponent, rest = parts
    if rest and (unit is None or unit_in(rest) != unit):
        return None
    if decimal is None and _EITHER.fullmatch(digits):
        raise Ambiguous(cell)
    for mark in decimal or ".,":
        if _GROUPED[mark].fullmatch(digits) and (decimal or len(re.findall("[.,]", digits)) > 1):
            digits = digits.replace(_THOUSANDS_MARK[mark], "")
    try:
        return float(digits.replace(",", ".") + exponent)
    except ValueError:
        return None


def numbers_in(column: "pd.Series[Any]", decimal: str | None, unit: Unit | None = None) -> tuple[Array, Any]:
    """The values, and which cells hold something other than a number or a blank. Raises Ambiguous."""
    if column.dtype.kind in "fiu":
        return column.to_numpy(float, copy=True), np.zeros(len(column), bool)
    codes, cells = pd.factorize(column)
    own_marks = decimal_marks(cells[:MARK_SAMPLE])
    if len(own_marks) == 1:
        decimal = own_marks.pop()
    elif own_marks:
        decimal = None
    numbers = [_number(cell, decimal, unit) for cell in cells.tolist()]
    numbers.append(math.nan)  # an empty cell's code is -1
    unreadable = [number is None for number in numbers]
    return np.array(numbers, float)[codes], np.array(unreadable)[codes]
