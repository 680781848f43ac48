"""Curves through points, and how far they can be trusted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from daq.analysis.interpolation import Interpolant
from daq.analysis.smoothing import Knots, Smoothed, group_starts, knots_of, smooth
from daq.model.units import Array
from daq.sequence.statistics import student

SAME_PLACE = 0.04  # of the largest x: points closer than this do not check the curve's shape
NEAR = 0.06  # of the largest x
OVERHANG = 0.01  # of the largest x: so far beyond its points a curve may be read
PARABOLA_PLACES = 3  # so many draw a parabola, and leave none to check it
COVERAGE = 2.0  # standard deviations, for 95 %

FEW_POINTS = 9  # so few cannot prove that a departure is scatter
CLOSE = 0.009  # of a point's value: how near the curve stays to few points
ENOUGH_TO_SHOW_NOISE = 8  # points
NOISY = 0.015  # of the largest value: a scatter that so many points are believed on
DIP = 0.015  # of the largest value
SCATTERED = 0.03  # of the largest value: points that scatter by more are a finding, and are not followed
FARTHEST = 3.5  # standard deviations of the scatter: how near the curve stays to any knot

LEAST_POINTS_FOR_A_SUSPECT = 5
LEAST_SUSPECT = 0.02  # of the largest value; a smaller departure changes no decision
SUSPECT_DEVIATIONS = 4.0
MOST_CANDIDATES = 7
ENOUGH_BEYOND = 4  # points, to check one that is close to an end

SETTLED = 0.003  # of the largest value: a curve whose standard deviation is under this everywhere needs no guide
FINE_GRID = 1001  # places at which a peak or a crossing is looked for
CROSSING_PASSES = 3  # each a thousand times finer

Guide = Callable[[Any], Any]


class Suspect(NamedTuple):
    """The index of a point, and how far it lies above the curve of the other points."""

    at: int
    departure: float


@dataclass(frozen=True)
class Fit:
    """The points, smoothed as far as their scatter asks, and joined with no wiggle. It holds only between them.

    Call it with an x, or an array of them. All that it gives is in the units of its points.
    """

    x: Array
    y: Array
    dx: Array  # each point's uncertainty at 95 %; 0 where it is not known
    dy: Array
    least_scatter: float = 0.0  # the standard deviation that the runs' own readings show
    from_zero: bool = False
    guide: Guide | None = None  # on a curve from zero: what y over x goes with between the points
    exact: bool = False  # it passes through the points

    @cached_property
    def low(self) -> float:
        return float(self.x.min())

    @cached_property
    def high(self) -> float:
        return float(self.x.max())

    @cached_property
    def _x_scale(self) -> float:
        return float(np.abs(self.x).max())

    @cached_property
    def _y_scale(self) -> float:
        return float(np.abs(self.y).max())

    @cached_property
    def _shows_shape(self) -> Any:
        """Which points say something of the shape: on a curve from zero, those at zero do not."""
        if self.from_zero:
            return np.abs(self.x) >= SAME_PLACE * self._x_scale
        return np.full(len(self.x), True)

    @cached_property
    def _places(self) -> int:
        return places(self.x[self._shows_shape])

    @cached_property
    def _knots(self) -> Knots:
        return knots_of(self.x[self._shows_shape], self.y[self._shows_shape])

    @cached_property
    def _nodes(self) -> Array:
        """Where the smoothing is read: the ends, the knots, and half way between them."""
        marks = np.union1d(self._knots.x, [self.low, self.high])
        return np.union1d(marks, (marks[:-1] + marks[1:]) / 2)

    def _smoothed_at(self, x: Array) -> Smoothed:
        knots = self._knots
        if len(knots.x) < 2:  # a line from zero, that nothing checks
            values = x * knots.y[0] / knots.x[0]
            return Smoothed(values, deviations=np.abs(values * (1 - x / knots.x[0])), scatter=0.0)
        return smooth(knots, x, from_zero=self.from_zero, least_scatter=self.least_scatter)

    @cached_property
    def _all_smoothed(self) -> Smoothed:
        return self._smoothed_at(self._nodes)

    @cached_property
    def _smoothed(self) -> Smoothed:
        """Among few points a suspect would pass for scatter of them all. It bends the curve only near itself."""
        if len(self.x) <= FEW_POINTS and self.suspect:
            return self._without(self.suspect.at)._smoothed_at(self._nodes)
        return self._all_smoothed

    @property
    def spread(self) -> float:
        """The standard deviation of a point about the curve."""
        return self._smoothed.scatter

    @property
    def is_scattered(self) -> bool:
        return self.is_checked and bool(self.spread > SCATTERED * self._y_scale > 0)

    @property
    def _zigzags(self) -> bool:
        """A machine's curve has one top at most, so points in a dip between higher ones show scatter."""
        y = self._knots.y
        highest_before = np.maximum.accumulate(y)
        highest_after = np.maximum.accumulate(y[::-1])[::-1]
        dips = np.minimum(highest_before, highest_after) - y
        return bool(dips.max() > DIP * np.abs(y).max())

    @property
    def _is_noisy(self) -> bool:
        if self.from_zero:  # an efficiency has the scatter of three readings, so that much is usual in it
            return False
        return len(self.x) >= ENOUGH_TO_SHOW_NOISE and self.spread > NOISY * self._y_scale

    @property
    def _scatter_is_proven(self) -> bool:
        if len(self.x) > FEW_POINTS or self._is_noisy or self.is_scattered:
            return True
        return self._zigzags and not self.suspect

    @cached_property
    def _leeway(self) -> Array:
        """How far the curve may pass from each knot."""
        knots = self._knots
        if self._scatter_is_proven:
            return np.asarray(FARTHEST * self.spread / np.sqrt(knots.counts))
        return np.asarray(np.maximum(CLOSE * np.abs(knots.y), self.error(knots.x)))

    def _smoothed_values(self, x: Array) -> Array:
        return np.asarray(np.interp(x, self._nodes, self._smoothed.values))

    @cached_property
    def _interpolant(self) -> Interpolant:
        """Of y, or on a curve from zero of y over its `_course`."""
        x = self._knots.x
        y = self._knots.y
        is_smoothed = self.is_checked and not self.exact
        if is_smoothed:
            y = self._smoothed_values(x).clip(y - self._leeway, y + self._leeway)
        if self.from_zero:
            ratios = y / self._course(x)
            if len(x) < 2:
                return Interpolant(np.array([0.0, 1.0]), np.repeat(ratios, 2))
            return Interpolant(x, ratios)
        if is_smoothed:
            return self._bent_by_the_smoothing(Interpolant(x, y))
        return Interpolant(x, y)

    def _bent_by_the_smoothing(self, plain: Interpolant) -> Interpolant:
        """Across a wide gap all the points say more than the nearest do, so each gap's middle takes half from either."""
        x = plain.x
        y = plain.y
        middles = (x[:-1] + x[1:]) / 2
        offsets = y - self._smoothed_values(x)
        by_all = self._smoothed_values(middles) + (offsets[:-1] + offsets[1:]) / 2
        by_nearest = plain(middles)
        bounds = np.array([y[:-1], y[1:], by_nearest])  # so that it adds no wiggle
        values = ((by_all + by_nearest) / 2).clip(bounds.min(axis=0), bounds.max(axis=0))
        gaps = np.arange(1, len(x))
        return Interpolant(np.insert(x, gaps, middles), np.insert(y, gaps, values))

    def _course(self, x: Array) -> Any:
        """What a curve from zero is nearly proportional to."""
        if self.guide and self._smoothed.deviations.max() > SETTLED * self._y_scale:
            return x * self.guide(x)
        return x

    def __call__(self, x: Any) -> Any:
        x = np.asarray(x, float)
        if self.from_zero:
            return self._course(x) * self._interpolant(x)
        return self._interpolant(x)

    def slope(self, x: Any) -> Any:
        """Of the smoothed points over a short reach, so that a step between two close ones does not count as steep."""
        reach = SAME_PLACE * self._x_scale / 2
        left = np.clip(x - reach, self.low, self.high - reach)
        right = np.clip(x + reach, self.low + reach, self.high)
        values = self._all_smoothed.values
        rise = np.interp(right, self._nodes, values) - np.interp(left, self._nodes, values)
        return rise / (right - left)

    @property
    def reach(self) -> tuple[float, float]:
        """The least and the largest x at which it may be read."""
        margin = OVERHANG * self._x_scale
        return self.low - margin, self.high + margin

    def covers(self, x: float) -> bool:
        first, last = self.reach
        return bool(first <= x <= last)

    @property
    def is_checked(self) -> bool:
        """Whether there are more points than it takes to draw a parabola."""
        count = self._places
        if self.from_zero:
            count += 1
        return count > PARABOLA_PLACES

    def holds(self, x: float) -> bool:
        """Whether a verdict may rest on its value there: a curve that nothing checks is good only near its points."""
        if not self.covers(x):
            return False
        if self.is_checked:
            return True
        to_nearest_point = np.abs(self.x - x).min()
        return bool(to_nearest_point <= NEAR * self._x_scale)

    def grid(self, count: int = 101) -> Array:
        return np.linspace(self.low, self.high, count)

    @cached_property
    def residuals(self) -> Array:
        return np.asarray(self.y - self(self.x))

    @cached_property
    def errors(self) -> Array:
        """Of each point at 95 %, its error in x included."""
        return np.asarray(np.hypot(self.dy, self.slope(self.x) * self.dx))

    @cached_property
    def _order(self) -> Any:
        return self.x.argsort(kind="stable")

    def error(self, x: Any) -> Any:
        """The instruments' share of the band, which no number of points lessens."""
        return np.interp(x, self.x[self._order], self.errors[self._order])

    def band(self, x: Any) -> Any:
        """At 95 %: what the scatter and the gaps between the points leave open, the instruments, and a suspect's pull."""
        offsets = self(self._nodes) - self._smoothed.values
        # What is usual of scatter counts for about as much as the curve's own terms take away.
        widths = np.hypot(student(len(self.x)) * self._smoothed.deviations, offsets)
        return np.hypot(np.interp(x, self._nodes, widths), self.error(x))

    def bearing_on(self, x: float) -> list[int]:
        """The indices of the points at x, or else of those at the nearest place on each side of it."""
        margin = OVERHANG * self._x_scale
        below = self.x[self.x <= x + margin].max(initial=self.low)
        above = self.x[self.x >= x - margin].min(initial=self.high)
        first = min(below, x) - margin
        last = max(above, x) + margin
        return np.flatnonzero((first <= self.x) & (self.x <= last)).tolist()

    def peak(self) -> float | None:
        """Where the curve is highest. None if that is at an end, and the points have not fallen there either."""
        grid = self.grid(FINE_GRID)
        at = int(np.argmax(self(grid)))
        if 0 < at < len(grid) - 1:
            return float(grid[at])
        knots = self._knots
        best = int(knots.y.argmax())
        if best in (0, len(knots.x) - 1):
            return None
        fallen_by = knots.y[best] - max(knots.y[0], knots.y[-1])
        if len(self.x) > FEW_POINTS and fallen_by <= COVERAGE * self.spread:
            return None
        return float(knots.x[best])

    def _without(self, at: int) -> "Fit":
        kept = np.arange(len(self.x)) != at
        return replace(self, x=self.x[kept], y=self.y[kept], dx=self.dx[kept], dy=self.dy[kept])

    def _candidates(self) -> list[int]:
        """The points farthest from the smoothed curve. Nothing beyond an end can tell a fault from the curve's own fall."""
        margin = SAME_PLACE * self._x_scale
        ordered = self.x[self._order]
        first = min(self.low + margin, ordered[ENOUGH_BEYOND - 1])
        last = max(self.high - margin, ordered[-ENOUGH_BEYOND])
        inner = np.flatnonzero(self._shows_shape & (first < self.x) & (self.x < last))
        departures = np.abs(self.y - np.interp(self.x, self._nodes, self._all_smoothed.values))
        farthest_first = inner[np.argsort(-departures[inner])]
        return [int(at) for at in farthest_first[:MOST_CANDIDATES]]

    @cached_property
    def suspect(self) -> Suspect | None:
        """The point that the others disagree with most, if by far more than they scatter."""
        if len(self.x) < LEAST_POINTS_FOR_A_SUSPECT or not self.is_checked:
            return None
        least = LEAST_SUSPECT * self._y_scale
        # Among thousands of sound points, some are four deviations out.
        worst = max(SUSPECT_DEVIATIONS, np.sqrt(2 * np.log(len(self.x))) + 1)
        found = None
        for at in self._candidates():
            others = self._without(at)._smoothed_at(self.x[[at]])
            departure = float(self.y[at] - others.values[0])
            deviations = abs(departure) / np.hypot(others.deviations[0], others.scatter)
            if deviations > worst and abs(departure) > max(least, self.errors[at]):
                worst = deviations
                found = Suspect(at, departure)
        return found


