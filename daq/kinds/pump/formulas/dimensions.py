"""What a machine should give, from its dimensions."""

import math

from daq.kinds.pump.keys.geometry import Displacement, Edge, Impeller
from daq.model.units import GRAVITY

PFLEIDERER = 1.2  # the empirical factor of his correction
REFINED_GEAR = 7  # in place of 2π, since the gaps between the teeth are larger than the teeth


def impeller_duty(impeller: Impeller) -> tuple[float, float]:
    """Flow and head at shockless entry, by Euler's equation with Pfleiderer's correction for few blades.

    Raises ValueError for dimensions that give none.
    """
    inlet = impeller.inlet
    outlet = impeller.outlet
    inlet_area = _passage_area(inlet, impeller.blades)
    outlet_area = _passage_area(outlet, impeller.blades)
    if min(inlet_area, outlet_area) <= 0 or inlet.diameter >= outlet.diameter:
        raise ValueError(
            "the blades leave no passage, or the inlet is not smaller than the outlet; check the dimensions"
        )

    inlet_blade_speed = math.pi * inlet.diameter * impeller.speed
    outlet_blade_speed = math.pi * outlet.diameter * impeller.speed
    impeller_flow = inlet_area * inlet_blade_speed * math.tan(inlet.angle)
    whirl = outlet_blade_speed - impeller_flow / outlet_area / math.tan(outlet.angle)
    diameter_ratio = inlet.diameter / outlet.diameter
    slip = PFLEIDERER * (1 + math.sin(outlet.angle)) / (impeller.blades * (1 - diameter_ratio**2))
    if impeller_flow <= 0 or whirl <= 0:
        raise ValueError("these blade angles give no head; measure them from the tangent")

    flow = impeller.volumetric_efficiency * impeller_flow
    head = impeller.hydraulic_efficiency * outlet_blade_speed * whirl / ((1 + slip) * GRAVITY)
    return flow, head


def _passage_area(edge: Edge, blades: int) -> float:
    taken_by_blades = blades * edge.thickness / math.sin(edge.angle)
    return edge.width * (math.pi * edge.diameter - taken_by_blades)


def displacement(pump: Displacement) -> float:
    """In m³ a turn."""
    piston_area = math.pi * pump.bore**2 / 4 * pump.count
    vanes = pump.thickness * pump.count
    vane_stroke = pump.radius - pump.least_radius
    ring_area = math.pi * (pump.radius**2 - pump.least_radius**2)
    by_kind = {
        "given": pump.volume,
        "radial-piston": piston_area * 2 * pump.eccentricity,
        "swash-plate": piston_area * pump.circle * math.tan(pump.angle),
        "bent-axis": piston_area * pump.circle * math.sin(pump.angle),
        "vane": (math.tau * pump.radius - vanes) * 2 * pump.width * pump.eccentricity,
        "double-vane": 2 * pump.width * (ring_area - vane_stroke * vanes / math.cos(pump.angle)),
        "gear": math.tau * pump.module**2 * pump.count * pump.width,
        "gear-refined": REFINED_GEAR * pump.module**2 * pump.count * pump.width,
    }
    return by_kind[pump.kind]
