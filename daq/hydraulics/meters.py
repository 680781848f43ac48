"""Flow meters. Each is split into what is taken reading by reading, and what depends on the water."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from daq.hydraulics.gauges import gain
from daq.hydraulics.water import viscosities
from daq.model.channel import Channel
from daq.model.meter import Meter
from daq.model.text import Amount, Note
from daq.model.units import Array

SPECIFIC_HEAT = 4186.8
LEAST_HEATING = 2.0  # K; below it, a tenth of a degree is over 5 % of the flow
ZERO_ERROR = 0.02  # of the rated pressure drop: a reading further below zero is a fault
MEASURED_AT = 293.15  # K, of a bore and a pipe
CUT_OFF = 0.0025  # of the rated pressure drop: below it the root of noise would pass for flow


class Water(NamedTuple):
    """Floats for a point, arrays for readings."""

    density: Any
    meter_density: Any
    meter_temperature: Any
    side_densities: Mapping[str | None, float] = {}  # by a meter's `side`, where its pressure is known

    def at(self, meter: Meter) -> "Water":
        return self._replace(meter_density=self.side_densities.get(meter.side, self.meter_density))


class FlowMeter:
    """A meter that reads flow directly; the base of the others."""

    def __init__(self, channel: Channel) -> None:
        self.meter = channel.meter or Meter()
        self.by_mass = channel.unit.dimension == "mass flow"
        self._unit, self._below_zero = channel.unit, -math.inf

    def indicate(self, readings: Array) -> Array:
        """What is averaged over a window."""
        return readings

    def mass_flow(self, indicated: Any, water: Water, channels: Mapping[str, Any]) -> Any:
        return self.meter.factor * self._mass_flow(indicated, water, channels)

    def _mass_flow(self, indicated: Any, water: Water, channels: Mapping[str, Any]) -> Any:
        design = self.meter.design_density
        if self.by_mass:
            return indicated * (water.meter_density / design) ** 0.5 if design else indicated
        return water.meter_density * (indicated * (design / water.meter_density) ** 0.5 if design else indicated)

    def doubts(self, reading: float, water: Water, channels: Mapping[str, float]) -> list[Note]:
        """Where a mean reading is outside the method's limits."""
        return [Note("doubt.reversed", value=Amount.of(reading, self._unit))] if reading < self._below_zero else []


class SquareRoot(FlowMeter):
    def __init__(self, channel: Channel) -> None:
        super().__init__(channel)
        assert self.meter.flow and self.meter.at
        self._flow, self._drop = self.meter.flow.si, self.meter.at.si
        self._below_zero = -ZERO_ERROR * self._drop
        self.by_mass = self.meter.flow.unit.dimension == "mass flow"

    def indicate(self, readings: Array) -> Array:
        share = readings / self._drop
        return self._flow * np.sqrt(np.where(share < CUT_OFF, 0.0, share))


class Constriction(FlowMeter):
    """Flow goes with the root of a pressure drop, through an area."""

    def __init__(self, channel: Channel) -> None:
        super().__init__(channel)
        self._least = CUT_OFF * channel.range[1] * abs(gain(channel)) if channel.range else 0.0
        self._below_zero = -(self._least * ZERO_ERROR / CUT_OFF or 100.0)
        self._area = math.pi * self.meter.pipe**2 / 4

    def indicate(self, readings: Array) -> Array:
        return np.asarray(np.sqrt(2 * np.where(readings < self._least, 0.0, readings)))

    def _mass_flow(self, indicated: Any, water: Water, channels: Mapping[str, Any]) -> Any:
        return (self.meter.coefficient or 1.0) * self._area * indicated * water.meter_density**0.5


