"""What a check of feed pumps shows."""

from daq.analysis.content import Chapter
from daq.analysis.study import Study
from daq.hydraulics import water
from daq.kinds.feed.findings.check import feed_chapters
from daq.kinds.feed.formulas.amounts import megapascals
from daq.kinds.feed.formulas.curve import at_header
from daq.kinds.feed.formulas.staging import Staging
from daq.kinds.feed.reduction import FeedCheck
from daq.model.program import Step
from daq.model.text import Note, Text
from daq.model.units import Measure, by_mass
from daq.trial.step_rules import target_flow


class FeedFindings(Study):
    kind: FeedCheck

    def chapters(self) -> list[Chapter]:
        return feed_chapters(self, self.kind.feed)

    def preparations(self) -> list[Text]:
        return [Note("prepare.gauge_zeros"), Note("prepare.recirculation")]

    def expected_in(self, step: Step) -> list[Text]:
        """Of the best set of pumps."""
        if not step.flow:
            return []
        kind = self.kind
        staging = Staging(at_header(kind.feed, kind.curves), kind.least_header)
        target = Measure(target_flow(kind, step.flow), kind.quantities["flow"].unit)
        (duty,) = staging.best([by_mass(target, water.density(kind.usual_temperature, kind.least_header))])
        if not duty.pressure:
            return list(duty.troubles)
        return [Note("feed.expected", pressure=megapascals(duty.pressure), pumps=", ".join(duty.shares))]


STUDY = FeedFindings
