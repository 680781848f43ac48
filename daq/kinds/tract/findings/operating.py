"""Where a tract's curve meets its pumps'."""

from collections.abc import Callable, Iterator
from statistics import fmean
from typing import NamedTuple

import numpy as np

from daq.hydraulics.water import LINE_DENSITY
from daq.kinds.pump.formulas.zone import outside_zone
from daq.kinds.tract.findings.curve import value_of
from daq.kinds.tract.findings.pumps import PumpCurve, first_crossing
from daq.kinds.tract.findings.siphon import SiphonLimits
from daq.kinds.tract.findings.starting import pump_starts
from daq.kinds.tract.findings.study import TractStudy
from daq.kinds.tract.findings.suction import PumpIntake
from daq.kinds.tract.formulas.curve import TractCurve
from daq.kinds.tract.keys import MOST_AXIAL, Counts
from daq.model.figures import DENSITY, FLOW, HEAD, SHAFT_POWER, Figures
from daq.model.text import Amount, Note
from daq.model.units import GRAVITY

# Of the flows at the ends of a pump's curve: a crossing just past one counts.
BEFORE_CURVE = 0.995
PAST_CURVE = 1.005
SEARCHED_FLOWS = 60


class OperatingPoint(NamedTuple):
    """The total flow, the head, and the shaft power of all the pumps; or else why there is no such point."""

    pump: PumpCurve
    counts: Counts
    flow: float | None
    head: float | None
    power: float | None
    warnings: list[Note]

    @property
    def figures(self) -> Figures:
        return {FLOW: self.flow, HEAD: self.head, SHAFT_POWER: self.power}


def operating_point(study: TractStudy, tract: TractCurve, pump: PumpCurve, counts: Counts) -> OperatingPoint:
    """With so many pumps, condensers and towers in service."""
    pumps = counts["pumps"]
    flow = _last_crossing(pump, lambda of_one: tract.head(pumps * of_one, counts))
    if flow is None:
        why = _why_no_crossing(tract, pump, counts)
        return OperatingPoint(pump, counts, flow=None, head=None, power=None, warnings=[why])

    head = float(pump.head(flow))
    power = _shaft_power(study, pump, pumps, flow, head)
    warnings = list(_warnings(study, tract, pump, counts, flow))
    return OperatingPoint(pump, counts, flow=pumps * flow, head=head, power=power, warnings=warnings)


def _last_crossing(pump: PumpCurve, needed: Callable[[float], float]) -> float | None:
    """The largest flow at which the pump's head falls through the one that is needed."""

    def spare(flow: float) -> float:
        return float(pump.head(flow)) - needed(flow)

    flows = np.linspace(PAST_CURVE * pump.head.high, BEFORE_CURVE * pump.head.low, SEARCHED_FLOWS).tolist()
    if spare(flows[0]) > 0:
        return None
    return first_crossing(spare, flows)


def _warnings(study: TractStudy, tract: TractCurve, pump: PumpCurve, counts: Counts, flow: float) -> Iterator[Note]:
    """With this flow through each pump."""
    for _, note in outside_zone(pump.zone, flow, float(pump.head(flow)), edge=0.0):
        yield Note("alarm.zone", why=note)
    regime = tract.regime(counts["pumps"] * flow, counts)
    for _, note in PumpIntake(study, pump).limits_passed(regime, flow):
        yield note
    yield from SiphonLimits(study).warnings(regime)
    for start in pump_starts(tract, pump, counts):
        if not start.passes:
            yield start.warning
    if pump.can_stall and counts["pumps"] > MOST_AXIAL:
        yield Note("finding.too_many_axial")


def _why_no_crossing(tract: TractCurve, pump: PumpCurve, counts: Counts) -> Note:
    pumps = counts["pumps"]
    if tract.head(pumps * pump.head.high, counts) < pump.head(pump.head.high):
        key = "finding.too_strong"
        flow = pump.head.high
    else:
        key = "finding.too_weak"
        flow = pump.head.low
    needs = tract.head(pumps * flow, counts)
    gives = float(pump.head(flow))
    return Note(key, flow=Amount.of(flow, "m3/h"), needs=Amount(needs, "m"), gives=Amount(gives, "m"))


def _density(study: TractStudy) -> float:
    if study.points:
        return fmean(value_of(run, DENSITY) for run in study.points)
    if study.station.liquid:
        return study.station.liquid.density
    return LINE_DENSITY


def _shaft_power(study: TractStudy, pump: PumpCurve, pumps: float, flow: float, head: float) -> float | None:
    """Of all the pumps, with `flow` through each: from the curve of power, or else from that of efficiency."""
    if pump.power and pump.power.covers(flow):
        return pumps * float(pump.power(flow))
    if not pump.efficiency or not pump.efficiency.covers(flow):
        return None
    efficiency = float(pump.efficiency(flow))
    if not efficiency:
        return None
    return _density(study) * GRAVITY * pumps * flow * head / efficiency