class Orifice(Constriction):
    """By ISO 5167-2, or by Miller for a segment. Water does not expand."""

    def __init__(self, channel: Channel) -> None:
        from fluids.flow_meter import C_Miller_1996, C_Reader_Harris_Gallagher

        super().__init__(channel)
        meter, beta = self.meter, self.meter.beta
        self._area *= beta**2 / math.sqrt(1 - beta**4)
        equation = partial(C_Miller_1996, subtype="segmental orifice") if meter.opening else C_Reader_Harris_Gallagher
        # The coefficient depends on the flow through the Reynolds number alone, so a table of it serves every reading.
        self._logs = np.linspace(math.log(500), math.log(1e9), 600)
        flows = np.exp(self._logs) * math.pi * meter.pipe / 4  # at a viscosity of 1
        self._table = [
            equation(meter.pipe, beta * meter.pipe, 1000.0, 1.0, flow, taps=meter.taps) for flow in flows.tolist()
        ]

    def _reynolds(self, mass_flow: Any, water: Water) -> Any:
        return 4 * mass_flow / (math.pi * self.meter.pipe * viscosities(water.meter_temperature))

    def _growth(self, temperature: Any) -> Any:
        """Of the flow, as bore and pipe expand. The coefficient changes by under 0.01 %, and is left as it is."""
        plate, pipe = (1 + each * (temperature - MEASURED_AT) for each in self.meter.expansions)
        beta = self.meter.beta
        return plate**2 * ((1 - beta**4) / (1 - (beta * plate / pipe) ** 4)) ** 0.5

    def _mass_flow(self, indicated: Any, water: Water, channels: Mapping[str, Any]) -> Any:
        ideal, coefficient = super()._mass_flow(indicated, water, channels), 0.6
        if any(self.meter.expansions):
            ideal = ideal * self._growth(water.meter_temperature)
        for _ in range(4):
            coefficient = np.interp(
                np.log(np.maximum(self._reynolds(coefficient * ideal, water), 1)), self._logs, self._table
            )
        return coefficient * ideal

    def doubts(self, reading: float, water: Water, channels: Mapping[str, float]) -> list[Note]:
        if reading <= 0:
            return super().doubts(reading, water, channels)
        meter = self.meter
        reynolds = float(self._reynolds(self._mass_flow(self.indicate(np.array(reading)), water, channels), water))
        least = max(
            5000,
            170_000 * meter.beta**2 * meter.pipe
            if meter.taps == "flange"
            else 16_000 * meter.beta**2 * (meter.beta > 0.56),
        )
        return (
            [Note("doubt.reynolds", value=round(reynolds), limit=round(least))]
            if meter.bore and 0 < reynolds < least
            else []
        )


class CurrentMeter(FlowMeter):
    def indicate(self, readings: Array) -> Array:
        return readings * self.meter.area


class Weir(FlowMeter):
    """Cipolletti's."""

    def indicate(self, readings: Array) -> Array:
        return (self.meter.coefficient or 1.86) * self.meter.width * np.maximum(readings - self.meter.crest, 0) ** 1.5

    def doubts(self, reading: float, water: Water, channels: Mapping[str, float]) -> list[Note]:
        layer, low, high = reading - self.meter.crest, 0.061, self.meter.width / 3
        if layer < -0.02:
            return [Note("doubt.reversed", value=Amount(1000 * layer, "mm"))]
        if layer < 0.002 or low <= layer <= high:
            return []
        return [
            Note(
                "doubt.weir",
                value=Amount(1000 * layer, "mm"),
                low=Amount(1000 * low, "mm"),
                high=Amount(1000 * high, "mm"),
            )
        ]


class RatingTable(FlowMeter):
    """Beyond its ends the last slope holds, and the point says so."""

    def __init__(self, channel: Channel) -> None:
        super().__init__(channel)
        self._readings, self._flows = np.array([(reading.si, flow) for reading, flow in self.meter.table]).T

    def indicate(self, readings: Array) -> Array:
        at = np.clip(self._readings.searchsorted(readings) - 1, 0, len(self._readings) - 2)
        slopes = np.diff(self._flows) / np.diff(self._readings)
        return np.asarray(np.maximum(self._flows[at] + slopes[at] * (readings - self._readings[at]), 0))

    def doubts(self, reading: float, water: Water, channels: Mapping[str, float]) -> list[Note]:
        margin = 0.005 * np.ptp(self._readings)
        within = self._readings[0] - margin <= reading <= self._readings[-1] + margin
        return [] if within else [Note("doubt.table", value=Amount.of(reading, self.meter.table[0][0].unit))]


class HeatBalance(FlowMeter):
    """Its channel is the steam into the condenser."""

    def _mass_flow(self, indicated: Any, water: Water, channels: Mapping[str, Any]) -> Any:
        heating = channels[self.meter.warm] - channels[self.meter.cold]
        cooling = indicated * self.meter.enthalpy / (SPECIFIC_HEAT * np.where(heating > 0, heating, np.nan))
        return cooling + self.meter.side_draws * water.density

    def doubts(self, reading: float, water: Water, channels: Mapping[str, float]) -> list[Note]:
        heating = channels[self.meter.warm] - channels[self.meter.cold]
        return [Note("doubt.heating", value=Amount(heating, "K"))] if heating < LEAST_HEATING else []


METERS: dict[str, type[FlowMeter]] = {
    "direct": FlowMeter, "square-root": SquareRoot, "orifice": Orifice, "segmental": Orifice, "prandtl": Constriction,
    "current-meter": CurrentMeter, "weir": Weir, "table": RatingTable, "heat-balance": HeatBalance,
}  # fmt: skip


def flow_meter(channel: Channel) -> FlowMeter:
    return METERS[channel.meter.kind if channel.meter else "direct"](channel)
