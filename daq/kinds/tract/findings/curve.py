"""A tract's fitted curve, and where it meets its pumps'."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

import numpy as np

from daq.analysis.fit import Fit, crossing
from daq.kinds.pump.figures import PUMP_EFFICIENCY
from daq.kinds.pump.findings.comparing import COMPARED
from daq.kinds.pump.findings.maker import from_points
from daq.kinds.pump.formulas.zone import outside_zone, zone_of
from daq.kinds.tract.figures import DRAW, LOSS, STATIC_LIFT
from daq.kinds.tract.findings.study import TractStudy
from daq.kinds.tract.formulas import TractCurve, computed_factor, exponent, section_flows
from daq.kinds.tract.keys import Tract
from daq.kinds.tract.reduction import NEGATIVE
from daq.model.figures import DENSITY, FLOW, HEAD, SHAFT_POWER
from daq.model.run import Run
from daq.model.text import Amount, Note, Text
from daq.model.units import GRAVITY

Counts = Mapping[str, float]


class Fitted(NamedTuple):
    """With the uncertainty of each section's factor. `negative` names the sections, if every run has a negative loss."""

    curve: TractCurve
    errors: dict[str, float]
    points: list[Run]
    negative: list[str]

    @property
    def objection(self) -> Note:
        """Why there is no operating point, where there is none."""
        return (
            Note("finding.negative_factor", sections=", ".join(self.negative))
            if self.negative
            else Note("finding.no_pump_curve")
        )


@dataclass(frozen=True)
class PumpCurve:
    """Against the flow of one pump."""

    label: Text
    settings: dict[str, float]
    head: Fit
    power: Fit | None
    efficiency: Fit | None
    measured: bool


class Operating(NamedTuple):
    """The total flow, the head, and the shaft power of all the pumps; or else why there is no such point."""

    flow: float | None
    head: float | None
    power: float | None
    warnings: list[Note]


def flows_of(tract: Tract, run: Run) -> dict[str, float]:
    draws = {s.name: (run.value(DRAW.of(s.name)) or 0.0) for s in tract.sections if s.draw_channel}
    return section_flows(tract, (run.value(FLOW) or 0.0), tract.counts | run.settings, draws)


def fitted(study: TractStudy) -> Fitted:
    """From the runs with no negative loss: a gauge that gives one spoils the section beside it too."""
    tract = study.station.tract
    assert tract
    wrong = {
        run.number: [s.name for s in tract.sections if (run.value(LOSS.of(s.name)) or 0) < NEGATIVE]
        for run in study.points
    }
    sound = [run for run in study.points if not wrong[run.number]]
    points, negative = (
        sound or study.points,
        [] if sound else list(dict.fromkeys(name for each in wrong.values() for name in each)),
    )
    flows, factors, errors = [flows_of(tract, run) for run in points], {}, {}
    of_flow = np.array([run.uncertainty_of(FLOW) / (run.value(FLOW) or 1.0) for run in points])
    for section in tract.sections:
        name, key = section.name, LOSS.of(section.name)
        if section.kind == "pump" or not section.to:
            factors[name], errors[name] = computed_factor(section) or 0.0, 0.0
            continue
        terms = np.array([max(each[name], 1e-9) ** exponent(section) for each in flows])
        losses = np.array([run.value(key) or 0.0 for run in points])
        widths = np.array([run.uncertainty_of(key) for run in points])
        weights = terms / (terms @ terms)
        factors[name] = float(weights @ losses)
        # The same gauges serve every run, so their errors do not average out.
        errors[name] = float(weights @ np.hypot(widths, exponent(section) * of_flow * losses))
    draws = {
        s.name: fmean(run.value(DRAW.of(s.name)) or 0.0 for run in points) for s in tract.sections if s.draw_channel
    }
    return Fitted(
        TractCurve(tract, fmean(run.value(STATIC_LIFT) or 0.0 for run in points), factors, draws),
        errors,
        points,
        negative,
    )


def pump_curves(study: TractStudy) -> list[PumpCurve]:
    """From a test of the pump if there is one, else the maker's."""
    found = []
    for series in study.machine_test.point_sets if study.machine_test else ():
        head, power, efficiency = (series.curve(key).fit for key in COMPARED)
        found += [PumpCurve(series.label, series.settings, head, power, efficiency, True)] if head else []
    for curve in study.station.pump.curves if study.station.pump and not found else ():
        settings = {key: value for key in ("blade_angle", "speed") if (value := getattr(curve, key)) is not None}
        label = study.label_of(settings)
        fits = from_points(study.station, curve, None).fits
        found.append(PumpCurve(label, settings, fits[HEAD], fits.get(SHAFT_POWER), fits.get(PUMP_EFFICIENCY), False))
    return found


def operating_point(study: TractStudy, tract: TractCurve, pump: PumpCurve, counts: Counts) -> Operating:
    pumps, curve = counts["pumps"], pump.head

    def needed(flow: float) -> float:
        return tract.head(pumps * flow, counts)  # type: ignore[no-any-return]

    if (flow := crossing(curve, needed, 0.995 * curve.low, 1.005 * curve.high)) is None:
        weak = needed(curve.low) > curve(curve.low)
        end = curve.low if weak else curve.high
        heads = {"needs": Amount(float(needed(end)), "m"), "gives": Amount(float(curve(end)), "m")}
        return Operating(
            None,
            None,
            None,
            [Note("finding.too_weak" if weak else "finding.too_strong", flow=Amount.of(end, "m3/h"), **heads)],
        )
    head = float(curve(flow))
    efficiency = float(pump.efficiency(flow)) if pump.efficiency and pump.efficiency.covers(flow) else None
    density = fmean(run.value(DENSITY) or 0.0 for run in study.points)
    power = density * GRAVITY * pumps * flow * head / efficiency if efficiency else None
    power = pumps * float(pump.power(flow)) if pump.power and pump.power.covers(flow) else power
    zone = zone_of(study.machine_test.station if study.machine_test else study.station, pump.settings)
    warnings = [Note("alarm.zone", why=note) for _, note in outside_zone(zone, flow, head, 0.0)]
    return Operating(pumps * flow, head, power, [*warnings, *_empty_start(study, tract, pump, counts)])


def _empty_start(study: TractStudy, tract: TractCurve, pump: PumpCurve, counts: Counts) -> Iterator[Note]:
    """Until the siphon forms, the pumps lift to the condenser's top. They must do so at their least permitted flow."""
    sections = tract.tract.sections
    if (at := next((at for at, section in enumerate(sections) if section.top is not None), None)) is None:
        return
    zone = zone_of(study.machine_test.station if study.machine_test else study.station, pump.settings)
    flow = max((zone.stall_flow or zone.min_flow or 0.0), pump.head.low)
    losses, last = tract.losses(counts["pumps"] * flow, counts), sections[-1].to
    if last and not last.channel:
        lift = (sections[at].top or 0.0) - last.elevation + tract.static_lift
        needs, gives = lift + sum(losses[section.name] for section in sections[: at + 1]), float(pump.head(flow))
        if needs > min(gives, zone.max_head or gives):
            yield Note(
                "finding.empty_start",
                needs=Amount(float(needs), "m"),
                gives=Amount(min(gives, zone.max_head or gives), "m"),
            )
