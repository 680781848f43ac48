"""The point of best efficiency."""

from collections.abc import Iterator
from typing import NamedTuple

from daq.analysis.content import Finding
from daq.kinds.pump.figures import PUMP_EFFICIENCY
from daq.kinds.pump.findings.comparing import efficiency_of
from daq.kinds.pump.findings.study import PumpPoints
from daq.model.display import Display
from daq.model.figures import FLOW, HEAD, Figure
from daq.model.text import Amount, Note


class Best(NamedTuple):
    """`figure` names the efficiency: the pump's, or the unit's where the shaft power is not known."""

    figure: Figure
    efficiency: float
    band: float
    flow: float
    head: float


def best_of(series: PumpPoints) -> Best | None:
    """None unless the curve is checked, and has its top within the points."""
    head, curve = series.curve(HEAD).fit, efficiency_of(series)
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


def _note(series: PumpPoints, display: Display) -> Note | None:
    best = best_of(series)
    if best:
        return Note(
            "finding.best" if best.figure == PUMP_EFFICIENCY else "finding.best_unit",
            efficiency=Amount(100 * best.efficiency, "", 1),
            band=Amount(max(100 * best.band, 0.1), "%", 1),
            flow=display.amount(FLOW, FLOW.rounded(best.flow, digits=3)),
            head=display.amount(HEAD, best.head),
        )
    curve = efficiency_of(series)
    if not curve.fit or max(curve.y) > 1:
        return None
    if not curve.fit.is_checked:
        return Note("finding.few_points")
    end = max(curve.fit.low, curve.fit.high, key=curve.fit)
    return Note("finding.no_peak", flow=display.amount(FLOW, end))


def findings(series: PumpPoints, display: Display) -> Iterator[Finding]:
    note = _note(series, display)
    if note:
        yield Finding(series.labelled(note))
