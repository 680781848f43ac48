"""Each section's loss against its clean one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from daq.analysis.content import Cell, Finding, Number, Table, by_columns, numbers
from daq.kinds.tract.figures import LOSS
from daq.kinds.tract.findings.baseline import Baselines
from daq.kinds.tract.findings.cells import metres
from daq.kinds.tract.findings.cost import cost_of
from daq.kinds.tract.findings.curve import TractFit, term_in
from daq.kinds.tract.findings.pumps import PumpCurve
from daq.kinds.tract.findings.study import TractStudy
from daq.kinds.tract.findings.weir import seal_findings
from daq.kinds.tract.formulas.sections import explaining_manning, explaining_roughness
from daq.kinds.tract.keys import Tract
from daq.kinds.tract.keys.elements import Pipe
from daq.kinds.tract.keys.sections import Section
from daq.model.figures import FLOW
from daq.model.text import Amount, Note, Text, listing
from daq.model.units import MILLIMETRES_A_METRE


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
ROUGH_BY_NATURE = ("conduit", "riser")  # the kinds whose excess is put down to their walls


@dataclass(frozen=True)
class SectionLoss:
    """On the fitted curve, at one flow through the section. Losses are in m."""

    section: Section
    flow: float
    loss: float
    uncertainty: float
    fall: float | None  # between its gauges, where that is not its loss
    roughness: float | None = None  # of its pipes, that would give this loss
    manning: float | None = None  # or of its channels
    clean: float | None = None
    spread: float = 0.0  # of the clean loss, where that is from elements
    source: Text = ""  # of the clean loss; or else it says that the loss is computed
    excess: float = 0.0  # over the clean loss or under it, where that is enough for a finding
    has_baseline: bool = False

    @property
    def clean_fall(self) -> float | None:
        if self.fall is None or self.clean is None:
            return None
        return self.fall - self.loss + self.clean


class Diagnosis:
    """Of every section but the pump's, in the run with the largest flow."""

    def __init__(self, study: TractStudy, fit: TractFit, pumps: list[PumpCurve]) -> None:
        self._study = study
        self._fit = fit
        self._pumps = pumps
        self._tract = fit.curve.tract
        self._run, measured = fit.largest
        fitted = {each.name: fit.curve.factors[each.name] * term_in(measured, each) for each in self._tract.sections}
        self._regime = replace(measured, losses=fitted)
        self._baselines = Baselines(study, self._regime)
        self._losses = [self._judged(section) for section in self._tract.sections if section.kind != "pump"]

    def _judged(self, section: Section) -> SectionLoss:
        fitted = self._fitted(section)
        loss = fitted.loss
        baseline = self._baselines.of(section)
        if baseline:
            joint_uncertainty = math.hypot(fitted.uncertainty, baseline.uncertainty)
            excess = loss - baseline.loss
            if abs(excess) <= max(joint_uncertainty, baseline.spread, EXCESS * baseline.loss, LEAST_EXCESS):
                excess = 0.0
            clean = replace(fitted, clean=baseline.loss, spread=baseline.spread, source=baseline.source)
            return replace(clean, excess=excess, has_baseline=True)

        usual = USUAL.get(section.kind)
        if usual and loss >= usual.trouble:
            return replace(fitted, clean=usual.sound, source=Note("analysis.usual"), excess=loss - usual.sound)
        if not section.to:
            return replace(fitted, source=Note("analysis.computed"))
        return fitted

    def _fitted(self, section: Section) -> SectionLoss:
        regime = self._regime
        flow = regime.flows[section.name]
        loss = regime.losses[section.name]
        uncertainty = self._fit.uncertainties[section.name] * term_in(regime, section)
        fitted = SectionLoss(section, flow, loss, uncertainty, fall=regime.fall_to(section))
        if not section.to or flow <= 0:
            return fitted
        return replace(
            fitted,
            roughness=explaining_roughness(section, loss, flow, regime.temperature),
            manning=explaining_manning(section, loss, flow, regime.temperature),
        )

    def findings(self) -> Iterator[Finding]:
        sound = []
        not_judged = []
        for judged in self._losses:
            section = judged.section
            fault = _off_the_fit(self._fit, section) or self._excess_loss(judged)
            if fault:
                yield Finding(fault, advice=_sentences(self._causes(judged)), calls_for_action=True)
            elif judged.has_baseline:
                sound.append(section.name)
            elif section.to:
                not_judged.append(section.name)
            yield from _remarks(judged)
        yield from seal_findings(self._tract, self._cost_of_lift)
        if sound:
            yield Finding(Note("finding.tract_sound", sections=", ".join(sound)))
        if not_judged:
            yield Finding(Note("finding.no_baseline", sections=", ".join(not_judged)))
        passed_over = self._baselines.passed_over
        if passed_over:
            first, *_ = passed_over.values()
            yield Finding(Note("finding.other_file", sections=", ".join(passed_over), test=first))

    def parts(self) -> Iterator[Table | Text]:
        losses = self._losses
        columns: list[tuple[Text, list[Cell]]] = [
            (Note("analysis.section"), [judged.section.name for judged in losses]),
            (self._study.display.title(FLOW), numbers(self._study.display, FLOW, [judged.flow for judged in losses])),
            (Note("analysis.loss"), [_cell(judged.loss, judged.uncertainty) for judged in losses]),
            (Note("analysis.clean"), [_cell(judged.clean, judged.spread) for judged in losses]),
            (Note("analysis.fall"), [_cell(judged.fall) for judged in losses]),
            (Note("analysis.clean_fall"), [_cell(judged.clean_fall) for judged in losses]),
            (Note("analysis.roughness"), [_roughness_cell(judged.roughness) for judged in losses]),
            (Note("analysis.manning"), [_cell(judged.manning, decimals=3) for judged in losses]),
            (Note("analysis.source"), [judged.source for judged in losses]),
        ]
        yield by_columns(Note("analysis.losses", run=self._run.number), columns)
        if any(judged.fall is not None for judged in losses):
            yield Note("analysis.fall_is")

    def _excess_loss(self, judged: SectionLoss) -> Note | None:
        if judged.excess <= 0 or not judged.clean:
            return None
        name = judged.section.name
        curve = self._fit.curve
        mended_factor = judged.clean / term_in(self._regime, judged.section)
        mended = replace(curve, factors={**curve.factors, name: mended_factor})

        details = []
        if judged.fall is not None and judged.clean_fall is not None:
            fall = Amount(judged.fall, "m", decimals=3)
            details.append(Note("finding.fall", fall=fall, clean=Amount(judged.clean_fall, "m", decimals=3)))
        details.append(cost_of(self._study, self._fit, self._pumps, judged.excess, mended))
        loss = metres(judged.loss)
        return Note(
            "finding.excess_loss", section=name, loss=loss, clean=metres(judged.clean), cost=_sentences(details)
        )

    def _causes(self, judged: SectionLoss) -> list[Note]:
        section = judged.section
        causes = [Note(f"cause.{section.kind}")]
        if judged.excess > 0 and section.kind in ROUGH_BY_NATURE:
            causes += _by_roughness(judged)
        return [*causes, *_left_unsaid(self._tract, section)]

    def _cost_of_lift(self, excess: float) -> Note:
        curve = self._fit.curve
        mended = replace(curve, static_lift=curve.static_lift - excess)
        return cost_of(self._study, self._fit, self._pumps, excess, mended)


