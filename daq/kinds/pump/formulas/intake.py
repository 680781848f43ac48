"""Limits at a pump's intake, in metres of water."""

import math

from daq.hydraulics.water import metres_of_water, vapour_head
from daq.kinds.pump.keys.geometry import Inflow, Intake

VORTEX: dict[Inflow, float] = {"frontal": 0.55, "outer": 0.75}


def permitted_suction_height(barometer: float, required_npsh: float, temperature: float) -> float:
    return metres_of_water(barometer) - required_npsh - vapour_head(temperature)


def least_submergence(intake: Intake, flow: float) -> float:
    """Of the inlet's top edge, against vortices."""
    above_throat = VORTEX[intake.inflow] * flow / intake.throat_area * math.sqrt(intake.throat_height)
    return above_throat - intake.edge_above_throat
