"""Ruling out many windows at once, so that a long log is not judged look by look."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from daq.model.units import Array
from daq.sequence.rule import ON, SLACK, Limit, Rise, StepRule, Values
from daq.sequence.series import Series

DOUBT = 1 + 1e-6  # the sums here round otherwise than the judge's
MEAN_DOUBT = 1e-9  # of a mean, for the same reason


def hopeless(rule: StepRule, series: Mapping[str, Series], starts: Array, ends: Array) -> NDArray[np.bool_]:
    """True only for windows that the judge would certainly refuse. Both arrays rise."""
    lost = np.zeros(len(ends), bool)
    means = {}
    extremes = {}
    for name, limit in rule.limits.items():
        times, values = series[name].between(starts[0] - limit.max_gap - 1, ends[-1])
        first = times.searchsorted(starts, "right")
        last = times.searchsorted(ends, "right")
        if limit.judged:
            ends_in_a_gap = times.searchsorted(ends - limit.max_gap - 2 * SLACK, "right") == last
            lost |= ends_in_a_gap
        # reduceat works from each edge to the next, so every second result is a window's.
        edges = np.column_stack([first, last]).ravel()
        padded = np.append(values, np.nan)
        count = np.where(last > first, last - first, np.nan)
        means[name] = np.add.reduceat(padded, edges)[::2] / count
        if limit.has_band and not limit.damping:
            low = np.minimum.reduceat(padded, edges)[::2]
            high = np.maximum.reduceat(padded, edges)[::2]
            extremes[name] = low, high
    rise = 0.0
    if rule.rise:
        rise = rule.rise.of(means)
        lost |= (rise + rule.rise.height) * DOUBT < rule.rise.least
        lost |= _on_standby(rule.rise, means)
    if "running" in means:
        lost |= means["running"] < ON
    for name, target in rule.targets.items():
        lost |= np.abs(means[name] - target.value) > target.tolerance * DOUBT
    for name, (low, high) in extremes.items():
        lost |= _outside_band(rule.limits[name], means[name], low, high, rise)
    return lost


def _outside_band(limit: Limit, mean: Array, low: Array, high: Array, rise: Array | float) -> NDArray[np.bool_]:
    size = np.abs(mean - limit.zero)
    band = np.maximum(limit.tolerance * size, limit.floor)
    band = np.maximum(band, limit.rise_floor * np.abs(rise))
    furthest = np.maximum(high - mean, mean - low)
    return np.asarray(furthest > band * DOUBT + MEAN_DOUBT * np.abs(mean))


def _on_standby(rise: Rise, means: Values) -> NDArray[np.bool_]:
    """Only where every quantity was read in the window, since the judge may look further back for one that was not."""
    complete = ~np.isnan(list(means.values())).any(axis=0)
    largest_means = {name: mean * DOUBT for name, mean in means.items()}
    return np.asarray(complete & rise.on_standby(largest_means))
