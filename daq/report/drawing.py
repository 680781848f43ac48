"""A chart as SVG."""

import io
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from daq.analysis.content import MARKERS, Chart, Trace
from daq.model.display import Display
from daq.model.text import number

COLOURS = ["#24435f", "#1f7a6b", "#7a4f9e", "#8a6d1d", "#a04a64", "#4a7fb5"]
SHAPES = "os^DPh"  # so that series can be told apart in black and white
STYLES: dict[str, dict[str, Any]] = {
    "points": {"markersize": 4.5},
    "falling": {"markersize": 6.5, "markerfacecolor": "none"},
    "doubted": {"marker": "x", "markersize": 8, "markeredgewidth": 2, "color": "#b3001b"},
    "mark": {"marker": "*", "markersize": 11, "color": "black"},
    "fit": {"linewidth": 1.3},
    "reference": {"linewidth": 1.1, "linestyle": "--"},
    "earlier": {"linewidth": 1.2, "linestyle": ":"},
    "limit": {"linewidth": 1.6, "color": "black"},
    "contour": {"linewidth": 0.9, "color": "#555555"},
}
SETTINGS = {"svg.fonttype": "none", "text.parse_math": False, "font.size": 8.5, "font.family": "sans-serif"}
WIDTH, HEIGHTS = 7.1, (1.0, 4.6, 5.1, 7.4)  # inches, by the number of panels


def _plot(axes: Any, trace: Trace) -> Any:
    colour, shape = COLOURS[trace.series % len(COLOURS)], SHAPES[trace.series % len(SHAPES)]
    if trace.style == "band":
        return axes.fill_between(trace.x, trace.y, trace.upper, color=colour, alpha=0.13, linewidth=0)
    style = {"color": colour} | (
        {"linestyle": "none", "marker": shape, "clip_on": False} if trace.style in MARKERS else {}
    )
    (line,) = axes.plot(trace.x, trace.y, **style | STYLES[trace.style])
    if trace.style != "contour":
        return line
    middle = len(trace.x) // 2
    axes.annotate(
        trace.label, (trace.x[middle], trace.y[middle]), ha="center", va="center", bbox={"color": "white", "pad": 0}
    )
    return None


def svg_of(chart: Chart, display: Display, name: str) -> str:
    """`name` keeps its ids apart from those of other charts in the same file."""
    with matplotlib.rc_context(SETTINGS | {"svg.hashsalt": name}):  # type: ignore[arg-type]
        drawing = Figure((WIDTH, HEIGHTS[min(len(chart.panels), 3)]), layout="constrained")
        legend: dict[str, Any] = {}
        ticks = FuncFormatter(lambda value, _: number(float(f"{value:.6g}") + 0.0, display.language).replace("-", "−"))
        for axes, (figure, traces) in zip(
            drawing.subplots(len(chart.panels), sharex=True, squeeze=False).flat, chart.panels, strict=True
        ):
            for trace in (trace.shown(display, chart.figure, figure) for trace in traces):
                if (drawn := _plot(axes, trace)) and trace.label:
                    legend.setdefault(str(trace.label), drawn)
            axes.set_ylabel(display.title(figure), wrap=True)
            axes.grid(color="#dddddd", linewidth=0.5)
            axes.xaxis.set_major_formatter(ticks)
            axes.yaxis.set_major_formatter(ticks)
        axes.set_xlabel(display.title(chart.figure))
        columns = max(1, min(4, 95 // (max(map(len, legend), default=1) + 6)))
        drawing.legend(legend.values(), legend, loc="outside lower center", ncols=columns, frameon=False)
        drawing.align_ylabels()
        drawing.savefig(
            text := io.StringIO(), format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    return "<svg" + text.getvalue().partition("<svg")[2]
