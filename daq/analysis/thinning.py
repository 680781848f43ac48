"""Leaving out the markers that others would hide."""

from dataclasses import replace

import numpy as np

from daq.analysis.content import MARKERS, Chart, Panel, Trace

MOST_MARKERS = 500  # in a trace that is drawn whole
CELLS = 80  # across and up a trace: each is about a marker wide


def _thinned(trace: Trace) -> Trace:
    """One marker stays in each cell that has any, so a stray point is never lost."""
    if trace.style not in MARKERS or len(trace.x) <= MOST_MARKERS:
        return trace
    points = np.column_stack([trace.x, trace.y])
    sizes = np.ptp(points, axis=0) / CELLS
    sizes = np.where(sizes > 0, sizes, 1.0)
    cells = np.round((points - points.min(axis=0)) / sizes)
    _, firsts = np.unique(cells, axis=0, return_index=True)
    return replace(trace, x=points[firsts, 0].tolist(), y=points[firsts, 1].tolist())


def thinned(chart: Chart) -> Chart:
    """Lines, and traces of up to `MOST_MARKERS`, stay whole."""
    panels = []
    for figure, traces in chart.panels:
        panels.append(Panel(figure, [_thinned(trace) for trace in traces]))
    return chart._replace(panels=panels)
