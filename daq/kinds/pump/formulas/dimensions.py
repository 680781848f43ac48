"""What a machine should give, from its dimensions."""

import math

from daq.kinds.pump.keys.geometry import Displacement, Edge, Impeller
from daq.model.units import GRAVITY


def impeller_duty(impeller: Impeller) -> tuple[float, float]:
    """Flow and head at shockless entry, by Euler's equation with Pfleiderer's correction for few blades."""
    inlet, outlet, blades = impeller.inlet, impeller.outlet, impeller.blades

    def passage(edge: Edge) -> float:
        return edge.width * (math.pi * edge.diameter - blades * edge.thickness / math.sin(edge.angle))

    if min(passage(inlet), passage(outlet)) <= 0 or inlet.diameter >= outlet.diameter:
        raise ValueError(
            "the blades leave no passage, or the inlet is not smaller than the outlet; check the dimensions"
        )
    inner, outer = (math.pi * edge.diameter * impeller.speed for edge in (inlet, outlet))
    through = passage(inlet) * inner * math.tan(inlet.angle)
    whirl = outer - through / passage(outlet) / math.tan(outlet.angle)
    slip = 1.2 * (1 + math.sin(outlet.angle)) / (blades * (1 - (inlet.diameter / outlet.diameter) ** 2))
    if through <= 0 or whirl <= 0:
        raise ValueError("these blade angles give no head; measure them from the tangent")
    return impeller.volumetric_efficiency * through, impeller.hydraulic_efficiency * outer * whirl / (
        (1 + slip) * GRAVITY
    )


def displacement(pump: Displacement) -> float:
    """A turn."""
    pistons, blades = math.pi * pump.bore**2 / 4 * pump.count, pump.thickness * pump.count
    ring = math.pi * (pump.radius**2 - pump.least_radius**2)
    return {
        "given": pump.volume,
        "radial-piston": pistons * 2 * pump.eccentricity,
        "swash-plate": pistons * pump.circle * math.tan(pump.angle),
        "bent-axis": pistons * pump.circle * math.sin(pump.angle),
        "vane": (math.tau * pump.radius - blades) * 2 * pump.width * pump.eccentricity,
        "double-vane": 2 * pump.width * (ring - (pump.radius - pump.least_radius) * blades / math.cos(pump.angle)),
        "gear": math.tau * pump.module**2 * pump.count * pump.width,
        "gear-refined": 7 * pump.module**2 * pump.count * pump.width,
    }[pump.kind]
