"""An orifice plate's equations. A flow or a temperature is a float for a point, and an array for readings."""

import math
from functools import partial
from typing import Any

import numpy as np

from daq.hydraulics.water import viscosities
from daq.model.meter import Meter

MEASURED_AT = 293.15  # K, of a bore and a pipe

# The table of coefficients
LOWEST_REYNOLDS = 500
HIGHEST_REYNOLDS = 1e9
ROWS = 600
ANY_DENSITY = 1000.0  # the equations ask for one, which cancels out

# The coefficient and the flow depend on each other, and are found by turns.
FIRST_GUESS = 0.6
TURNS = 4


class DischargeCoefficients:
    """The coefficient depends on the flow through the Reynolds number alone, so a table of it serves every reading."""

    def __init__(self, meter: Meter) -> None:
        from fluids.flow_meter import C_Miller_1996, C_Reader_Harris_Gallagher

        equation = C_Reader_Harris_Gallagher
        if meter.opening:
            equation = partial(C_Miller_1996, subtype="segmental orifice")
        self._meter = meter
        self._log_reynolds = np.linspace(math.log(LOWEST_REYNOLDS), math.log(HIGHEST_REYNOLDS), ROWS)
        mass_flows = np.exp(self._log_reynolds) * math.pi * meter.pipe / 4  # at a viscosity of 1
        bore = meter.beta * meter.pipe
        self._table = [
            equation(D=meter.pipe, Do=bore, rho=ANY_DENSITY, mu=1.0, m=mass_flow, taps=meter.taps)
            for mass_flow in mass_flows.tolist()
        ]

    def at(self, ideal_flow: Any, temperature: Any) -> Any:
        """`ideal_flow` is the mass flow that a coefficient of 1 would give."""
        coefficient = FIRST_GUESS
        for _ in range(TURNS):
            number = reynolds(self._meter, coefficient * ideal_flow, temperature)
            log_number = np.log(np.maximum(number, 1))
            coefficient = np.interp(log_number, self._log_reynolds, self._table)
        return coefficient


def reynolds(meter: Meter, mass_flow: Any, temperature: Any) -> Any:
    """In the pipe."""
    return 4 * mass_flow / (math.pi * meter.pipe * viscosities(temperature))


def least_reynolds(meter: Meter) -> float:
    """The limit of use in ISO 5167-2."""
    least = 5000
    if meter.taps == "flange":
        return max(least, 170_000 * meter.beta**2 * meter.pipe)
    if meter.beta > 0.56:
        return max(least, 16_000 * meter.beta**2)
    return least


def growth(meter: Meter, temperature: Any) -> Any:
    """Of the flow, as bore and pipe expand. The coefficient changes by under 0.01 %, and is left as it is."""
    of_plate, of_pipe = meter.expansions
    warming = temperature - MEASURED_AT
    plate = 1 + of_plate * warming
    pipe = 1 + of_pipe * warming
    warm_beta = meter.beta * plate / pipe
    return plate**2 * ((1 - meter.beta**4) / (1 - warm_beta**4)) ** 0.5
