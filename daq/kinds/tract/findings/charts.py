"""The chart of a tract's curve and its pumps'."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from daq.analysis.content import Chart, Panel, Style, Trace
from daq.kinds.tract.findings.curve import TractFit, value_of
from daq.kinds.tract.findings.design import Design, design_of
from daq.kinds.tract.findings.outlook import counts_label, joined
from daq.kinds.tract.findings.pumps import PumpCurve
from daq.kinds.tract.findings.study import TractStudy
from daq.kinds.tract.formulas.curve import TractCurve
from daq.kinds.tract.keys import Counts
from daq.model.figures import FLOW, HEAD
from daq.model.text import Note, Text

FIRST_PUMP_COLOUR = 3  # those before it are the tract's
DRAWN_FROM = 0.4  # of the least flow
DRAWN_TO = 1.15  # of the largest
DRAWN_POINTS = 40


def _chart(traces: list[Trace]) -> Chart:
    return Chart(Note("analysis.tract_chart"), FLOW, [Panel(HEAD, traces)])


def design_chart(design: Design, pumps: list[PumpCurve], counts: Counts, flow: float) -> Chart:
    """The design's curve is drawn about this total flow, if it is whole and there is one."""
    traces = list(_pump_traces(pumps, most=counts["pumps"]))
    if design.is_whole and flow:
        traces.append(_line(Note("chart.design_tract"), "fit", design.curve, counts, [flow]))
    return _chart(traces)


def tested_chart(study: TractStudy, fit: TractFit, pumps: list[PumpCurve]) -> Chart:
    return _chart([*_pump_traces(pumps, most=study.kind.tract.pumps), *_tract_traces(study, fit)])


def _pump_traces(pumps: list[PumpCurve], most: float) -> Iterator[Trace]:
    """Each curve for one pump, for two in parallel, and so on."""
    for colour, pump in enumerate(pumps, FIRST_PUMP_COLOUR):
        if pump.measured:
            label = joined(Note("chart.tested_pump"), pump.label)
        else:
            label = joined(Note("chart.maker"), pump.label)
        flows = pump.head.grid()
        heads = pump.head(flows)
        for count in range(1, int(most) + 1):
            yield Trace(label, "reference", (count * flows).tolist(), heads.tolist(), colour)


def _line(label: Text, style: Style, curve: TractCurve, counts: Counts, about: list[float], colour: int = 0) -> Trace:
    flows = np.linspace(DRAWN_FROM * min(about), DRAWN_TO * max(about), DRAWN_POINTS).tolist()
    return Trace(label, style, flows, [curve.head(flow, counts) for flow in flows], colour)


def _tract_traces(study: TractStudy, fit: TractFit) -> Iterator[Trace]:
    """The design's curve stands on the test's own levels and side flows."""
    tract = fit.curve.tract
    design = design_of(study)
    as_designed = replace(fit.curve, factors=design.curve.factors)
    for colour, point_set in enumerate(study.point_sets):
        counts = tract.counts | point_set.settings
        flows = [value_of(run, FLOW) for run in point_set.points]
        heads = [value_of(run, HEAD) for run in point_set.points]
        if not design.without_loss:
            yield _line(Note("chart.design_tract"), "earlier", as_designed, counts, flows, colour)
        yield _line(joined(Note("chart.tract"), counts_label(study, counts)), "fit", fit.curve, counts, flows, colour)
        yield Trace(Note("chart.points"), "points", flows, heads, colour)
