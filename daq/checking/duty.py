"""The point at which a station file says that its machine works. All values are in SI."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from daq.hydraulics import water
from daq.model.station import Station
from daq.model.units import ATMOSPHERE, GRAVITY
from daq.reduction.kind import kind_class

USUAL_EFFICIENCY = 0.75
USUAL_POWER_FACTOR = 0.85
MAX_FLOW = "max_flow"


@dataclass(frozen=True)
class Duty:
    """None is what the file does not tell. `flow` is by volume, and `power` at the shaft."""

    name: str
    density: float
    flow: float | None = None
    head: float | None = None
    power: float | None = None
    speed: float | None = None
    settings: Mapping[str, float] = field(default_factory=dict)

    @property
    def hydraulic_power(self) -> float | None:
        if not self.flow or not self.head:
            return None
        return self.density * GRAVITY * self.flow * self.head


def usual_temperature(station: Station) -> float:
    return station.reference.temperature or kind_class(station).usual_temperature


def usual_density(station: Station) -> float:
    if station.liquid:
        return station.liquid.density
    return station.reference.density or water.density(usual_temperature(station), ATMOSPHERE)


def brake_values(station: Station, power: float, speed: float | None) -> dict[str, float]:
    """What a torque meter and a brake read at a shaft power, where that can be told."""
    if not speed:
        return {}
    torque = power / (math.tau * speed)
    if not station.brake:
        return {"torque": torque}
    load = torque / station.brake.radius
    if "load" in station.measure and station.channels[station.measure["load"][0]].dimension == "mass":
        load /= GRAVITY
    return {"torque": torque, "load": load}
