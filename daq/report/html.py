"""A document as one HTML file that needs nothing else."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from daq.analysis.content import Chart, Number, Table
from daq.model.text import number
from daq.report.document import Document

RUNS_ACROSS = 9


def _across_the_page(table: Table) -> Iterator[Table]:
    runs = len(table.header) - 1
    if not table.by_run or runs <= RUNS_ACROSS:
        yield table
        return
    size = math.ceil(runs / math.ceil(runs / RUNS_ACROSS))
    for at in range(1, runs + 1, size):
        rows = [[row[0], *row[at : at + size]] for row in table.rows if any(row[at : at + size])]
        yield table._replace(header=[table.header[0], *table.header[at : at + size]], rows=rows)


def write(document: Document, path: Path) -> None:
    display, charts = document.display, itertools.count()

    def drawn(chart: Chart) -> Markup:
        from daq.report.drawing import svg_of  # most of a second to load

        return Markup(svg_of(chart, display, f"chart-{next(charts)}"))

    def digits(value: float, decimals: int) -> str:
        return number(value, display.language, decimals).replace("-", "−")

    def width(cell: Number) -> str:
        """An uncertainty is rounded up, so that it never shows as none."""
        size, step = cell.uncertainty or 0.0, 10.0**-cell.decimals
        return (
            f"≤ {digits(size, cell.decimals)}"
            if cell.limit
            else f"± {digits(math.ceil(size / step - 0.05) * step or step, cell.decimals)}"
        )

    environment = Environment(
        loader=PackageLoader("daq.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests |= {
        name: lambda part, kind=kind: isinstance(part, kind)
        for name, kind in (("table", Table), ("chart", Chart), ("amount", Number))
    }
    environment.filters |= {
        "say": display.say,
        "drawn": drawn,
        "digits": digits,
        "width": width,
        "across": _across_the_page,
    }
    path.write_text(
        environment.get_template("document.html").render(document=document, word=display.word), encoding="utf-8"
    )
