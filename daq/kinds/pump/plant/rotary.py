"""A rotary pump against a throttle."""

from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.plant.rotodynamic import PumpPlant
from daq.model.prompt import Prompt
from daq.simulator.plant import G, hunt
from daq.simulator.scenario import Scenario

SLIP = 0.1  # of its flow, at the gauge's full scale


class RotaryPlant(PumpPlant):
    """With no pressure against it, it gives its `max_flow`."""

    usual_temperature = 313.15

    def __init__(self, station: PumpStation, scenario: Scenario) -> None:
        super().__init__(station, scenario)
        self.top = self.full_scale("outlet_pressure") or 1e7
        self.wanted = {"pressure": 0.3 * self.top}

    def aim(self, prompt: Prompt) -> None:
        spread = self.top * (0.1 + 0.6 * prompt.step / max(prompt.steps - 1, 1))
        self.wanted["pressure"] = prompt.settings.get("outlet_pressure", spread) * hunt(prompt.step)

    def solve(self, frequency: float) -> None:
        k = frequency / (self.station.reference.frequency or 50.0) * (not self.given.stopped)
        outlet, inlet = self.settings["pressure"] * bool(k), self.constant("inlet_pressure") or 0.0
        flow = self.most * (k - (SLIP + self.given.wear) * outlet / self.top)
        head = (outlet - inlet) / (self.density * G) + self.pump.outlet_above_inlet
        self.values = {"inlet_pressure": inlet, "outlet_pressure": outlet}
        shaft = k * self.most * (1.06 * (outlet - inlet) + 0.03 * self.top)
        self.drive(flow, head, shaft, frequency, (k or 1e-9) * (self.station.reference.speed or 1480 / 60))
