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


def table_of(header: Sequence[str], rows: Iterable[Sequence[object]], right: Iterable[int] = ()) -> Table:
    table, numeric = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True), set(right)
    for at, title in enumerate(header):
        table.add_column(Text(visible(title)), justify="right" if at in numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*(line_of(str(cell)) for cell in row))
    return table


def wide_console() -> Console:
    """Piped, a line is never folded."""
    return GuardedConsole(width=None if sys.stdout.isatty() else 1000)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], right: Iterable[int] = ()) -> None:
    wide_console().print(table_of(header, rows, right))


def print_report_table(table: "content.Table", display: "Display") -> None:
    """A table of a document."""
    from daq.analysis.content import Number
    from daq.model.text import Amount

    def written(cell: "content.Cell") -> str:
        return (
            "–"
            if cell is None
            else display.say(Amount(cell.value, "", cell.decimals) if isinstance(cell, Number) else cell)
        )

    numeric = [at for at in range(len(table.header)) if any(isinstance(row[at], Number) for row in table.rows)]
    header = ["\n".join(display.say(title).rsplit(", ", 1)) for title in table.header]
    print_table(header, ([written(cell) for cell in row] for row in table.rows), numeric)
