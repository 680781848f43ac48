"""The analysis of a check in service: each pump against its typical curve, and the staging chart that follows."""

from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

from daq.analysis.content import Chapter, Chart, Finding, Panel, Trace
from daq.analysis.curves import Curve
from daq.analysis.study import Study
from daq.kinds.feed.figures import HEADER_PRESSURE, MEAN_SHIFT, OUTLET, SHIFT
from daq.kinds.feed.findings.staging import staging_chapters
from daq.kinds.feed.formulas.curve import FeedCurve, curves_of
from daq.kinds.feed.keys import Feed, FeedPoint, FeedType
from daq.kinds.pump.findings.study import PumpStudy
from daq.model.display import Display
from daq.model.figures import MASS_FLOW, MOTOR_POWER, PRESSURE_RISE, Figure
from daq.model.text import Amount, Note

LEAST_SHIFT = 5e3  # Pa: a smaller one is 0.00 MPa as it is printed
MEASURED_POINTS = 25  # that are taken along a tested pump's curve


class Shift(NamedTuple):
    """How far a pump runs above its typical curve, in Pa."""

    by: float
    uncertainty: float
    lost: float = 0.0  # from its own gauge to the header, beyond what the station file gives

    @property
    def at_header(self) -> float:
        return self.by - self.lost


Shifts = dict[str, Shift]  # by pump


def _mean_of(study: Study, figure: Figure) -> Shift | None:
    """Over the points that have it."""
    points = [run for run in study.points if run.value(figure) is not None]
    if not points:
        return None
    return Shift(fmean(run.value(figure) or 0.0 for run in points), fmean(run.uncertainty_of(figure) for run in points))


def shifts_of(study: Study, feed: Feed) -> Shifts:
    """For the pumps that have any."""
    shifts = {}
    for pump in feed.pumps:
        shift = _mean_of(study, SHIFT.of(pump.name))
        if shift:
            shifts[pump.name] = shift._replace(lost=_lost_to_header(study, feed, pump.name))
    return shifts


def _lost_to_header(study: Study, feed: Feed, pump: str) -> float:
    losses = []
    for run in study.points:
        outlet = run.value(OUTLET.of(pump))
        if outlet is not None and run.value(SHIFT.of(pump)) is not None:
            as_given = feed.lost_after_pump(run.value(MASS_FLOW.of(pump)) or 0.0)
            losses.append(outlet - (run.value(HEADER_PRESSURE) or 0.0) - as_given)
    return fmean(losses or [0.0])


def _is_out(feed: Feed, shift: Shift) -> bool:
    return abs(shift.at_header) > max(feed.revise_at, shift.uncertainty)


def checked_curves(feed: Feed, shifts: Shifts) -> dict[str, FeedCurve]:
    """A curve is moved only where the check has shown it to be out, and then by what the header sees of that."""
    curves = curves_of(feed)
    for name, shift in shifts.items():
        if _is_out(feed, shift):
            curves[name] = curves[name].shifted(shift.at_header)
    return curves


def measured_type(study: PumpStudy, inlet: float) -> FeedType | None:
    """From a test of the pump itself: its fitted curves at the reference, as far as its pressure falls."""
    rise_fit = Curve(study.points, MASS_FLOW, PRESSURE_RISE).fit
    power_fit = Curve(study.points, MASS_FLOW, MOTOR_POWER).fit
    if not rise_fit or len(study.point_sets) != 1:
        return None

    flows = rise_fit.grid(MEASURED_POINTS)
    rises = rise_fit(flows)
    falling_flows = flows[rises.argmax() : rises.argmin() + 1]
    points = []
    for flow in falling_flows.tolist():
        power = None
        if power_fit and power_fit.covers(flow):
            power = power_fit(flow)
        points.append(FeedPoint.model_construct(flow=max(flow, 0), pressure=inlet + rise_fit(flow), power=power))
    if len(points) < 2:
        return None
    return FeedType.model_construct(points=points)


