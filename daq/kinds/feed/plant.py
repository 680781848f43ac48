"""Feed pumps on a header, under a station's load."""

import math

import numpy as np
from numpy.polynomial import Polynomial

from daq.kinds.feed.figures import HEADER_PRESSURE
from daq.kinds.feed.keys import FeedStation, FeedType, OutletLoss
from daq.model import fields as f
from daq.model.errors import UserError, suggest
from daq.model.figures import MASS_FLOW
from daq.model.prompt import Prompt
from daq.simulator.plant import Plant
from daq.simulator.scenario import PlantKeys, Scenario

MOTOR_VOLTAGE = 6000.0
POWER_FACTOR = 0.9
WATTS_AN_AMPERE = math.sqrt(3) * MOTOR_VOLTAGE * POWER_FACTOR
EFFICIENCY = 0.75  # of a pump whose points give no power

RUN_OUT = 1.15  # of its last point's flow: a real pump's curve goes on past it
TABLE_ROWS = 300
FULL_LOAD = 0.9  # of all the pumps' last points, where the station file gives no max_flow
START_ANOTHER = 0.95  # of the running pumps' permitted flows

# Where the steps set no flow, they take these loads in turn.
LOADS = 3
BETWEEN_LOADS = 0.15  # of the full load


class FeedPlantKeys(PlantKeys):
    load: f.Share = 0.8  # of the header's max_flow
    running: list[str] = []
    shifts: dict[str, f.Shift] = {}  # by pump: against its typical curve


class SimulatedPump:
    """Its pressure is a polynomial in the square of the flow, fitted to its type's points and moved by `shift`."""

    def __init__(self, pump_type: FeedType, shift: float, outlet_loss: OutletLoss | None) -> None:
        self.resistance = 0.0  # from its outlet to the header
        if outlet_loss:
            self.resistance = outlet_loss.loss / outlet_loss.at**2
        points = pump_type.points
        self.last_flow = points[-1].flow
        self.permitted_flow = pump_type.max_flow or self.last_flow

        squares = np.array([point.flow for point in points]) ** 2
        pressures = [point.pressure for point in points]
        pressure_at_square = Polynomial.fit(squares, pressures, deg=min(len(points) - 1, 2))
        self.flows = np.linspace(RUN_OUT * self.last_flow, 0, TABLE_ROWS)
        at_header = pressure_at_square(self.flows**2) + shift - self.resistance * self.flows**2
        self.pressures = np.maximum.accumulate(at_header)  # rising, with no hump

        rated = [point for point in points if point.power or point.energy]
        self._rated_flows = [point.flow for point in rated]
        self._rated_powers = [point.power or (point.energy or 0) * point.flow for point in rated]

    def flow(self, header: float) -> float:
        return float(np.interp(header, self.pressures, self.flows))

    def power(self, flow: float, header: float, density: float) -> float:
        if not flow:
            return 0.0
        if len(self._rated_flows) > 1:
            return float(np.interp(flow, self._rated_flows, self._rated_powers))
        return flow * header / density / EFFICIENCY


class FeedPlant(Plant):
    """The pumps run in the order that they are listed: as many as the load needs, or the scenario's `running`."""

    given: FeedPlantKeys
    usual_temperature = 433.15  # 160 °C, from the deaerator

    def __init__(self, station: FeedStation, scenario: Scenario) -> None:
        super().__init__(station, scenario)
        assert station.feed
        self.feed = station.feed
        types = {pump.name: self.feed.types[pump.type] for pump in self.feed.pumps}
        unknown = {*self.given.shifts, *self.given.running} - types.keys()
        if unknown:
            name = unknown.pop()
            raise UserError(f'scenario: plant: no pump "{name}"; {suggest(name, types, "pumps")}')

        self.pumps = {}
        for name, pump_type in types.items():
            self.pumps[name] = SimulatedPump(pump_type, self.given.shifts.get(name, 0.0), self.feed.outlet_loss)
        self.full_load = self.feed.max_flow or FULL_LOAD * sum(pump.last_flow for pump in self.pumps.values())
        first_type = self.feed.types[self.feed.pumps[0].type]
        self.density = self.density_at(first_type.points[-1].pressure)
        self.aim(Prompt(step=0, steps=1, state="settling", settings={}, dry=False, settle=0.0))

    def channels(self) -> dict[str, list[str]]:
        channels = dict(self.station.measure)
        for pump in self.feed.pumps:
            for role in ("flow", "current", "power", "pressure"):
                channel = getattr(pump, role)
                if channel:
                    channels[f"{pump.name} {role}"] = [channel]
        return channels

    def aim(self, prompt: Prompt) -> None:
        usual_share = self.given.load - BETWEEN_LOADS * (prompt.step % LOADS)
        load = prompt.settings.get("flow", usual_share * self.full_load)
        self.wanted["flow"] = load
        self.running = list(self.given.running) or self._pumps_needed(load)

        pumps = [self.pumps[name] for name in self.running]
        rising_pressures = np.unique([pump.pressures for pump in pumps])
        self._group_pressures = rising_pressures[::-1]
        self._group_flows = sum(np.interp(self._group_pressures, pump.pressures, pump.flows) for pump in pumps)

    def _pumps_needed(self, load: float) -> list[str]:
        names = []
        capacity = 0.0
        for name, pump in self.pumps.items():
            if capacity < load:
                names.append(name)
                capacity += START_ANOTHER * pump.permitted_flow
        return names

    def solve(self, frequency: float) -> None:
        total = self.settings["flow"]
        if self.given.stopped:
            total = 0.0
        header = self.feed.inlet_pressure
        if total:
            header = float(np.interp(total, self._group_flows, self._group_pressures))
        self.density = self.density_at(header)
        self.values = {"flow": total, "header_pressure": header, "inlet_pressure": self.feed.inlet_pressure}
        self.truth = {MASS_FLOW: total, HEADER_PRESSURE: header}

        for name, pump in self.pumps.items():
            flow = 0.0
            outlet = self.feed.inlet_pressure
            if total and name in self.running:
                flow = pump.flow(header)
                outlet = min(header + pump.resistance * flow**2, float(pump.pressures[-1]))
            self.values[f"{name} pressure"] = outlet
            power = pump.power(flow, header, self.density)
            self.values[f"{name} flow"] = flow
            self.values[f"{name} power"] = power
            self.values[f"{name} current"] = power / WATTS_AN_AMPERE
            if flow:
                self.truth[MASS_FLOW.of(name)] = flow


KEYS = FeedPlantKeys
PLANT = FeedPlant
