"""Against values worked out by hand, and Student's table."""

import numpy as np
import pytest

from daq.sequence import statistics


def array(*values):
    return np.array(values, float)


@pytest.mark.parametrize(("freedom", "t"), [(0, 12.706), (1, 12.706), (2, 4.303), (8, 2.306), (20, 2.086), (1e9, 1.96)])
def test_students_t(freedom, t):
    assert statistics.student(freedom) == pytest.approx(t, abs=0.005)


@pytest.mark.parametrize(
    ("values", "width"),
    [
        ([5, 5, 5], 0),
        ([4, 6], 12.706),  # s = √2
        ([1, 3, 1, 3, 1, 3], 2.571 * (6 / 5 / 6) ** 0.5),  # readings that alternate earn no credit for it
        # The covariances are 1, 5/8, 2/8, -1/8, -4/8 and -3/8, so two pairs count: 2.5, over the least share of 0.3.
        ([1, 1, 1, 1, 3, 3, 3, 3], 4.303 * (2.5 / 0.3 / 8) ** 0.5),
    ],
)
def test_the_scatter_of_a_mean(values, width):
    assert statistics.scatter(array(*values)) == pytest.approx(width, rel=1e-3)


def test_the_variance_that_the_windows_own_mean_hides_is_put_back():
    """Fives of +1 and -1: the covariances are 1, 25/40, 10/40, -5/40, -20/40, so lags -3 to 3 count, and sum to 2.5."""
    values = np.tile(np.repeat([1.0, -1.0], 5), 4)
    variance = 2.5 / (1 - 2 * 3 / 40)
    assert statistics.scatter(values) == pytest.approx(2.151 * (variance / 40) ** 0.5, rel=2e-3)  # 13.6 degrees


def test_one_reading_has_no_scatter():
    assert statistics.scatter(array(5)) is None


def test_the_scatter_of_readings_that_each_come_four_times():
    """1000 independent values, whose repeats add nothing."""
    values = np.random.default_rng(3).normal(size=1000)
    assert statistics.scatter(np.repeat(values, 4)) == pytest.approx(1.96 / 1000**0.5, rel=0.1)


def test_a_long_window_has_the_scatter_of_its_blocks():
    values = np.random.default_rng(1).normal(size=2048)
    assert statistics.scatter(np.append(np.repeat(values, 2), 99)) == pytest.approx(statistics.scatter(values))


def test_the_last_block_takes_what_is_left_over():
    times = 100 + np.arange(1.0, 8)
    ends, means = statistics.block_means(times, times - 100, start=100, length=2, blocks=3)
    assert (ends.tolist(), means.tolist()) == ([102, 104, 107], [1.5, 3.5, 6])
    assert statistics.block_means(times, times - 100, start=100, length=20, blocks=0)[1].tolist() == [4]


def test_drift_is_the_change_of_a_line_that_stands_out_from_the_noise():
    times = 100 + np.arange(21.0)
    noise = (-1.0) ** np.arange(21)  # the mean's scatter is 0.465, and so a line's 1.61
    assert statistics.drift(times, noise + np.linspace(7, 5.3, 21)) == pytest.approx(-1.7)
    assert statistics.drift(times, noise + np.linspace(7, 5.5, 21)) == 0
    assert statistics.drift(times[:4], array(1, 1.1, 1.2, 1.3)) == pytest.approx(0.3)
    assert statistics.drift(array(0, 0, 0, 1), array(1, 1, 1, 2)) == pytest.approx(1)
    assert statistics.drift(times[:3], array(1, 2, 3)) == 0
    assert statistics.drift(array(5, 5, 5, 5), array(1, 2, 3, 4)) == 0


def test_a_slow_series_is_spread_over_the_times_of_a_fast_one():
    fast = 1e9 + array(1, 2, 3, 4), array(11, 12, 13, 16)
    slow = 1e9 + array(1.5, 3.5), array(5, 7)
    assert statistics.on_common_times([fast, slow]) == pytest.approx(np.array([[-2, -1, 0, 3], [-1, -1, 1, 1]]))


def test_a_series_has_no_weight_where_it_was_not_read():
    whole = array(1, 2, 3, 4), array(0, 0, 0, 4)
    early, late = (array(1, 2), array(5, 7)), (array(3, 4), array(5, 7))
    rows = statistics.on_common_times([early, whole, late])
    assert rows == pytest.approx(np.array([[-2, 2, 0, 0], [-1, -1, -1, 3], [0, 0, -2, 2]]))


@pytest.mark.parametrize("times", [(7, 7, 7, 7), (7, 7, 9, 9)])
def test_readings_that_share_a_time_keep_their_order(times):
    assert statistics.on_common_times([(array(*times), array(1, 2, 3, 6))])[0] == pytest.approx([-2, -1, 0, 3])


def test_the_variance_of_a_sum_is_shared_by_how_each_part_moves_with_it():
    swing = array(-1, 1)
    assert statistics.joint_variances(np.array([3 * swing, -swing])) == pytest.approx(array(6, -2) * 12.706**2)
    assert statistics.joint_variances(np.array([swing, -swing])).tolist() == [0, 0]
