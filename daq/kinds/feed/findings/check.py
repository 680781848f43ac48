"""The analysis of a check in service: each pump against its typical curve, and the staging chart that follows."""

from collections.abc import Iterator
from statistics import fmean

from daq.analysis.content import Chapter, Chart, Finding, Panel, Trace
from daq.analysis.curves import Curve
from daq.analysis.study import Study
from daq.kinds.feed.figures import HEADER_PRESSURE, SHIFT
from daq.kinds.feed.findings import staging
from daq.kinds.feed.formulas.curve import FeedCurve, curves_of
from daq.kinds.feed.keys import Feed, FeedPoint, FeedType
from daq.kinds.pump.findings.study import PumpStudy
from daq.model.figures import MASS_FLOW, MOTOR_POWER, PRESSURE_RISE
from daq.model.text import Amount, Note


def shifts_of(study: Study, feed: Feed) -> dict[str, tuple[float, float]]:
    """By pump: its mean shift and the uncertainty of that, in Pa."""
    found = {}
    for pump in feed.pumps:
        key = SHIFT.of(pump.name)
        if known := [(value, run.uncertainty_of(key)) for run in study.points if (value := run.value(key)) is not None]:
            found[pump.name] = fmean(value for value, _ in known), fmean(width for _, width in known)
    return found


def checked_curves(feed: Feed, shifts: dict[str, tuple[float, float]]) -> dict[str, FeedCurve]:
    """A curve is moved only where the check has shown it to be out."""
    moved = {name: by for name, (by, width) in shifts.items() if abs(by) > max(feed.revise_at, width)}
    return {name: curve.shifted(moved[name]) if name in moved else curve for name, curve in curves_of(feed).items()}


def measured_type(study: PumpStudy, inlet: float) -> FeedType | None:
    """From a test of the pump itself: its fitted curves at the reference, as far as its pressure falls."""
    rise, power = (Curve(study.points, MASS_FLOW, key).fit for key in (PRESSURE_RISE, MOTOR_POWER))
    if not rise or len(study.point_sets) != 1:
        return None
    flows, points = rise.grid(25), []
    for flow in flows[rise(flows).argmax() : rise(flows).argmin() + 1].tolist():
        watts = power(flow) if power and power.covers(flow) else None
        points.append(FeedPoint.model_construct(flow=max(flow, 0), pressure=inlet + rise(flow), power=watts))
    return FeedType.model_construct(points=points) if len(points) > 1 else None


def _findings(study: Study, feed: Feed, shifts: dict[str, tuple[float, float]]) -> Iterator[Finding]:
    for pump in feed.pumps:
        if pump.name not in shifts:
            yield Finding(Note("feed.not_checked", pump=pump.name))
            continue
        by, width = shifts[pump.name]
        sense = "none" if abs(by) <= max(width, 5e3) else "below" if by < 0 else "above"
        unit = study.display.unit(SHIFT)
        amounts = {"by": Amount(abs(by) / unit.scale, "", 2), "band": Amount(width / unit.scale, unit.name, 2)}
        note = Note(f"feed.shift_{sense}", pump=pump.name, **amounts)
        past = abs(by) > feed.revise_at
        yield Finding(note, Note("feed.revise" if abs(by) > width else "feed.unsure") if past else "", past)


def feed_chapters(study: Study, feed: Feed) -> list[Chapter]:
    traces: list[Trace] = []
    shifts, typical = shifts_of(study, feed), curves_of(feed)
    for name, given in feed.types.items():
        curve = FeedCurve.of(given)
        traces.append(
            Trace(
                Note("feed.typical", type=name),
                "reference",
                list(curve.flows),
                list(curve.pressures),
                len(traces),
            )
        )
    for number, (name, (by, _)) in enumerate(shifts.items()):
        points, curve = Curve(study.points, MASS_FLOW.of(name), HEADER_PRESSURE), typical[name].shifted(by)
        traces.append(Trace("", "fit", list(curve.flows), list(curve.pressures), number))
        traces.append(Trace(name, "points", points.x, points.y, number))
    total = Curve(study.points, MASS_FLOW, HEADER_PRESSURE)
    measured = [Trace(Note("chart.points"), "mark", total.x, total.y)] if total.x else []
    chart = Chart(Note("feed.shifted"), MASS_FLOW, [Panel(HEADER_PRESSURE, traces)])
    check = Chapter(
        Note("feed.check"),
        list(_findings(study, feed, shifts)) if study.points else [],
        [chart, Note("feed.check_method")],
    )
    return [*staging.chapters(feed, checked_curves(feed, shifts), study.display, measured), check]