def _sentences(notes: list[Note]) -> Text:
    return listing(notes, "finding.sentences")


def _cell(value: float | None, uncertainty: float = 0.0, decimals: int = 2) -> Cell:
    if value is None:
        return None
    return Number(value, decimals, uncertainty or None)


def _roughness_cell(roughness: float | None) -> Cell:
    if roughness is None:
        return None
    return Number(MILLIMETRES_A_METRE * roughness, decimals=1)


def _by_roughness(judged: SectionLoss) -> Iterator[Note]:
    if judged.roughness is not None:
        yield Note("finding.roughness", roughness=Amount.of(judged.roughness, "mm", decimals=1))
    elif judged.manning is not None:
        yield Note("finding.manning", manning=Amount(judged.manning, decimals=3))
    elif any(isinstance(element, Pipe) for element in judged.section.elements):
        yield Note("finding.no_roughness")


def _remarks(judged: SectionLoss) -> Iterator[Finding]:
    """That call for no action."""
    section = judged.section
    if judged.excess < 0 and section.elements and judged.clean:
        note = Note(
            "finding.under_design",
            section=section.name,
            loss=metres(judged.loss),
            clean=metres(judged.clean),
            spread=metres(judged.spread),
        )
        yield Finding(note, advice=Note("cause.under_design"))
    if section.kind == "condenser" and section.to and not judged.has_baseline:
        yield Finding(Note("finding.usual_condenser", section=section.name))


def _left_unsaid(tract: Tract, section: Section) -> Iterator[Note]:
    """What the station file does not tell, and would give this section more flow."""
    for earlier in tract.sections:
        if earlier.name == section.name:
            break
        if earlier.has_draw and earlier.draw_returns is None and not section.flow_channel:
            yield Note("unsaid.draw", section=earlier.name)
    if section.kind == "weir" and not section.tells_if_shared:
        yield Note("unsaid.weir")


def _off_the_fit(fit: TractFit, section: Section) -> Note | None:
    """A run that loses far more than the others would there, as when a siphon is lost at a low flow."""
    if not section.to or len(fit.points) < 2:
        return None
    terms = np.array([term_in(regime, section) for regime in fit.regimes])
    factors = np.array([regime.losses[section.name] for regime in fit.regimes]) / terms

    worst = int(factors.argmax())
    run = fit.points[worst]
    loss = float(factors[worst] * terms[worst])
    others_factor = np.median(np.delete(factors, worst))
    expected = float(others_factor * terms[worst])
    if loss - expected <= ONE_RUN * max(EXCESS * expected, LEAST_EXCESS, run.uncertainty_of(LOSS.of(section.name))):
        return None
    return Note("finding.off_the_fit", section=section.name, run=run.number, loss=metres(loss), fitted=metres(expected))
