"""Text files with far more cells in a line than any logger writes."""

import csv
import io
from collections.abc import Iterator

from daq.model import limits
from daq.model.errors import UserError

NARROW = 32  # columns; the lines of such a file need not be counted
# Of a file that is too wide, these are kept whatever their titles: a time or a summary's heading may be there.
FIRST_COLUMNS = 500


def excesses_of(lines: list[str], rows: list[tuple[int, list[str]]], delimiter: str) -> list[str]:
    """Of the rows among which the titles are looked for. A file is refused for them only if it has no good titles."""
    for line, row in rows:
        if len(row) > limits.COLUMNS:
            return [
                f"line {line} has {len(row):,} cells, and the limit is {limits.COLUMNS:,}; keep only the columns needed"
            ]
    for number, text in enumerate(lines, 1):
        if len(text) > limits.TITLE and max(map(len, text.split(delimiter))) > limits.TITLE:
            return [f"line {number} has a cell of over {limits.TITLE:,} characters, which is the limit for a title"]
    return []


def check_padding(data: bytes, width: int, rows: list[tuple[int, list[str]]]) -> None:
    """Each row is held in memory as wide as the widest."""
    if width < NARROW:
        return
    least_missing = width * data.count(b"\n") - len(data)  # a cell takes a byte at least
    if least_missing > limits.MISSING_CELLS:
        line, widest = max(rows, key=lambda each: len(each[1]))
        raise UserError(
            f"line {line} has {len(widest):,} cells, and the other lines lack over {limits.MISSING_CELLS:,} to match it, "
            "which is the limit; shorten that line"
        )


def columns_to_keep(titles: list[str], useful: set[int]) -> list[int]:
    """With the last title and the column after it, which shows cells that have slipped."""
    first = set(range(min(FIRST_COLUMNS, len(titles))))
    last = {len(titles) - 1, len(titles)}
    return sorted(first | useful | last)


def _lines(body: io.BytesIO, top: int) -> Iterator[str]:
    for number, line in enumerate(body, top + 1):
        if len(line) > limits.LINE_BYTES:
            raise UserError(f"line {number} is over {limits.LINE_BYTES >> 20} MB long, which is the limit; shorten it")
        yield line.decode(errors="replace")


def narrowed(body: io.BytesIO, delimiter: str, width: int, kept: list[int], top: int) -> io.BytesIO:
    """The same rows with only those columns: pandas takes a tenth of a millisecond for each that it is given."""
    text = io.StringIO()
    reader = csv.reader(_lines(body, top), delimiter=delimiter, skipinitialspace=True)
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    line = top + 1
    try:
        for row in reader:
            if len(row) > width:
                raise UserError(f"line {line} has {len(row):,} cells, more than there are titles")
            if any("\n" in cell and delimiter in cell for cell in row):  # rows that would be dropped with the cell
                raise csv.Error
            writer.writerow([row[at] for at in kept if at < len(row)])
            line = top + reader.line_num + 1
    except csv.Error:
        raise UserError(
            f"line {line}: a quotation mark takes in the rows under it; remove it, or save as XLSX"
        ) from None
    return io.BytesIO(text.getvalue().encode())
