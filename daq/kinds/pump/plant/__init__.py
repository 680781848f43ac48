"""The simulated pump."""

from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.plant.rotary import RotaryPlant
from daq.kinds.pump.plant.rotodynamic import PumpPlant, PumpPlantKeys
from daq.simulator.plant import Plant
from daq.simulator.scenario import Scenario


def pump_plant(station: PumpStation, scenario: Scenario) -> Plant:
    if station.pump and station.pump.kind == "rotary":
        return RotaryPlant(station, scenario)
    return PumpPlant(station, scenario)


KEYS = PumpPlantKeys
PLANT = pump_plant
