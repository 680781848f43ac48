"""One feed pump's curve, what can be done to it, and the header pressure that the boilers need. Flows are in kg/s."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from daq.kinds.feed.keys import Feed, FeedType
from daq.model.units import Array

SAFETY_VALVES = 1.08  # of the drum's pressure: the boiler must still be fed when they lift
LEAST_TRIM, MOST_STAGES = 0.97, 2
NEAR = 0.005  # a single known power holds this near its flow
STEPS = 200


class Header(NamedTuple):
    least: float
    standby: float  # at which the standby pump starts, measured before the feed valves
    valve_drop: float  # at the least header pressure and the drum's normal one


def header(drum: float, economiser: float, valve: float, heaters: float, height: float) -> Header:
    standby = SAFETY_VALVES * drum + economiser + valve
    return Header(standby + heaters + height, standby, standby - drum - economiser)


def least_header(feed: Feed) -> float:
    return feed.min_header or header(feed.drum or 0.0, feed.economiser, feed.valve, feed.heaters, feed.height).least


def trim_ratio(outlet: float, inlet: float, drop: float) -> float:
    if not 0 <= drop < outlet - inlet:
        raise ValueError("the drop must be less than the pump's whole pressure rise, outlet less inlet")
    return math.sqrt(1 - drop / (outlet - inlet))


@dataclass(frozen=True, eq=False)
class FeedCurve:
    """A fine table, with flow rising and pressure falling. Power is NaN where it is not known."""

    flows: Array
    pressures: Array
    powers: Array
    min_flow: float
    max_flow: float

    @classmethod
    def of(cls, given: FeedType) -> "FeedCurve":
        """Pressure is interpolated against the square of the flow, in which a pump's curve is nearly straight."""
        from scipy.interpolate import PchipInterpolator

        known = np.array([point.flow for point in given.points])
        low, high = max(given.min_flow or 0.0, known[0]), min(given.max_flow or math.inf, known[-1])
        flows = np.unique(np.concatenate([np.linspace(known[0], known[-1], STEPS), known, [low, high]]))
        pressures = PchipInterpolator(known**2, [point.pressure for point in given.points])(flows**2)
        rated = [
            (p.flow, p.power or (p.energy or 0.0) * p.flow) for p in given.points if p.power or (p.energy and p.flow)
        ]
        powers = np.full(len(flows), np.nan)
        if len(rated) > 1:
            powers = PchipInterpolator(*zip(*rated, strict=True), extrapolate=False)(flows)
        elif rated:
            near = np.abs(flows - rated[0][0]) <= NEAR * rated[0][0] + (known[-1] - known[0]) / STEPS
            powers[near] = rated[0][1]
        return cls(flows, pressures, powers, float(low), float(high))

    def pressure(self, flow: float) -> float | None:
        """None beyond the curve."""
        margin = NEAR * self.flows[-1]
        return (
            float(np.interp(flow, self.flows, self.pressures))
            if self.flows[0] - margin <= flow <= self.flows[-1] + margin
            else None
        )

    def flow(self, pressure: Any) -> Any:
        """Held at the curve's ends; the caller must see to those."""
        return np.interp(pressure, self.pressures[::-1], self.flows[::-1])

    def power(self, flow: Any) -> Any:
        return np.interp(flow, self.flows, self.powers)

    @property
    def permitted(self) -> tuple[float, float]:
        """The lowest and highest header pressure that it may run against."""
        low, high = np.interp([self.max_flow, self.min_flow], self.flows, self.pressures)
        return float(low), float(high)

    def shifted(self, by: float) -> "FeedCurve":
        return replace(self, pressures=self.pressures + by)

    def scaled(self, flow: float, rise: float, inlet: float) -> "FeedCurve":
        pressures = inlet + (self.pressures - inlet) * rise
        return FeedCurve(
            self.flows * flow, pressures, self.powers * flow * rise, self.min_flow * flow, self.max_flow * flow
        )

    def less_stages(self, stages: int, removed: int, inlet: float) -> "FeedCurve":
        return self.scaled(1.0, (stages - removed) / stages, inlet)

    def trimmed(self, ratio: float, inlet: float) -> "FeedCurve":
        return self.scaled(ratio, ratio**2, inlet)


def curves_of(feed: Feed) -> dict[str, FeedCurve]:
    """By pump. Like pumps share one object."""
    types = {name: FeedCurve.of(given) for name, given in feed.types.items()}
    return {pump.name: types[pump.type] for pump in feed.pumps}
