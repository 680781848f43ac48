"""Tables on the terminal."""

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from daq.cli.terminal.console import GuardedConsole, line_of
from daq.model.printable import visible

if TYPE_CHECKING:
    from daq.analysis import content
    from daq.model.display import Display

PIPED_WIDTH = 1000  # characters
NO_VALUE = "–"


def number_cell(value: float | None, decimals: int | None = None) -> str:
    from daq.model.text import number

    if value is None:
        return NO_VALUE
    return number(value, decimals=decimals)


def table_of(header: Sequence[str], rows: Iterable[Sequence[object]], right: Iterable[int] = ()) -> Table:
    """`right` numbers the columns that are aligned to the right, from 0."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for title in header:
        table.add_column(Text(visible(title)), justify="left", overflow="fold")
    to_the_right = set(right)
    for number, column in enumerate(table.columns):
        if number in to_the_right:
            column.justify = "right"
    for row in rows:
        cells = [line_of(str(cell)) for cell in row]
        table.add_row(*cells)
    return table


def wide_console() -> Console:
    """Piped, a line is never folded."""
    if sys.stdout.isatty():
        return GuardedConsole()
    return GuardedConsole(width=PIPED_WIDTH)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], right: Iterable[int] = ()) -> None:
    wide_console().print(table_of(header, rows, right))


def print_report_table(table: "content.Table", display: "Display") -> None:
    """A table of a document."""
    from daq.analysis.content import Number
    from daq.model.text import Amount

    def written(cell: "content.Cell") -> str:
        if cell is None:
            return NO_VALUE
        if isinstance(cell, Number):
            return display.say(Amount(cell.value, decimals=cell.decimals))
        return display.say(cell)

    header = []
    numeric = []
    for column, title in enumerate(table.header):
        label_and_unit = display.say(title).rsplit(", ", 1)
        header.append("\n".join(label_and_unit))
        if any(isinstance(row[column], Number) for row in table.rows):
            numeric.append(column)
    rows = []
    for row in table.rows:
        rows.append([written(cell) for cell in row])
    print_table(header, rows, right=numeric)
