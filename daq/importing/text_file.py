"""Reading a CSV or TSV file, whatever its encoding and its delimiter."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from daq.importing.choices import Choices
from daq.importing.grid import Grid, Header, Needs, Wanted, decimal_mark, find_header
from daq.importing.width import check_padding, columns_to_keep, excesses_of, narrowed
from daq.model import limits
from daq.model.errors import UserError

SAMPLE = limits.TOP_BYTES
SAMPLE_LINES = 3000  # from which the width of the rows is told
UTF16_SAMPLE = 400  # bytes
UTF16_ZEROS = 1 / 8  # of them; more zeros than this mean UTF-16
NO_TITLES = "has no row of column titles; it must be CSV, TSV or XLSX, with a title over each column"
DELIMITERS = "\t;,| "
BYTE_ORDER_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}


class _Dialect(NamedTuple):
    """One way to read the top of a file, and the header that it finds."""

    encoding: str
    delimiter: str
    lines: list[str]
    header: Header

    def merit(self) -> tuple[int, int]:
        """Spaces part any sentence into many cells, so there the number of titles proves nothing."""
        if self.delimiter == " ":
            return self.header.score, 0
        return self.header.score, len(self.header.titles)


def read_text(data: bytes, needs: Needs, choices: Choices) -> Grid:
    encoding, delimiter, lines, header = _best_dialect(data, choices.encoding, needs.wanted)
    titles = header.titles
    rows = list(_rows(lines[:SAMPLE_LINES], delimiter))
    excesses = excesses_of(lines[: limits.TOP_ROWS], rows[: limits.TOP_ROWS], delimiter)
    problem = _problem_with_titles(titles, lines, needs)
    if problem is not None:
        raise UserError("\n".join([*excesses, problem]))

    top, _ = rows[header.height - 1]  # the header's last line
    above = [row for _, row in rows[header.rows_above]]
    sample = [row for _, row in rows[header.height :]]
    whole_rows = sample
    if len(data) > SAMPLE:
        whole_rows = sample[:-1]
    decimal = decimal_mark(choices.decimal, whole_rows, needs.wanted(titles), _usual_decimal(delimiter))

    data = _in_utf8(data, encoding)
    body = _after_lines(data, top)
    longest_row = max(map(len, sample), default=1)
    width = max(len(titles), longest_row) + 1
    if width > limits.COLUMNS + 1:
        kept = columns_to_keep(titles, needs.useful(titles))
        titles = [titles[at] for at in kept[:-1]]
        above = [_cells_at(row, kept) for row in above]
        body = narrowed(body, delimiter, width, kept, top)
        width = len(kept) + 1
    check_padding(data, width, rows)
    try:
        frame = _parse(body, delimiter, width, decimal, top)
        _check_width(frame, titles, delimiter)
    except UserError as error:
        raise UserError("\n".join([*excesses, str(error)])) from None
    if b'"' in data:
        _check_quotes(frame, delimiter)
    return Grid(titles, frame, decimal, above, excesses)


def _best_dialect(data: bytes, given_encoding: str | None, wanted: Wanted) -> _Dialect:
    tried = []
    for encoding in _encodings(data, given_encoding):
        text = data[:SAMPLE].decode(encoding, "replace").lstrip("\ufeff")
        lines = io.StringIO(text, newline=None).readlines()
        for delimiter in DELIMITERS:
            header = find_header(_legible_top_rows(lines, delimiter), wanted)
            tried.append(_Dialect(encoding, delimiter, lines, header))
    best = max(tried, key=_Dialect.merit)
    if best.header.titles:
        return best
    text = "".join(best.lines)
    return best._replace(delimiter=max(DELIMITERS, key=text.count))  # only to say what is wrong with the file


def _encodings(data: bytes, given: str | None) -> list[str]:
    """The likelier first; the titles decide between them."""
    if given:
        try:
            b"a".decode(given, "ignore")
        except LookupError:
            raise UserError(f'--encoding: there is no "{given}"; some that there are: utf-8, cp1251, latin-1') from None
        return [given]
    for mark, name in BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return [name]
    head = data[:UTF16_SAMPLE]
    if head.count(0) > UTF16_ZEROS * len(head):
        if head[1::2].count(0) > head[0::2].count(0):
            return ["utf-16-le"]
        return ["utf-16-be"]
    as_utf8 = data[:SAMPLE].decode("utf-8", "replace").removesuffix("\ufffd")
    undecoded = as_utf8.count("\ufffd")
    beyond_ascii = len(re.findall(r"[^\x00-\x7f]", as_utf8))
    if 2 * undecoded <= beyond_ascii:  # a stray byte does not undo the rest
        return ["utf-8-sig"]
    has_russian_word = re.search(rb"[\xc0-\xff]{3}", data[:SAMPLE])
    if has_russian_word:
        return ["cp1251", "cp1252", "cp866"]
    return ["cp1252", "cp1251", "cp866"]


def _rows(lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each with the number of the line that it ends on."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield reader.line_num, row
    except csv.Error:
        return


def _legible_top_rows(lines: list[str], delimiter: str) -> list[list[str]]:
    """A binary file's rows are left empty, since they are slow to search."""
    rows: list[list[str]] = []
    for _, row in _rows(lines[: limits.TOP_ROWS], delimiter):
        if "\0" in "".join(row):
            rows.append([])
        else:
            rows.append(row)
    return rows


