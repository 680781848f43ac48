"""A model turbine."""

from daq.model import fields as f
from daq.model.station import Station
from drivers.register import Strict


class Turbine(Strict):
    name: f.Name = "turbine"
    diameter: f.Length  # of the runner
    max_flow: f.Flow | None = None


class TurbineStation(Station):
    turbine: Turbine | None = None


STATION = TurbineStation
