"""Telling a curve's shape from its points' scatter.

Each shape that a machine's curve may have is a Gaussian process. The result is the mean over all shapes and all sizes
of scatter, each weighted by how well it explains the points. Values are taken as shares of the largest.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from daq.model.units import Array

SAME_KNOT = 0.005  # of the largest x: points closer than this repeat each other
MOST_KNOTS = 40  # more points are averaged in groups, so that the cost is linear

SCATTERS = np.geomspace(1e-4, 0.4, 48)  # the standard deviations that are tried
USUAL_SCATTER = 0.005
TERM = 1.0  # the likely size of a polynomial's term
CUBIC = 0.1  # of that: the likely size of a third power, where there is one
WAVES = (0.01, 0.04, 0.16)  # the sizes of a departure from a parabola that are tried
WAVE_LENGTH = 0.35  # of the span
FIRST_DROOP = 0.04  # the likely departure at the first point
LAST_FALL = 0.2  # and at the last
END_LENGTHS = (0.025, 0.1)  # of the span: how far in they reach


class Knots(NamedTuple):
    """The means of the points that repeat each other, and what the repeats say of the scatter."""

    x: Array
    y: Array
    counts: Array
    squares: float  # the sum of the repeats' squared departures
    freedom: int  # that sum's degrees of freedom


class Smoothed(NamedTuple):
    """The curve's values with their standard deviations, and the standard deviation of one point about it."""

    values: Array
    deviations: Array
    scatter: float


class Shape(NamedTuple):
    """One family of curves, as a Gaussian process."""

    odds: float  # before any point is seen
    covariance: Array


def group_starts(ordered: Array, width: float) -> list[int]:
    """The index of the first of each group of rising values. No group is wider than `width`."""
    starts = []
    at = 0
    while at < len(ordered):
        starts.append(at)
        at = int(ordered.searchsorted(ordered[at] + width, side="right"))
    return starts


def knots_of(x: Array, y: Array) -> Knots:
    """In rising x, from points in any order."""
    order = x.argsort(kind="stable")
    x = x[order]
    y = y[order]
    width = SAME_KNOT * np.abs(x).max()
    if len(x) > MOST_KNOTS:
        width = max(width, np.ptp(x) / MOST_KNOTS)
    starts = group_starts(x, width)
    counts = np.diff(starts, append=len(x)).astype(float)
    mean_x = np.add.reduceat(x, starts) / counts
    mean_y = np.add.reduceat(y, starts) / counts
    # The last group is left out: at its far end a curve can fall with no change of x, and that is no scatter.
    point_count = starts[-1]
    group_count = len(starts) - 1
    departures = (y - np.interp(x, mean_x, mean_y))[:point_count]
    return Knots(mean_x, mean_y, counts, squares=float(departures @ departures), freedom=point_count - group_count)


def _waves(along: Array, length: float) -> Array:
    """Matérn's covariance of order 5/2."""
    distance = np.sqrt(5) * np.abs(along[:, None] - along) / length
    return np.asarray((1 + distance + distance**2 / 3) * np.exp(-distance))


def _ends(along: Array, length: float) -> Array:
    """The covariance of a droop at the start and of a fall at the far end."""
    droop = FIRST_DROOP * np.exp(-along.clip(min=0) / length)
    fall = LAST_FALL * np.exp((along.clip(max=1) - 1) / length)
    return np.asarray((np.outer(droop, droop) + np.outer(fall, fall)) * _waves(along, length))


def _terms(*terms: Array) -> Array:
    """The covariance of a sum of these terms, each with a factor that is not known."""
    return np.asarray(TERM**2 * np.transpose(terms) @ np.array(terms))