def places(x: Array) -> int:
    """How many different places the points are at."""
    return len(group_starts(np.sort(x), SAME_PLACE * np.abs(x).max(initial=0.0)))


def fit(
    x: Sequence[float],
    y: Sequence[float],
    *,
    dx: Sequence[float] = (),
    dy: Sequence[float] = (),
    least_scatter: float = 0.0,
    from_zero: bool = False,
    guide: Guide | None = None,
    exact: bool = False,
) -> Fit | None:
    """None where the points are all in one place. An efficiency starts `from_zero`; a drawn curve's points are `exact`."""
    if places(np.array(x, float)) < 2:
        return None
    unknown = np.zeros(len(x))
    return Fit(
        x=np.array(x, float),
        y=np.array(y, float),
        dx=np.array(dx or unknown, float),
        dy=np.array(dy or unknown, float),
        least_scatter=least_scatter,
        from_zero=from_zero,
        guide=guide,
        exact=exact,
    )


def crossing(first: Any, second: Any, low: float, high: float) -> float | None:
    """The largest x from `low` to `high` at which two curves cross. Each is a function of an array of x."""
    for _ in range(CROSSING_PASSES):
        grid = np.linspace(low, high, FINE_GRID)
        gap = first(grid) - second(grid)
        found = np.flatnonzero(gap[:-1] * gap[1:] <= 0)
        if not len(found):
            return None
        at = found[-1]
        low = grid[at]
        high = grid[at + 1]
    closing = gap[at] - gap[at + 1]
    if closing == 0:
        closing = 1
    return float(low + (high - low) * gap[at] / closing)
