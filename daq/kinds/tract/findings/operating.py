"""The curves of a tract's pumps, and where the tract's own meets them."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple

from daq.analysis.fit import Fit, crossing
from daq.kinds.pump.figures import PUMP_EFFICIENCY
from daq.kinds.pump.findings.maker import from_points
from daq.kinds.pump.formulas.zone import outside_zone, zone_of
from daq.kinds.pump.keys import PumpStation
from daq.kinds.tract.findings.curve import value_of
from daq.kinds.tract.findings.study import TractStudy
from daq.kinds.tract.formulas import TractCurve
from daq.kinds.tract.keys import Counts, Section, Tract
from daq.model.figures import DENSITY, FLOW, HEAD, SHAFT_POWER, Figures
from daq.model.text import Amount, Note, Text
from daq.model.units import GRAVITY

# Of the flows at the ends of a pump's curve: a crossing just past one counts.
BEFORE_CURVE = 0.995
PAST_CURVE = 1.005


@dataclass(frozen=True)
class PumpCurve:
    """Against the flow of one pump."""

    label: Text
    settings: dict[str, float]
    head: Fit
    power: Fit | None
    efficiency: Fit | None
    measured: bool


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


def pump_curves(study: TractStudy) -> list[PumpCurve]:
    """From a test of the pump if there is one, else the maker's."""
    return list(_measured_curves(study)) or list(_makers_curves(study))


def _measured_curves(study: TractStudy) -> Iterator[PumpCurve]:
    if not study.machine_test:
        return
    for point_set in study.machine_test.point_sets:
        head = point_set.curve(HEAD).fit
        power = point_set.curve(SHAFT_POWER).fit
        efficiency = point_set.curve(PUMP_EFFICIENCY).fit
        if head:
            yield PumpCurve(point_set.label, point_set.settings, head, power, efficiency, measured=True)


def _makers_curves(study: TractStudy) -> Iterator[PumpCurve]:
    if not study.station.pump:
        return
    for curve in study.station.pump.curves:
        settings = {}
        if curve.blade_angle is not None:
            settings["blade_angle"] = curve.blade_angle
        if curve.speed is not None:
            settings["speed"] = curve.speed
        fits = from_points(study.station, curve, speed=None).fits
        yield PumpCurve(
            label=study.label_of(settings),
            settings=settings,
            head=fits[HEAD],
            power=fits.get(SHAFT_POWER),
            efficiency=fits.get(PUMP_EFFICIENCY),
            measured=False,
        )


def operating_point(study: TractStudy, tract: TractCurve, pump: PumpCurve, counts: Counts) -> OperatingPoint:
    """With so many pumps, condensers and towers in service."""
    pumps = counts["pumps"]

    def head_needed(flow_of_one: Any) -> Any:
        return tract.head(pumps * flow_of_one, counts)

    flow = crossing(pump.head, head_needed, BEFORE_CURVE * pump.head.low, PAST_CURVE * pump.head.high)
    if flow is None:
        why = _why_no_crossing(tract, pump, counts)
        return OperatingPoint(pump, counts, flow=None, head=None, power=None, warnings=[why])

    head = float(pump.head(flow))
    power = _shaft_power(study, pump, pumps, flow, head)
    zone = zone_of(_pumps_station(study), pump.settings)
    warnings = [Note("alarm.zone", why=note) for _, note in outside_zone(zone, flow, head, edge=0.0)]
    warnings += _empty_start(study, tract, pump, counts)
    return OperatingPoint(pump, counts, flow=pumps * flow, head=head, power=power, warnings=warnings)


def _why_no_crossing(tract: TractCurve, pump: PumpCurve, counts: Counts) -> Note:
    pumps = counts["pumps"]
    if tract.head(pumps * pump.head.low, counts) > pump.head(pump.head.low):
        key = "finding.too_weak"
        flow = pump.head.low
    else:
        key = "finding.too_strong"
        flow = pump.head.high
    needs = float(tract.head(pumps * flow, counts))
    gives = float(pump.head(flow))
    return Note(key, flow=Amount.of(flow, "m3/h"), needs=Amount(needs, "m"), gives=Amount(gives, "m"))


def _shaft_power(study: TractStudy, pump: PumpCurve, pumps: float, flow: float, head: float) -> float | None:
    """Of all the pumps, with `flow` through each: from the curve of power, or else from that of efficiency."""
    if pump.power and pump.power.covers(flow):
        return pumps * float(pump.power(flow))
    if not pump.efficiency or not pump.efficiency.covers(flow):
        return None
    efficiency = float(pump.efficiency(flow))
    if not efficiency:
        return None
    density = fmean(value_of(run, DENSITY) for run in study.points)
    return density * GRAVITY * pumps * flow * head / efficiency


def _pumps_station(study: TractStudy) -> PumpStation:
    """The station file that has the pump's zone."""
    if study.machine_test:
        return study.machine_test.station
    return study.station


def _up_to_the_top(tract: Tract) -> list[Section]:
    """As far as the first section that has a `top`. With no such section, none."""
    for count, section in enumerate(tract.sections, 1):
        if section.top is not None:
            return tract.sections[:count]
    return []


def _empty_start(study: TractStudy, tract: TractCurve, pump: PumpCurve, counts: Counts) -> Iterator[Note]:
    """Until the siphon forms, the pumps lift to the condenser's top. They must do so at their least permitted flow."""
    filled = _up_to_the_top(tract.tract)
    end = tract.tract.sections[-1].to
    if not filled or not end or end.channel:
        return
    zone = zone_of(_pumps_station(study), pump.settings)
    flow = max(zone.stall_flow or zone.min_flow or 0.0, pump.head.low)

    top = filled[-1].top or 0.0
    lift = top - end.elevation + tract.static_lift
    losses = tract.losses(counts["pumps"] * flow, counts)
    needs = lift + sum(losses[section.name] for section in filled)

    gives = float(pump.head(flow))
    if zone.max_head:
        gives = min(gives, zone.max_head)
    if needs > gives:
        yield Note("finding.empty_start", needs=Amount(float(needs), "m"), gives=Amount(gives, "m"))
