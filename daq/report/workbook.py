"""A document as a workbook: a sheet a chapter, numbers as numbers, and charts of the workbook's own."""

import io
import re
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xlsxwriter

from daq.analysis.content import Cell, Chapter, Chart, Finding, Number, Picture, Table
from daq.report.document import Document
from daq.report.workbook_charts import CHART_ROWS, WIDTH_PIXELS, Charts

# In characters
FIRST_COLUMN_WIDTH = 44
COLUMN_WIDTH = 20
WRAPPING_MARGIN = 3
SIGNATURE_LINE = "_" * 40

# In points
LINE_HEIGHT = 15
MOST_ROW_HEIGHT = 400

LAST_WIDENED_COLUMN = 200
A4 = 9  # Excel's code for that size of page

# What Excel allows in a sheet's name
NOT_IN_NAME = r"[\[\]:*?/\\']"
LONGEST_NAME = 31


class Workbook:
    """Writes from top to bottom, one sheet at a time."""

    def __init__(self, document: Document, file: io.BytesIO) -> None:
        self._document = document
        self._display = document.display
        self._book = xlsxwriter.Workbook(file, {"in_memory": True, "nan_inf_to_errors": True})
        self._formats: dict[str, Any] = {}
        self._charts: Charts | None = None
        self._sheet: Any = None
        self._row = 0
        self._page_breaks: list[int] = []

    def write(self) -> None:
        chapters = [*self._document.chapters, *self._document.appendices]
        findings = None
        if chapters and not chapters[0].parts:
            findings = chapters.pop(0)
        self._summary(findings)

        # All are added first, so that the charts' numbers come on the last sheet.
        sheets = []
        for number, chapter in enumerate(chapters, start=1):
            sheets.append(self._add_sheet(f"{number} {self._display.say(chapter.title)}"))
        for sheet, chapter in zip(sheets, chapters, strict=True):
            self._start_sheet(sheet)
            self._chapter(chapter)
        self._book.close()

    def _summary(self, findings: Chapter | None) -> None:
        document = self._document
        self._start_sheet(self._add_sheet(self._display.word("report.summary")))
        for text in (document.title, *document.banners):
            self._line([text], bold=True)
        for fact in document.facts:
            self._line(fact)
        if findings:
            self._row += 1
            self._chapter(findings)
        for signer in document.signatures:
            self._row += 1
            self._line([signer, SIGNATURE_LINE])

    def _add_sheet(self, name: str) -> Any:
        allowed_name = re.sub(NOT_IN_NAME, "", name)[:LONGEST_NAME]
        sheet = self._book.add_worksheet(allowed_name)
        sheet.set_column(0, 0, width=FIRST_COLUMN_WIDTH)
        sheet.set_column(1, LAST_WIDENED_COLUMN, width=COLUMN_WIDTH)
        sheet.set_paper(A4)
        sheet.set_landscape()
        sheet.fit_to_pages(width=1, height=0)  # as many pages down as it takes
        return sheet

    def _start_sheet(self, sheet: Any) -> None:
        self._sheet = sheet
        self._row = 0
        self._page_breaks = []

    def _chapter(self, chapter: Chapter) -> None:
        self._line([chapter.title], bold=True, font_size=13)
        for finding in chapter.findings:
            self._finding(finding)
        for part in chapter.parts:
            if isinstance(part, Table):
                self._table(part)
            elif isinstance(part, Chart):
                self._chart(part)
            elif isinstance(part, Picture):
                self._picture(part)
            else:
                self._line([part])

    def _finding(self, finding: Finding) -> None:
        text = self._display.say(finding.note)
        if finding.advice:
            text += f". {self._display.say(finding.advice)}"
        self._line([text], bold=finding.calls_for_action)

    def _table(self, table: Table) -> None:
        """An uncertainty has a cell of its own: under its value in a table by runs, and beside it in any other."""
        if table.by_run:
            table = _with_uncertainty_rows(table)
        else:
            table = _with_uncertainty_columns(table)
        self._row += 1
        if table.title:
            self._line([table.title], bold=True)
        self._line(table.header, bold=True, border=1, bg_color="#EEEEEE", text_wrap=True, valign="top")
        for row in table.rows:
            self._line(row, border=1, text_wrap=True, valign="top")
        self._row += 1

    def _picture(self, picture: Picture) -> None:
        """It is the last part of its worksheet."""
        scale = min(1.0, WIDTH_PIXELS / max(picture.width, picture.height))
        options = {"image_data": io.BytesIO(picture.data), "x_scale": scale, "y_scale": scale}
        self._sheet.insert_image(self._row, 0, "picture", options)

    def _chart(self, chart: Chart) -> None:
        if self._charts is None:
            self._charts = Charts(self._book, self._display)
        self._line([chart.title], bold=True)
        for panel in chart.panels:
            if panel.traces:
                self._sheet.insert_chart(self._row, 0, self._charts.draw(chart, panel))
                self._row += CHART_ROWS
        self._page_breaks.append(self._row)
        self._sheet.set_h_pagebreaks(list(self._page_breaks))

    def _line(self, cells: Sequence[Cell], **style: Any) -> None:
        if style.get("text_wrap"):  # not every spreadsheet fits a row's height by itself
            self._sheet.set_row(self._row, self._height_of(cells))
        for column, cell in enumerate(cells):
            self._cell(column, cell, **style)
        self._row += 1

    def _height_of(self, cells: Sequence[Cell]) -> int:
        most_lines = 1
        for column, cell in enumerate(cells):
            if not cell or isinstance(cell, Number):
                continue
            width = FIRST_COLUMN_WIDTH if column == 0 else COLUMN_WIDTH
            lines = textwrap.wrap(self._display.say(cell), width - WRAPPING_MARGIN)
            most_lines = max(most_lines, len(lines))
        return min(LINE_HEIGHT * most_lines, MOST_ROW_HEIGHT)

    def _cell(self, column: int, cell: Cell, **style: Any) -> None:
        """Text is written as a string whatever it begins with, so it is never a formula."""
        if isinstance(cell, Number):
            cell_format = self._format(num_format=_number_format(cell.decimals), **style)
            self._sheet.write_number(self._row, column, cell.value, cell_format)
        elif isinstance(cell, int | float):
            self._sheet.write_number(self._row, column, cell, self._format(**style))
        elif cell is None:
            self._sheet.write_string(self._row, column, "", self._format(**style))
        else:
            self._sheet.write_string(self._row, column, self._display.say(cell), self._format(**style))

    def _format(self, **style: Any) -> Any:
        key = repr(style)
        if key not in self._formats:
            self._formats[key] = self._book.add_format(style)
        return self._formats[key]


