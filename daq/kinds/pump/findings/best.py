"""The point of best efficiency."""

from collections.abc import Iterator
from typing import NamedTuple

from daq.analysis.sheet import Finding
from daq.kinds.pump.findings.comparing import efficiency_of
from daq.kinds.pump.findings.study import PumpPoints
from daq.model.display import Display
from daq.model.text import Amount, Note


class Best(NamedTuple):
    """`key` names the efficiency: the pump's, or the unit's where the shaft power is not known."""

    key: str
    efficiency: float
    band: float
    flow: float
    head: float


def best_of(series: PumpPoints) -> Best | None:
    """None unless the curve is checked, and has its top within the points."""
    head, curve = series.curve("head_m").fit, efficiency_of(series)
    if not head or not curve.fit or not curve.fit.is_checked or max(curve.y) > 100:
        return None
    flow = curve.fit.peak()
    if flow is None:
        return None
    return Best(
        key=curve.y_key,
        efficiency=float(curve.fit(flow)),
        band=float(curve.fit.band(flow)),
        flow=flow,
        head=float(head(flow)),
    )


def _note(series: PumpPoints, display: Display) -> Note | None:
    best = best_of(series)
    if best:
        return Note(
            "finding.best" if best.key == "pump_efficiency_pct" else "finding.best_unit",
            efficiency=Amount(best.efficiency, "", 1),
            band=Amount(max(best.band, 0.1), "%", 1),
            flow=display.amount("flow_m3h", float(f"{best.flow:.3g}")),
            head=display.amount("head_m", best.head),
        )
    curve = efficiency_of(series)
    if not curve.fit or max(curve.y) > 100:
        return None
    if not curve.fit.is_checked:
        return Note("finding.few_points")
    end = max(curve.fit.low, curve.fit.high, key=curve.fit)
    return Note("finding.no_peak", flow=display.amount("flow_m3h", end))


def findings(series: PumpPoints, display: Display) -> Iterator[Finding]:
    note = _note(series, display)
    if note:
        yield Finding(series.labelled(note))
