"""Properties of liquid water by IAPWS. Temperatures are in K and pressures absolute."""

from functools import cache

import numpy as np
from chemicals.iapws import Psat_IAPWS, iapws97_region1_rho

from daq.model.units import ATMOSPHERE, GRAVITY, ROOM, Array

# IF97's liquid region, and a degree below it for a thermometer's error.
COLDEST = 272.15
HOTTEST = 623.15
CONVENTIONAL_DENSITY = 1000  # the one that defines the metre of water


def vapour_pressure(temperature: float) -> float:
    return float(Psat_IAPWS(temperature))


def density(temperature: float, pressure: float) -> float:
    """Of the liquid, also where the pressure is too low to keep it one."""
    liquid_at = max(pressure, vapour_pressure(temperature))
    found = float(iapws97_region1_rho(temperature, liquid_at))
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
    states = zip(temperatures.tolist(), table.tolist(), strict=True)
    return temperatures, np.array([mu_IAPWS(kelvin, its_density) for kelvin, its_density in states])


def viscosities(temperatures: Array | float) -> Array:
    """Pressure changes it too little to matter to an orifice."""
    return np.asarray(np.interp(temperatures, *_viscosity_table()))


def metres_of_water(pressure: float) -> float:
    return pressure / (CONVENTIONAL_DENSITY * GRAVITY)


def vapour_head(temperature: float) -> float:
    return metres_of_water(vapour_pressure(temperature))


LINE_DENSITY = density(ROOM, ATMOSPHERE)  # gauge lines stand at room temperature
