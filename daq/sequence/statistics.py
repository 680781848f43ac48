"""Block means, the error of a mean and of a sum of means, and drift."""

from collections.abc import Sequence

import numpy as np

from daq.model.units import Array

# Student's t at 95 % against 1/(degrees of freedom); scipy takes 0.3 s to load, which a running daemon cannot spare.
_INVERSE_FREEDOM = [0, 1 / 60, 1 / 30, 1 / 15, 1 / 10, 1 / 7, 1 / 5, 1 / 4, 1 / 3, 1 / 2, 1]
_STUDENT = [1.960, 2.000, 2.042, 2.131, 2.228, 2.365, 2.571, 2.776, 3.182, 4.303, 12.706]
LONGEST = 2048
MOST_SPANS = 64  # long spans let a slow wander stand out from fast noise
BLOCK_SLACK = 1e-6  # of a block, so that a reading on its end belongs to it
LEAST_SEEN = 0.3  # of the variance: no more than the rest is taken to be hidden
LEAST_FREEDOM = 2
LEAST_FOR_DRIFT = 4  # readings
SLOPE_ERROR = 12**0.5  # the error of a fitted line's change, over that of the mean


def student(freedom: float) -> float:
    """Student's t at 95 %, two-sided, for that many degrees of freedom."""
    return float(np.interp(1 / max(freedom, 1), _INVERSE_FREEDOM, _STUDENT))


def block_means(times: Array, values: Array, start: float, length: float, blocks: int) -> tuple[Array, Array]:
    """Each block's last time and its mean. The last block takes what is left over, so none is too short to damp."""
    if not len(times):
        return times, values
    numbers = np.ceil((times - start) / length - BLOCK_SLACK)
    numbers = np.clip(numbers, 1, max(blocks, 1))
    firsts = np.flatnonzero(np.diff(numbers, prepend=0))
    ends = np.append(firsts[1:], len(times))
    means = np.add.reduceat(values, firsts) / (ends - firsts)
    return times[ends - 1], means


def scatter(values: Array) -> float | None:
    """The mean's random error at 95 %, allowing for autocorrelation. None for a single reading.

    The autocorrelations are summed in pairs up to the first pair that is not positive (Geyer, 1992).
    """
    block = len(values) // LONGEST
    if block > 1:  # the means of short blocks have the same mean, and cost less
        in_whole_blocks = len(values) - len(values) % block
        values = values[:in_whole_blocks].reshape(-1, block).mean(axis=1)
    count = len(values)
    if count < 2:
        return None
    if values.min() == values.max():
        return 0.0
    padded_length = 2 ** (2 * count - 1).bit_length()
    spectrum = np.fft.rfft(values - values.mean(), padded_length)
    power = spectrum.real**2 + spectrum.imag**2
    even_count = count - count % 2
    covariance = np.fft.irfft(power)[:even_count] / count
    pairs = covariance[0::2] + covariance[1::2]
    lags = int(np.argmax(pairs <= 0))
    if lags == 0:
        lags = len(pairs)
    variance = max(2 * pairs[:lags].sum() - covariance[0], covariance[0])
    # Taking out the window's own mean hides a share of the variance that grows with the lags summed.
    span = 0.5
    if variance > covariance[0]:
        span = 2 * lags - 1
    variance /= max(1 - 2 * span / count, LEAST_SEEN)
    freedom = count * covariance[0] / variance
    freedom = min(max(freedom, LEAST_FREEDOM), count - 1)
    return student(freedom) * float(np.sqrt(variance / count))


def on_common_times(series: Sequence[tuple[Array, Array]]) -> Array:
    """The departures of several series from their means, over the same equal spans of time: a row a series.

    A series is its times and its values, two or more. A reading is spread over the time that is nearest to it, and
    keeps its weight in the mean, so neither the rate of polling nor a gap changes what a row sums to.
    """
    most_readings = max(len(times) for times, _ in series)
    spans = min(most_readings, MOST_SPANS)
    origin = min(times[0] for times, _ in series)
    borders = [_borders(times - origin) for times, _ in series]
    start = min(each[0] for each in borders)
    end = max(each[-1] for each in borders)
    grid = np.linspace(start, end, spans + 1)
    rows = []
    for own_borders, (_, values) in zip(borders, series, strict=True):
        summed = np.append(0.0, np.cumsum(values - values.mean()))
        in_each_span = np.diff(np.interp(grid, own_borders, summed))
        rows.append(in_each_span * spans / len(values))
    return np.array(rows)


def _borders(times: Array) -> Array:
    """Half way between readings, and as far beyond the first and the last."""
    if not np.diff(times).all():  # a log whose clock is coarser than its rows
        times = np.linspace(times[0], max(times[-1], times[0] + 1), len(times))
    middles = (times[1:] + times[:-1]) / 2
    before_first = 2 * times[0] - middles[0]
    after_last = 2 * times[-1] - middles[-1]
    return np.concatenate([[before_first], middles, [after_last]])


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
    if len(times) < LEAST_FOR_DRIFT or times[-1] == times[0]:
        return 0.0
    along = (times - times[0]) / (times[-1] - times[0])
    along -= along.mean()
    change = float((along * (values - values.mean())).sum() / (along * along).sum())
    noise = scatter(values - change * along) or 0
    if abs(change) > SLOPE_ERROR * noise:
        return change
    return 0.0
