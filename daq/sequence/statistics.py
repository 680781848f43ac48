"""Block means, the error of a mean and of a sum of means, and drift."""

from collections.abc import Sequence

import numpy as np

from daq.model.units import Array

# Student's t at 95 % against 1/(degrees of freedom); scipy takes 0.3 s to load, which a running daemon cannot spare.
_INVERSE_FREEDOM = [0, 1 / 60, 1 / 30, 1 / 15, 1 / 10, 1 / 7, 1 / 5, 1 / 4, 1 / 3, 1 / 2, 1]
_STUDENT = [1.960, 2.000, 2.042, 2.131, 2.228, 2.365, 2.571, 2.776, 3.182, 4.303, 12.706]
LONGEST = 2048
MOST_SPANS = 64  # long spans let a slow wander stand out from fast noise


def student(freedom: float) -> float:
    return float(np.interp(1 / max(freedom, 1), _INVERSE_FREEDOM, _STUDENT))


def block_means(times: Array, values: Array, start: float, length: float, blocks: int) -> tuple[Array, Array]:
    """Each block's last time and its mean. The last block takes what is left over, so none is too short to damp."""
    if not len(times):
        return times, values
    numbers = np.clip(np.ceil((times - start) / length - 1e-6), 1, max(blocks, 1))
    firsts = np.flatnonzero(np.diff(numbers, prepend=0))
    ends = np.append(firsts[1:], len(times))
    return times[ends - 1], np.add.reduceat(values, firsts) / (ends - firsts)


def scatter(values: Array) -> float | None:
    """The mean's random error at 95 %, allowing for autocorrelation. None for a single reading.

    The autocorrelations are summed in pairs up to the first pair that is not positive (Geyer, 1992).
    """
    if (block := len(values) // LONGEST) > 1:  # the means of short blocks have the same mean, and cost less
        values = values[: len(values) - len(values) % block].reshape(-1, block).mean(axis=1)
    count = len(values)
    if count < 2:
        return None
    if values.min() == values.max():
        return 0.0
    spectrum = np.fft.rfft(values - values.mean(), 1 << (2 * count - 1).bit_length())
    covariance = np.fft.irfft(spectrum.real**2 + spectrum.imag**2)[: count - count % 2] / count
    pairs = covariance[0::2] + covariance[1::2]
    lags = int(np.argmax(pairs <= 0)) or len(pairs)
    variance = max(2 * pairs[:lags].sum() - covariance[0], covariance[0])
    # Taking out the window's own mean hides a share of the variance that grows with the lags summed.
    span = 2 * lags - 1 if variance > covariance[0] else 0.5
    variance /= max(1 - 2 * span / count, 0.3)
    freedom = count * covariance[0] / variance
    return student(min(max(freedom, 2), count - 1)) * float(np.sqrt(variance / count))


def on_common_times(series: Sequence[tuple[Array, Array]]) -> Array:
    """The departures of several series from their means, over the same equal spans of time: a row a series.

    A series is its times and its values, two or more. A reading is spread over the time that is nearest to it, and
    keeps its weight in the mean, so neither the rate of polling nor a gap changes what a row sums to.
    """
    spans = min(max(len(times) for times, _ in series), MOST_SPANS)
    origin = min(times[0] for times, _ in series)
    borders = [_borders(times - origin) for times, _ in series]
    start = min(each[0] for each in borders)
    end = max(each[-1] for each in borders)
    grid = np.linspace(start, end, spans + 1)
    rows = []
    for own_borders, (_, values) in zip(borders, series, strict=True):
        summed = np.append(0.0, np.cumsum(values - values.mean()))
        rows.append(np.diff(np.interp(grid, own_borders, summed)) * spans / len(values))
    return np.array(rows)


def _borders(times: Array) -> Array:
    """Half way between readings, and as far beyond the first and the last."""
    if not np.diff(times).all():  # a log whose clock is coarser than its rows
        times = np.linspace(times[0], max(times[-1], times[0] + 1), len(times))
    middles = (times[1:] + times[:-1]) / 2
    return np.concatenate([[2 * times[0] - middles[0]], middles, [2 * times[-1] - middles[-1]]])


def joint_variances(departures: Array) -> Array:
    """The squared scatter of the rows' sum, shared among the rows by how each moves with that sum."""
    total = departures.sum(axis=0)
    width = scatter(total)
    if not width:
        return np.zeros(len(departures))
    shares = (departures * total).sum(axis=1) / (total * total).sum()
    return np.asarray(width**2 * shares)


def drift(times: Array, values: Array) -> float:
    """The change of a fitted line from the first reading to the last; 0 unless it stands out from the noise."""
    if len(times) < 4 or times[-1] == times[0]:
        return 0.0
    along = (times - times[0]) / (times[-1] - times[0])
    along -= along.mean()
    change = float((along * (values - values.mean())).sum() / (along * along).sum())
    return change if abs(change) > 12**0.5 * (scatter(values - change * along) or 0) else 0.0
