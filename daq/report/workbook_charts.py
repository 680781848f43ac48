"""Charts of a workbook's own, drawn from a worksheet that holds their numbers."""

from collections.abc import Sequence
from typing import Any

from daq.analysis.content import MARKERS, Chart, Panel, Trace
from daq.model.display import Display
from daq.report.colours import BLACK, DOUBTED, GRID, colour_of

DASHES = {"reference": "dash", "earlier": "round_dot", "band": "square_dot", "contour": "round_dot"}
SHAPES = {"points": "circle", "falling": "triangle", "doubted": "x", "mark": "diamond"}
FILLED = ("points", "mark")

CHART_ROWS = 18  # of its worksheet, that a chart covers
ROW_PIXELS = 20
GAP_PIXELS = 10  # under a chart
WIDTH_PIXELS = 900

# The worksheet of numbers has two columns for each line: its x and its y.
LABEL_ROW = 0
TITLE_ROW = 1
FIRST_VALUE_ROW = 2

Options = dict[str, Any]  # as xlsxwriter takes them


class Charts:
    """Adds the worksheet of numbers to the workbook when it is made."""

    def __init__(self, book: Any, display: Display) -> None:
        self._book = book
        self._display = display
        self._data = book.add_worksheet(display.word("report.chart_data"))
        self._columns_used = 0

    def draw(self, whole: Chart, panel: Panel) -> Any:
        """Returns a chart to insert in a worksheet."""
        chart = self._book.add_chart({"type": "scatter"})
        x_figure = whole.figure
        x_title = whole.x_title(self._display)
        y_title = self._display.title(panel.figure)
        for trace in panel.traces:
            shown = trace.shown(self._display, x_figure, panel.figure)
            for y_values in (shown.y, shown.upper):
                if y_values:
                    ranges = self._write_numbers(shown, y_values, x_title, y_title)
                    chart.add_series(_look(shown) | ranges)

        # The axes take their titles from the columns that were written last.
        x_column = self._columns_used - 2
        y_column = self._columns_used - 1
        if panel.figure == x_figure:
            y_column = x_column
        chart.set_title({"none": True})
        chart.set_x_axis(self._axis(x_column))
        chart.set_y_axis(self._axis(y_column))
        chart.set_size({"width": WIDTH_PIXELS, "height": ROW_PIXELS * CHART_ROWS - GAP_PIXELS})
        return chart

    def _write_numbers(self, trace: Trace, y_values: Sequence[float], x_title: str, y_title: str) -> Options:
        """Returns where they are."""
        data = self._data
        x_column = self._columns_used
        y_column = x_column + 1
        self._columns_used += 2
        data.write_string(LABEL_ROW, x_column, str(trace.label) or " ")
        data.write_string(TITLE_ROW, x_column, x_title)
        data.write_column(FIRST_VALUE_ROW, x_column, trace.x)
        data.write_string(TITLE_ROW, y_column, y_title)
        data.write_column(FIRST_VALUE_ROW, y_column, y_values)
        last_row = FIRST_VALUE_ROW + len(y_values) - 1
        return {
            "categories": [data.name, FIRST_VALUE_ROW, x_column, last_row, x_column],
            "values": [data.name, FIRST_VALUE_ROW, y_column, last_row, y_column],
            "name": [data.name, LABEL_ROW, x_column],
        }

    def _axis(self, title_column: int) -> Options:
        return {
            "name": [self._data.name, TITLE_ROW, title_column],
            "major_gridlines": {"visible": True, "line": {"color": GRID}},
            "label_position": "low",
        }


def _colour(trace: Trace) -> str:
    if trace.style == "doubted":
        return DOUBTED
    if trace.style == "limit":
        return BLACK
    return colour_of(trace)


def _look(trace: Trace) -> Options:
    colour = _colour(trace)
    if trace.style in MARKERS:
        fill: Options = {"none": True}
        if trace.style in FILLED:
            fill = {"color": colour}
        marker = {"type": SHAPES[trace.style], "size": 7, "fill": fill, "border": {"color": colour}}
        return {"line": {"none": True}, "marker": marker}
    line = {"color": colour, "width": 1.5, "dash_type": DASHES.get(trace.style, "solid")}
    if trace.style == "band":
        line["width"] = 0.5
    return {"marker": {"type": "none"}, "line": line}
