"""The figures of a point. Each is declared once: here if kinds of test share it, and else in its kind's `figures`."""

import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from types import ModuleType
from typing import NamedTuple

from daq import registry
from daq.model.errors import UserError
from daq.model.units import Unit, unit


class Affinity(NamedTuple):
    """The powers of the speed ratio and of the density ratio by which a figure is brought to the reference."""

    speed: int = 0
    density: int = 0


@dataclass(frozen=True)
class Figure:
    """Its values are in SI, up to where they are stored, published or printed.

    There they go under `key`, in the unit that the key ends in. Neither may change once it is released.
    """

    key: str
    unit_name: str = field(compare=False)
    label: tuple[str, str] = field(compare=False)  # in English and in Russian
    affinity: Affinity | None = field(default=None, compare=False)  # None for a figure that is not corrected
    decimals: int | None = field(default=None, compare=False)  # in a table, where four digits would not do

    @cached_property
    def unit(self) -> Unit:
        return unit(self.unit_name)

    @property
    def dimension(self) -> str:
        return self.unit.dimension

    @property
    def part(self) -> str:
        """Empty for a figure of the whole."""
        return self.key.rpartition(".")[0]

    @property
    def label_key(self) -> str:
        """Among the words. Records hold it."""
        own_key = self.key.rpartition(".")[2]
        return "figure." + own_key.rpartition("_")[0]

    def of(self, part: str) -> "Figure":
        """The figure of a named part, with a key like `condenser.loss_m`."""
        return replace(self, key=f"{part}.{self.key}")

    def in_unit(self, key: str, unit_name: str) -> "Figure":
        """For a kind of test that releases the figure in another unit."""
        return Figure(key, unit_name, self.label)

    def released(self, si: float | None) -> float | None:
        """In the unit of its key."""
        if si is None:
            return None
        return self.unit.from_si(si)

    def rounded(self, si: float, digits: int) -> float:
        """In SI, the nearest value that has only so many significant digits in the unit of its key."""
        return self.unit.to_si(float(f"{self.unit.from_si(si):.{digits}g}"))


Figures = dict[Figure, float | None]  # in SI
Released = dict[str, float | None]  # by key, in the unit that the key ends in

# Corrected figures are listed in the order of their declarations.
FLOW = Figure("flow_m3h", "m3/h", label=("Flow", "Объёмная подача"), affinity=Affinity(speed=1))
MASS_FLOW = Figure("mass_flow_th", "t/h", label=("Mass flow", "Массовая подача"), affinity=Affinity(speed=1, density=1))
DENSITY = Figure("density_kgm3", "kg/m3", label=("Density", "Плотность"), affinity=Affinity(density=1))
HEAD = Figure("head_m", "m", label=("Head", "Напор"), affinity=Affinity(speed=2))
PRESSURE_RISE = Figure(
    "pressure_rise_kpa", "kPa", label=("Pressure rise", "Перепад давления"), affinity=Affinity(speed=2, density=1)
)
HYDRAULIC_POWER = Figure(
    "hydraulic_power_kw", "kW", label=("Hydraulic power", "Полезная мощность"), affinity=Affinity(speed=3, density=1)
)
MOTOR_POWER = Figure(
    "motor_power_kw", "kW", label=("Motor power", "Мощность электродвигателя"), affinity=Affinity(speed=3, density=1)
)
SHAFT_POWER = Figure(
    "shaft_power_kw", "kW", label=("Shaft power", "Мощность на валу"), affinity=Affinity(speed=3, density=1)
)
TEMPERATURE = Figure("temperature_c", "degC", label=("Temperature", "Температура"))
SPEED = Figure("speed_rpm", "rpm", label=("Speed", "Частота вращения"))
TORQUE = Figure("torque_nm", "N*m", label=("Torque", "Крутящий момент"))


def released(figures: Mapping[Figure, float | None]) -> Released:
    """From SI. A value that is not finite becomes None, since JSON has no such number."""
    return {figure.key: _finite(figure.released(value)) for figure, value in figures.items()}


def released_differences(differences: Mapping[Figure, float | None]) -> Released:
    """For uncertainties, which a unit's zero does not shift."""
    found: Released = {}
    for figure, difference in differences.items():
        found[figure.key] = difference and _finite(difference / figure.unit.scale)
    return found


def _finite(value: float | None) -> float | None:
    if value is None or not math.isfinite(value):
        return None
    return value


def _declared_in(module: ModuleType) -> list[Figure]:
    return [each for each in vars(module).values() if isinstance(each, Figure)]


def figures_of(kind: str) -> list[Figure]:
    """The shared ones, and then the kind's own."""
    found = _declared_in(sys.modules[__name__])
    if registry.has_part(kind, "figures"):
        found += [figure for figure in _declared_in(registry.part(kind, "figures")) if figure not in found]
    return found


@cache
def declared() -> Mapping[str, Figure]:
    """Those of every kind of test, by key."""
    return {figure.key: figure for kind in registry.packages() for figure in figures_of(kind)}


def figure_for(key: str) -> Figure:
    """Of a key in a record. Raises UserError for one that no kind of test declares."""
    part, _, own_key = key.rpartition(".")
    if own_key not in declared():
        raise UserError(f'the record has a figure "{key}", which this pumpdaq does not know; upgrade pumpdaq')
    if part:
        return declared()[own_key].of(part)
    return declared()[own_key]
