"""The efficiency of a pump's motor."""

import numpy as np

from daq.kinds.pump.keys.nameplate import Pump


def motor_efficiency(pump: Pump, motor_power: float) -> float | None:
    """A table by load holds its end values beyond its ends."""
    table = pump.motor_efficiency
    if not isinstance(table, list):
        return table
    loads, efficiencies = [load.si for load, _ in table], [efficiency for _, efficiency in table]
    if table[0][0].unit.dimension == "power":
        return float(np.interp(motor_power, loads, efficiencies))
    found = efficiencies[-1]
    for _ in range(20):  # a per cent of load is one of output, which depends on the answer
        found = float(np.interp(motor_power * found / (pump.rated_power or 1.0), loads, efficiencies))
    return found
