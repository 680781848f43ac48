"""What a pump's points show."""

from daq.analysis.conclusions import Conclusions
from daq.analysis.content import Chapter
from daq.kinds.pump.findings import papers, tip_clearance
from daq.kinds.pump.findings.chapters import chapters_of
from daq.kinds.pump.findings.conclusions import best_data, guarantee_data
from daq.kinds.pump.findings.study import PumpStudy
from daq.model.program import Step
from daq.model.text import Note, Text


class PumpFindings(PumpStudy):
    """Apart from `PumpStudy`, which the modules of its chapters import."""

    def chapters(self) -> list[Chapter]:
        return chapters_of(self)

    def conclusions(self) -> Conclusions:
        if not self.is_rotodynamic:
            return {}
        return {"guarantee": guarantee_data(self), "best": best_data(self)}

    def preparations(self) -> list[Text]:
        found = list(papers.preparations(self.kind.pump))
        if self.kind.pump.can_stall:  # a circulating pump, whose meter the draws would bypass
            found.insert(0, Note("prepare.pumps_draws"))
        return found

    def how_to_set(self, step: Step) -> list[Text]:
        return list(papers.blade_setting(self.kind.pump, step))

    def expected_in(self, step: Step) -> list[Text]:
        return list(papers.expected_values(self, step))

    def blank_forms(self) -> list[Chapter]:
        if not self.kind.pump.can_stall:  # only such a pump has open blades
            return []
        return [tip_clearance.blank_form()]


STUDY = PumpFindings
