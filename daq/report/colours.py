"""The colours of a chart, the same in every file format."""

from daq.analysis.content import Trace

COLOURS = ["#24435F", "#1F7A6B", "#7A4F9E", "#8A6D1D", "#A04A64", "#4A7FB5"]
DOUBTED = "#B3001B"
BLACK = "#000000"
GRID = "#DDDDDD"


def colour_of(trace: Trace) -> str:
    """Unless its style has a colour of its own."""
    return COLOURS[trace.colour % len(COLOURS)]
