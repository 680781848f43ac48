"""A chart as SVG."""

import io
import textwrap
from collections.abc import Sequence
from functools import partial
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from daq.analysis.content import MARKERS, Chart, Trace
from daq.model.display import Display
from daq.model.printable import shortened
from daq.model.text import number
from daq.report.colours import BLACK, DOUBTED, GRID, colour_of

SHAPES = "os^DPh"  # so that point sets can be told apart in black and white
STYLES: dict[str, dict[str, Any]] = {
    "points": {"markersize": 4.5},
    "falling": {"markersize": 6.5, "markerfacecolor": "none"},
    "doubted": {"marker": "x", "markersize": 8, "markeredgewidth": 2, "color": DOUBTED},
    "mark": {"marker": "*", "markersize": 11, "color": BLACK},
    "fit": {"linewidth": 1.3},
    "reference": {"linewidth": 1.1, "linestyle": "--"},
    "earlier": {"linewidth": 1.2, "linestyle": ":"},
    "limit": {"linewidth": 1.6, "color": BLACK},
    "contour": {"linewidth": 0.9, "color": "#555555"},
}
SETTINGS = {"svg.fonttype": "none", "text.parse_math": False, "font.size": 8.5, "font.family": "sans-serif"}
NO_METADATA = {"Date": None, "Creator": None, "Format": None, "Type": None}

WIDTH = 7.1  # inches
HEIGHTS = (1.0, 4.6, 5.1, 7.4)  # inches, by the number of panels; the last is for any more too

LEGEND_WIDTH = 95  # characters
LEGEND_SAMPLE_WIDTH = 6  # characters, for the line or the marker before a label
MOST_LEGEND_COLUMNS = 4
LONGEST_PART_NAME = 30  # characters
AXIS_WIDTH = 85  # characters
TITLE_PER_INCH = 11  # characters of an axis title, for each inch of the height that falls to its panel

Legend = dict[str, Any]  # by label, the first thing that was drawn under it


def svg_of(chart: Chart, display: Display, name: str) -> str:
    """`name` keeps its ids apart from those of other charts in the same file."""
    file = io.StringIO()
    with matplotlib.rc_context(SETTINGS | {"svg.hashsalt": name}):  # type: ignore[arg-type]
        drawing = _draw(chart, display)
        drawing.savefig(file, format="svg", metadata=NO_METADATA)
    text = file.getvalue()
    return text[text.index("<svg") :]


def _draw(chart: Chart, display: Display) -> Figure:
    panel_count = len(chart.panels)
    height = HEIGHTS[min(panel_count, len(HEIGHTS) - 1)]
    drawing = Figure(figsize=(WIDTH, height), layout="constrained")
    all_axes = list(drawing.subplots(nrows=panel_count, sharex=True, squeeze=False).flat)
    ticks = FuncFormatter(partial(_tick_label, display.language))
    title_room = int(TITLE_PER_INCH * height / panel_count)

    legend: Legend = {}
    for axes, panel in zip(all_axes, chart.panels, strict=True):
        for trace in panel.traces:
            shown = trace.shown(display, chart.figure, panel.figure)
            drawn = _plot(axes, shown)
            if shown.style == "contour":
                _label_on_line(axes, shown)
            elif shown.label:
                legend.setdefault(str(shown.label), drawn)
        axes.set_ylabel(textwrap.fill(display.title(panel.figure), title_room))
        axes.grid(color=GRID, linewidth=0.5)
        axes.xaxis.set_major_formatter(ticks)
        axes.yaxis.set_major_formatter(ticks)

    if chart.parts:
        _name_parts(all_axes[-1], chart.parts)
    else:
        all_axes[-1].set_xlabel(chart.x_title(display))
    _add_legend(drawing, legend)
    drawing.align_ylabels()
    return drawing


def _name_parts(axes: Any, parts: Sequence[str]) -> None:
    """Each name stands under the middle of its part, and the grid's lines at its ends."""
    numbers = range(1, len(parts) + 1)
    names = [shortened(name, LONGEST_PART_NAME) for name in parts]
    room = AXIS_WIDTH // len(parts)
    if all(len(word) <= room for name in names for word in name.split()):
        axes.set_xticks(numbers, [textwrap.fill(name, max(room, 1)) for name in names])
    else:
        axes.set_xticks(numbers, names, rotation=90)
    axes.set_xticks([number - 0.5 for number in [*numbers, len(parts) + 1]], minor=True)
    axes.tick_params(axis="x", which="major", length=0)
    axes.grid(False, axis="x", which="major")
    axes.grid(axis="x", which="minor", color=GRID, linewidth=0.5)


def _tick_label(language: str, value: float, _position: int) -> str:
    rounded = float(f"{value:.6g}") + 0.0  # the sum turns -0 into 0
    return number(rounded, language).replace("-", "−")


def _plot(axes: Any, trace: Trace) -> Any:
    """Returns what it drew."""
    colour = colour_of(trace)
    if trace.style == "band":
        return axes.fill_between(trace.x, trace.y, trace.upper, color=colour, alpha=0.13, linewidth=0)
    style: dict[str, Any] = {"color": colour}
    if trace.style in MARKERS:
        shape = SHAPES[trace.colour % len(SHAPES)]
        style |= {"linestyle": "none", "marker": shape, "clip_on": False}
    style |= STYLES[trace.style]
    (line,) = axes.plot(trace.x, trace.y, **style)
    return line


def _label_on_line(axes: Any, trace: Trace) -> None:
    middle = len(trace.x) // 2
    place = (trace.x[middle], trace.y[middle])
    axes.annotate(trace.label, place, ha="center", va="center", bbox={"color": "white", "pad": 0})


def _add_legend(drawing: Figure, legend: Legend) -> None:
    longest_label = max((len(label) for label in legend), default=1)
    columns_that_fit = LEGEND_WIDTH // (longest_label + LEGEND_SAMPLE_WIDTH)
    columns = max(1, min(MOST_LEGEND_COLUMNS, columns_that_fit))
    drawing.legend(legend.values(), legend, loc="outside lower center", ncols=columns, frameon=False)
