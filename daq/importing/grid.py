"""The cells of a file, from its header row down, and how that row is found."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, NamedTuple

import pandas as pd

from daq.importing.headers import unit_in
from daq.importing.numbers import decimal_of

Rows = Sequence[Sequence[Any]]
Wanted = Callable[[list[str]], list[int]]  # the channels' columns, if a row were the titles
MOST_UNITS = 200  # cells of a row that are tried as units, beside those of the channels
ROWS_ABOVE = 2  # over the header's last row, in which a unit may stand
DECIMAL_ROWS = 600  # from which the decimal mark is told
MARKS = {"point": ".", "comma": ","}
_WORDED = re.compile(r"[^\W\d_eETZ]")  # a letter that belongs to no number and no time
_NUMBER = re.compile(r"[-+]?[\d.,]+")


class Needs(NamedTuple):
    """What the reader asks of a row of titles."""

    wanted: Wanted
    check: Callable[[list[str]], None]  # raises UserError where it is no use reading on
    useful: Callable[[list[str]], set[int]]  # every column that it might take for its title


@dataclass
class Grid:
    """The frame's index is the line's number in the file, and its columns are counted from 0."""

    titles: list[str]
    frame: pd.DataFrame
    decimal: str | None
    above: Rows = ()  # the rows just over the titles
    remarks: Sequence[str] = ()


class Header(NamedTuple):
    """The row that is most like the titles. There are no titles where no row has a word in it."""

    score: int  # the number of wanted columns that it has
    height: int  # the number of rows down to the data
    titles: list[str]  # with any row of units joined on

    @property
    def rows_above(self) -> slice:
        last = self.height - 1
        return slice(max(last - ROWS_ABOVE, 0), last)


class _Candidate(NamedTuple):
    row: int
    titles: list[str]
    columns: list[int]  # those that are wanted


def find_header(rows: Rows, wanted: Wanted) -> Header:
    texts = [_texts(row) for row in rows]
    best = _best_candidate(texts, wanted)
    if best is None:
        return Header(score=0, height=0, titles=[])
    score = len(best.columns)
    under = best.row + 1
    if under < len(rows):
        cells = [cell.strip() for cell in texts[under]]
        if _has_a_unit(cells, best.columns) and not _has_a_number(rows[under]):
            return Header(score, height=under + 1, titles=_with_units(best.titles, cells))
    return Header(score, height=under, titles=best.titles)


def _texts(row: Sequence[Any]) -> list[str]:
    texts = []
    for cell in row:
        if isinstance(cell, str):
            texts.append(cell)
        else:
            texts.append("")
    return texts


def _best_candidate(texts: list[list[str]], wanted: Wanted) -> _Candidate | None:
    """The first row with the most wanted columns; where none has any, the first with the most titles."""
    worded = [at for at, row in enumerate(texts) if _WORDED.search("".join(row))]
    if not worded:
        return None
    single_rows = [_Candidate(at, texts[at], wanted(texts[at])) for at in worded]
    double_rows = []
    for at in worded:
        if at - 1 in worded:  # two rows, with a heading over some columns
            titles = [low or high for high, low in zip_longest(texts[at - 1], texts[at], fillvalue="")]
            double_rows.append(_Candidate(at, titles, wanted(titles)))
    best = max(single_rows + double_rows, key=lambda candidate: len(candidate.columns))
    if best.columns:
        return best
    return max(single_rows, key=lambda candidate: len(candidate.titles) - candidate.titles.count(""))


def _has_a_unit(cells: list[str], columns: list[int]) -> bool:
    likely = set(cells[:MOST_UNITS])
    likely.update(cells[at] for at in columns if at < len(cells))
    return any(unit_in(cell) for cell in likely if not cell.isdigit() and cell != "-")


def _has_a_number(row: Sequence[Any]) -> bool:
    return any(_NUMBER.fullmatch(str(cell).strip()) for cell in row)


def _with_units(titles: list[str], units: list[str]) -> list[str]:
    joined = []
    for title, unit in zip_longest(titles, units, fillvalue=""):
        if unit.strip("-"):
            joined.append(f"{title} [{unit.strip('[]()')}]")
        else:
            joined.append(title)
    return joined


def decimal_mark(chosen: str | None, rows: Rows, columns: list[int], usual: str) -> str | None:
    """That of the --decimal option, or else the one that those columns show."""
    if chosen in MARKS:
        return MARKS[chosen]
    samples = []
    for at in set(columns):
        samples.append([row[at] for row in rows[:DECIMAL_ROWS] if at < len(row)])
    return decimal_of(samples, usual)
