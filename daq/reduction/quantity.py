"""A quantity: what is judged and averaged. It is one channel, or the sum of several."""

from dataclasses import dataclass

from daq.model.text import Text
from daq.model.units import Unit

# What each role's channels must measure.
DIMENSIONS: dict[str, tuple[str, ...]] = {
    "flow": ("flow", "mass flow"),
    "pressure": ("pressure",),
    "barometer": ("pressure",),
    "level": ("length",),
    "temperature": ("temperature",),
    "power": ("power",),
    "torque": ("torque",),
    "weight": ("mass", "force"),
    "angle": ("angle",),
    "speed": ("speed",),
    "frequency": ("frequency",),
    "voltage": ("voltage",),
    "current": ("current",),
    "power_factor": ("ratio",),
    "state": ("ratio",),
}
SUMMED = ("flow", "power", "pressure", "level")


@dataclass(frozen=True)
class Quantity:
    name: str
    key: str  # where the station file defines it
    role: str  # a key of DIMENSIONS
    label: Text
    channels: tuple[str, ...]
    unit: Unit  # in which it is shown
    needed: bool = True  # there is no point without it

    @property
    def by_mass(self) -> bool:
        return self.unit.dimension == "mass flow"
