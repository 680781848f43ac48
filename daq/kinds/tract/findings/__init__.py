"""What a tract's points show."""

from daq.analysis.content import Chapter
from daq.kinds.tract.findings.chapters import tract_chapters
from daq.kinds.tract.findings.study import TractStudy


class TractFindings(TractStudy):
    def chapters(self) -> list[Chapter]:
        return tract_chapters(self)


STUDY = TractFindings
