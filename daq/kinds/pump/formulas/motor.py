"""The efficiency of a pump's motor."""

import numpy as np

from daq.kinds.pump.keys.nameplate import Pump

ITERATIONS = 20


def motor_efficiency(pump: Pump, motor_power: float) -> float | None:
    """A table by load holds its end values beyond its ends."""
    table = pump.motor_efficiency
    if not isinstance(table, list):
        return table
    loads = [load.si for load, _ in table]
    efficiencies = [efficiency for _, efficiency in table]
    first_load, _ = table[0]
    if first_load.unit.dimension == "power":
        return float(np.interp(motor_power, loads, efficiencies))
    found = efficiencies[-1]
    for _ in range(ITERATIONS):  # a per cent of load is one of output, which depends on the answer
        share_of_rating = motor_power * found / (pump.rated_power or 1.0)
        found = float(np.interp(share_of_rating, loads, efficiencies))
    return found
