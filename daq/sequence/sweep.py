"""Ruling out many windows at once, so that a long log is not judged look by look."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from daq.model.units import Array
from daq.sequence.rule import ON, SLACK, Rise, Stage, Values
from daq.sequence.series import Series

DOUBT = 1 + 1e-6  # the sums here round otherwise than the judge's


def hopeless(stage: Stage, series: Mapping[str, Series], starts: Array, ends: Array) -> NDArray[np.bool_]:
    """True only for windows that the judge would certainly refuse. Both arrays rise."""
    lost = np.zeros(len(ends), bool)
    means, extremes = {}, {}
    for name, limit in stage.limits.items():
        times, values = series[name].between(starts[0] - limit.max_gap - 1, ends[-1])
        first, last = times.searchsorted(starts, "right"), times.searchsorted(ends, "right")
        lost |= limit.judged & (times.searchsorted(ends - limit.max_gap - 2 * SLACK, "right") == last)
        edges, padded = np.column_stack([first, last]).ravel(), np.append(values, np.nan)
        count = np.where(last > first, last - first, np.nan)
        means[name] = np.add.reduceat(padded, edges)[::2] / count
        if limit.has_band and not limit.damping:
            extremes[name] = [pick.reduceat(padded, edges)[::2] for pick in (np.minimum, np.maximum)]
    rise = 0.0
    if stage.rise:
        rise = stage.rise.of(means)
        lost |= (rise + stage.rise.height) * DOUBT < stage.rise.least
        lost |= _on_standby(stage.rise, means)
    if "running" in means:
        lost |= means["running"] < ON
    for name, target in stage.targets.items():
        lost |= np.abs(means[name] - target.value) > target.tolerance * DOUBT
    for name, (low, high) in extremes.items():
        limit, mean = stage.limits[name], means[name]
        size = np.abs(mean - limit.zero)
        band = np.maximum(np.maximum(limit.tolerance * size, limit.floor), limit.rise_floor * np.abs(rise))
        lost |= np.maximum(high - mean, mean - low) > band * DOUBT + 1e-9 * np.abs(mean)
    return lost


def _on_standby(rise: Rise, means: Values) -> NDArray[np.bool_]:
    """Only where every quantity was read in the window, since the judge may look further back for one that was not."""
    complete = ~np.isnan(list(means.values())).any(axis=0)
    return np.asarray(complete & rise.on_standby({name: mean * DOUBT for name, mean in means.items()}))
