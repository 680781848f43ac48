"""How a point is brought to the reference speed and density, by the affinity laws."""

from typing import NamedTuple

from daq.hydraulics import water
from daq.kinds.pump.formulas.zone import speed_of
from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.keys.nameplate import Pump
from daq.kinds.pump.reduction.water_side import WaterSide
from daq.model.figures import Affinity, Figure, Figures, figures_of
from daq.model.program import Step
from daq.reduction.kind import share
from daq.reduction.means import Means

CORRECTED = [figure for figure in figures_of("pump") if figure.affinity]
# By dimension. A rotary pump's pressure is what its load makes it, whatever the speed and the liquid.
ROTARY_AFFINITY = {"length": Affinity(density=-1), "pressure": Affinity(), "power": Affinity(speed=1)}


class Ratios(NamedTuple):
    """The reference's value over the measured one."""

    speed: float | None  # None where the speed or the frequency that it needs was not read
    density: float


def reference_ratios(station: PumpStation, means: Means, step: Step, side: WaterSide) -> Ratios:
    """A ratio is 1 where the station file gives no reference for it."""
    return Ratios(speed=_speed_ratio(station, means, step), density=_density_ratio(station, means, side))


def _speed_ratio(station: PumpStation, means: Means, step: Step) -> float | None:
    reference = station.reference
    if reference.speed:
        wanted = speed_of(station, step.settings_in_si)  # a step at a second speed is corrected to that speed
        return share(wanted, means.get("speed"))
    if reference.frequency:
        return share(reference.frequency, means.get("frequency"))
    return 1.0


def _density_ratio(station: PumpStation, means: Means, side: WaterSide) -> float:
    reference = station.reference
    wanted = reference.density
    if reference.temperature:
        wanted = water.density(reference.temperature, side.mean_pressure + means.barometer)
    return (wanted or side.density) / side.density


def at_reference(pump: Pump, figures: Figures, ratios: Ratios) -> Figures:
    """Those of the figures that are declared with an affinity. With no speed ratio, each is None."""
    corrected: Figures = {}
    for figure in CORRECTED:
        if figure not in figures:
            continue
        value = figures[figure]
        exponents = _affinity(pump, figure)
        if value is None or exponents is None or ratios.speed is None:
            corrected[figure] = None
        else:
            corrected[figure] = value * ratios.speed**exponents.speed * ratios.density**exponents.density
    return corrected


def _affinity(pump: Pump, figure: Figure) -> Affinity | None:
    if pump.kind == "rotary":
        return ROTARY_AFFINITY.get(figure.dimension, figure.affinity)
    return figure.affinity
