"""What a tract's points show."""

from daq.analysis.content import Chapter
from daq.kinds.pump.findings.papers import blade_setting
from daq.kinds.tract.findings import papers
from daq.kinds.tract.findings.chapters import tract_chapters
from daq.kinds.tract.findings.study import TractStudy
from daq.model.program import Step
from daq.model.text import Text


class TractFindings(TractStudy):
    def chapters(self) -> list[Chapter]:
        return tract_chapters(self)

    def preparations(self) -> list[Text]:
        return list(papers.preparations(self))

    def how_to_set(self, step: Step) -> list[Text]:
        return list(blade_setting(self.station.pump, step))

    def expected_in(self, step: Step) -> list[Text]:
        return list(papers.expected_values(self, step))


STUDY = TractFindings
