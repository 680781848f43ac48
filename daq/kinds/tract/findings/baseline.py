"""What a measured section would lose if it were clean."""

from typing import NamedTuple

from daq.kinds.tract.findings.curve import LEAST_FLOW, fit_tract, term_in
from daq.kinds.tract.findings.study import TractStudy
from daq.kinds.tract.formulas.regime import Regime
from daq.kinds.tract.formulas.sections import SPREAD, clean_factor, flow_term
from daq.kinds.tract.keys import Tract
from daq.kinds.tract.keys.sections import Section
from daq.model.text import Note, Text


class Baseline(NamedTuple):
    """In m. `spread` is that of the design's own formulas."""

    loss: float
    source: Text
    uncertainty: float = 0.0
    spread: float = 0.0


def _as_described(tract: Tract, section: Section) -> object:
    """What must be alike in two station files for their losses in a measured section to be comparable."""
    points = tract.points
    bores = points[tract.point_before(section.name)].flow_area, points[section.name].flow_area
    names = [each.name for each in tract.sections]
    so_far = names[: names.index(section.name) + 1]
    returned = [each.name for each in tract.sections if each.draw_returns in so_far]
    return bores, returned, section.other_flow is None and not section.other_flow_channel


class Baselines:
    """The design, or else the cleanest earlier test, at the flows of one regime."""

    def __init__(self, study: TractStudy, regime: Regime) -> None:
        self._regime = regime
        self._earlier = [(earlier.label, fit_tract(earlier)) for earlier in study.earlier]
        self.passed_over: dict[str, Text] = {}  # by section: an earlier test that describes it otherwise

    def of(self, section: Section) -> Baseline | None:
        if not section.to:
            return None
        factor = clean_factor(section)
        if not factor:
            return min(self._of_earlier_tests(section), key=lambda baseline: baseline.loss, default=None)
        loss = factor * term_in(self._regime, section)
        if not section.elements:
            return Baseline(loss, Note("analysis.design"), spread=self._unmeasured_spread(section))
        return Baseline(loss, Note("analysis.by_elements"), spread=SPREAD * loss + self._unmeasured_spread(section))

    def _unmeasured_spread(self, section: Section) -> float:
        """Of the designs that are taken out of its fall."""
        *unmeasured, _ = self._regime.tract.stretch_to(section.name)
        return sum(SPREAD * self._regime.losses[each.name] for each in unmeasured if each.elements)

    def _of_earlier_tests(self, section: Section) -> list[Baseline]:
        baselines = []
        flow = max(self._regime.flows[section.name], LEAST_FLOW)
        for label, fit in self._earlier:
            tract = fit.curve.tract
            then = next((each for each in tract.sections if each.name == section.name), None)
            if not then or fit.negative or fit.curve.factors[then.name] <= 0:
                continue
            if then.to and _as_described(tract, then) != _as_described(self._regime.tract, section):
                self.passed_over.setdefault(section.name, label)
                continue
            term = flow_term(then, flow, self._regime.temperature)
            baselines.append(Baseline(fit.curve.factors[then.name] * term, label, fit.uncertainties[then.name] * term))
        return baselines
