from daq.model.figures import FLOW
from daq.simulator.plant import G, Plant, speed_head
from daq.simulator.scenario import PlantKeys


class ValvePlantKeys(PlantKeys):
    zeta: float = 1.0


class ValvePlant(Plant):
    def __init__(self, station, scenario):
        super().__init__(station, scenario)
        self.wanted["flow"] = station.valve.max_flow.si

    def channels(self):
        return self.station.measure

    def aim(self, prompt):
        self.wanted["flow"] = prompt.settings["flow"]

    def solve(self, frequency):
        flow = self.settings["flow"]
        loss = self.given.zeta * speed_head(flow, self.station.valve.bore)
        self.values = {"flow": self.density * flow, "drop": self.density * G * loss}
        self.truth = {FLOW: flow}


KEYS = ValvePlantKeys
PLANT = ValvePlant
