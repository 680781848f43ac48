"""The point of best efficiency."""

from collections.abc import Iterator
from typing import NamedTuple

from daq.analysis.content import Finding
from daq.kinds.pump.figures import PUMP_EFFICIENCY
from daq.kinds.pump.findings.study import PumpPoints
from daq.model.display import Display
from daq.model.figures import FLOW, HEAD, Figure
from daq.model.text import Amount, Note

LEAST_BAND = 0.1  # points of efficiency: a narrower one would be shown as 0


class Best(NamedTuple):
    """In SI. `figure` names the efficiency: the pump's, or the unit's where the shaft power is not known."""

    figure: Figure
    efficiency: float
    band: float
    flow: float
    head: float


def best_of(point_set: PumpPoints) -> Best | None:
    """None unless the curve is checked, and has its top within the points."""
    head = point_set.curve(HEAD).fit
    curve = point_set.efficiency_curve
    if not head or not curve.fit or not curve.fit.is_checked or max(curve.y) > 1:
        return None
    flow = curve.fit.peak()
    if flow is None:
        return None
    return Best(
        figure=curve.y_figure,
        efficiency=float(curve.fit(flow)),
        band=float(curve.fit.band(flow)),
        flow=flow,
        head=float(head(flow)),
    )


def _best_note(best: Best, display: Display) -> Note:
    key = "finding.best_unit"
    if best.figure == PUMP_EFFICIENCY:
        key = "finding.best"
    return Note(
        key,
        efficiency=Amount(100 * best.efficiency, decimals=1),
        band=Amount(max(100 * best.band, LEAST_BAND), "%", decimals=1),
        flow=display.amount(FLOW, FLOW.rounded(best.flow, digits=3)),
        head=display.amount(HEAD, best.head),
    )


def _note(point_set: PumpPoints, display: Display) -> Note | None:
    best = best_of(point_set)
    if best:
        return _best_note(best, display)
    curve = point_set.efficiency_curve
    if not curve.fit or max(curve.y) > 1:
        return None
    if not curve.fit.is_checked:
        return Note("finding.few_points")
    higher_end = max(curve.fit.low, curve.fit.high, key=curve.fit)
    return Note("finding.no_peak", flow=display.amount(FLOW, higher_end))


def findings(point_set: PumpPoints, display: Display) -> Iterator[Finding]:
    note = _note(point_set, display)
    if note:
        yield Finding(point_set.labelled(note))
