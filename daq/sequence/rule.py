"""What a window must meet. All values are in SI."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf, nan
from typing import Any, NamedTuple

import numpy as np

from daq.model.text import Amount, Text
from daq.model.units import Unit

SLACK = 1e-6  # seconds; a time near 2e9 is rounded to 2e-7
FAINT = 0.25  # of the power that a point needs
ON = 0.5  # the quantity "running" is 0 or 1
ZERO_CELSIUS = 273.15  # kelvin
LOOKS_A_SETTLING = 20
LOOKS_A_WINDOW = 100
SHORTEST_LOOK = 1.0  # seconds, unless the window is too short for that

Values = Mapping[str, Any]  # by quantity: a number each, or arrays of one length in which NaN is no reading


@dataclass(frozen=True)
class Limit:
    """The rule for one quantity."""

    label: Text
    unit: Unit
    tolerance: float = 0.05
    floor: float = 0.0
    rise_floor: float = 0.0  # the floor for each pascal of the pump's pressure rise
    damping: float = 0.0
    max_gap: float = 120.0
    min_readings: int = 12
    judged: bool = True
    may_swing: bool = False  # its timing is judged, but not its fluctuation
    needed: bool = True  # there is no point without it, judged or not
    plausible: tuple[float, float] = (float("-inf"), float("inf"))

    @property
    def has_band(self) -> bool:
        return self.judged and not self.may_swing

    @property
    def zero(self) -> float:
        """A share of a temperature is one of its Celsius value, whatever the unit shown."""
        if self.unit.dimension == "temperature":
            return ZERO_CELSIUS
        return 0.0

    def band(self, mean: float, rise: float) -> float:
        """How far a value may lie from that mean, to either side, while the pump gives that pressure rise."""
        return max(self.tolerance * abs(mean - self.zero), self.floor, self.rise_floor * abs(rise))

    def amount(self, si: float) -> Amount:
        """A value, in the unit shown."""
        return Amount.of(si, self.unit)

    def width(self, si: float) -> Amount:
        """A difference of two values, in the unit shown: the unit's offset does not apply."""
        return Amount(si / self.unit.scale, self.unit.name)


@dataclass(frozen=True)
class Target:
    """What a quantity's mean must be, to within `tolerance` on either side. Both are in SI."""

    value: float
    tolerance: float


@dataclass(frozen=True)
class Standby:
    """The most that a pump at rest can seem to show, though a header or a gauge's error gives it a head."""

    flow: float
    powers: Mapping[str, float]  # by quantity: its instruments' zero error
    least_power: float  # far under what this pump takes on a closed valve
    power_a_pascal: float  # of pressure rise; a running pump takes far more, even on a closed valve
    other_signs: Mapping[str, float]  # current, torque or speed, by quantity
    rise: float  # far under what this pump gives

    def is_driven(self, means: Values, rise: Any) -> Any:
        """Whether any instrument shows the drive to be on, even a wattmeter that lacks a ratio."""
        faintly = self._takes_power(means, rise, share=FAINT) & (np.abs(rise) > self.rise)
        return faintly | self._takes_power(means, rise) | _any_over(means, self.other_signs)

    def holds(self, means: Values, rise: Any) -> Any:
        """Power decides where it is read; else the other signs; else the head."""
        at_rest = np.abs(rise) <= self.rise
        at_rest = np.where(_any_read(means, self.other_signs), ~_any_over(means, self.other_signs), at_rest)
        at_rest = np.where(_any_read(means, self.powers), ~self._takes_power(means, rise), at_rest)
        return at_rest & (means.get("flow", nan) <= self.flow)

    def _takes_power(self, means: Values, rise: Any, share: float = 1.0) -> Any:
        least = share * np.fmax(self.least_power, self.power_a_pascal * np.abs(rise))
        return _any_over(means, {name: np.maximum(most, least) for name, most in self.powers.items()})


def _any_read(means: Values, names: Iterable[str]) -> Any:
    found = np.False_
    for name in names:
        found = found | ~np.isnan(means.get(name, nan))
    return found


