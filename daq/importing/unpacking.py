"""Whether an XLSX file fits in memory. Its reader ends the whole process where one does not, so this is asked first."""

import io
import re
import zipfile
from collections.abc import Iterator

from daq.model import limits
from daq.model.errors import UserError

CHUNK = 1 << 20
LARGE_PART = 64 << 20  # a smaller one is read, however well it packs
LETTERS = 26
_BEFORE_A = ord("A") - 1
MOST_LETTERS = 8  # of a column's name; so many are past any limit
MOST_DIGITS = 12  # of a row's number, likewise
USUAL_DIGITS = 4
# The letters of a column past Z; or nothing, for a cell that is written otherwise.
_FAR_COLUMN = re.compile(rb'<c(?! r="[A-Z]\d)(?: r="([A-Z]++)\d|[\s>])')
_PREFIXED_CELL = re.compile(rb":c[\s>]")
_CELL_OR_ROW = re.compile(rb"""<(?:\w++:)?(c|row)(?=[\s/>])(?>[^<>]*?\sr\s*=\s*["']([A-Za-z]*+)(\d++))?+[^<>]*+>""")
_TEXT_END = re.compile(rb"</(?:\w++:)?si>")
_TEXT_USE = re.compile(rb"""t=["']s["'][^<>]*+>\s*+<(?:\w++:)?v>(\d{1,10})<""")


def check_size(data: bytes) -> None:
    """Raises UserError for a file that unpacks to too much, or whose sheets span too many cells."""
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        parts = book.infolist()
        _check_unpacked(sum(part.file_size for part in parts))
        for part in parts:
            if part.file_size > max(LARGE_PART, limits.PACKING * part.compress_size):
                raise UserError(
                    f"{part.filename} unpacks to over {limits.PACKING} times its size, which is the limit; save it as CSV"
                )
        for part in parts:  # reading to the end also proves the stated size
            if not _is_plainly_small(_chunks(book, part)):
                _check_span(_chunks(book, part))
        for part in parts:
            if part.filename.lower().endswith("sharedstrings.xml"):
                _check_texts(book, part)


def _check_unpacked(size: int) -> None:
    if size > limits.IMPORT_BYTES:
        raise UserError(f"unpacks to over {limits.IMPORT_BYTES >> 30} GB, which is the limit; split it")


def _chunks(book: zipfile.ZipFile, part: zipfile.ZipInfo) -> Iterator[bytes]:
    """Cut between tags."""
    rest = b""
    with book.open(part) as file:
        while chunk := file.read(CHUNK):
            whole, bracket, begun = chunk.rpartition(b"<")
            if not bracket:
                whole = chunk
                begun = b""
            yield rest + whole
            rest = bracket + begun
    yield rest


def _column(letters: bytes) -> int:
    """A is 1."""
    number = 0
    for letter in letters[:MOST_LETTERS].upper():
        number = number * LETTERS + letter - _BEFORE_A
    return number


def _is_plainly_small(chunks: Iterator[bytes]) -> bool:
    """A quick look, which settles it for cells that are written as spreadsheets write them."""
    digits = USUAL_DIGITS
    columns = LETTERS
    for chunk in chunks:
        far = set(_FAR_COLUMN.findall(chunk))
        if not all(letters.isupper() for letters in far) or _PREFIXED_CELL.search(chunk):
            return False
        for letters in far:
            columns = max(columns, _column(letters))
        while 10**digits * columns <= limits.SHEET_CELLS and _has_a_longer_row_number(chunk, digits):
            digits += 1
        if 10**digits * columns > limits.SHEET_CELLS:
            return False
    return True


def _has_a_longer_row_number(chunk: bytes, digits: int) -> bool:
    return bool(re.search(rb'<c r="[A-Z]++\d{%d}' % (digits + 1), chunk))


def _check_span(chunks: Iterator[bytes]) -> None:
    """A cell or a row that does not give its place follows the one before it."""
    row = column = rows = columns = 0
    for chunk in chunks:
        for found in _CELL_OR_ROW.finditer(chunk):
            tag, letters, number = found.group(1, 2, 3)
            if number:
                row = int(number[:MOST_DIGITS])
            if tag == b"row":
                if not number:
                    row += 1
                column = 0
                continue
            if letters:
                column = _column(letters)
            else:
                column += 1
            if found[0].endswith(b"/>"):  # formatted, but empty
                continue
            rows = max(rows, row)
            columns = max(columns, column)
            if rows * columns > limits.SHEET_CELLS:
                raise UserError(
                    f"row {row}: a sheet spans over {limits.SHEET_CELLS:,} cells, which is the limit; delete its far cells"
                )


def _check_texts(book: zipfile.ZipFile, texts: zipfile.ZipInfo) -> None:
    """A text is stored once, and unpacked for each cell that shows it."""
    long = _long_texts(book.read(texts))
    if not long:
        return
    size = 0
    for part in book.infolist():
        for chunk in _chunks(book, part):
            size += sum(long.get(int(at), 0) for at in _TEXT_USE.findall(chunk))
            _check_unpacked(size)


def _long_texts(shared_strings: bytes) -> dict[int, int]:
    """The length of each, by its number."""
    texts = _TEXT_END.split(shared_strings)
    return {at: len(text) for at, text in enumerate(texts) if len(text) > limits.TITLE}
