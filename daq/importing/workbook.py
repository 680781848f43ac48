"""Reading a workbook, without unpacking more than the limits allow."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from daq.importing.choices import Choices
from daq.importing.grid import Grid, Needs, decimal_mark, find_header
from daq.importing.unpacking import check_size
from daq.model import limits
from daq.model.errors import UserError, suggest

XLSX_START = b"PK\x03\x04"
XLS_START = b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((XLSX_START, XLS_START))


def read_workbook(data: bytes, needs: Needs, choices: Choices) -> Grid:
    """The chosen sheet, or else the one that has the most of the station's columns."""
    sheets = dict(_sheets(data, choices.sheet))
    headers = {name: find_header(rows[: limits.TOP_ROWS], needs.wanted) for name, rows in sheets.items()}
    best_score = max((header.score for header in headers.values()), default=0)
    names = [name for name, header in headers.items() if header.score == best_score and header.titles]
    if not names:
        raise UserError("has no row of column titles")
    if len(names) > 1 and best_score:
        raise UserError(f"the sheets {', '.join(names)} all have the station's columns; choose one with --sheet")
    rows = sheets[names[0]]
    header = headers[names[0]]
    needs.check(header.titles)
    body = rows[header.height :]
    lines = range(header.height + 1, len(rows) + 1)
    frame = pd.DataFrame(body, index=lines, columns=range(len(header.titles)), dtype=object)
    decimal = decimal_mark(choices.decimal, body, needs.wanted(header.titles), usual=".")
    frame = frame.mask(frame == "").infer_objects()
    return Grid(header.titles, frame, decimal, above=rows[header.rows_above])


def _sheets(data: bytes, chosen: str | None) -> Iterator[tuple[str, list[list[Any]]]]:
    """The chosen sheet, or else each visible one."""
    try:
        if data.startswith(XLSX_START):
            check_size(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {sheet.name: sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet}
        if chosen and chosen not in sheets:
            raise UserError(f'--sheet: there is no "{chosen}"; {suggest(chosen, sheets, "sheets")}')
        names = [name for name, sheet in sheets.items() if sheet.visible == SheetVisibleEnum.Visible]
        if chosen:
            names = [chosen]
        for name in names:
            yield name, book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise UserError(
            f"is not a workbook that can be read ({error}); save it again as XLSX, with no password"
        ) from None