def _any_over(means: Values, limits: Values) -> Any:
    found = np.False_
    for name, limit in limits.items():
        found = found | (np.abs(means.get(name, nan)) > limit)
    return found


@dataclass(frozen=True)
class Rise:
    """The pump's pressure rise as a weighted sum of quantities, and the least that a running pump gives."""

    weights: Mapping[str, float]
    offset: float = 0.0
    height: float = 0.0  # the pressure that the height between the taps adds to the head
    least: float = 0.0
    least_share: float = 0.0  # of the largest term, for gauges that disagree under a high static pressure
    # A gauge above the water reads nothing when the pump stops, and its height would pass for head.
    drained: tuple[str, float] | None = None  # that gauge, and the flow that counts as none
    standby: Standby | None = None

    def of(self, means: Values) -> Any:
        """In pascals, without the height between the taps."""
        return self.offset + sum(weight * means[name] for name, weight in self.weights.items())

    def no_head(self, means: Values) -> Any:
        """Whether the gauges show less than any running pump gives."""
        least: Any = self.least
        for name, weight in self.weights.items():
            least = np.maximum(least, self.least_share * np.abs(weight * means[name]))
        found = np.less_equal(self.of(means) + self.height, least)
        if self.drained:
            gauge, no_flow = self.drained
            reads_nothing = np.abs(means.get(gauge, nan)) <= self.least
            nothing_flows = means.get("flow", nan) <= no_flow
            found = found | (reads_nothing & nothing_flows)
        return found

    def on_standby(self, means: Values) -> Any:
        """Whether the pump is at rest, whatever head it seems to give."""
        if not self.standby:
            return np.False_
        return self.standby.holds(means, self.of(means))


class Part(NamedTuple):
    """One channel of a quantity."""

    series: str
    label: Text
    unit: Unit


@dataclass(frozen=True)
class StepRule:
    """A step of the program, ready to be judged."""

    name: str
    limits: Mapping[str, Limit]
    targets: Mapping[str, Target] = field(default_factory=dict)
    rise: Rise | None = None
    parts: Mapping[str, Sequence[Part]] = field(default_factory=dict)  # by quantity
    settle: float = 120.0
    duration: float = 1200.0
    timeout: float | None = None
    rejects: frozenset[str] = frozenset()  # of the warnings "drift" and "frozen"
    unmeasured: Mapping[str, Amount] = field(default_factory=dict)  # settings that somebody must confirm
    closed_limit: float = inf  # the longest that the pump may run on a closed valve
    closes: bool = False  # its target is a closed valve
    cut_to: float = inf  # the least that a window may be cut to, so as to end within that limit

    @property
    def shortest(self) -> float:
        """The seconds that an accepted window lasts at least."""
        return min(self.duration, self.cut_to)

    def stopped(self, values: Mapping[str, float]) -> bool:
        """Whether those quantities that are known show a machine at rest."""
        if values.get("running", 1.0) < ON:
            return True
        if not self.rise or not self.rise.weights.keys() <= values.keys():
            return False
        return bool(self.rise.no_head(values) or self.rise.on_standby(values))

    @property
    def look(self) -> float:
        """The seconds between two looks at settling."""
        least = min(SHORTEST_LOOK, self.duration / LOOKS_A_WINDOW)
        return max(self.settle / LOOKS_A_SETTLING, least)

    def timed(self, name: str) -> Sequence[Part]:
        """The series that are held to a quantity's gap and count: each part of a sum, and the sum itself."""
        limit = self.limits[name]
        parts = self.parts.get(name, ())
        whole = Part(name, limit.label, limit.unit)
        if len(parts) > 1:
            return [*parts, whole]
        return [whole]

    def rise_of(self, means: Mapping[str, float]) -> float:
        """The pump's pressure rise in pascals; 0 unless every quantity that it needs has a mean."""
        if not self.rise or not self.rise.weights.keys() <= means.keys():
            return 0.0
        return float(self.rise.of(means))
