"""The uncertainty of a point's figures at 95 %.

Each source of error is moved through the whole reduction, so a source that enters a figure twice (flow in both
hydraulic power and velocity head) is counted once, with its net effect. The readings' scatter is that of the figure
itself, so quantities that wander together cancel or add as they do in it.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from daq.hydraulics.gauges import error_limit
from daq.model.figures import Figure, Figures
from daq.model.run import DominantSource, Evidence, UnratedSource, source_name
from daq.model.text import Note
from daq.model.units import Array
from daq.reduction.kind import Kind, Reduced
from daq.reduction.means import ErrorSource, Means
from daq.sequence import statistics
from daq.trial.sensitivity import Reduce, Sensitivity

NORMAL = 1.96
EVEN = math.sqrt(3)  # an evenly filled limit, in standard deviations
EVEN_KURTOSIS = -1.2
# The coverage factor against the excess kurtosis of a sum of even and normal errors.
KURTOSES = (EVEN_KURTOSIS, -1.09, -0.96, -0.82, -0.6, -0.4, 0.0)
COVERAGES = (1.645, 1.71, 1.78, 1.835, 1.902, 1.937, NORMAL)
PROBE = 1e-4  # of a value: shows whether an input of unknown accuracy matters
SLOPE_STEP = 0.01  # of a quantity's scatter
LEAST_STEP = 1e-7  # of its mean, to stay clear of rounding
ENOUGH_TO_FOLLOW = 12  # readings; fewer do not show how a quantity moves with one that is read far more often
SHARE_DECIMALS = 3

Readings = Mapping[str, tuple[Array, Array]]  # each quantity's times and values


@dataclass(frozen=True)
class Uncertainties:
    """Named as in a run, but in SI. A figure with no known source of error has None, never 0."""

    uncertainty: Figures
    corrected_uncertainty: Figures
    scatter: Figures
    dominant: dict[Figure, DominantSource]
    unrated: list[UnratedSource]
    rough: list[ErrorSource]  # those that the figures do not follow evenly


class Scatter(NamedTuple):
    """For each figure: its random error at 95 %, and the quantity that gives most of it."""

    widths: Array
    names: list[str]
    rough: list[ErrorSource]


def stated_errors(kind: Kind, means: Means) -> Iterator[tuple[ErrorSource, float | None]]:
    """An instrument's limit, or another source's error at 95 %. None where it is not stated."""
    for name, reading in means.readings.items():
        yield ("instrument", name), error_limit(means.station.channels[name], reading)
    for name, flow_meter in means.meters.items():
        if flow_meter.meter.uncertainty is not None or flow_meter.meter.kind != "direct":
            yield ("meter", name), flow_meter.meter.uncertainty
    yield from kind.assumptions().items()


def source_label(kind: Kind, source: ErrorSource) -> Note:
    what, name = source
    if what == "scatter":
        return Note("source.scatter", name=kind.quantities[name].label)
    return source_name(what, name)


def expanded(even: Array, normal: Array) -> Array:
    """The 95 % half-width of a sum, from the standard deviations of its parts: a row a part, a column a figure.

    The factor falls from 1.96 to 1.65 as one even part comes to outweigh the rest, but more slowly than the sum grows.
    """
    deviation = np.hypot.reduce(np.vstack([even, normal]), axis=0)
    shares = (even / np.where(deviation > 0, deviation, 1.0)) ** 2
    kurtosis = EVEN_KURTOSIS * (shares**2).sum(axis=0)
    return np.asarray(np.interp(kurtosis, KURTOSES, COVERAGES) * deviation)


def _matters(sensitivity: Sensitivity, means: Means, source: ErrorSource) -> bool:
    what, name = source
    step = PROBE
    if what == "instrument":
        step *= abs(means.readings[name]) + 1
    return bool(sensitivity.slopes(source, step).sizes.any())


def _scatter_of(sensitivity: Sensitivity, evidence: Mapping[str, Evidence], readings: Readings) -> Scatter:
    own = {name: seen.scatter for name, seen in evidence.items() if seen.scatter}
    if not own:
        return Scatter(np.zeros(sensitivity.count), [""] * sensitivity.count, rough=[])
    names = list(own)
    steps = {name: max(SLOPE_STEP * own[name], LEAST_STEP * abs(evidence[name].mean)) for name in names}
    effects = {name: sensitivity.slopes(("scatter", name), steps[name]) for name in names}
    slopes = np.array([effect.sizes for effect in effects.values()])
    widths = np.array(list(own.values()))
    variances = (slopes * widths[:, None]) ** 2  # a row a quantity, a column a figure

    counts = np.array([evidence[name].count for name in names])
    followed = np.flatnonzero(counts >= min(ENOUGH_TO_FOLLOW, counts.max() / 2))
    departures = statistics.on_common_times([readings[names[row]] for row in followed])
    inputs_of_figure = np.count_nonzero(slopes[followed], axis=0)
    for figure in np.flatnonzero(inputs_of_figure > 1):
        contributions = slopes[followed, figure, None] * departures
        variances[followed, figure] = statistics.joint_variances(contributions)
    return Scatter(
        widths=np.sqrt(np.maximum(variances.sum(axis=0), 0.0)),
        names=[names[row] for row in variances.argmax(axis=0)],
        rough=[("scatter", name) for name, effect in effects.items() if effect.rough],
    )


def _dominant(sources: list[ErrorSource], deviations: Array, scatter: Scatter) -> list[DominantSource | None]:
    """For each figure. `deviations` has a row for each source, and then one for the scatter."""
    totals = np.hypot.reduce(deviations, axis=0)
    found: list[DominantSource | None] = []
    for figure, row in enumerate(deviations.argmax(axis=0).tolist()):
        if not totals[figure]:
            found.append(None)
            continue
        if row < len(sources):
            what, name = sources[row]
        else:
            what = "scatter"
            name = scatter.names[figure]
        share = float(deviations[row, figure] / totals[figure]) ** 2
        found.append(DominantSource(what, name, round(share, SHARE_DECIMALS)))
    return found


def _by_figure(sensitivity: Sensitivity, widths: Array) -> tuple[Figures, Figures]:
    """Of the measured figures and of the corrected ones, without those that have none."""
    values = widths.tolist()
    first_corrected = len(sensitivity.measured)
    measured = zip(sensitivity.measured, values[:first_corrected], strict=True)
    corrected = zip(sensitivity.corrected, values[first_corrected:], strict=True)
    return (
        {figure: width for figure, width in measured if 0 < width < math.inf},
        {figure: width for figure, width in corrected if 0 < width < math.inf},
    )


@np.errstate(all="ignore")  # a shifted reduction may leave a formula's range
def uncertainties_of(
    kind: Kind, means: Means, nominal: Reduced, reduce: Reduce, *, evidence: Mapping[str, Evidence], readings: Readings
) -> Uncertainties:
    """In SI, at 95 %. `nominal` is what `reduce` gives for the means as they are."""
    sensitivity = Sensitivity(means, nominal, reduce)
    errors = dict(stated_errors(kind, means))
    unrated = [source for source, error in errors.items() if error is None and _matters(sensitivity, means, source)]
    effects = {source: sensitivity.effect(source, error) for source, error in errors.items() if error}
    scatter = _scatter_of(sensitivity, evidence, readings)

    is_even = np.array([what == "instrument" for what, _ in effects] + [False])
    sizes = np.array([effect.sizes for effect in effects.values()] + [scatter.widths])
    deviations = sizes / np.where(is_even, EVEN, NORMAL)[:, None]
    measured, corrected = _by_figure(sensitivity, expanded(even=deviations[is_even], normal=deviations[~is_even]))
    measured_scatter, corrected_scatter = _by_figure(sensitivity, scatter.widths)
    as_measured = {figure: width for figure, width in measured_scatter.items() if figure not in nominal.corrected}
    largest = zip(sensitivity.measured, _dominant(list(effects), deviations, scatter), strict=False)
    return Uncertainties(
        uncertainty=dict.fromkeys(nominal.figures) | measured,
        corrected_uncertainty=dict.fromkeys(nominal.corrected) | corrected,
        scatter=as_measured | corrected_scatter,
        dominant={figure: source for figure, source in largest if source and figure in measured},
        unrated=[UnratedSource(what, name) for what, name in unrated],
        rough=[source for source, effect in effects.items() if effect.rough] + scatter.rough,
    )
