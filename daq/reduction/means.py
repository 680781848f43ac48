"""The means of one window, from which a point is computed."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from daq.hydraulics import water
from daq.hydraulics.meters import FlowMeter, Water
from daq.model.station import Station
from daq.model.text import Note
from daq.reduction.quantity import Quantity

# A meter with no `side` is at the outlet. Under this pressure rise the method's mean density serves, to 0.05 %.
SIDE_MATTERS = 2e6

ErrorSource = tuple[str, str]  # "instrument" or "meter" and a channel; "scatter" and a quantity; or "assumed" and a key


@dataclass(frozen=True)
class Means:
    """`errors` shifts the inputs, which is how each figure's uncertainty is found."""

    station: Station
    quantities: Mapping[str, Quantity]
    meters: Mapping[str, FlowMeter]
    readings: Mapping[str, float]  # calibrated, by channel
    indicated: Mapping[str, float]  # by flow channel
    errors: Mapping[ErrorSource, float] = field(default_factory=dict)
    meters_have_sides: bool = True  # release 0.1.0 gave them none, and its points are verified so

    def __contains__(self, name: str) -> bool:
        if name not in self.quantities:
            return False
        own = self.quantities[name].channels
        others = (
            other
            for channel in own
            if channel in self.meters
            for other in self.meters[channel].meter.other_channels.values()
        )
        return all(channel in self.readings for channel in (*own, *others))

    def __getitem__(self, name: str) -> float:
        quantity = self.quantities[name]
        total = sum(self.readings[channel] for channel in quantity.channels) + self.errors.get(("scatter", name), 0.0)
        if quantity.role != "barometer":
            total -= self.barometer * sum(self.station.channels[channel].absolute for channel in quantity.channels)
        return total

    def get(self, name: str) -> float | None:
        return self[name] if name in self else None

    @property
    def barometer(self) -> float:
        return self["barometer"] if "barometer" in self else self.station.site.atmosphere

    def water(self, gauge_pressure: float = 0.0, **sides: float) -> Water:
        """`sides` are the gauge pressures at the machine's `inlet` and `outlet`, for the meters that stand there."""
        temperature = self.get("temperature")
        at_meter = self.get("meter_temperature") or temperature
        if liquid := self.station.liquid:
            return Water(liquid.density, liquid.density, at_meter or 293.15)
        density = water.density(self["temperature"], gauge_pressure + self.barometer)
        at_meter = at_meter or self["temperature"]
        side_densities = {
            side: water.density(at_meter, pressure + self.barometer) for side, pressure in self._sides(sides).items()
        }
        if at_meter == temperature:
            return Water(density, density, at_meter, side_densities)
        return Water(density, water.density(at_meter, gauge_pressure + self.barometer), at_meter, side_densities)

    def _sides(self, pressures: Mapping[str, float]) -> dict[str | None, float]:
        """By each `side` that a meter has."""
        if not self.meters_have_sides:
            return {}
        known: dict[str | None, float] = dict(pressures.items())
        if pressures.get("outlet", 0.0) - pressures.get("inlet", 0.0) > SIDE_MATTERS:
            known[None] = pressures["outlet"]
        used = {each.meter.side for each in self.meters.values()}
        return {side: pressure for side, pressure in known.items() if side in used}

    def mass_flow(self, name: str, liquid: Water) -> float:
        quantity = self.quantities[name]
        total = self.errors.get(("scatter", name), 0.0) * (1 if quantity.by_mass else liquid.density)
        for channel in quantity.channels:
            meter = self.meters[channel]
            flow = meter.mass_flow(self.indicated[channel], liquid.at(meter.meter), self.readings)
            total += flow * (1 + self.errors.get(("meter", channel), 0.0))
        return float(total)

    def flow(self, name: str, liquid: Water) -> float:
        return self.mass_flow(name, liquid) / float(liquid.density)

    def meter_doubts(self, liquid: Water) -> list[Note]:
        read = (
            channel
            for name, each in self.quantities.items()
            if each.role == "flow" and name in self
            for channel in each.channels
        )
        return [
            Note("doubt.of_meter", name=channel, why=why)
            for channel in read
            for why in self.meters[channel].doubts(self.readings[channel], liquid, self.readings)
        ]
