"""Drops, stone aprons, water hammer, and an intake's model."""

import math
from typing import NamedTuple

from scipy.optimize import brentq

from daq.model.units import GRAVITY

AERATED_FROM = 4.0  # m/s
STONEWORK = {"dumped": 3.4, "loose": 5.0, "wedged": 10.0}  # VNIIG's Table 10: stone, and two kinds of pitching
SMALLEST_STONE = 0.1  # m, that can be built with
IZBASH = 0.86
STONE_UNDER_WATER = 1.65  # its density over the water's, less 1


class Drop(NamedTuple):
    """Depths on its apron, in a rectangular bed."""

    critical: float
    contracted: float
    conjugate: float
    speed: float  # at the contracted depth


def drop_of(unit_flow: float, energy: float, phi: float) -> Drop:
    """`energy` is above the apron. Raises ValueError if that is too little for the flow."""

    def energy_at(depth: float) -> float:
        return depth + (unit_flow / (phi * depth)) ** 2 / (2 * GRAVITY)

    critical = (unit_flow**2 / GRAVITY) ** (1 / 3)
    if energy <= energy_at(critical):
        raise ValueError(f"this flow needs over {energy_at(critical):.4g} m of energy above the apron to run rapid")
    thinnest = unit_flow / (phi * math.sqrt(2 * GRAVITY * energy))
    contracted = float(brentq(lambda depth: energy_at(depth) - energy, thinnest / 2, critical, xtol=1e-12))
    conjugate = contracted / 2 * (math.sqrt(1 + 8 * (critical / contracted) ** 3) - 1)
    return Drop(critical, contracted, conjugate, speed=unit_flow / contracted)


def stone_size(speed: float, depth: float, factor: float) -> float:
    return float((speed / (factor * depth**0.2)) ** (10 / 3))


def permitted_speed(stone: float, depth: float, factor: float) -> float:
    return float(factor * stone**0.3 * depth**0.2)


def stone_size_by_izbash(speed: float) -> float:
    """Of dumped stone."""
    return speed**2 / (2 * GRAVITY * IZBASH**2 * STONE_UNDER_WATER)


def wave_speed(diameter: float, wall: float, modulus: float, bulk_modulus: float, density: float) -> float:
    """In a thin-walled pipe."""
    return 1 / math.sqrt(density * (1 / bulk_modulus + diameter / (modulus * wall)))


def hammer_head(wave: float, lost_speed: float) -> float:
    """Joukowsky's."""
    return wave * lost_speed / GRAVITY


def in_model(full_size: float, scale: float, power: float) -> float:
    """By Froude's similarity, at 1 : `scale`. Velocity has the power 0.5, and flow 2.5."""
    return float(full_size / scale**power)
