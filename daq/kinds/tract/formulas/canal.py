"""Steady flow in a prismatic open canal of trapezoidal section."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from scipy.integrate import quad
from scipy.optimize import brentq

from daq.model.units import GRAVITY

SHALLOWEST = 1e-4  # m; with the next, where a depth is searched for
DEEPEST = 1e3
NEAR = 0.01  # of the normal or the critical depth: a depth so near counts as that one
PAVLOVSKY_RADII = (0.1, 3.0)  # m


def _depth_where(falling: Callable[[float], float], value: float) -> float:
    """For a function that falls as the depth grows."""
    if not falling(DEEPEST) <= value <= falling(SHALLOWEST):
        raise ValueError(f"no depth from {SHALLOWEST} to {DEEPEST:g} m carries this flow; check the units")
    return float(brentq(lambda depth: falling(depth) - value, SHALLOWEST, DEEPEST, xtol=1e-12))


@dataclass(frozen=True)
class Canal:
    """`side_slope` is horizontal over vertical, and `alpha` is Coriolis's coefficient."""

    flow: float
    width: float
    side_slope: float
    slope: float
    manning: float
    alpha: float

    def area(self, depth: float) -> float:
        return (self.width + self.side_slope * depth) * depth

    def top_width(self, depth: float) -> float:
        return self.width + 2 * self.side_slope * depth

    def hydraulic_radius(self, depth: float) -> float:
        return self.area(depth) / (self.width + 2 * depth * math.hypot(1, self.side_slope))

    def friction_slope(self, depth: float) -> float:
        speed = self.flow / self.area(depth)
        return float((self.manning * speed) ** 2 / self.hydraulic_radius(depth) ** (4 / 3))

    def kineticity(self, depth: float) -> float:
        """α times the square of Froude's number: 1 at the critical depth."""
        return self.alpha * self.flow**2 * self.top_width(depth) / (GRAVITY * self.area(depth) ** 3)

    @cached_property
    def normal_depth(self) -> float | None:
        """A bed that does not fall has none."""
        if self.slope <= 0:
            return None
        return _depth_where(self.friction_slope, self.slope)

    @cached_property
    def critical_depth(self) -> float:
        return _depth_where(self.kineticity, 1.0)

    def chezy_by_manning(self, depth: float) -> float:
        return float(self.hydraulic_radius(depth) ** (1 / 6) / self.manning)

    def chezy_by_pavlovsky(self, depth: float) -> float | None:
        """None outside his range of radii."""
        radius = self.hydraulic_radius(depth)
        least, most = PAVLOVSKY_RADII
        if not least <= radius <= most:
            return None
        root = math.sqrt(self.manning)
        power = 2.5 * root - 0.13 - 0.75 * math.sqrt(radius) * (root - 0.1)
        return float(radius**power / self.manning)


@dataclass(frozen=True)
class Backwater:
    """The surface from a known depth: upstream of it if the flow is tranquil, and downstream if it is rapid."""

    canal: Canal
    known_depth: float

    @property
    def goes_upstream(self) -> bool:
        """From the critical depth itself, that depends on the bed."""
        canal = self.canal
        if abs(self.known_depth / canal.critical_depth - 1) > NEAR:
            return self.known_depth > canal.critical_depth
        return canal.normal_depth is None or canal.normal_depth > canal.critical_depth

    @cached_property
    def start(self) -> float:
        """The known depth; or the critical one, if it lies just on the wrong side of that."""
        if self.goes_upstream:
            return max(self.known_depth, self.canal.critical_depth)
        return min(self.known_depth, self.canal.critical_depth)

    @cached_property
    def ends_in_jump(self) -> bool:
        """Whether it meets the critical depth, and not the normal one."""
        normal = self.canal.normal_depth
        is_mild = normal is None or normal > self.canal.critical_depth
        return is_mild != self.goes_upstream

    @cached_property
    def last_depth(self) -> float:
        """As far as the method follows it. The normal depth itself is never reached."""
        normal = self.canal.normal_depth
        if self.ends_in_jump:
            return self.canal.critical_depth
        if normal is None:
            return DEEPEST
        return min(max(self.start, normal * (1 - NEAR)), normal * (1 + NEAR))

    def distance_to(self, depth: float) -> float:
        """Raises ValueError for a depth that the surface never has."""
        low, high = sorted((self.start, self.last_depth))
        if not low <= depth <= high:
            raise ValueError(
                f"from {self.start:.4g} m the surface is followed only to {self.last_depth:.4g} m, not to {depth:.4g} m"
            )
        if depth == self.start:
            return 0.0
        canal = self.canal

        def run_per_rise(at: float) -> float:
            return (1 - canal.kineticity(at)) / (canal.slope - canal.friction_slope(at))

        distance, _ = quad(run_per_rise, self.start, depth, limit=200)
        return abs(float(distance))

    def distance_in_one_step(self, depth: float) -> float:
        """As the method takes it by hand, with the means of both ends."""
        canal = self.canal
        if depth == self.start:
            return 0.0
        kineticity = (canal.kineticity(self.start) + canal.kineticity(depth)) / 2
        friction_slope = (canal.friction_slope(self.start) + canal.friction_slope(depth)) / 2
        return abs((depth - self.start) * (1 - kineticity) / (canal.slope - friction_slope))

    @cached_property
    def reach(self) -> float:
        """The distance to its last depth."""
        return self.distance_to(self.last_depth)

    def depth_at(self, distance: float) -> float | None:
        """Beyond its reach it is the normal depth, to within NEAR; or None, past a jump."""
        if distance == 0:
            return self.start
        if distance <= self.reach:
            return float(brentq(lambda depth: self.distance_to(depth) - distance, self.start, self.last_depth))
        if self.ends_in_jump:
            return None
        return self.canal.normal_depth
