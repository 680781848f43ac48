"""A model turbine under a steady head, with a rope brake."""

import math

from daq.kinds.turbine.figures import BRAKE_POWER, MODEL_FLOW, TURBINE_EFFICIENCY
from daq.kinds.turbine.keys import TurbineStation
from daq.model.figures import HEAD
from daq.model.prompt import Prompt
from daq.simulator.plant import G, Plant
from daq.simulator.scenario import Scenario

STEADY_HEAD, TAILWATER = 1.2, 0.35
SLACK_SIDE = 0.2  # the dynamometer's share of the load


class TurbinePlant(Plant):
    """Its torque falls in a line from standstill to runaway."""

    def __init__(self, station: TurbineStation, scenario: Scenario) -> None:
        super().__init__(station, scenario)
        assert station.turbine
        self.diameter, self.density = station.turbine.diameter, self.density_at(0.0)
        self.radius = station.brake.radius if station.brake else 0.1
        self.wanted = {"opening": 0.8, "torque": 0.5 * self.standstill(0.8)}

    def channels(self) -> dict[str, list[str]]:
        return self.station.measure

    def flow(self, opening: float, unit_speed: float) -> float:
        return 0.85 * math.pow(opening, 0.8) * (1.05 - unit_speed / 2400) * self.diameter**2 * math.sqrt(STEADY_HEAD)

    def runaway(self, opening: float) -> float:
        """In turns a second."""
        return (200 + 60 * opening) * math.sqrt(STEADY_HEAD) / self.diameter / 60

    def standstill(self, opening: float) -> float:
        best = 0.8 - 1.1 * (opening - 0.72) ** 2
        return 4 * best * self.density * G * self.flow(opening, 120) * STEADY_HEAD / (math.tau * self.runaway(opening))

    @property
    def slack(self) -> float:
        return SLACK_SIDE * ("dynamometer" in self.station.measure)

    def aim(self, prompt: Prompt) -> None:
        opening = self.wanted["opening"] = min(prompt.settings.get("opening", 0.8), 1.2)
        most = self.standstill(opening)
        torque = prompt.settings.get("torque", (0.2 + 0.6 * (prompt.step % 8) / 7) * most)
        if "load" in prompt.settings:
            torque = prompt.settings["load"] * self.newtons("load") * (1 - self.slack) * self.radius
        self.wanted["torque"] = torque

    def solve(self, frequency: float) -> None:
        opening, torque = self.settings["opening"], self.settings["torque"]
        speed = max(self.runaway(opening) * (1 - torque / self.standstill(opening)), 0.0) * (not self.given.stopped)
        flow = self.flow(opening, 60 * speed * self.diameter / math.sqrt(STEADY_HEAD))
        pull, power = torque / self.radius / (1 - self.slack), math.tau * speed * torque
        self.values = {
            "flow": flow * self.density,
            "headwater": TAILWATER + STEADY_HEAD,
            "tailwater": TAILWATER,
            "speed": speed,
            "torque": torque,
            "load": pull / self.newtons("load"),
            "dynamometer": self.slack * pull / self.newtons("dynamometer"),
        }
        efficiency = power / (self.density * G * flow * STEADY_HEAD)
        self.truth = {
            MODEL_FLOW: flow,
            HEAD: STEADY_HEAD,
            BRAKE_POWER: power,
            TURBINE_EFFICIENCY: efficiency,
        }


PLANT = TurbinePlant
