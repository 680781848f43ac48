"""A model turbine under a steady head, with a rope brake."""

import math

from daq.kinds.turbine.figures import BRAKE_POWER, MODEL_FLOW, TURBINE_EFFICIENCY
from daq.kinds.turbine.keys import TurbineStation
from daq.model.figures import HEAD
from daq.model.prompt import Prompt
from daq.model.units import MINUTE
from daq.simulator.plant import G, Plant
from daq.simulator.scenario import Scenario

STEADY_HEAD = 1.2  # m
TAILWATER = 0.35  # m
USUAL_BRAKE_RADIUS = 0.1  # m
SLACK_SIDE = 0.2  # the dynamometer's share of the load

# The runner, as one of 1 m under a head of 1 m. Its unit speeds are in rpm.
UNIT_FLOW = 0.85  # m³/s, fully open, at the rated unit speed
OPENING_EXPONENT = 0.8
RATED_UNIT_SPEED = 120
FLOW_AT_STANDSTILL = 1.05  # of that at the rated unit speed
CHOKING_UNIT_SPEED = 2400  # so much more speed would take away all of that flow
RUNAWAY_WHEN_CLOSED = 200
RUNAWAY_BY_OPENING = 60
BEST_EFFICIENCY = 0.8
BEST_OPENING = 0.72
EFFICIENCY_FALL = 1.1  # for the square of the distance from the best opening

# The operator
USUAL_OPENING = 0.8
WIDEST_OPENING = 1.2
STEPS_AN_OPENING = 8
# Of the torque at standstill, where a step names none
USUAL_TORQUE = 0.5
FIRST_TORQUE = 0.2
TORQUE_SPAN = 0.6  # from an opening's first step to its last


class TurbinePlant(Plant):
    """Its torque falls in a line from standstill to runaway."""

    def __init__(self, station: TurbineStation, scenario: Scenario) -> None:
        super().__init__(station, scenario)
        assert station.turbine
        self.diameter = station.turbine.diameter
        self.density = self.density_at(0.0)
        self.brake_radius = USUAL_BRAKE_RADIUS
        if station.brake:
            self.brake_radius = station.brake.radius
        self.slack = 0.0
        if "dynamometer" in station.measure:
            self.slack = SLACK_SIDE
        self.wanted = {"opening": USUAL_OPENING, "torque": USUAL_TORQUE * self.standstill_torque(USUAL_OPENING)}

    def channels(self) -> dict[str, list[str]]:
        return self.station.measure

    def flow(self, opening: float, unit_speed: float) -> float:
        """In m³/s, at a unit speed in rpm."""
        by_opening = math.pow(opening, OPENING_EXPONENT)
        by_speed = FLOW_AT_STANDSTILL - unit_speed / CHOKING_UNIT_SPEED
        return UNIT_FLOW * by_opening * by_speed * self.diameter**2 * math.sqrt(STEADY_HEAD)

    def runaway_speed(self, opening: float) -> float:
        """In turns a second."""
        unit_speed = RUNAWAY_WHEN_CLOSED + RUNAWAY_BY_OPENING * opening
        return unit_speed * math.sqrt(STEADY_HEAD) / self.diameter / MINUTE

    def standstill_torque(self, opening: float) -> float:
        efficiency = BEST_EFFICIENCY - EFFICIENCY_FALL * (opening - BEST_OPENING) ** 2
        best_power = efficiency * self.density * G * self.flow(opening, RATED_UNIT_SPEED) * STEADY_HEAD
        # The best power is at half of this torque and half of the runaway speed.
        return 4 * best_power / (math.tau * self.runaway_speed(opening))

    def aim(self, prompt: Prompt) -> None:
        opening = min(prompt.settings.get("opening", USUAL_OPENING), WIDEST_OPENING)
        self.wanted["opening"] = opening
        place = prompt.step % STEPS_AN_OPENING
        share = FIRST_TORQUE + TORQUE_SPAN * place / (STEPS_AN_OPENING - 1)
        torque = prompt.settings.get("torque", share * self.standstill_torque(opening))
        if "load" in prompt.settings:
            torque = prompt.settings["load"] * self.newtons("load") * (1 - self.slack) * self.brake_radius
        self.wanted["torque"] = torque

    def solve(self, frequency: float) -> None:
        opening = self.settings["opening"]
        torque = self.settings["torque"]
        speed = max(self.runaway_speed(opening) * (1 - torque / self.standstill_torque(opening)), 0.0)
        if self.given.stopped:
            speed = 0.0
        unit_speed = MINUTE * speed * self.diameter / math.sqrt(STEADY_HEAD)
        flow = self.flow(opening, unit_speed)
        pull = torque / self.brake_radius / (1 - self.slack)
        power = math.tau * speed * torque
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
