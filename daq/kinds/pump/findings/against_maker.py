"""A pump against its maker's curves, and against its motor's rating."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from daq.analysis.content import Chapter, Finding
from daq.analysis.curves import Curve
from daq.analysis.fit import Fit
from daq.kinds.pump.figures import PUMP_EFFICIENCY
from daq.kinds.pump.findings.comparing import (
    MOST_POINTS,
    Difference,
    difference_table,
    differences_at,
    duty_flow,
    findings_at_duty,
)
from daq.kinds.pump.findings.dry_runs import mechanical_losses
from daq.kinds.pump.findings.maker import Maker, maker_for
from daq.kinds.pump.findings.study import PumpPoints, PumpStudy
from daq.model.figures import FLOW, SHAFT_POWER, released
from daq.model.run import Run
from daq.model.text import Amount, Note


def _with_hydraulic_efficiency(run: Run, losses: float) -> Run:
    shaft_power = run.value(SHAFT_POWER) or 0.0
    efficiency = run.corrected_value(PUMP_EFFICIENCY) or 0.0
    hydraulic = None
    if shaft_power > losses:
        hydraulic = efficiency * shaft_power / (shaft_power - losses)
    return replace(run, corrected=run.corrected | released({PUMP_EFFICIENCY: hydraulic}))


def _point_by_point(curve: Curve, reference: Fit) -> Iterator[Difference]:
    figure = curve.y_figure
    for run, flow, value in zip(curve.points, curve.x, curve.y, strict=True):
        if value and reference.covers(flow) and reference(flow) > 0:
            through_flow = reference.slope(flow) * run.uncertainty_at_reference(FLOW)
            uncertainty = math.hypot(run.uncertainty_at_reference(figure), through_flow)
            yield Difference(figure, flow, value=value, reference=float(reference(flow)), uncertainty=uncertainty)


def _curve_differences(curve: Curve, reference: Fit, flows: list[float]) -> Iterator[Difference]:
    """At the maker's flows where the fit holds at two or more; else point by point."""
    if curve.fit:
        held = [flow for flow in flows if curve.fit.holds(flow)]
        if len(held) > 1:
            return differences_at(flows, curve.y_figure, own=curve.fit, reference=reference)
    return islice(_point_by_point(curve, reference), MOST_POINTS)


def _differences(point_set: PumpPoints, maker: Maker, losses: float | None) -> list[Difference]:
    """A model's efficiency is compared only where the mechanical `losses` are known."""
    differences: list[Difference] = []
    for figure, reference in maker.fits.items():
        curve = point_set.curve(figure)
        if maker.model and figure == PUMP_EFFICIENCY:
            if losses is None:
                continue
            runs = [_with_hydraulic_efficiency(run, losses) for run in curve.points]
            curve = replace(curve, runs=runs, guide=None)
        differences += _curve_differences(curve, reference, maker.flows)
    return differences


def _findings(
    study: PumpStudy, point_set: PumpPoints, maker: Maker, differences: list[Difference]
) -> Iterator[Finding]:
    if not differences:
        yield Finding(point_set.labelled(Note("finding.no_overlap")))
        return
    duty = duty_flow(study, maker.fits.get(PUMP_EFFICIENCY), maker.flows)
    than = Note("analysis.than_maker")
    if maker.model:
        than = Note("analysis.than_model")
    yield from findings_at_duty(study, point_set, differences, duty, than)


def _motor_findings(study: PumpStudy) -> Iterator[Finding]:
    pump = study.station.pump
    if not pump or not pump.rated_power or not study.points:
        return
    heaviest = max(study.points, key=lambda run: run.value(SHAFT_POWER) or 0)
    power = heaviest.value(SHAFT_POWER) or 0
    if power >= pump.rated_power:
        rated = Amount.of(pump.rated_power, "kW")
        note = Note("finding.motor", run=heaviest.number, power=Amount.of(power, "kW"), rated=rated)
        yield Finding(note, Note("advice.motor"), calls_for_action=True)


def _method(losses_taken_off: list[float]) -> list[Note]:
    """Of several point sets' losses, it names the first and the last."""
    notes = [Note("analysis.difference_method")]
    remarks = [Note("analysis.less_mechanical", power=Amount.of(losses, "kW")) for losses in losses_taken_off]
    if remarks:
        notes.append(remarks[0])
        if remarks[-1] != remarks[0]:
            notes.append(remarks[-1])
    return notes


def chapters(study: PumpStudy) -> Iterator[Chapter]:
    chapter = Chapter(Note("analysis.maker"))
    losses_taken_off = []
    for point_set in study.point_sets:
        maker = maker_for(study, point_set.at_speed)
        if not maker:
            continue
        losses = None
        if maker.model and PUMP_EFFICIENCY in maker.fits:
            losses = mechanical_losses(study, point_set)
            if losses is None:
                chapter.findings.append(Finding(point_set.labelled(Note("finding.no_dry_run"))))
            else:
                losses_taken_off.append(losses)
        differences = _differences(point_set, maker, losses)
        chapter.findings += _findings(study, point_set, maker, differences)
        if differences:
            chapter.parts.append(difference_table(study.display, point_set.label, differences))
    chapter.findings += _motor_findings(study)
    if chapter.parts:
        chapter.parts += _method(losses_taken_off)
    if chapter.parts or chapter.findings:
        yield chapter
