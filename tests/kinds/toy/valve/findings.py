import math
from statistics import fmean

from daq.analysis.content import Chapter, Chart, Finding, Panel
from daq.analysis.curves import Curve
from daq.analysis.study import Study
from daq.model.figures import FLOW
from daq.model.text import Amount, Note
from tests.kinds.toy.valve.figures import FREE_AREA, PRESSURE_DROP


class ValveFindings(Study):
    def chapters(self):
        traces = Curve(self.points, FLOW, PRESSURE_DROP).traces()
        chapter = Chapter(Note("analysis.curves"), parts=[Chart("", FLOW, [Panel(PRESSURE_DROP, traces)])])
        if self.points:
            area = fmean(run.value(FREE_AREA) for run in self.points)
            share = area / (math.pi * self.station.valve.bore**2 / 4)
            chapter.findings.append(Finding(Note("valve.open_share", share=Amount.of(share, "%", decimals=0))))
        return [chapter]


STUDY = ValveFindings
