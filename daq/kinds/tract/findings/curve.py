"""A tract's curve, fitted section by section."""

from statistics import fmean
from typing import NamedTuple

import numpy as np

from daq.kinds.tract.figures import DRAW, LOSS, STATIC_LIFT
from daq.kinds.tract.findings.study import TractStudy
from daq.kinds.tract.formulas import TractCurve, computed_factor, exponent, section_flows
from daq.kinds.tract.keys import Section, Tract
from daq.kinds.tract.reduction import NEGATIVE
from daq.model.figures import FLOW, Figure
from daq.model.run import Run
from daq.model.text import Note

LEAST_FLOW = 1e-9  # m³/s: it stands for none, so that a loss can be divided by its term


class TractFit(NamedTuple):
    curve: TractCurve
    uncertainties: dict[str, float]  # of each section's factor
    points: list[Run]  # those that it is fitted to
    negative: list[str]  # the sections that have a negative loss, if every run has one

    @property
    def objection(self) -> Note:
        """Why there is no operating point, where there is none."""
        if self.negative:
            return Note("finding.negative_factor", sections=", ".join(self.negative))
        return Note("finding.no_pump_curve")


def value_of(run: Run, figure: Figure) -> float:
    """0 where the run has none."""
    return run.value(figure) or 0.0


def flows_of(tract: Tract, run: Run) -> dict[str, float]:
    """Through each section."""
    draws = {section.name: value_of(run, DRAW.of(section.name)) for section in tract.measured_draws}
    return section_flows(tract, value_of(run, FLOW), tract.counts | run.settings, draws)


def flow_term(section: Section, flow: float) -> float:
    """What the section's factor is multiplied by, to give its loss at this flow through it."""
    return float(max(flow, LEAST_FLOW) ** exponent(section))


def fit_tract(study: TractStudy) -> TractFit:
    """From the runs with no negative loss: a gauge that gives one spoils the section beside it too."""
    tract = study.station.tract
    assert tract
    points = [run for run in study.points if not _negative_sections(tract, run)]
    negative = []
    if not points:
        points = study.points
        for run in points:
            negative += [name for name in _negative_sections(tract, run) if name not in negative]

    flows_by_run = [flows_of(tract, run) for run in points]
    factors = {}
    uncertainties = {}
    for section in tract.sections:
        flows = [run_flows[section.name] for run_flows in flows_by_run]
        factors[section.name], uncertainties[section.name] = _fit_section(section, points, flows)

    draws = {section.name: _mean(points, DRAW.of(section.name)) for section in tract.measured_draws}
    curve = TractCurve(tract, static_lift=_mean(points, STATIC_LIFT), factors=factors, draws=draws)
    return TractFit(curve, uncertainties, points, negative)


def _negative_sections(tract: Tract, run: Run) -> list[str]:
    return [section.name for section in tract.sections if value_of(run, LOSS.of(section.name)) < NEGATIVE]


def _mean(points: list[Run], figure: Figure) -> float:
    return fmean(value_of(run, figure) for run in points)


def _fit_section(section: Section, points: list[Run], flows: list[float]) -> tuple[float, float]:
    """Its factor by least squares, and the uncertainty of that. `flows` are through it, in each run."""
    if section.kind == "pump" or not section.to:
        return computed_factor(section) or 0.0, 0.0

    loss = LOSS.of(section.name)
    losses = np.array([value_of(run, loss) for run in points])
    terms = np.array([flow_term(section, flow) for flow in flows])
    weights = terms / (terms @ terms)
    factor = float(weights @ losses)

    of_gauges = np.array([run.uncertainty_of(loss) for run in points])
    share_of_flow = np.array([run.uncertainty_of(FLOW) / (run.value(FLOW) or 1.0) for run in points])
    of_flow = exponent(section) * share_of_flow * losses
    # The same gauges serve every run, so their errors do not average out.
    uncertainty = float(weights @ np.hypot(of_gauges, of_flow))
    return factor, uncertainty
