"""A document as one HTML file that needs nothing else."""

import base64
import itertools
import math
from collections.abc import Iterator
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from daq.analysis.content import Chart, Number, Picture, Table
from daq.model.display import Display
from daq.model.text import number
from daq.report.document import Document

RUNS_ACROSS = 9
NOT_ROUNDED_UP = 0.05  # of the last digit: an excess so small is dropped


def _across_the_page(table: Table) -> Iterator[Table]:
    """A table of too many runs, cut into pieces of about equal width. Each has the first column."""
    runs = len(table.header) - 1
    if not table.by_run or runs <= RUNS_ACROSS:
        yield table
        return
    pieces = math.ceil(runs / RUNS_ACROSS)
    runs_in_piece = math.ceil(runs / pieces)
    for first in range(1, runs + 1, runs_in_piece):
        piece = slice(first, first + runs_in_piece)
        header = [table.header[0], *table.header[piece]]
        rows = [[row[0], *row[piece]] for row in table.rows if any(row[piece])]
        yield table._replace(header=header, rows=rows)


def _inline(picture: Picture) -> str:
    return f"data:{picture.media_type};base64,{base64.b64encode(picture.data).decode()}"


class Filters:
    """Those of the template's that depend on the document."""

    def __init__(self, display: Display) -> None:
        self._display = display
        self._chart_numbers = itertools.count()

    def drawn(self, chart: Chart) -> Markup:
        from daq.report.drawing import svg_of  # most of a second to load

        name = f"chart-{next(self._chart_numbers)}"
        return Markup(svg_of(chart, self._display, name))

    def digits(self, value: float, decimals: int) -> str:
        return number(value, self._display.language, decimals).replace("-", "−")

    def width(self, cell: Number) -> str:
        """An uncertainty is rounded up, so that it never shows as none."""
        size = cell.uncertainty or 0.0
        if cell.limit:
            return f"≤ {self.digits(size, cell.decimals)}"
        last_digit = 10.0**-cell.decimals
        count = math.ceil(size / last_digit - NOT_ROUNDED_UP)
        if count == 0:
            count = 1
        return f"± {self.digits(count * last_digit, cell.decimals)}"


def _environment(display: Display) -> Environment:
    environment = Environment(
        loader=PackageLoader("daq.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests |= {
        "table": lambda part: isinstance(part, Table),
        "chart": lambda part: isinstance(part, Chart),
        "picture": lambda part: isinstance(part, Picture),
        "amount": lambda cell: isinstance(cell, Number),
    }
    filters = Filters(display)
    environment.filters |= {
        "say": display.say,
        "drawn": filters.drawn,
        "digits": filters.digits,
        "width": filters.width,
        "across": _across_the_page,
        "inline": _inline,
    }
    return environment


def write(document: Document, path: Path) -> None:
    template = _environment(document.display).get_template("document.html")
    text = template.render(document=document, word=document.display.word)
    path.write_text(text, encoding="utf-8")