def _shapes(x: Array, low: float, high: float) -> Iterator[Shape]:
    along = (x - low) / (high - low)
    level = np.ones(len(x))
    centred = 2 * along - 1
    from_origin = x / max(abs(low), abs(high))
    parabola = _terms(level, centred, centred**2)
    yield Shape(odds=1.0, covariance=_terms(level, along))
    yield Shape(odds=1.0, covariance=_terms(level, from_origin**2))  # the textbook's y₀ − kx²
    yield Shape(odds=4.0, covariance=parabola)
    yield Shape(odds=0.5, covariance=parabola + _terms(CUBIC * centred**3, CUBIC**2 * centred**4))
    waves = _waves(along, WAVE_LENGTH)
    plain_ends = np.zeros_like(parabola)
    bent_ends = [_ends(along, length) for length in END_LENGTHS]
    for ends in [plain_ends, *bent_ends]:
        yield Shape(odds=0.5, covariance=parabola + ends)
        for size in WAVES:
            yield Shape(odds=0.25, covariance=parabola + ends + size**2 * waves)


def _under_one_shape(knots: Knots, covariance: Array) -> tuple[Array, Array, Array]:
    """For each of `SCATTERS`: the log of the knots' likelihood, and the curve's values and their variances.

    `covariance` is over the knots, and then over the places that are asked for.
    """
    count = len(knots.x)
    weights = np.sqrt(knots.counts)
    sizes, directions = np.linalg.eigh(covariance[:count, :count] * np.outer(weights, weights))
    parts = directions.T @ (weights * knots.y)
    variances = sizes.clip(min=0) + SCATTERS[:, None] ** 2
    likelihood = -0.5 * (np.log(variances) + parts**2 / variances).sum(axis=1)
    reach = (covariance[count:, :count] * weights) @ directions
    values = (parts / variances) @ reach.T
    unexplained = np.diag(covariance)[count:] - (1 / variances) @ (reach**2).T
    return likelihood, values, unexplained.clip(min=0)


def _scatter_likelihood(knots: Knots, least: float) -> Array:
    """The log of it, for each of `SCATTERS`: from what is usual, from the repeats, and from the least that is known."""
    usual = -2 * np.log1p(np.log(SCATTERS / max(USUAL_SCATTER, least)) ** 2)
    repeats = -knots.freedom * np.log(SCATTERS) - 0.5 * knots.squares / SCATTERS**2
    under_the_least = 0.5 * (least / SCATTERS) ** 2
    return np.asarray(usual + repeats - under_the_least)


def smooth(knots: Knots, at: Array, *, from_zero: bool, least_scatter: float) -> Smoothed:
    """The curve at the x of `at`, in the knots' unit. One `from_zero` is x times one of the shapes.

    `least_scatter` is a standard deviation that the points are known to have; 0 if none is.
    """
    size = float(np.abs(knots.y).max()) or 1.0
    shares = knots._replace(y=knots.y / size, squares=knots.squares / size**2)
    x = np.concatenate([knots.x, at])
    factor = np.ones(len(x))
    if from_zero:
        factor = x / np.abs(knots.x).mean()
    of_scatter = _scatter_likelihood(shares, least_scatter / size)
    likelihoods = []
    values = []
    variances = []
    for shape in _shapes(x, low=knots.x[0], high=knots.x[-1]):
        likelihood, value, variance = _under_one_shape(shares, shape.covariance * np.outer(factor, factor))
        likelihoods.append(np.log(shape.odds) + of_scatter + likelihood)
        values.append(value)
        variances.append(variance)
    weights = np.exp(np.array(likelihoods) - np.max(likelihoods))
    weights /= weights.sum()
    mean = np.tensordot(weights, values)
    # Not the root of the mean variance, which a huge scatter would swell however unlikely it is.
    about_the_mean = np.sqrt(np.array(variances) + (np.array(values) - mean) ** 2)
    deviations = np.tensordot(weights, about_the_mean)
    scatter = np.exp(weights.sum(axis=0) @ np.log(SCATTERS))
    return Smoothed(values=size * mean, deviations=size * deviations, scatter=size * float(scatter))
