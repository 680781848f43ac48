"""What an excess head in a tract costs."""

from daq.kinds.tract.findings.cells import metres
from daq.kinds.tract.findings.curve import TractFit, value_of
from daq.kinds.tract.findings.operating import operating_point
from daq.kinds.tract.findings.pumps import PumpCurve
from daq.kinds.tract.findings.study import TractStudy
from daq.kinds.tract.formulas.curve import TractCurve
from daq.model.figures import DENSITY, FLOW, HEAD
from daq.model.run import Run
from daq.model.text import Amount, Note, Text
from daq.model.units import GRAVITY


def cost_of(study: TractStudy, fit: TractFit, pumps: list[PumpCurve], excess: float, mended: TractCurve) -> Note:
    """In the run with the largest flow: in shaft power and flow where a pump's curve tells, else in hydraulic power."""
    run, _ = fit.largest
    counts = fit.curve.tract.counts_in(run.settings)
    pump = _nearest_curve(pumps, run, pumps_running=counts["pumps"])
    now = pump and operating_point(study, fit.curve, pump, counts)
    if not pump or not now or not now.flow or not now.power or not now.head:
        power = value_of(run, DENSITY) * GRAVITY * value_of(run, FLOW) * excess
        return Note("finding.cost_without_curve", head=metres(excess), power=Amount.of(power, "kW", decimals=0))

    after_mending = operating_point(study, mended, pump, counts)
    gained: Text = Note("finding.some_flow")
    if after_mending.flow:
        gained = study.display.amount(FLOW, FLOW.rounded(after_mending.flow - now.flow, digits=2))
    power = now.power * excess / now.head
    return Note("finding.cost", head=metres(excess), flow=gained, power=Amount.of(power, "kW", decimals=0))


def _nearest_curve(curves: list[PumpCurve], run: Run, pumps_running: float) -> PumpCurve | None:
    """The one that passes nearest to the run, of those that reach its flow."""
    flow = value_of(run, FLOW) / pumps_running
    head = value_of(run, HEAD)
    reaching = [curve for curve in curves if curve.head.covers(flow)]
    return min(reaching, key=lambda curve: abs(curve.head(flow) - head), default=None)
