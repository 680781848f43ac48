"""How far a point's figures move when one source of error is shifted through the whole reduction."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from daq.hydraulics.meters import Constriction, FlowMeter, SquareRoot
from daq.model.units import Array
from daq.reduction.kind import Reduced
from daq.reduction.means import ErrorSource, Means

Reduce = Callable[[Means], Reduced | None]

ROUNDING = 1e-13  # of a figure: a smaller change is none
LOPSIDED = 0.05  # of their sum: the changes up and down differ by more only where the figure bends
INNER_SHIFTS = (0.99, 0.75, 0.5, 0.25)  # of the error: where a figure that bends is looked at again
HALVINGS = 40  # more would reach shifts that are lost in rounding
EDGE_PRECISION = 1e-4  # of the shift at which a figure ends
POLE = 3.0  # a slope that steepens so many times on the way to an edge has no bound there
FAR_ABOVE_CUT_OFF = 1e12  # Pa


class Effect(NamedTuple):
    """`sizes` has one entry a figure. `rough` says that a larger error might give a smaller one."""

    sizes: Array
    rough: bool = False


def _indicated_change(meter: FlowMeter, reading: float, by: float) -> float:
    """A root is followed below its cut-off, which hides a flow but not the gauge's error."""
    if isinstance(meter, SquareRoot | Constriction):
        factor = float(meter.indicate(np.array(FAR_ABOVE_CUT_OFF))) / math.sqrt(FAR_ABOVE_CUT_OFF)
        drop = max(reading, 0.0)
        return factor * (math.sqrt(max(drop + by, 0.0)) - math.sqrt(drop))
    before, after = meter.indicate(np.array([reading, reading + by]))
    return float(after - before)


def shifted(means: Means, source: ErrorSource, by: float) -> Means:
    """The means as they would be with that error, in SI."""
    what, name = source
    if what != "instrument":
        return replace(means, errors={source: by})
    reading = means.readings[name]
    indicated = dict(means.indicated)
    if name in indicated:
        indicated[name] += _indicated_change(means.meters[name], reading, by)
    return replace(means, readings={**means.readings, name: reading + by}, indicated=indicated)


class Sensitivity:
    """Every array has the figures that have a value: those of `measured`, then those of `corrected`."""

    def __init__(self, means: Means, nominal: Reduced, reduce: Reduce) -> None:
        self.measured = [figure for figure, value in nominal.figures.items() if value is not None]
        self.corrected = [figure for figure, value in nominal.corrected.items() if value is not None]
        self._means = means
        self._reduce = reduce
        self._nominal = self._values(nominal)
        self._rounding = ROUNDING * np.abs(self._nominal)
        self._known: dict[tuple[ErrorSource, float], Array] = {}

    @property
    def count(self) -> int:
        return len(self._nominal)

    def _values(self, reduced: Reduced | None) -> Array:
        if reduced is None:
            return np.full(self.count, np.nan)
        measured = [reduced.figures.get(figure) for figure in self.measured]
        corrected = [reduced.corrected.get(figure) for figure in self.corrected]
        return np.array(measured + corrected, float)

    def changes(self, source: ErrorSource, by: float) -> Array:
        """NaN for a figure that the shifted means do not give."""
        if (source, by) not in self._known:
            changes = self._values(self._reduce(shifted(self._means, source, by))) - self._nominal
            changes[np.abs(changes) <= self._rounding] = 0.0
            self._known[source, by] = changes
        return self._known[source, by]

    def slopes(self, source: ErrorSource, step: float) -> Effect:
        """With their signs, over a small step up, or down for a figure that ends there."""
        slopes = self.changes(source, step) / step
        ended = np.isnan(slopes)
        if not ended.any():
            return Effect(slopes)
        slopes[ended] = self.changes(source, -step)[ended] / -step
        return Effect(np.nan_to_num(slopes), rough=bool(np.isnan(slopes).any()))

    def effect(self, source: ErrorSource, error: float) -> Effect:
        """The mean size of the changes at plus and minus the error. It grows with the error, or else is `rough`."""
        up = self.changes(source, error)
        down = self.changes(source, -error)
        both = np.abs(up) + np.abs(down)
        is_straight = np.abs(up + down) <= LOPSIDED * both + self._rounding
        if is_straight.all():
            return Effect(both / 2)
        outer = self._both_ways(source, error)
        inner = np.max([self._both_ways(source, share * error).sizes for share in INNER_SHIFTS], axis=0)
        turns_back = bool((inner > outer.sizes + self._rounding).any())
        return Effect(np.maximum(inner, outer.sizes), rough=outer.rough or turns_back)

    def _both_ways(self, source: ErrorSource, error: float) -> Effect:
        up = self._one_way(source, error)
        down = self._one_way(source, -error)
        up_sizes = np.where(np.isnan(up.sizes), down.sizes, up.sizes)
        down_sizes = np.where(np.isnan(down.sizes), up.sizes, down.sizes)
        sizes = (up_sizes + down_sizes) / 2
        unknown = bool(np.isnan(sizes).any())
        return Effect(np.nan_to_num(sizes), rough=up.rough or down.rough or unknown)

    def _one_way(self, source: ErrorSource, by: float) -> Effect:
        """A figure that ends before the shift does goes on in a straight line. NaN if it ends at once."""
        sizes = np.abs(self.changes(source, by))
        rough = False
        for figure in np.flatnonzero(np.isnan(sizes)).tolist():
            edge = self._edge(source, by, figure)
            if edge is None:
                continue
            slope = abs(self.changes(source, edge)[figure] / edge)
            slope_half_way = abs(self.changes(source, edge / 2)[figure] / (edge / 2))
            if slope > POLE * slope_half_way > 0:
                slope = slope_half_way
                rough = True
            sizes[figure] = slope * abs(by)
        return Effect(sizes, rough)

    def _edge(self, source: ErrorSource, by: float, figure: int) -> float | None:
        """The furthest shift short of `by` that gives the figure.

        The search starts from a power of two, so it takes the same steps whatever the error, and they are known.
        """
        _, exponent = math.frexp(by)
        inside = 0.0
        outside = math.copysign(2.0**exponent, by)
        for _ in range(HALVINGS):
            middle = (inside + outside) / 2
            if abs(middle) >= abs(by) or math.isnan(self.changes(source, middle)[figure]):
                outside = middle
            else:
                inside = middle
            if abs(outside - inside) <= EDGE_PRECISION * abs(inside):
                return inside
        return None
