"""The water that passes through a pump: its flow, its density, and its pressure on each side."""

from typing import NamedTuple

from daq.hydraulics.meters import Water
from daq.kinds.pump.figures import INLET_LEVEL, INLET_PRESSURE, OUTLET_PRESSURE
from daq.model.figures import DENSITY, FLOW, MASS_FLOW, PRESSURE_RISE, TEMPERATURE, Figures
from daq.model.units import GRAVITY
from daq.reduction.kind import COLD_WATER
from daq.reduction.means import Means

WATER_SIDE = {
    "flow": "flow",
    "inlet_pressure": "pressure",
    "inlet_level": "level",
    "outlet_pressure": "pressure",
    "check_flow": "flow",
}


class WaterSide(NamedTuple):
    """In SI. The flow is by volume, and the pressures are gauge pressures."""

    liquid: Water
    flow: float
    temperature: float | None
    inlet_pressure: float  # of a vertical pump: that of the forebay's still water, at the height of the impeller's axis
    outlet_pressure: float
    inlet_level: float | None  # only a vertical pump has one

    @property
    def density(self) -> float:
        density: float = self.liquid.density
        return density

    @property
    def pressure_rise(self) -> float:
        return self.outlet_pressure - self.inlet_pressure

    @property
    def mean_pressure(self) -> float:
        return (self.inlet_pressure + self.outlet_pressure) / 2

    def figures(self) -> Figures:
        figures: Figures = {
            FLOW: self.flow,
            MASS_FLOW: self.flow * self.density,
            TEMPERATURE: self.temperature,
            DENSITY: self.density,
            OUTLET_PRESSURE: self.outlet_pressure,
        }
        if self.inlet_level is None:
            figures[INLET_PRESSURE] = self.inlet_pressure
        else:
            figures[INLET_LEVEL] = self.inlet_level
        figures[PRESSURE_RISE] = self.pressure_rise
        return figures


def water_side(means: Means, *, vertical: bool) -> WaterSide:
    """The density is that at the mean of the two pressures."""
    outlet = means["outlet_pressure"]
    if vertical:
        level = means["inlet_level"]
        liquid = _liquid_between(means, inlet=COLD_WATER * level, outlet=outlet)  # near enough for a density
        inlet = liquid.density * GRAVITY * level
    else:
        level = None
        inlet = means["inlet_pressure"]
        liquid = _liquid_between(means, inlet=inlet, outlet=outlet)
    return WaterSide(
        liquid=liquid,
        flow=means.flow("flow", liquid),
        temperature=means.get("temperature"),
        inlet_pressure=inlet,
        outlet_pressure=outlet,
        inlet_level=level,
    )


def _liquid_between(means: Means, inlet: float, outlet: float) -> Water:
    return means.water((inlet + outlet) / 2, inlet=inlet, outlet=outlet)
