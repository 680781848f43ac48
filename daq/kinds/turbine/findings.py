"""The analysis of a model turbine: curves by opening, and the hill chart."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from daq.analysis.conclusions import BestData, Conclusions
from daq.analysis.content import Chapter, Chart, Finding, Panel, Trace
from daq.analysis.fit import Fit
from daq.analysis.point_set import PointSet
from daq.analysis.study import Study
from daq.kinds.turbine.figures import TURBINE_EFFICIENCY, UNIT_FLOW, UNIT_POWER, UNIT_SPEED
from daq.model.figures import Figure
from daq.model.text import Amount, Note
from daq.model.units import Array

# The hill chart
SPEEDS = 150  # columns of its grid
BETWEEN_OPENINGS = 12  # rows of its grid, from one opening to the next
BELOW_PEAK = 0.2  # %: the least by which the top line is under the peak
SPECK = 8  # a line of no more points than this is not drawn


class Best(NamedTuple):
    """Of one opening, with the unit speed and the unit flow there."""

    efficiency: float
    band: float  # the efficiency's uncertainty
    speed: float
    flow: float


class OpeningFits(NamedTuple):
    """Against the unit speed."""

    flow: Fit
    efficiency: Fit


def _fits_of(point_set: PointSet) -> OpeningFits | None:
    flow = point_set.curve(UNIT_FLOW, UNIT_SPEED).fit
    efficiency = point_set.curve(TURBINE_EFFICIENCY, UNIT_SPEED).fit
    if not flow or not efficiency:
        return None
    return OpeningFits(flow=flow, efficiency=efficiency)


def _chapters(study: Study) -> list[Chapter]:
    efficiency_panel = _panel(study, TURBINE_EFFICIENCY)
    power_panel = _panel(study, UNIT_POWER)
    flow_panel = _panel(study, UNIT_FLOW)
    by_opening = Chart(Note("analysis.by_opening"), UNIT_SPEED, [efficiency_panel, power_panel, flow_panel])
    chapter = Chapter(Note("analysis.curves"), findings=list(_findings(study)), parts=[by_opening])

    lines = list(hill_lines(study))
    if lines:
        measured = [trace for trace in flow_panel.traces if trace.style != "band"]
        hill = Chart(Note("analysis.hill"), UNIT_SPEED, [Panel(UNIT_FLOW, measured + lines)])
        chapter.parts += [hill, Note("analysis.hill_method")]
    elif study.points:
        chapter.parts.append(Note("analysis.no_hill"))
    return [chapter]


def _panel(study: Study, figure: Figure) -> Panel:
    traces = []
    for colour, point_set in enumerate(study.point_sets):
        traces += point_set.curve(figure, UNIT_SPEED).traces(point_set.label, colour)
    return Panel(figure, traces)


def best_of(point_set: PointSet) -> Best | None:
    """None unless its curve of efficiency has a peak."""
    fits = _fits_of(point_set)
    if fits is None:
        return None
    speed = fits.efficiency.peak()
    if speed is None:
        return None
    return Best(
        efficiency=float(fits.efficiency(speed)),
        band=float(fits.efficiency.band(speed)),
        speed=speed,
        flow=float(fits.flow(speed)),
    )


def _findings(study: Study) -> Iterator[Finding]:
    for point_set in study.point_sets:
        for figure in (TURBINE_EFFICIENCY, UNIT_FLOW):
            yield from point_set.curve(figure, UNIT_SPEED).suspicions(study.display)
        best = best_of(point_set)
        if best:
            note = Note(
                "finding.best_turbine",
                efficiency=Amount(100 * best.efficiency, decimals=1),
                band=Amount.of(best.band, "%", decimals=1),
                speed=Amount.of(best.speed, "rpm", decimals=0),
                flow=study.display.amount(UNIT_FLOW, best.flow),
            )
            yield Finding(point_set.labelled(note))


def hill_lines(study: Study) -> Iterator[Trace]:
    """Only between neighbouring openings, at unit speeds at which both were measured."""
    openings = _fits_by_opening(study)
    if len(openings) < 2:
        return
    from contourpy import contour_generator

    flow_fits = [opening.flow for opening in openings]
    efficiency_fits = [opening.efficiency for opening in openings]
    slowest = min(fit.low for fit in flow_fits)
    fastest = max(fit.high for fit in flow_fits)
    speeds = np.linspace(slowest, fastest, SPEEDS)
    last = len(openings) - 1
    places = np.linspace(0, last, BETWEEN_OPENINGS * last + 1)  # 1.5 is half way from the second opening to the third
    flows = _grid(flow_fits, speeds, places)
    per_cent = 100 * _grid(efficiency_fits, speeds, places)  # the lines are at whole ones

    measured = np.array([(fit.low <= speeds) & (speeds <= fit.high) for fit in efficiency_fits])
    opening_below = np.floor(places).astype(int)
    opening_above = np.ceil(places).astype(int)
    known = measured[opening_below] & measured[opening_above]
    if not known.any():
        return

    contours = contour_generator(
        x=np.broadcast_to(speeds, flows.shape), y=flows, z=np.ma.array(per_cent, mask=~known), line_type="Separate"
    )
    for level in _levels(peak=per_cent[known].max()):
        for line in contours.lines(level):
            if len(line) > SPECK:
                line_speeds, line_flows = np.asarray(line).T
                yield Trace(Amount(level, "%"), "contour", x=line_speeds.tolist(), y=line_flows.tolist())


def _fits_by_opening(study: Study) -> list[OpeningFits]:
    """From the least opening to the widest, for those that have curves."""
    found = []
    for point_set in sorted(study.point_sets, key=lambda each: each.settings.get("opening", 0)):
        fits = _fits_of(point_set)
        if fits:
            found.append(fits)
    return found


def _grid(fits: list[Fit], speeds: Array, places: Array) -> Array:
    """The openings' curves and those between them: a row for each place, and a column for each speed."""
    from scipy.interpolate import PchipInterpolator

    across_openings = PchipInterpolator(range(len(fits)), [fit(speeds) for fit in fits])
    return np.asarray(across_openings(places))


def _levels(peak: float) -> list[int]:
    """In per cent: two near the peak, then two multiples of 5, and then three of 10."""
    top = math.floor(peak - BELOW_PEAK)
    fives = _multiples(of=5, down_from=top - 4)
    tens = _multiples(of=10, down_from=top - 14)
    return [top, top - 2, *fives[:2], *tens[:3]]


def _multiples(of: int, down_from: int) -> range:
    return range(of * (down_from // of), 0, -of)


def _best_data(study: Study) -> BestData | None:
    """Of all openings."""
    by_opening = [best_of(point_set) for point_set in study.point_sets]
    known = [best for best in by_opening if best]
    if not known:
        return None
    best = max(known, key=lambda each: each.efficiency)
    uncertainty = None
    if study.is_rated:
        uncertainty = TURBINE_EFFICIENCY.released(best.band)
    return BestData(
        flow_m3h=None,
        head_m=None,
        efficiency_pct=TURBINE_EFFICIENCY.released(best.efficiency),
        efficiency_uncertainty_pct=uncertainty,
        efficiency_of="turbine",
        unit_speed_rpm=UNIT_SPEED.released(best.speed),
        unit_flow_ls=UNIT_FLOW.released(best.flow),
    )


class TurbineFindings(Study):
    def chapters(self) -> list[Chapter]:
        return _chapters(self)

    def conclusions(self) -> Conclusions:
        return {"best": _best_data(self)}


STUDY = TurbineFindings
