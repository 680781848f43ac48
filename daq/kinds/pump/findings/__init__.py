"""What a pump's points show."""

from daq.analysis.conclusions import Conclusions
from daq.analysis.content import Chapter
from daq.kinds.pump.findings import tip_clearance
from daq.kinds.pump.findings.chapters import chapters_of
from daq.kinds.pump.findings.conclusions import best_data, guarantee_data
from daq.kinds.pump.findings.study import PumpStudy


class PumpFindings(PumpStudy):
    """Apart from `PumpStudy`, which the modules of its chapters import."""

    def chapters(self) -> list[Chapter]:
        return chapters_of(self)

    def conclusions(self) -> Conclusions:
        if not self.is_rotodynamic:
            return {}
        return {"guarantee": guarantee_data(self), "best": best_data(self)}

    def blank_forms(self) -> list[Chapter]:
        if not self.kind.pump.can_stall:  # only such a pump has open blades
            return []
        return [tip_clearance.blank_form()]


STUDY = PumpFindings
