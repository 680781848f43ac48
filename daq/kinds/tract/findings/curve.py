"""A tract's curve, fitted section by section."""

from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

import numpy as np

from daq.kinds.tract.figures import LOSS
from daq.kinds.tract.findings.study import TractStudy
from daq.kinds.tract.formulas.curve import KnownShares, TractCurve
from daq.kinds.tract.formulas.flows import Division, measured_division
from daq.kinds.tract.formulas.regime import Regime, regime_of_point
from daq.kinds.tract.formulas.sections import computed_factor, exponent, flow_term
from daq.kinds.tract.keys import Tract
from daq.kinds.tract.keys.sections import Section
from daq.kinds.tract.reduction import NEGATIVE
from daq.model.figures import FLOW, Figure
from daq.model.run import Run
from daq.model.text import Note

LEAST_FLOW = 1e-6  # m³/s: it stands for none, so that a loss can be divided by its term


class TractFit(NamedTuple):
    curve: TractCurve
    uncertainties: dict[str, float]  # of each section's factor
    points: list[Run]  # those that it is fitted to
    regimes: list[Regime]  # of each of those
    negative: list[str]  # the sections that have a negative loss, if every run has one

    @property
    def objection(self) -> Note:
        """Why there is no operating point, where there is none."""
        if self.negative:
            return Note("finding.negative_factor", sections=", ".join(self.negative))
        return Note("finding.no_pump_curve")

    @property
    def largest(self) -> tuple[Run, Regime]:
        """The point with the largest flow."""
        return max(zip(self.points, self.regimes, strict=True), key=lambda pair: value_of(pair[0], FLOW))


def value_of(run: Run, figure: Figure) -> float:
    """0 where the run has none."""
    return run.value(figure) or 0.0


def term_in(regime: Regime, section: Section) -> float:
    """What the section's factor is multiplied by, to give its loss there. It is never 0."""
    return flow_term(section, max(regime.flows[section.name], LEAST_FLOW), regime.temperature)


def fit_tract(study: TractStudy) -> TractFit:
    """From the runs with no negative loss: a gauge that gives one spoils the section beside it too."""
    tract = study.kind.tract
    points = [run for run in study.points if not _negative_sections(tract, run)]
    negative = []
    if not points:
        points = study.points
        for run in points:
            negative += [name for name in _negative_sections(tract, run) if name not in negative]

    regimes = [regime_of_point(tract, run.value, run.settings) for run in points]
    factors = {}
    uncertainties = {}
    for section in tract.sections:
        factors[section.name], uncertainties[section.name] = _fit_section(tract, section, points, regimes)

    divisions = [measured_division(tract, run.value, run.settings) for run in points]
    curve = TractCurve(
        tract,
        static_lift=fmean(regime.static_lift for regime in regimes),
        intake_level=_mean_intake_level(regimes),
        factors=factors,
        temperature=fmean(regime.temperature for regime in regimes),
        draws={name: fmean(each.draws[name] for each in divisions) for name in divisions[0].draws},
        others={name: fmean(each.others[name] for each in divisions) for name in divisions[0].others},
        known_shares=tuple(_mean_shares(divisions)),
    )
    return TractFit(curve, uncertainties, points, regimes, negative)


def _negative_sections(tract: Tract, run: Run) -> list[str]:
    return [section.name for section in tract.sections if value_of(run, LOSS.of(section.name)) < NEGATIVE]


def _mean_intake_level(regimes: list[Regime]) -> float | None:
    levels = [regime.intake_level for regime in regimes if regime.intake_level is not None]
    if len(levels) < len(regimes):
        return None
    return fmean(levels)


def _mean_shares(divisions: list[Division]) -> Iterator[KnownShares]:
    """For each choice of what is in service."""
    alike: dict[tuple[float, ...], list[Division]] = {}
    for division in divisions:
        if division.shares:
            alike.setdefault(tuple(division.counts.values()), []).append(division)
    for group in alike.values():
        shares = {}
        for name in group[0].shares:
            shares[name] = fmean(each.shares[name] for each in group if name in each.shares)
        yield KnownShares(group[0].counts, shares)


def _flow_error(section: Section, run: Run) -> float:
    """As a share of the flow."""
    figure = FLOW
    if section.flow_channel:
        figure = FLOW.of(section.name)
    return run.uncertainty_of(figure) / abs(run.value(figure) or 1.0)


def _fit_section(tract: Tract, section: Section, points: list[Run], regimes: list[Regime]) -> tuple[float, float]:
    """Its factor by least squares, and the uncertainty of that."""
    if section.kind == "pump" or not section.to:
        return computed_factor(tract, section), 0.0

    losses = np.array([regime.losses[section.name] for regime in regimes])
    terms = np.array([term_in(regime, section) for regime in regimes])
    weights = terms / (terms @ terms)
    factor = float(weights @ losses)

    of_gauges = np.array([run.uncertainty_of(LOSS.of(section.name)) for run in points])
    of_flow = exponent(section) * np.array([_flow_error(section, run) for run in points]) * losses
    # The same gauges serve every run, so their errors do not average out.
    uncertainty = float(weights @ np.hypot(of_gauges, of_flow))
    return factor, uncertainty