def _number_format(decimals: int) -> str:
    if not decimals:
        return "0"
    return "0." + "0" * decimals


def _uncertainty_sign(cells: Sequence[Cell]) -> str:
    """By the first cell that has an uncertainty. Empty if none has."""
    for cell in cells:
        if isinstance(cell, Number) and cell.uncertainty:
            if cell.limit:
                return "≤"
            return "±"
    return ""


def _uncertainty_of(cell: Cell) -> Number | None:
    if not isinstance(cell, Number) or not cell.uncertainty:
        return None
    if cell.limit:
        return Number(cell.uncertainty, cell.decimals)
    return Number(cell.uncertainty, cell.decimals + 1)


def _with_uncertainty_rows(table: Table) -> Table:
    rows: list[Sequence[Cell]] = []
    for row in table.rows:
        rows.append(row)
        values = row[1:]
        sign = _uncertainty_sign(values)
        if sign:
            rows.append([f"    {sign}", *(_uncertainty_of(cell) for cell in values)])
    return table._replace(rows=rows)


def _with_uncertainty_columns(table: Table) -> Table:
    header = list(table.header)
    rows = [list(row) for row in table.rows]
    for column in reversed(range(len(header))):  # from the right, so that an insertion moves no column yet to come
        sign = _uncertainty_sign([row[column] for row in rows])
        if sign:
            header.insert(column + 1, sign)
            for row in rows:
                row.insert(column + 1, _uncertainty_of(row[column]))
    return table._replace(header=header, rows=rows)


def write(document: Document, path: Path) -> None:
    file = io.BytesIO()
    Workbook(document, file).write()
    path.write_bytes(file.getvalue())