def _problem_with_titles(titles: list[str], lines: list[str], needs: Needs) -> str | None:
    if not titles:
        return NO_TITLES
    try:
        needs.check(titles)
    except UserError as error:
        is_binary = "\0" in "".join(lines[: limits.TOP_ROWS]) and len(needs.wanted(titles)) < 2
        if is_binary:
            return NO_TITLES
        return str(error)
    return None


def _usual_decimal(delimiter: str) -> str:
    if delimiter == ";":
        return ","
    return "."


def _in_utf8(data: bytes, encoding: str) -> bytes:
    """With a line feed at the end of each line."""
    has_bare_return = re.search(rb"\r[^\n]", data[:SAMPLE])
    if encoding == "utf-8-sig" and not has_bare_return:
        return data
    return data.decode(encoding, "replace").replace("\r\n", "\n").replace("\r", "\n").encode()


def _after_lines(data: bytes, count: int) -> io.BytesIO:
    body = io.BytesIO(data)
    for _ in range(count):
        body.readline()
    return body


def _cells_at(row: list[str], columns: list[int]) -> list[str]:
    return [row[at] for at in columns if at < len(row)]


def _parse(body: io.BytesIO, delimiter: str, width: int, decimal: str | None, top: int) -> pd.DataFrame:
    dtype = None
    if not decimal or decimal == delimiter:  # pandas cannot read such numbers, so they stay text
        decimal = "."
        dtype = object
    try:
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # numbers and text in one column are sorted out later
        frame = pd.read_csv(
            body,
            sep=delimiter,
            header=None,
            names=range(width),
            index_col=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            decimal=decimal,
            dtype=dtype,
            encoding_errors="replace",
        )
    except pd.errors.EmptyDataError:
        frame = pd.DataFrame(columns=range(width))
    except pd.errors.ParserError as error:
        raise UserError(_explained(str(error), top)) from None
    frame.index += top + 1
    return frame


def _explained(parser_error: str, top: int) -> str:
    """pandas counts from the first line after `top`."""
    too_wide = re.search(r"in line (\d+), saw (\d+)", parser_error)
    if too_wide:
        return f"line {int(too_wide[1]) + top} has {too_wide[2]} cells, more than there are titles"
    never_closed = "a quotation mark is opened and never closed; remove it, or save as XLSX"
    opened = re.search(r"starting at row (\d+)", parser_error)
    if opened:
        return f"line {int(opened[1]) + top + 1}: {never_closed}"
    return never_closed


def _check_width(frame: pd.DataFrame, titles: list[str], delimiter: str) -> None:
    """Numbers beyond the last title mean that the cells have slipped out of their columns."""
    last = max(at for at, title in enumerate(titles) if title.strip())
    beyond = frame[last + 1].dropna()
    slipped = beyond[pd.to_numeric(beyond, errors="coerce").notna()]
    if len(slipped) and delimiter in (",", " ") and len(titles) == last + 1:
        advice = "save it as CSV"
        if delimiter == ",":
            advice = "decimal commas need semicolons between the cells, or quotes"
        raise UserError(f"line {slipped.index[0]} has more cells than there are titles; {advice}")


def _check_quotes(frame: pd.DataFrame, delimiter: str) -> None:
    """A ditto mark opens a quotation, which takes in the rows down to the next one."""
    between = f" *{re.escape(delimiter)} *"
    if delimiter == " ":
        between = " +"
    row_of_numbers = rf"\n.*\d{between}-?\d"
    for at, dtype in frame.dtypes.items():
        if dtype.kind != "O":
            continue
        cells = frame[at].dropna().astype(str)
        with_rows = cells[cells.str.contains(row_of_numbers)]
        if len(with_rows):
            raise UserError(
                f"line {with_rows.index[0]}: a quotation mark takes in the rows under it; remove it, or save as XLSX"
            )
