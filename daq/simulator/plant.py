"""What every simulated plant has: water, a grid, and an operator whose settings take effect with a lag.

A plant goes from causes to readings, and shares no formula with the reduction that it is there to check.
"""

import math
from abc import ABC, abstractmethod

from chemicals.iapws import iapws97_rho

from daq import registry
from daq.model.channel import Channel
from daq.model.figures import Figure
from daq.model.prompt import Prompt
from daq.model.station import Station
from daq.model.units import Measure
from daq.simulator.scenario import Scenario

G = 9.80665
ATMOSPHERE = 101325  # Pa
HEATING = 9.0  # K, in a condenser
USUAL_PRESSURE = 3e5  # Pa, gauge
USUAL_FREQUENCY = 50.0  # Hz

# The time constant with which a setting takes effect
LONGEST_LAG = 12.0  # seconds
SHORTEST_LAG = 0.05  # seconds
LAGS_TO_SETTLE = 10  # in a step's settling time


class Plant(ABC):
    """`values` are the true quantities in SI, flows in kg/s. `truth` has a point's figures, in SI too."""

    usual_temperature = 293.15

    def __init__(self, station: Station, scenario: Scenario) -> None:
        self.station = station
        self.given = scenario.plant
        self.temperature = self.constant("temperature") or self.given.temperature or self.usual_temperature
        self.density = self.density_at(USUAL_PRESSURE)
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
        lag = min(LONGEST_LAG, prompt.settle / LAGS_TO_SETTLE)
        self._lag = max(lag, SHORTEST_LAG)
        self.dry = prompt.dry
        self.aim(prompt)

    def advance(self, time: float, step: float) -> None:
        """By `step` seconds, to `time` seconds after the start."""
        reached = 1 - math.exp(-step / self._lag)
        for name, wanted in self.wanted.items():
            present = self.settings.get(name, wanted)
            self.settings[name] = present * (1 - reached) + wanted * reached
        nominal = self.station.reference.frequency or USUAL_FREQUENCY
        self.solve(nominal * (1 + self._wander * _frequency_wander(time)))
        self.values |= {"temperature": self.temperature, "meter_temperature": self.temperature}
        self.values |= {"cold": self.temperature, "warm": self.temperature + HEATING}
        self.values["running"] = float(not self.given.stopped)
        self.values["barometer"] = self.station.site.atmosphere

    def density_at(self, gauge_pressure: float) -> float:
        if self.station.liquid:
            return self.station.liquid.density
        return float(iapws97_rho(self.temperature, max(gauge_pressure, 0.0) + ATMOSPHERE))

    def density_on(self, side: str) -> float:
        """Of the water at a meter on the pump's inlet or outlet."""
        pressure = self.values.get(f"{side}_pressure")
        if pressure is None:
            return self.density
        return self.density_at(pressure)

    def constant(self, quantity: str) -> float | None:
        """The station's own value, where the quantity is not measured."""
        channels = self._channels_of(quantity)
        if not channels:
            return None
        channel = channels[0]
        if channel.value is None:
            return None
        return channel.unit.to_si(channel.value * channel.scale)

    def newtons(self, quantity: str) -> float:
        """For one SI unit of the quantity's channel."""
        names = self.station.measure.get(quantity)
        if names and self.station.channels[names[0]].dimension == "force":
            return 1.0
        return G

    def full_scale(self, quantity: str) -> float | None:
        """In SI: the most that its channels can show, when they share it equally."""
        channels = self._channels_of(quantity)
        tops = []
        for channel in channels:
            if channel.range and not channel.counter:
                top = channel.unit.to_si(channel.range[1])
                tops.append(top * channel.current_ratio * channel.voltage_ratio)
        if not tops:
            return None
        return min(tops) * len(channels)

    def _channels_of(self, quantity: str) -> list[Channel]:
        return [self.station.channels[name] for name in self.station.measure.get(quantity, [])]


def _frequency_wander(time: float) -> float:
    """As a share of the nominal frequency: two slow swings, about a mean that is a little low."""
    return 0.0012 * math.sin(time / 610) + 0.0006 * math.sin(time / 97 + 1) - 0.001


def speed_head(flow: float, diameter: float | None) -> float:
    """In metres; 0 where no diameter is given."""
    if not diameter:
        return 0.0
    return 8 * flow**2 / (G * math.pi**2 * diameter**4)


def hunt(step: int) -> float:
    """An operator stops a little off the mark."""
    return 1 + 0.006 * math.sin(2.4 * step + 0.5)


def plant_for(station: Station, scenario: Scenario) -> Plant:
    """That of the station's kind of test."""
    make_plant = registry.part(station.kind, "plant").PLANT
    plant: Plant = make_plant(station, scenario)
    return plant
