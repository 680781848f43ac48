"""The duty that an impeller's dimensions give, beside the measured curve."""

from collections.abc import Iterator

from daq.analysis.content import Chapter, Finding
from daq.kinds.pump.findings.affinity import at_speed
from daq.kinds.pump.findings.study import PumpStudy
from daq.kinds.pump.formulas.dimensions import impeller_duty
from daq.model.figures import FLOW, HEAD
from daq.model.text import Amount, Note


def estimated_duty(study: PumpStudy) -> tuple[float, float] | None:
    """Flow and head at the reference speed, in SI."""
    pump = study.station.pump
    if not pump or not pump.impeller:
        return None
    flow, head = impeller_duty(pump.impeller)
    speed = study.station.reference.speed or pump.impeller.speed
    speed_ratio = speed / pump.impeller.speed
    return at_speed(FLOW, flow, speed_ratio), at_speed(HEAD, head, speed_ratio)


def _curve_there(study: PumpStudy, flow: float, estimated_head: float) -> Note:
    if not study.point_sets:
        return Note("analysis.unknown")
    curve = study.point_sets[0].curve(HEAD).fit
    if not curve or not curve.holds(flow):
        return Note("analysis.unknown")
    head = float(curve(flow))
    excess = head / estimated_head - 1
    return Note("finding.curve_there", head=Amount(head, "m"), by=Amount(100 * excess, "%", decimals=1))


def chapters(study: PumpStudy) -> Iterator[Chapter]:
    duty = estimated_duty(study)
    if not duty:
        return
    flow, head = duty
    note = Note(
        "finding.impeller_estimate",
        flow=study.display.amount(FLOW, flow),
        head=Amount(head, "m"),
        there=_curve_there(study, flow, head),
    )
    yield Chapter("", [Finding(note)])
