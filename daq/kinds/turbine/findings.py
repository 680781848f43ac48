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
from daq.model.text import Amount, Note

BETWEEN_OPENINGS = 12


class Best(NamedTuple):
    """Of one opening, with the unit speed and the unit flow there."""

    efficiency: float
    band: float
    speed: float
    flow: float


def _chapters(study: Study) -> list[Chapter]:
    panels = [
        Panel(
            figure,
            [
                t
                for at, series in enumerate(study.point_sets)
                for t in series.curve(figure, UNIT_SPEED).traces(series.label, at)
            ],
        )
        for figure in (TURBINE_EFFICIENCY, UNIT_POWER, UNIT_FLOW)
    ]
    chapter = Chapter(
        Note("analysis.curves"), list(_findings(study)), [Chart(Note("analysis.by_opening"), UNIT_SPEED, panels)]
    )
    if lines := list(hill_lines(study)):
        measured = [trace for trace in panels[2].traces if trace.style != "band"]
        chapter.parts += [
            Chart(Note("analysis.hill"), UNIT_SPEED, [Panel(UNIT_FLOW, [*measured, *lines])]),
            Note("analysis.hill_method"),
        ]
    elif study.points:
        chapter.parts.append(Note("analysis.no_hill"))
    return [chapter]


def best_of(series: PointSet) -> Best | None:
    efficiency, flow = series.curve(TURBINE_EFFICIENCY, UNIT_SPEED).fit, series.curve(UNIT_FLOW, UNIT_SPEED).fit
    if not efficiency or not flow:
        return None
    speed = efficiency.peak()
    if speed is None:
        return None
    return Best(float(efficiency(speed)), band=float(efficiency.band(speed)), speed=speed, flow=float(flow(speed)))


def _findings(study: Study) -> Iterator[Finding]:
    for series in study.point_sets:
        for figure in (TURBINE_EFFICIENCY, UNIT_FLOW):
            yield from series.curve(figure, UNIT_SPEED).suspicions(study.display)
        best = best_of(series)
        if best:
            note = Note(
                "finding.best_turbine",
                efficiency=Amount(100 * best.efficiency, "", 1),
                band=Amount.of(best.band, "%", decimals=1),
                speed=Amount.of(best.speed, "rpm", decimals=0),
                flow=study.display.amount(UNIT_FLOW, best.flow),
            )
            yield Finding(series.labelled(note))


def hill_lines(study: Study) -> Iterator[Trace]:
    """Only between neighbouring openings, at unit speeds at which both were measured."""
    fits: list[tuple[Fit, Fit]] = []
    for series in sorted(study.point_sets, key=lambda series: series.settings.get("opening", 0)):
        flow, efficiency = series.curve(UNIT_FLOW, UNIT_SPEED).fit, series.curve(TURBINE_EFFICIENCY, UNIT_SPEED).fit
        if flow and efficiency:
            fits.append((flow, efficiency))
    if len(fits) < 2:
        return
    from contourpy import contour_generator
    from scipy.interpolate import PchipInterpolator

    speeds = np.linspace(min(flow.low for flow, _ in fits), max(flow.high for flow, _ in fits), 150)
    places = np.linspace(0, len(fits) - 1, BETWEEN_OPENINGS * (len(fits) - 1) + 1)
    flows, efficiencies = (
        PchipInterpolator(range(len(fits)), [pair[at](speeds) for pair in fits])(places) for at in (0, 1)
    )
    measured = np.array([(each.low <= speeds) & (speeds <= each.high) for _, each in fits])
    known = measured[np.floor(places).astype(int)] & measured[np.ceil(places).astype(int)]
    if not known.any():
        return
    per_cent = 100 * efficiencies  # the lines are at whole ones
    generator = contour_generator(
        np.broadcast_to(speeds, flows.shape), flows, np.ma.array(per_cent, mask=~known), line_type="Separate"
    )
    top = math.floor(per_cent[known].max() - 0.2)
    for level in (top, top - 2, *range(5 * ((top - 4) // 5), 0, -5)[:2], *range(10 * ((top - 14) // 10), 0, -10)[:3]):
        for line in (np.asarray(line) for line in generator.lines(level) if len(line) > 8):
            yield Trace(Amount(level, "%"), "contour", line[:, 0].tolist(), line[:, 1].tolist())


def _best_data(study: Study) -> BestData | None:
    """Of all openings."""
    best = max(filter(None, map(best_of, study.point_sets)), key=lambda best: best.efficiency, default=None)
    if best is None:
        return None
    return BestData(
        flow_m3h=None,
        head_m=None,
        efficiency_pct=TURBINE_EFFICIENCY.released(best.efficiency),
        efficiency_uncertainty_pct=TURBINE_EFFICIENCY.released(best.band) if study.is_rated else None,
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
