"""Water in a pipe. All values are in SI."""

import math

from daq.model.units import GRAVITY


def velocity(flow: float, diameter: float | None) -> float:
    """Zero where the bore is not known."""
    if not diameter:
        return 0.0
    area = math.pi * diameter**2 / 4
    return flow / area


def velocity_head(flow: float, diameter: float | None) -> float:
    return velocity(flow, diameter) ** 2 / (2 * GRAVITY)