def _shift_note(name: str, shift: Shift, display: Display) -> Note:
    by = Amount(display.difference(SHIFT, abs(shift.by)), decimals=2)
    band = Amount(display.difference(SHIFT, shift.uncertainty), display.unit(SHIFT).name, decimals=2)
    if abs(shift.by) <= max(shift.uncertainty, LEAST_SHIFT):
        return Note("feed.shift_none", pump=name, by=by, band=band)
    if shift.by < 0:
        return Note("feed.shift_below", pump=name, by=by, band=band)
    return Note("feed.shift_above", pump=name, by=by, band=band)


def _findings(feed: Feed, shifts: Shifts, display: Display) -> Iterator[Finding]:
    for pump in feed.pumps:
        if pump.name not in shifts:
            yield Finding(Note("feed.not_checked", pump=pump.name))
            continue
        shift = shifts[pump.name]
        note = _shift_note(pump.name, shift, display)
        if abs(shift.by) <= feed.revise_at:
            yield Finding(note)
        elif abs(shift.by) > shift.uncertainty:
            yield Finding(note, advice=Note("feed.revise"), calls_for_action=True)
        else:
            yield Finding(note, advice=Note("feed.unsure"), calls_for_action=True)
        is_out_by_its_loss = _is_out(feed, shift) and abs(shift.by) <= feed.revise_at
        if shift.lost > feed.revise_at + LEAST_SHIFT or (shift.lost > 0 and is_out_by_its_loss):
            note = Note("feed.lost_to_header", pump=pump.name, lost=display.amount(SHIFT, shift.lost, decimals=2))
            yield Finding(note, advice=Note("feed.check_gate"), calls_for_action=True)


def _pressure_figure(feed: Feed) -> Figure:
    """That the pumps are checked by."""
    if feed.outlet_loss or any(pump.pressure for pump in feed.pumps):
        return OUTLET
    return HEADER_PRESSURE


def _shifts_chart(study: Study, feed: Feed, shifts: Shifts) -> Chart:
    traces = []
    for colour, (name, pump_type) in enumerate(feed.types.items()):
        curve = FeedCurve.of(pump_type)
        label = Note("feed.typical", type=name)
        traces.append(Trace(label, "reference", list(curve.flows), list(curve.pressures), colour))

    typical = curves_of(feed)
    for colour, (name, shift) in enumerate(shifts.items()):
        curve = typical[name].shifted(shift.by)
        points = Curve(study.points, MASS_FLOW.of(name), OUTLET.of(name))
        if not points.x:
            points = Curve(study.points, MASS_FLOW.of(name), HEADER_PRESSURE)
        traces.append(Trace("", "fit", list(curve.flows), list(curve.pressures), colour))
        traces.append(Trace(name, "points", points.x, points.y, colour))
    return Chart(Note("feed.shifted"), MASS_FLOW, [Panel(_pressure_figure(feed), traces)])


def feed_chapters(study: Study, feed: Feed) -> list[Chapter]:
    shifts = shifts_of(study, feed)
    check = Chapter(Note("feed.check"), parts=[_shifts_chart(study, feed, shifts), Note("feed.check_method")])
    if study.points:
        check.findings += _findings(feed, shifts, study.display)
    mean_shift = _mean_of(study, MEAN_SHIFT)
    if mean_shift and len(shifts) > 1:
        by = Amount(study.display.difference(SHIFT, mean_shift.by), decimals=2)
        band = study.display.amount(SHIFT, mean_shift.uncertainty, decimals=2)
        check.findings.append(Finding(Note("feed.mean_shift", by=by, band=band)))

    measured = []
    totals = Curve(study.points, MASS_FLOW, HEADER_PRESSURE)
    if totals.x:
        measured.append(Trace(Note("chart.points"), "mark", totals.x, totals.y))
    staging = staging_chapters(feed, checked_curves(feed, shifts), study.display, measured)
    return [*staging, check]
