"""What a machine should give, from its dimensions."""

import math
from typing import NamedTuple

from daq.kinds.pump.keys.geometry import Displacement, Edge, Impeller
from daq.model.units import GRAVITY

PFLEIDERER = 1.2  # the empirical factor of his correction
REFINED_GEAR = 7  # in place of 2π, since the gaps between the teeth are larger than the teeth


class Triangle(NamedTuple):
    """The velocities at one edge of the blades. Angles are from the tangent."""

    blade_speed: float
    meridional: float
    whirl: float

    @property
    def absolute(self) -> float:
        return math.hypot(self.meridional, self.whirl)

    @property
    def relative(self) -> float:
        return math.hypot(self.meridional, self.blade_speed - self.whirl)

    @property
    def absolute_angle(self) -> float:
        return math.atan2(self.meridional, self.whirl)

    @property
    def relative_angle(self) -> float:
        return math.atan2(self.meridional, self.blade_speed - self.whirl)


class ImpellerFlow(NamedTuple):
    """The duty, and the steps on the way to it."""

    inlet: Triangle
    outlet: Triangle
    through_blades: float  # the flow with its leakage
    euler_head: float
    slip: float
    theoretical_head: float
    flow: float
    head: float


class Sweep(NamedTuple):
    """A rotary pump's working area, and how far that travels in a turn."""

    area: float
    travel: float


def impeller_duty(impeller: Impeller) -> tuple[float, float]:
    """Flow and head."""
    found = impeller_flow(impeller)
    return found.flow, found.head


def impeller_flow(impeller: Impeller) -> ImpellerFlow:
    """At shockless entry, by Euler's equation with Pfleiderer's correction for few blades.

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
    entry_speed = inlet_blade_speed * math.tan(inlet.angle)
    through_blades = inlet_area * entry_speed
    exit_speed = through_blades / outlet_area
    whirl = outlet_blade_speed - exit_speed / math.tan(outlet.angle)
    diameter_ratio = inlet.diameter / outlet.diameter
    slip = PFLEIDERER * (1 + math.sin(outlet.angle)) / (impeller.blades * (1 - diameter_ratio**2))
    if through_blades <= 0 or whirl <= 0:
        raise ValueError("these blade angles give no head; measure them from the tangent")

    euler_head = outlet_blade_speed * whirl / GRAVITY
    theoretical_head = euler_head / (1 + slip)
    return ImpellerFlow(
        inlet=Triangle(inlet_blade_speed, entry_speed, whirl=0.0),
        outlet=Triangle(outlet_blade_speed, exit_speed, whirl),
        through_blades=through_blades,
        euler_head=euler_head,
        slip=slip,
        theoretical_head=theoretical_head,
        flow=impeller.volumetric_efficiency * through_blades,
        head=impeller.hydraulic_efficiency * theoretical_head,
    )


def _passage_area(edge: Edge, blades: int) -> float:
    taken_by_blades = blades * edge.thickness / math.sin(edge.angle)
    return edge.width * (math.pi * edge.diameter - taken_by_blades)


def sweep_of(pump: Displacement) -> Sweep:
    """Of a pump that is given by its dimensions."""
    pistons = math.pi * pump.bore**2 / 4 * pump.count
    vanes = pump.thickness * pump.count
    twice_round_the_ring = 2 * (math.pi * (pump.radius + pump.least_radius) - vanes / math.cos(pump.angle))
    tooth = 2 * pump.module * pump.width
    pitch_diameter = pump.module * pump.count
    by_kind = {
        "radial-piston": Sweep(pistons, 2 * pump.eccentricity),
        "swash-plate": Sweep(pistons, pump.circle * math.tan(pump.angle)),
        "bent-axis": Sweep(pistons, pump.circle * math.sin(pump.angle)),
        "vane": Sweep(2 * pump.eccentricity * pump.width, math.tau * pump.radius - vanes),
        "double-vane": Sweep((pump.radius - pump.least_radius) * pump.width, twice_round_the_ring),
        "gear": Sweep(tooth, math.pi * pitch_diameter),
        "gear-refined": Sweep(tooth, REFINED_GEAR / 2 * pitch_diameter),
    }
    return by_kind[pump.kind]


def displacement(pump: Displacement) -> float:
    """In m³ a turn."""
    if pump.kind == "given":
        return pump.volume
    sweep = sweep_of(pump)
    return sweep.area * sweep.travel
