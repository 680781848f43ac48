"""Rows with numbers in them that are no readings: summaries, footers, and a form's column numbers."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from daq.importing.log import FOOT
from daq.model.units import Array

_WORD = r"(?<![^\W\d])(%s)(?![^\W\d])"
SUMMARY = re.compile(
    _WORD % r"(grand |sub)?totals?|sum(me|mary)?|av(era)?ge?s?|means?|median|std ?(dev)?|gesamt|mittel(werte?)?|σ|∑"
    r"|итого|всего|сумма|средн[еи]е|в среднем|ср\.? ?зн\w*|ср|ско",
    re.I,
)
# Such a word may also be a step's name.
EXTREME = re.compile(_WORD % r"min(imum)?|max(imum)?|мин(имум|имальн\w+)?|макс(имум|имальн\w+)?", re.I)
LONG = 20_000  # rows, past which only the foot is searched
LONG_TEXT = 50  # characters; such a cell is no label
LEAST_SUMMED = 3  # readings in a column
LEAST_SPREAD = 0.1  # of the largest reading; among steadier readings any one passes for their mean
MOST_DECIMALS = 6
ROUNDED_BY = 0.51  # of the last digit
NEARLY_EQUAL = 1e-4  # of the value
LEAST_NUMBERED = 3  # columns


class _Label(NamedTuple):
    row: int
    column: int
    text: str


def summary_rows(frame: pd.DataFrame, columns: list[int], values: Array, labelled: list[int]) -> list[int]:
    """`values` are those of the channels' `columns`; `labelled` columns name a run or a step."""
    rows = np.flatnonzero(np.isfinite(values).any(axis=1))
    labels = list(_labels(frame, rows))
    # Amid the readings only a row's own heading counts, and not a remark after them.
    headings = [label for label in labels if label.column <= min(columns)]
    found = {label.row for label in headings if SUMMARY.match(label.text.strip())}
    if len(rows) and _numbers_the_columns(frame.iloc[rows[0]].tolist()):
        found.add(int(rows[0]))
    body = [row for row in rows[-LONG:].tolist() if row not in found]
    found.update(_at_the_foot(frame, columns, values, labelled, labels, body))
    return sorted(found)


def _at_the_foot(
    frame: pd.DataFrame, columns: list[int], values: Array, labelled: list[int], labels: list[_Label], body: list[int]
) -> Iterator[int]:
    """The last rows of the body, from the bottom up, as far as the first that is a reading."""
    named = {label.row for label in labels if SUMMARY.search(label.text)}
    extremes = {label.row for label in labels if EXTREME.search(label.text)}
    worded = {label.row for label in labels if label.column in columns and re.search(r"[^\W\d]{3}", label.text)}
    rows = np.array(body, int)
    is_named = np.isin(rows, list(named))
    is_extreme = np.isin(rows, list(extremes))
    for at in reversed(range(1, len(body))):
        row = body[at]
        earlier = rows[:at]
        is_footer = row in worded and np.isfinite(values[row]).sum() <= len(columns) / 2
        if row in extremes:
            readings = earlier[~is_named[:at]]
            is_summary = _agrees(values[row], values[readings], (np.nanmin, np.nanmax))
        elif row in named or is_footer:
            is_summary = True
        else:
            is_plain = ~(is_named | is_extreme)[:at]
            first_of_foot = body[max(at + 1 - FOOT, 0)]
            readings = earlier[is_plain | (earlier < first_of_foot)]
            unlabelled = all(pd.isna(frame[column].iloc[row]) for column in labelled)
            is_summary = unlabelled and _agrees(values[row], values[readings], (np.nanmean, np.nansum))
        if not is_summary:
            return
        yield row


def _agrees(row: Array, above: Array, summaries: tuple[Any, ...]) -> bool:
    """Whether a row is such a summary of the rows above it, to the digits that it is written with."""
    known = np.isfinite(row) & (np.isfinite(above).sum(axis=0) >= LEAST_SUMMED)
    row = row[known]
    above = above[:, known]
    if not len(row):
        return False
    spread = np.nanmax(above, axis=0) - np.nanmin(above, axis=0)
    largest = np.nanmax(np.abs(above), axis=0)
    if not (spread > LEAST_SPREAD * largest).any():
        return False
    last_digits = np.array([_last_digit(value) for value in row.tolist()])
    allowed = np.maximum(ROUNDED_BY * last_digits, NEARLY_EQUAL * np.abs(row))
    for summary in summaries:
        differences = np.abs(row - summary(above, axis=0))
        if (differences <= allowed).all():
            return True
    return False


def _last_digit(value: float) -> float:
    """What one in its last decimal place is worth; 0 for a value that has not been rounded."""
    for decimals in range(MOST_DECIMALS + 1):
        if round(value, decimals) == value:
            return 10.0**-decimals
    return 0.0


def _labels(frame: pd.DataFrame, rows: Any) -> Iterator[_Label]:
    """Each short text in those rows."""
    if len(rows) >= LONG:
        rows = rows[-FOOT:]
    for column in range(frame.shape[1]):
        if frame[column].dtype.kind != "O":
            continue
        cells = frame[column].iloc[rows].tolist()
        for row, cell in zip(rows.tolist(), cells, strict=True):
            if isinstance(cell, str) and len(cell) < LONG_TEXT and not cell[-2:].isdigit():
                yield _Label(row, column, cell)


def _numbers_the_columns(cells: list[Any]) -> bool:
    """Whether the row is 1, 2, 3 and so on, with nothing else in it."""
    texts = [str(cell).strip() for cell in cells]
    numbers = [float(text) for text in texts if re.fullmatch(r"\d\d?(\.0)?", text)]
    if len(numbers) < LEAST_NUMBERED or len(numbers) != pd.notna(cells).sum():
        return False
    return numbers == list(range(1, len(numbers) + 1))
