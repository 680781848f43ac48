"""One feed pump's curve, and what can be done to it. Flows are in kg/s."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from daq.kinds.feed.keys import Feed, FeedType
from daq.model.units import Array

LEAST_TRIM = 0.97  # of an impeller's diameter
MOST_STAGES = 2  # that may be removed from a pump
NEAR = 0.005  # a single known power holds this near its flow, and a curve this far past its ends
STEPS = 200  # of a curve's table
TOUCH = 1e-6  # of a flow or a pressure: a duty exactly on a limit is within it


def trim_ratio(outlet: float, inlet: float, drop: float) -> float:
    """The new diameter over the old that takes `drop` off the outlet. Raises ValueError if none does."""
    rise = outlet - inlet
    if not 0 <= drop < rise:
        raise ValueError("the drop must be less than the pump's whole pressure rise, outlet less inlet")
    return math.sqrt(1 - drop / rise)


def known_powers(pump_type: FeedType) -> dict[float, float]:
    """By flow, for the points that give a power or an energy."""
    found = {}
    for point in pump_type.points:
        if point.power:
            found[point.flow] = point.power
        elif point.energy and point.flow:
            found[point.flow] = point.energy * point.flow
    return found


def _powers_at(flows: Array, pump_type: FeedType) -> Array:
    """NaN where the type's points do not tell."""
    from scipy.interpolate import PchipInterpolator

    known = known_powers(pump_type)
    if len(known) > 1:
        power_at = PchipInterpolator(list(known), list(known.values()), extrapolate=False)
        return np.asarray(power_at(flows))

    powers = np.full(len(flows), np.nan)
    if known:
        flow, power = known.popitem()
        step = (pump_type.points[-1].flow - pump_type.points[0].flow) / STEPS
        is_near = np.abs(flows - flow) <= NEAR * flow + step
        powers[is_near] = power
    return powers


class Pressures(NamedTuple):
    lowest: float
    highest: float


@dataclass(frozen=True, eq=False)
class FeedCurve:
    """A fine table, with flow rising and pressure falling. Power is NaN where it is not known.

    A curve equals only itself, so pumps are alike when they share one object.
    """

    flows: Array
    pressures: Array
    powers: Array
    min_flow: float
    max_flow: float

    @classmethod
    def of(cls, pump_type: FeedType) -> "FeedCurve":
        """Pressure is interpolated against the square of the flow, in which a pump's curve is nearly straight."""
        from scipy.interpolate import PchipInterpolator

        known_flows = np.array([point.flow for point in pump_type.points])
        known_pressures = [point.pressure for point in pump_type.points]
        min_flow = max(pump_type.min_flow or 0.0, known_flows[0])
        max_flow = min(pump_type.max_flow or math.inf, known_flows[-1])

        even_flows = np.linspace(known_flows[0], known_flows[-1], STEPS)
        flows = np.unique(np.concatenate([even_flows, known_flows, [min_flow, max_flow]]))
        pressure_at_square = PchipInterpolator(known_flows**2, known_pressures)
        return cls(
            flows=flows,
            pressures=pressure_at_square(flows**2),
            powers=_powers_at(flows, pump_type),
            min_flow=float(min_flow),
            max_flow=float(max_flow),
        )

    def pressure(self, flow: float) -> float | None:
        """None beyond the curve."""
        margin = NEAR * self.flows[-1]
        if not self.flows[0] - margin <= flow <= self.flows[-1] + margin:
            return None
        return float(np.interp(flow, self.flows, self.pressures))

    def flow(self, pressure: Any) -> Any:
        """Held at the curve's ends; the caller must see to those."""
        return np.interp(pressure, self.pressures[::-1], self.flows[::-1])

    def power(self, flow: Any) -> Any:
        return np.interp(flow, self.flows, self.powers)

    @property
    def permitted(self) -> Pressures:
        """The header pressures that it may run against."""
        lowest, highest = np.interp([self.max_flow, self.min_flow], self.flows, self.pressures)
        return Pressures(float(lowest), float(highest))

    def shifted(self, by: float) -> "FeedCurve":
        return replace(self, pressures=self.pressures + by)

    def scaled(self, flow_ratio: float, rise_ratio: float, inlet: float) -> "FeedCurve":
        """With its flows, and its pressures above the inlet's, multiplied by these."""
        return FeedCurve(
            flows=self.flows * flow_ratio,
            pressures=inlet + (self.pressures - inlet) * rise_ratio,
            powers=self.powers * flow_ratio * rise_ratio,
            min_flow=self.min_flow * flow_ratio,
            max_flow=self.max_flow * flow_ratio,
        )

    def less_stages(self, stages: int, removed: int, inlet: float) -> "FeedCurve":
        return self.scaled(flow_ratio=1.0, rise_ratio=(stages - removed) / stages, inlet=inlet)

    def trimmed(self, ratio: float, inlet: float) -> "FeedCurve":
        return self.scaled(flow_ratio=ratio, rise_ratio=ratio**2, inlet=inlet)


Curves = Mapping[str, FeedCurve]  # by pump


def curves_of(feed: Feed) -> dict[str, FeedCurve]:
    """By pump. Like pumps share one object."""
    by_type = {name: FeedCurve.of(pump_type) for name, pump_type in feed.types.items()}
    return {pump.name: by_type[pump.type] for pump in feed.pumps}


def at_header(feed: Feed, curves: Curves) -> Curves:
    """From curves at the pumps' outlets. Like pumps stay one object."""
    if not feed.outlet_loss:
        return curves
    lowered = {
        each: replace(each, pressures=each.pressures - feed.lost_after_pump(each.flows)) for each in curves.values()
    }
    return {name: lowered[curve] for name, curve in curves.items()}
