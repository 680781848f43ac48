"""Limits at a pump's intake, in metres of water."""

import math

import numpy as np

from daq.hydraulics.water import metres_of_water, vapour_head
from daq.kinds.pump.formulas.zone import EDGE
from daq.kinds.pump.keys.geometry import Inflow, Intake
from daq.kinds.pump.keys.nameplate import MakerCurve

VORTEX: dict[Inflow, float] = {"frontal": 0.55, "outer": 0.75}


def required_npsh(curve: MakerCurve, flow: float, ratio: float) -> float | None:
    """At `ratio` times the curve's own speed. None beyond the maker's points that give one."""
    known = [(point.flow, point.npsh) for point in curve.points if point.npsh]
    if not known:
        return None
    flows, required = np.array(known).T
    flow_on_curve = flow / ratio
    if not flows[0] * (1 - EDGE) <= flow_on_curve <= flows[-1] * (1 + EDGE):
        return None
    return float(np.interp(flow_on_curve, flows, required)) * ratio**2


def permitted_suction_height(barometer: float, required_npsh: float, temperature: float) -> float:
    return metres_of_water(barometer) - required_npsh - vapour_head(temperature)


def least_submergence(intake: Intake, flow: float) -> float:
    """Of the inlet's top edge, against vortices."""
    above_throat = VORTEX[intake.inflow] * flow / intake.throat_area * math.sqrt(intake.throat_height)
    return above_throat - intake.edge_above_throat
