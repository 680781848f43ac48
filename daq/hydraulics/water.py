"""Properties of liquid water by IAPWS. Temperatures are in K and pressures absolute."""

from functools import cache

import numpy as np
from chemicals.iapws import Psat_IAPWS, iapws97_region1_rho

from daq.model.units import ATMOSPHERE, GRAVITY, Array

COLDEST, HOTTEST = 272.15, 623.15  # IF97's liquid region, and a degree below it for a thermometer's error


def vapour_pressure(temperature: float) -> float:
    return float(Psat_IAPWS(temperature))


def density(temperature: float, pressure: float) -> float:
    """Of the liquid, also where the pressure is too low to keep it one."""
    found = float(iapws97_region1_rho(temperature, max(pressure, vapour_pressure(temperature))))
    if not found > 0:
        raise ValueError("far outside the range of liquid water")
    return found


@cache
def _density_table(pressure: float) -> tuple[Array, Array]:
    temperatures = np.arange(COLDEST, HOTTEST + 1, dtype=float)
    return temperatures, np.array([density(float(kelvin), pressure) for kelvin in temperatures])


def densities(temperatures: Array, pressure: float) -> Array:
    """Interpolated, for judging readings in bulk."""
    return np.asarray(np.interp(temperatures, *_density_table(pressure)))


@cache
def _viscosity_table() -> tuple[Array, Array]:
    from chemicals.viscosity import mu_IAPWS

    temperatures, table = _density_table(ATMOSPHERE)
    return temperatures, np.array([mu_IAPWS(*each) for each in zip(temperatures.tolist(), table.tolist(), strict=True)])


def viscosities(temperatures: Array | float) -> Array:
    """Pressure changes it too little to matter to an orifice."""
    return np.asarray(np.interp(temperatures, *_viscosity_table()))


def metres_of_water(pressure: float) -> float:
    return pressure / (1000 * GRAVITY)


def vapour_head(temperature: float) -> float:
    return metres_of_water(vapour_pressure(temperature))


LINE_DENSITY = density(293.15, ATMOSPHERE)  # gauge lines stand at room temperature
