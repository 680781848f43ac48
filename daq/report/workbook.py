"""A document as a workbook: a sheet a chapter, numbers as numbers, and charts of the workbook's own."""

import io
import re
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xlsxwriter

from daq.analysis.content import MARKERS, Cell, Chapter, Chart, Number, Table, Trace
from daq.report.document import Document

COLOURS = ["#24435F", "#1F7A6B", "#7A4F9E", "#8A6D1D", "#A04A64", "#4A7FB5"]
DASHES = {"reference": "dash", "earlier": "round_dot", "band": "square_dot", "contour": "round_dot"}
SHAPES = {"points": "circle", "falling": "triangle", "doubted": "x", "mark": "diamond"}
CHART_ROWS = 18
WIDTHS = 44, 20  # of the first column and of the others, in characters


class Workbook:
    def __init__(self, document: Document, file: io.BytesIO) -> None:
        self._document, self._display = document, document.display
        self._book = xlsxwriter.Workbook(file, {"in_memory": True, "nan_inf_to_errors": True})
        self._formats: dict[str, Any] = {}
        self._data: Any = None
        self._breaks: list[int] = []
        self._columns = self._row = 0

    def write(self) -> None:
        document, say = self._document, self._display.say
        self._add_sheet(self._display.word("report.summary"))
        for text in (document.title, *document.banners):
            self._line([text], bold=True)
        for fact in document.facts:
            self._line(fact)
        chapters = [*document.chapters, *document.appendices]
        if chapters and not chapters[0].parts:
            self._row += 1
            self._chapter(chapters.pop(0))
        for who in document.signatures:
            self._row += 1
            self._line([who, "_" * 40])
        sheets = [self._add_sheet(f"{at} {say(chapter.title)}") for at, chapter in enumerate(chapters, 1)]
        for self._sheet, chapter in zip(sheets, chapters, strict=True):
            self._row, self._breaks = 0, []
            self._chapter(chapter)
        self._book.close()

    def _add_sheet(self, name: str) -> Any:
        self._sheet = sheet = self._book.add_worksheet(re.sub(r"[\[\]:*?/\\']", "", name)[:31])
        sheet.set_column(0, 0, WIDTHS[0])
        sheet.set_column(1, 200, WIDTHS[1])
        sheet.set_paper(9)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def _format(self, **keys: Any) -> Any:
        if repr(keys) not in self._formats:
            self._formats[repr(keys)] = self._book.add_format(keys)
        return self._formats[repr(keys)]

    def _line(self, cells: Sequence[Cell], **style: Any) -> None:
        """Text is written as a string whatever it begins with, so it is never a formula."""
        if style.get("text_wrap"):  # not every spreadsheet fits a row's height by itself
            texts = (
                (at, self._display.say(cell)) for at, cell in enumerate(cells) if cell and not isinstance(cell, Number)
            )
            lines = max((len(textwrap.wrap(text, WIDTHS[at > 0] - 3)) for at, text in texts), default=1)
            self._sheet.set_row(self._row, min(15 * max(lines, 1), 400))
        for column, cell in enumerate(cells):
            if isinstance(cell, Number):
                digits = "0." + "0" * cell.decimals if cell.decimals else "0"
                self._sheet.write_number(self._row, column, cell.value, self._format(num_format=digits, **style))
            elif isinstance(cell, int | float):
                self._sheet.write_number(self._row, column, cell, self._format(**style))
            else:
                self._sheet.write_string(
                    self._row, column, "" if cell is None else self._display.say(cell), self._format(**style)
                )
        self._row += 1

    def _chapter(self, chapter: Chapter) -> None:
        self._line([chapter.title], bold=True, font_size=13)
        for note, advice, calls_for_action in chapter.findings:
            self._line([". ".join(self._display.say(text) for text in (note, advice) if text)], bold=calls_for_action)
        for part in chapter.parts:
            if isinstance(part, Table):
                self._table(part)
            elif isinstance(part, Chart):
                self._chart(part)
            else:
                self._line([part])

    def _table(self, table: Table) -> None:
        """An uncertainty has a cell of its own: under its value in a table by runs, and beside it in any other."""
        header, rows = list(table.header), [list(row) for row in table.rows]

        def widths(cells: Sequence[Cell]) -> tuple[str, list[Cell]]:
            found = [cell if isinstance(cell, Number) and cell.uncertainty else None for cell in cells]
            sign = next(("≤" if cell.limit else "±" for cell in found if cell), "")
            return sign, [cell and Number(cell.uncertainty or 0.0, cell.decimals + (not cell.limit)) for cell in found]

        for at in reversed(range(len(rows) if table.by_run else len(header))):
            sign, cells = widths(rows[at][1:] if table.by_run else [row[at] for row in rows])
            if sign and table.by_run:
                rows.insert(at + 1, [f"    {sign}", *cells])
            elif sign:
                header.insert(at + 1, sign)
                for row, cell in zip(rows, cells, strict=True):
                    row.insert(at + 1, cell)
        self._row += 1
        if table.title:
            self._line([table.title], bold=True)
        self._line(header, bold=True, border=1, bg_color="#EEEEEE", text_wrap=True, valign="top")
        for row in rows:
            self._line(row, border=1, text_wrap=True, valign="top")
        self._row += 1

    def _chart(self, chart: Chart) -> None:
        display = self._display
        self._data = self._data or self._book.add_worksheet(display.word("report.chart_data"))
        self._line([chart.title], bold=True)
        for figure, traces in (panel for panel in chart.panels if panel.traces):
            drawn = self._book.add_chart({"type": "scatter"})
            for trace in (trace.shown(display, chart.figure, figure) for trace in traces):
                for values in filter(None, (trace.y, trace.upper)):
                    drawn.add_series(self._series(trace, values, [display.title(chart.figure), display.title(figure)]))
            drawn.set_title({"none": True})
            for set_axis, shown in ((drawn.set_x_axis, chart.figure), (drawn.set_y_axis, figure)):
                grid = {"visible": True, "line": {"color": "#DDDDDD"}}
                set_axis(
                    {
                        "name": [self._data.name, 1, self._columns - 1 - (shown == chart.figure)],
                        "major_gridlines": grid,
                        "label_position": "low",
                    }
                )
            drawn.set_size({"width": 900, "height": 20 * CHART_ROWS - 10})
            self._sheet.insert_chart(self._row, 0, drawn)
            self._row += CHART_ROWS
        self._breaks.append(self._row)
        self._sheet.set_h_pagebreaks(list(self._breaks))

    def _series(self, trace: Trace, values: Sequence[float], titles: list[str]) -> dict[str, Any]:
        sheet, column = self._data, self._columns
        self._columns += 2
        sheet.write_string(0, column, str(trace.label) or " ")
        for at, numbers in enumerate((trace.x, values)):
            sheet.write_string(1, column + at, titles[at])
            sheet.write_column(2, column + at, numbers)
        colour = (
            "#B3001B"
            if trace.style == "doubted"
            else "#000000"
            if trace.style == "limit"
            else COLOURS[trace.series % len(COLOURS)]
        )
        look: dict[str, Any] = {"marker": {"type": "none"}}
        look["line"] = {
            "color": colour,
            "width": 0.5 if trace.style == "band" else 1.5,
            "dash_type": DASHES.get(trace.style, "solid"),
        }
        if trace.style in MARKERS:
            fill = {"color": colour} if trace.style in ("points", "mark") else {"none": True}
            look = {
                "line": {"none": True},
                "marker": {"type": SHAPES[trace.style], "size": 7, "fill": fill, "border": {"color": colour}},
            }
        ranges = {
            name: [sheet.name, 2, column + at, len(values) + 1, column + at]
            for at, name in enumerate(("categories", "values"))
        }
        return look | ranges | {"name": [sheet.name, 0, column]}


def write(document: Document, path: Path) -> None:
    Workbook(document, file := io.BytesIO()).write()
    path.write_bytes(file.getvalue())
