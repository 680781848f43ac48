"""The one writer that may send escape sequences to a terminal: rich's own, and none from the text that it draws."""

import contextlib
import sys
from collections.abc import Iterable, Iterator

from rich.console import Console, ConsoleOptions, RenderableType
from rich.live import Live
from rich.segment import Segment
from rich.text import Text

from daq.cli.terminal.streams import guard_streams
from daq.model.printable import one_line, visible


class GuardedConsole(Console):
    def __init__(self, width: int | None = None) -> None:
        stream = getattr(sys.stdout, "unguarded", sys.stdout)
        super().__init__(file=stream, width=width, markup=False)

    def render(self, renderable: RenderableType, options: ConsoleOptions | None = None) -> Iterable[Segment]:
        for segment in super().render(renderable, options):
            if segment.control:
                yield segment
            else:
                yield Segment(visible(segment.text), segment.style)


def line_of(text: str, style: str = "") -> Text:
    """Spelt out before it is measured, so that columns stay in line."""
    return Text(one_line(text), style)


@contextlib.contextmanager
def live_screen(console: Console, transient: bool = False) -> Iterator[Live]:
    with Live(console=console, auto_refresh=False, transient=transient, redirect_stderr=sys.stderr.isatty()) as live:
        guard_streams()  # rich has put its own in their place, which obey colours and links in what is printed
        yield live
