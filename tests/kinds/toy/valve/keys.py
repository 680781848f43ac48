from daq.model import fields as f
from daq.model.station import Station
from drivers.register import Strict


class Valve(Strict):
    name: f.Name
    bore: f.Length
    max_flow: f.Flow


class ValveStation(Station):
    valve: Valve | None = None


STATION = ValveStation
