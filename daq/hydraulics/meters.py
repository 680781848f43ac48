"""Flow meters. Each is split into what is taken reading by reading, and what depends on the water."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from daq.hydraulics import orifice
from daq.hydraulics.gauges import gain
from daq.model.channel import Channel
from daq.model.meter import Meter
from daq.model.text import Amount, Note
from daq.model.units import MILLIMETRES_A_METRE, Array

SPECIFIC_HEAT = 4186.8  # J/(kg·K)
LEAST_HEATING = 2.0  # K; below it, a tenth of a degree is over 5 % of the flow
ZERO_ERROR = 0.02  # of the rated pressure drop: a reading further below zero is a fault
CUT_OFF = 0.0025  # of the rated pressure drop: below it the root of noise would pass for flow
UNRATED_ZERO_ERROR = 100.0  # Pa, for a gauge with no range
TABLE_MARGIN = 0.005  # of a rating table's span: so far beyond an end is still within it

# Cipolletti's weir. A layer is the height of the water over the crest, in metres.
WEIR_COEFFICIENT = 1.86
LEAST_LAYER = 0.061  # at which the formula holds
DRY_LAYER = 0.002  # less is no flow, and so no doubt
REVERSED_LAYER = -0.02  # a level further under the crest is a fault


class Water(NamedTuple):
    """Floats for a point, arrays for readings."""

    density: Any
    meter_density: Any
    meter_temperature: Any
    side_densities: Mapping[str | None, float] = {}  # by a meter's `side`, where its pressure is known

    def at(self, meter: Meter) -> "Water":
        """With the density on that meter's side of the machine."""
        return self._replace(meter_density=self.side_densities.get(meter.side, self.meter_density))


class FlowMeter:
    """A meter that reads flow directly; the base of the others."""

    def __init__(self, channel: Channel) -> None:
        self.meter = channel.meter or Meter()
        self.by_mass = channel.unit.dimension == "mass flow"
        self._unit = channel.unit
        self._below_zero = -math.inf  # a lower reading is a fault

    def indicate(self, readings: Array) -> Array:
        """What is averaged over a window."""
        return readings

    def mass_flow(self, indicated: Any, water: Water, channels: Mapping[str, Any]) -> Any:
        """In kg/s. `channels` has the other readings that the method needs."""
        return self.meter.factor * self._mass_flow(indicated, water, channels)

    def _mass_flow(self, indicated: Any, water: Water, channels: Mapping[str, Any]) -> Any:
        design = self.meter.design_density
        if self.by_mass and design:
            return indicated * (water.meter_density / design) ** 0.5
        if self.by_mass:
            return indicated
        volume_flow = indicated
        if design:
            volume_flow = indicated * (design / water.meter_density) ** 0.5
        return water.meter_density * volume_flow

    def doubts(self, reading: float, water: Water, channels: Mapping[str, float]) -> list[Note]:
        """Where a mean reading is outside the method's limits."""
        if reading < self._below_zero:
            return [Note("doubt.reversed", value=Amount.of(reading, self._unit))]
        return []


class SquareRoot(FlowMeter):
    """Known by one flow and the pressure drop at it."""

    def __init__(self, channel: Channel) -> None:
        super().__init__(channel)
        assert self.meter.flow and self.meter.at
        self._flow = self.meter.flow.si
        self._drop = self.meter.at.si
        self._below_zero = -ZERO_ERROR * self._drop
        self.by_mass = self.meter.flow.unit.dimension == "mass flow"

    def indicate(self, readings: Array) -> Array:
        share = readings / self._drop
        return self._flow * np.sqrt(np.where(share < CUT_OFF, 0.0, share))


class Constriction(FlowMeter):
    """Flow goes with the root of a pressure drop, through an area."""

    def __init__(self, channel: Channel) -> None:
        super().__init__(channel)
        self._least = 0.0
        if channel.range:
            _, highest = channel.range
            self._least = CUT_OFF * highest * abs(gain(channel))
        zero_error = self._least * ZERO_ERROR / CUT_OFF
        self._below_zero = -(zero_error or UNRATED_ZERO_ERROR)
        self._area = math.pi * self.meter.pipe**2 / 4

    def indicate(self, readings: Array) -> Array:
        drops = np.where(readings < self._least, 0.0, readings)
        return np.asarray(np.sqrt(2 * drops))

    def _mass_flow(self, indicated: Any, water: Water, channels: Mapping[str, Any]) -> Any:
        return (self.meter.coefficient or 1.0) * self._area * indicated * water.meter_density**0.5


