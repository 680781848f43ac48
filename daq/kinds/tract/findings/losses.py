"""Each section's loss against its clean one, and what an excess costs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from daq.analysis.content import Cell, Finding, Number, Table, numbers
from daq.kinds.tract.figures import LOSS
from daq.kinds.tract.findings.curve import TractFit, fit_tract, flow_term, flows_of, value_of
from daq.kinds.tract.findings.operating import PumpCurve, operating_point
from daq.kinds.tract.findings.study import TractStudy
from daq.kinds.tract.formulas import TractCurve, clean_factor
from daq.kinds.tract.keys import Section
from daq.model.figures import DENSITY, FLOW, HEAD
from daq.model.run import Run
from daq.model.text import Amount, Note, Text
from daq.model.units import GRAVITY


class UsualLoss(NamedTuple):
    """In m, for a section with no clean loss to go by."""

    sound: float  # the upper end of what a sound one loses
    trouble: float  # a loss that is a sign of trouble


USUAL = {
    "condenser": UsualLoss(sound=5.0, trouble=7.0),
    "check-valve": UsualLoss(sound=0.2, trouble=0.7),
    "weir": UsualLoss(sound=0.5, trouble=0.9),
    "discharge": UsualLoss(sound=0.5, trouble=2.0),
}
EXCESS = 0.2  # of the clean loss: the least excess that is a finding
LEAST_EXCESS = 0.05  # m, likewise
ONE_RUN = 2  # a single run must stand out by so many times as much
HIGH_CREST = 0.5  # m, over the pipe's outlet


class Baseline(NamedTuple):
    """A section's factor when it is clean."""

    factor: float
    uncertainty: float
    source: Text


@dataclass(frozen=True)
class SectionLoss:
    """On the fitted curve, at one flow through the section. Losses are in m."""

    section: Section
    flow: float
    loss: float
    uncertainty: float
    clean: float | None = None
    source: Text = ""  # of the clean loss; or else it says that the loss is computed
    excess: float = 0.0  # over the clean loss, where that is enough for a finding
    has_baseline: bool = False


class Diagnosis:
    """Of every section but the pump's, in the run with the largest flow."""

    def __init__(self, study: TractStudy, fit: TractFit, pumps: list[PumpCurve]) -> None:
        self._study = study
        self._fit = fit
        self._pumps = pumps
        self._run = max(fit.points, key=lambda run: value_of(run, FLOW))
        flows = flows_of(fit.curve.tract, self._run)
        sections = [section for section in fit.curve.tract.sections if section.kind != "pump"]
        self._losses = [_section_loss(study, fit, section, flows[section.name]) for section in sections]

    def findings(self) -> Iterator[Finding]:
        sound = []
        not_judged = []
        for judged in self._losses:
            section = judged.section
            fault = _off_the_fit(self._fit, section) or self._excess_loss(judged)
            if fault:
                yield Finding(fault, advice=Note(f"cause.{section.kind}"), calls_for_action=True)
            elif judged.has_baseline:
                sound.append(section.name)
            elif section.to:
                not_judged.append(section.name)
            yield from self._high_crest(section)
        if sound:
            yield Finding(Note("finding.tract_sound", sections=", ".join(sound)))
        if not_judged:
            yield Finding(Note("finding.no_baseline", sections=", ".join(not_judged)))

    def table(self) -> Table:
        titles: list[Text] = [
            Note("analysis.section"),
            self._study.display.title(FLOW),
            Note("analysis.loss"),
            Note("analysis.clean"),
            Note("analysis.source"),
        ]
        rows = [self._row(judged) for judged in self._losses]
        return Table(Note("analysis.losses", run=self._run.number), titles, rows)

    def _row(self, judged: SectionLoss) -> list[Cell]:
        (flow,) = numbers(self._study.display, FLOW, [judged.flow])
        loss = Number(judged.loss, decimals=2, uncertainty=judged.uncertainty or None)
        clean = None
        if judged.clean:
            clean = Number(judged.clean, decimals=2)
        return [judged.section.name, flow, loss, clean, judged.source]

    def _excess_loss(self, judged: SectionLoss) -> Note | None:
        if not judged.excess or not judged.clean:
            return None
        name = judged.section.name
        curve = self._fit.curve
        mended_factor = judged.clean / flow_term(judged.section, judged.flow)
        mended = replace(curve, factors={**curve.factors, name: mended_factor})
        cost = self._cost(judged.excess, mended)
        return Note(
            "finding.excess_loss", section=name, loss=_metres(judged.loss), clean=_metres(judged.clean), cost=cost
        )

    def _high_crest(self, section: Section) -> Iterator[Finding]:
        if section.pipe_outlet is None or not section.to:
            return
        over = section.to.elevation - section.pipe_outlet
        if over > HIGH_CREST:
            excess = over - HIGH_CREST
            curve = self._fit.curve
            mended = replace(curve, static_lift=curve.static_lift - excess)
            note = Note("finding.high_crest", over=_metres(over), cost=self._cost(excess, mended))
            yield Finding(note, advice=Note("cause.crest"), calls_for_action=True)

    def _cost(self, excess: float, mended: TractCurve) -> Note:
        """Of an excess head: in shaft power and flow where a pump's curve tells, and else in hydraulic power."""
        cost = self._cost_on_curve(excess, mended)
        if cost:
            return cost
        power = value_of(self._run, DENSITY) * GRAVITY * value_of(self._run, FLOW) * excess
        return Note("finding.cost_without_curve", head=_metres(excess), power=Amount.of(power, "kW", decimals=0))

    def _cost_on_curve(self, excess: float, mended: TractCurve) -> Note | None:
        counts = self._fit.curve.tract.counts | self._run.settings
        pump = _nearest_curve(self._pumps, self._run, pumps_running=counts["pumps"])
        if not pump:
            return None
        now = operating_point(self._study, self._fit.curve, pump, counts)
        if not now.flow or not now.power or not now.head:
            return None

        after_mending = operating_point(self._study, mended, pump, counts)
        gained: Text = Note("finding.some_flow")
        if after_mending.flow:
            gained = self._study.display.amount(FLOW, FLOW.rounded(after_mending.flow - now.flow, digits=2))
        power = now.power * excess / now.head
        return Note("finding.cost", head=_metres(excess), flow=gained, power=Amount.of(power, "kW", decimals=0))


