"""What every simulated plant has: water, a grid, and an operator whose settings take effect with a lag.

A plant goes from causes to readings, and shares no formula with the reduction that it is there to check.
"""

import math
from abc import ABC, abstractmethod

from chemicals.iapws import iapws97_rho

from daq import registry
from daq.model.figures import Figure
from daq.model.prompt import Prompt
from daq.model.station import Station
from daq.model.units import Measure
from daq.simulator.scenario import Scenario

G = 9.80665
LONGEST_LAG = 12.0
HEATING = 9.0  # K, in a condenser


class Plant(ABC):
    """`values` are the true quantities in SI, flows in kg/s. `truth` has a point's figures, in SI too."""

    usual_temperature = 293.15

    def __init__(self, station: Station, scenario: Scenario) -> None:
        self.station, self.given = station, scenario.plant
        self.temperature = self.constant("temperature") or self.given.temperature or self.usual_temperature
        self.density = self.density_at(3e5)
        self.values: dict[str, float] = {}
        self.truth: dict[Figure, float] = {}
        self.wanted: dict[str, float] = {}
        self.settings: dict[str, float] = {}
        self.dry = False
        self._lag = LONGEST_LAG
        self._wander = min(scenario.noise, 1.0)

    @abstractmethod
    def channels(self) -> dict[str, list[str]]:
        """Of each quantity."""

    @abstractmethod
    def aim(self, prompt: Prompt) -> None:
        """The operator's answer to a prompt: new `wanted` settings."""

    @abstractmethod
    def solve(self, frequency: float) -> None:
        """Sets `values` and `truth` from the settings."""

    @property
    def max_flow(self) -> Measure | None:
        """That the operator sets the valve by. With none, they make no mistakes and open no valve unasked."""
        nameplate = self.station.nameplate
        if not nameplate:
            return None
        return nameplate.max_flow

    def follow(self, prompt: Prompt) -> None:
        self._lag = max(min(LONGEST_LAG, prompt.settle / 10), 0.05)
        self.dry = prompt.dry
        self.aim(prompt)

    def advance(self, time: float, step: float) -> None:
        reached = 1 - math.exp(-step / self._lag)
        for name, wanted in self.wanted.items():
            self.settings[name] = self.settings.get(name, wanted) * (1 - reached) + wanted * reached
        wander = 0.0012 * math.sin(time / 610) + 0.0006 * math.sin(time / 97 + 1) - 0.001
        self.solve((self.station.reference.frequency or 50.0) * (1 + self._wander * wander))
        self.values |= {"temperature": self.temperature, "meter_temperature": self.temperature}
        self.values |= {"cold": self.temperature, "warm": self.temperature + HEATING}
        self.values["running"] = float(not self.given.stopped)
        self.values["barometer"] = self.station.site.atmosphere

    def density_at(self, gauge_pressure: float) -> float:
        if self.station.liquid:
            return self.station.liquid.density
        return float(iapws97_rho(self.temperature, max(gauge_pressure, 0.0) + 101325))

    def density_on(self, side: str) -> float:
        """Of the water at a meter on the pump's inlet or outlet."""
        pressure = self.values.get(f"{side}_pressure")
        return self.density if pressure is None else self.density_at(pressure)

    def constant(self, quantity: str) -> float | None:
        """The station's own value, where the quantity is not measured."""
        channel = next((self.station.channels[name] for name in self.station.measure.get(quantity, [])), None)
        return None if channel is None or channel.value is None else channel.unit.to_si(channel.value * channel.scale)

    def newtons(self, quantity: str) -> float:
        """For one SI unit of the quantity's channel."""
        names = self.station.measure.get(quantity)
        return 1.0 if names and self.station.channels[names[0]].dimension == "force" else G

    def full_scale(self, quantity: str) -> float | None:
        channels = [self.station.channels[name] for name in self.station.measure.get(quantity, [])]
        tops = [
            c.unit.to_si(c.range[1]) * c.current_ratio * c.voltage_ratio for c in channels if c.range and not c.counter
        ]
        return min(tops) * len(channels) if tops else None


def speed_head(flow: float, diameter: float | None) -> float:
    return 8 * flow**2 / (G * math.pi**2 * diameter**4) if diameter else 0.0


def hunt(step: int) -> float:
    """An operator stops a little off the mark."""
    return 1 + 0.006 * math.sin(2.4 * step + 0.5)


def plant_for(station: Station, scenario: Scenario) -> Plant:
    plant: Plant = registry.part(station.kind, "plant").PLANT(station, scenario)
    return plant