class Orifice(Constriction):
    """By ISO 5167-2, or by Miller for a segment. Water does not expand."""

    def __init__(self, channel: Channel) -> None:
        super().__init__(channel)
        beta = self.meter.beta
        self._area *= beta**2 / math.sqrt(1 - beta**4)
        self._coefficients = orifice.DischargeCoefficients(self.meter)

    def _mass_flow(self, indicated: Any, water: Water, channels: Mapping[str, Any]) -> Any:
        ideal = super()._mass_flow(indicated, water, channels)
        if any(self.meter.expansions):
            ideal = ideal * orifice.growth(self.meter, water.meter_temperature)
        return self._coefficients.at(ideal, water.meter_temperature) * ideal

    def doubts(self, reading: float, water: Water, channels: Mapping[str, float]) -> list[Note]:
        if reading <= 0:
            return super().doubts(reading, water, channels)
        mass_flow = self._mass_flow(self.indicate(np.array(reading)), water, channels)
        reynolds = float(orifice.reynolds(self.meter, mass_flow, water.meter_temperature))
        least = orifice.least_reynolds(self.meter)
        if self.meter.bore and 0 < reynolds < least:  # a segment has no bore, and no such limit
            return [Note("doubt.reynolds", value=round(reynolds), limit=round(least))]
        return []


class CurrentMeter(FlowMeter):
    """Its channel is the mean velocity over an area."""

    def indicate(self, readings: Array) -> Array:
        return readings * self.meter.area


class Weir(FlowMeter):
    """Cipolletti's."""

    def indicate(self, readings: Array) -> Array:
        coefficient = self.meter.coefficient or WEIR_COEFFICIENT
        layers = np.maximum(readings - self.meter.crest, 0)
        return coefficient * self.meter.width * layers**1.5

    def doubts(self, reading: float, water: Water, channels: Mapping[str, float]) -> list[Note]:
        layer = reading - self.meter.crest
        most = self.meter.width / 3
        if layer < REVERSED_LAYER:
            return [Note("doubt.reversed", value=_in_mm(layer))]
        if layer < DRY_LAYER or LEAST_LAYER <= layer <= most:
            return []
        return [Note("doubt.weir", value=_in_mm(layer), low=_in_mm(LEAST_LAYER), high=_in_mm(most))]


def _in_mm(length: float) -> Amount:
    """`Amount.of` divides, which can differ in the last digit from the warnings that records hold."""
    return Amount(MILLIMETRES_A_METRE * length, "mm")


class RatingTable(FlowMeter):
    """Beyond its ends the last slope holds, and the point says so."""

    def __init__(self, channel: Channel) -> None:
        super().__init__(channel)
        self._readings = np.array([reading.si for reading, _ in self.meter.table])
        self._flows = np.array([flow for _, flow in self.meter.table])

    def indicate(self, readings: Array) -> Array:
        slopes = np.diff(self._flows) / np.diff(self._readings)
        row_below = self._readings.searchsorted(readings) - 1
        row = np.clip(row_below, 0, len(slopes) - 1)
        flows = self._flows[row] + slopes[row] * (readings - self._readings[row])
        return np.asarray(np.maximum(flows, 0))

    def doubts(self, reading: float, water: Water, channels: Mapping[str, float]) -> list[Note]:
        margin = TABLE_MARGIN * np.ptp(self._readings)
        if self._readings[0] - margin <= reading <= self._readings[-1] + margin:
            return []
        first_reading, _ = self.meter.table[0]
        return [Note("doubt.table", value=Amount.of(reading, first_reading.unit))]


class HeatBalance(FlowMeter):
    """Its channel is the steam into the condenser."""

    def _mass_flow(self, indicated: Any, water: Water, channels: Mapping[str, Any]) -> Any:
        heating = channels[self.meter.warm] - channels[self.meter.cold]
        cooling = indicated * self.meter.enthalpy / (SPECIFIC_HEAT * np.where(heating > 0, heating, np.nan))
        return cooling + self.meter.side_draws * water.density

    def doubts(self, reading: float, water: Water, channels: Mapping[str, float]) -> list[Note]:
        heating = channels[self.meter.warm] - channels[self.meter.cold]
        if heating < LEAST_HEATING:
            return [Note("doubt.heating", value=Amount(heating, "K"))]
        return []


METERS: dict[str, type[FlowMeter]] = {
    "direct": FlowMeter,
    "square-root": SquareRoot,
    "orifice": Orifice,
    "segmental": Orifice,
    "prandtl": Constriction,
    "current-meter": CurrentMeter,
    "weir": Weir,
    "table": RatingTable,
    "heat-balance": HeatBalance,
}


def flow_meter(channel: Channel) -> FlowMeter:
    """A channel with no `meter` reads flow directly."""
    if not channel.meter:
        return FlowMeter(channel)
    return METERS[channel.meter.kind](channel)