def _metres(head: float) -> Amount:
    return Amount(head, "m", decimals=2)


def _nearest_curve(curves: list[PumpCurve], run: Run, pumps_running: float) -> PumpCurve | None:
    """The one that passes nearest to the run, of those that reach its flow."""
    flow = value_of(run, FLOW) / pumps_running
    head = value_of(run, HEAD)
    reaching = [curve for curve in curves if curve.head.covers(flow)]
    return min(reaching, key=lambda curve: abs(curve.head(flow) - head), default=None)


def _section_loss(study: TractStudy, fit: TractFit, section: Section, flow: float) -> SectionLoss:
    term = flow_term(section, flow)
    loss = fit.curve.factors[section.name] * term
    uncertainty = fit.uncertainties[section.name] * term
    fitted = SectionLoss(section, flow, loss, uncertainty)

    baseline = _baseline(study, section)
    if baseline:
        clean = baseline.factor * term
        joint_uncertainty = math.hypot(uncertainty, baseline.uncertainty * term)
        excess = 0.0
        if loss - clean > max(joint_uncertainty, EXCESS * clean, LEAST_EXCESS):
            excess = loss - clean
        return replace(fitted, clean=clean, source=baseline.source, excess=excess, has_baseline=True)

    usual = USUAL.get(section.kind)
    if usual and loss >= usual.trouble:
        return replace(fitted, clean=usual.sound, source=Note("analysis.usual"), excess=loss - usual.sound)
    if not section.to:
        return replace(fitted, source=Note("analysis.computed"))
    return fitted


def _baseline(study: TractStudy, section: Section) -> Baseline | None:
    """For a section that is measured: the design, or else the cleanest earlier test."""
    if not section.to:
        return None
    design = clean_factor(section)
    if design:
        return Baseline(design, uncertainty=0.0, source=Note("analysis.design"))

    baselines = []
    for earlier in study.earlier:
        fit = fit_tract(earlier)
        factor = fit.curve.factors.get(section.name, 0)
        if factor > 0 and not fit.negative:
            baselines.append(Baseline(factor, fit.uncertainties[section.name], source=earlier.label))
    return min(baselines, key=lambda baseline: baseline.factor, default=None)


def _off_the_fit(fit: TractFit, section: Section) -> Note | None:
    """A run that loses far more than the others would there, as when a siphon is lost at a low flow."""
    if not section.to or len(fit.points) < 2:
        return None
    figure = LOSS.of(section.name)
    flows = [flows_of(fit.curve.tract, run)[section.name] for run in fit.points]
    terms = np.array([flow_term(section, flow) for flow in flows])
    factors = np.array([run.value(figure) for run in fit.points], float) / terms

    worst = int(factors.argmax())
    run = fit.points[worst]
    loss = float(factors[worst] * terms[worst])
    others_factor = np.median(np.delete(factors, worst))
    expected = float(others_factor * terms[worst])
    if loss - expected <= ONE_RUN * max(EXCESS * expected, LEAST_EXCESS, run.uncertainty_of(figure)):
        return None
    return Note(
        "finding.off_the_fit", section=section.name, run=run.number, loss=_metres(loss), fitted=_metres(expected)
    )
