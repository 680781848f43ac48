"""A rotary pump against a throttle."""

from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.plant.rotodynamic import USUAL_FREQUENCY, USUAL_SPEED, PumpPlant
from daq.model.prompt import Prompt
from daq.simulator.plant import G, hunt
from daq.simulator.scenario import Scenario

SLIP = 0.1  # of its flow, at the gauge's full scale
USUAL_SCALE = 1e7  # Pa, for an outlet gauge with no range
LOSSES = 1.06  # the shaft's power over that of displacing the liquid
CREEP = 1e-9  # of its speed, when it is stopped: the torque is the power over the speed
# Of the outlet gauge's full scale
FRICTION = 0.03  # the pressure that would take as much power
USUAL_PRESSURE = 0.3
FIRST_PRESSURE = 0.1  # where the steps name none
PRESSURE_SPAN = 0.6  # from the first step to the last


class RotaryPlant(PumpPlant):
    """With no pressure against it, it gives its `max_flow`."""

    usual_temperature = 313.15

    def __init__(self, station: PumpStation, scenario: Scenario) -> None:
        super().__init__(station, scenario)
        self.outlet_scale = self.full_scale("outlet_pressure") or USUAL_SCALE
        self.wanted = {"pressure": USUAL_PRESSURE * self.outlet_scale}

    def aim(self, prompt: Prompt) -> None:
        last_step = max(prompt.steps - 1, 1)
        by_place = self.outlet_scale * (FIRST_PRESSURE + PRESSURE_SPAN * prompt.step / last_step)
        self.wanted["pressure"] = prompt.settings.get("outlet_pressure", by_place) * hunt(prompt.step)

    def solve(self, frequency: float) -> None:
        reference = self.station.reference
        if self.given.stopped:
            ratio = 0.0
            outlet = 0.0
        else:
            ratio = frequency / (reference.frequency or USUAL_FREQUENCY)
            outlet = self.settings["pressure"]
        inlet = self.constant("inlet_pressure") or 0.0
        self.values = {"inlet_pressure": inlet, "outlet_pressure": outlet}

        slip = (SLIP + self.given.wear) * outlet / self.outlet_scale
        flow = self.largest_flow * (ratio - slip)
        head = (outlet - inlet) / (self.density * G) + self.pump.outlet_above_inlet
        shaft = ratio * self.largest_flow * (LOSSES * (outlet - inlet) + FRICTION * self.outlet_scale)
        speed = (ratio or CREEP) * (reference.speed or USUAL_SPEED)
        self.finish(flow=flow, head=head, shaft=shaft, frequency=frequency, speed=speed)
