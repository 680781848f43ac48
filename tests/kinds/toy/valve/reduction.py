import math

from daq.model.figures import FLOW
from daq.reduction.kind import COMMON, Kind, Reduced
from tests.kinds.toy.valve.figures import FREE_AREA, PRESSURE_DROP


class ValveTest(Kind):
    roles = {"flow": "flow", "drop": "pressure"} | COMMON
    headline = (FLOW, PRESSURE_DROP, FREE_AREA)

    @property
    def subject(self):
        return self.station.valve.name

    @property
    def max_flow(self):
        return self.station.valve.max_flow

    def lacks(self):
        return self.lacks_any("flow", "drop")

    def reduce(self, means, step):
        water = means.water()
        flow = means.flow("flow", water)
        speed = math.sqrt(2 * means["drop"] / water.density)
        figures = {FLOW: flow, PRESSURE_DROP: means["drop"], FREE_AREA: flow / speed}
        return Reduced(figures, corrected={}, warnings=[])


KIND = ValveTest
