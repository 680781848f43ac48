"""The means of one window, from which a point is computed."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache

from daq import __version__
from daq.hydraulics import water
from daq.hydraulics.meters import FlowMeter, Water
from daq.model.station import Station
from daq.model.text import Note
from daq.model.units import ROOM
from daq.reduction.quantity import Quantity

# A meter with no `side` is at the outlet. Under this pressure rise the method's mean density serves, to 0.05 %.
SIDE_MATTERS = 2e6

ErrorSource = tuple[str, str]  # "instrument" or "meter" and a channel; "scatter" and a quantity; or "assumed" and a key


@cache
def _numbers_of(release: str) -> tuple[int, ...]:
    return tuple(int(number) for number in re.findall(r"\d+", release))


@dataclass(frozen=True)
class Means:
    """`errors` shifts the inputs, which is how each figure's uncertainty is found."""

    station: Station
    quantities: Mapping[str, Quantity]
    meters: Mapping[str, FlowMeter]
    readings: Mapping[str, float]  # calibrated, by channel
    indicated: Mapping[str, float]  # by flow channel
    errors: Mapping[ErrorSource, float] = field(default_factory=dict)
    release: str = __version__  # whose formulas count: an earlier release's points are verified by its own

    def is_before(self, release: str) -> bool:
        return _numbers_of(self.release) < _numbers_of(release)

    def __contains__(self, name: str) -> bool:
        """Whether every channel that the quantity needs has been read."""
        if name not in self.quantities:
            return False
        for channel in self.quantities[name].channels:
            if channel not in self.readings:
                return False
            if channel in self.meters:
                others = self.meters[channel].meter.other_channels.values()
                if not all(other in self.readings for other in others):
                    return False
        return True

    def __getitem__(self, name: str) -> float:
        """In SI. Any pressure but the barometer's is over the atmosphere. For a flow, use `flow` or `mass_flow`."""
        quantity = self.quantities[name]
        total = sum(self.readings[channel] for channel in quantity.channels)
        total += self.errors.get(("scatter", name), 0.0)
        if quantity.role != "barometer":
            absolute_gauges = sum(self.station.channels[channel].absolute for channel in quantity.channels)
            total -= self.barometer * absolute_gauges
        return total

    def get(self, name: str) -> float | None:
        if name in self:
            return self[name]
        return None

    @property
    def barometer(self) -> float:
        """As measured, or else the standard atmosphere of the site."""
        if "barometer" in self:
            return self["barometer"]
        return self.station.site.atmosphere

    def water(self, gauge_pressure: float = 0.0, **sides: float) -> Water:
        """`sides` are the gauge pressures at the machine's `inlet` and `outlet`, for the meters that stand there."""
        temperature = self.get("temperature")
        at_meter = self.get("meter_temperature") or temperature
        liquid = self.station.liquid
        if liquid:
            return Water(density=liquid.density, meter_density=liquid.density, meter_temperature=at_meter or ROOM)

        density = self._density(self["temperature"], gauge_pressure)
        at_meter = at_meter or self["temperature"]
        side_densities = {side: self._density(at_meter, pressure) for side, pressure in self._sides(sides).items()}
        meter_density = density
        if at_meter != temperature:
            meter_density = self._density(at_meter, gauge_pressure)
        return Water(density, meter_density, meter_temperature=at_meter, side_densities=side_densities)

    def _density(self, temperature: float, gauge_pressure: float) -> float:
        return water.density(temperature, gauge_pressure + self.barometer)

    def _sides(self, pressures: Mapping[str, float]) -> dict[str | None, float]:
        """By each `side` that a meter has."""
        if self.is_before("0.2.0"):
            return {}
        known: dict[str | None, float] = dict(pressures.items())
        rise = pressures.get("outlet", 0.0) - pressures.get("inlet", 0.0)
        if rise > SIDE_MATTERS:
            known[None] = pressures["outlet"]
        used = {each.meter.side for each in self.meters.values()}
        return {side: pressure for side, pressure in known.items() if side in used}

    def mass_flow(self, name: str, liquid: Water) -> float:
        """In kg/s, through all of the quantity's meters."""
        quantity = self.quantities[name]
        total = self.errors.get(("scatter", name), 0.0)
        if not quantity.by_mass:
            total *= liquid.density
        for channel in quantity.channels:
            meter = self.meters[channel]
            flow = meter.mass_flow(self.indicated[channel], liquid.at(meter.meter), self.readings)
            total += flow * (1 + self.errors.get(("meter", channel), 0.0))
        return float(total)

    def flow(self, name: str, liquid: Water) -> float:
        """In m³/s, at the density in the machine."""
        return self.mass_flow(name, liquid) / float(liquid.density)

    def meter_doubts(self, liquid: Water) -> list[Note]:
        """Where a flow meter is outside its method's limits."""
        doubts = []
        for name, quantity in self.quantities.items():
            if quantity.role != "flow" or name not in self:
                continue
            for channel in quantity.channels:
                reasons = self.meters[channel].doubts(self.readings[channel], liquid, self.readings)
                doubts += [Note("doubt.of_meter", name=channel, why=why) for why in reasons]
        return doubts
