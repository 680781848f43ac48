"""Feed pumps on a header, under a station's load."""

import math

import numpy as np
from numpy.polynomial import Polynomial

from daq.kinds.feed.figures import HEADER_PRESSURE
from daq.kinds.feed.keys import FeedStation, FeedType
from daq.model import fields as f
from daq.model.errors import UserError, suggest
from daq.model.figures import MASS_FLOW
from daq.model.prompt import Prompt
from daq.simulator.plant import Plant
from daq.simulator.scenario import PlantKeys, Scenario

MOTOR_VOLTAGE, POWER_FACTOR, EFFICIENCY = 6000.0, 0.9, 0.75


def _through_points(flows: list[float], values: list[float], power: int) -> Polynomial:
    return Polynomial.fit(np.array(flows) ** power, values, min(len(flows) - 1, 2))


class FeedPlantKeys(PlantKeys):
    load: f.Share = 0.8  # of the header's max_flow
    running: list[str] = []
    shifts: dict[str, f.Shift] = {}  # by pump: against its typical curve


class FeedPlant(Plant):
    """The pumps run in the order that they are listed: as many as the load needs, or the scenario's `running`."""

    given: FeedPlantKeys
    usual_temperature = 433.15

    def __init__(self, station: FeedStation, scenario: Scenario) -> None:
        super().__init__(station, scenario)
        assert station.feed
        self.feed = feed = station.feed
        self.types = {pump.name: feed.types[pump.type] for pump in feed.pumps}
        for name in {*self.given.shifts, *self.given.running} - self.types.keys():
            raise UserError(f'scenario: plant: no pump "{name}"; {suggest(name, self.types, "pumps")}')
        self.tables = {name: self._table(given, self.given.shifts.get(name, 0.0)) for name, given in self.types.items()}
        self.most = feed.max_flow or 0.9 * sum(given.points[-1].flow for given in self.types.values())
        self.density = self.density_at(feed.types[feed.pumps[0].type].points[-1].pressure)
        self.aim(Prompt(0, 1, "settling", {}, False, 0.0))

    def _table(self, given: FeedType, shift: float) -> tuple[list[float], list[float]]:
        """Rising pressures, and the flow at each."""
        flows = [point.flow for point in given.points]
        tried = np.linspace(1.15 * flows[-1], 0, 300)
        pressures = _through_points(flows, [point.pressure for point in given.points], 2)(tried**2) + shift
        return np.maximum.accumulate(pressures).tolist(), tried.tolist()

    def channels(self) -> dict[str, list[str]]:
        own = {
            f"{pump.name} {key}": getattr(pump, key) for pump in self.feed.pumps for key in ("flow", "current", "power")
        }
        return self.station.measure | {name: [channel] for name, channel in own.items() if channel}

    def aim(self, prompt: Prompt) -> None:
        load = self.wanted["flow"] = prompt.settings.get(
            "flow", (self.given.load - 0.15 * (prompt.step % 3)) * self.most
        )
        self.running, capacity = list(self.given.running), 0.0
        for name, given in () if self.running else self.types.items():
            if capacity < load:
                self.running.append(name)
                capacity += 0.95 * (given.max_flow or given.points[-1].flow)
        pressures = np.unique([pressure for name in self.running for pressure in self.tables[name][0]])[::-1]
        self.group = sum(np.interp(pressures, *self.tables[name]) for name in self.running), pressures

    def solve(self, frequency: float) -> None:
        total = self.settings["flow"] * (not self.given.stopped)
        header = float(np.interp(total, *self.group)) if total else self.feed.inlet_pressure
        self.density = self.density_at(header)
        self.values, self.truth = (
            {"flow": total, "header_pressure": header, "inlet_pressure": self.feed.inlet_pressure},
            {MASS_FLOW: total, HEADER_PRESSURE: header},
        )
        for name, given in self.types.items():
            flow = float(np.interp(header, *self.tables[name])) if name in self.running and total else 0.0
            rated = [
                (point.flow, point.power or (point.energy or 0) * point.flow)
                for point in given.points
                if point.power or point.energy
            ]
            power = (
                float(np.interp(flow, [at for at, _ in rated], [watts for _, watts in rated]))
                if len(rated) > 1
                else flow * header / self.density / EFFICIENCY
            )
            power *= bool(flow)
            self.values |= {
                f"{name} flow": flow,
                f"{name} power": power,
                f"{name} current": power / (math.sqrt(3) * MOTOR_VOLTAGE * POWER_FACTOR),
            }
            self.truth |= {MASS_FLOW.of(name): flow} if flow else {}


KEYS = FeedPlantKeys
PLANT = FeedPlant
