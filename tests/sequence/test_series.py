"""A series of readings against a plain list, and the edges of what counts as frozen or slow."""

import numpy as np
import pytest

from daq.sequence.series import Series
from tests.support.files import program_text
from tests.support.trials import take


def series_of(times, values):
    series = Series()
    series.extend(np.array(times, float), np.array(values, float))
    return series


@pytest.mark.parametrize("seed", range(3))
def test_a_series_that_grows_and_forgets_agrees_with_a_list(seed):
    chance, series, values, kept_from = np.random.default_rng(seed), Series(), [], 0
    for _ in range(20):
        fresh = chance.integers(0, 3, chance.integers(1, 90)).astype(float)
        series.extend(len(values) + np.arange(len(fresh), dtype=float), fresh)
        values += fresh.tolist()
        kept_from = int(chance.integers(kept_from, len(values)))
        series.forget(kept_from + 0.5)
        places = [at for at in range(1, len(values)) if values[at] != values[at - 1]]
        changes = series.changes_upto(len(values))
        assert series.times.tolist() == list(range(kept_from, len(values)))
        assert series.values.tolist() == values[kept_from:]
        assert (changes.readings, changes.changed) == (len(values), len(places))
        assert changes.places.tolist() == places[-32:]
        assert changes.values.tolist() == [values[at] for at in places[-32:]]


def test_the_latest_reading_holds_up_to_its_greatest_age():
    series = series_of([10, 20], [1, 2])
    assert [series.latest(time) for time in (9, 10, 19, 25)] == [None, (10, 1), (10, 1), (20, 2)]
    found = series.as_of(np.array([9.0, 10, 15, 16, 20]), max_age=5)
    assert found == pytest.approx([np.nan, 1, 1, np.nan, 2], nan_ok=True)


def warnings_of(*pieces, seconds=100):
    """The pieces are the power's readings, less 170 kW, for 100 s of settling and then the window."""
    power = 170 + np.concatenate(pieces)
    _, (run,) = take(program_text("80 %", settle="100 s", duration=f"{seconds} s"), 100 + seconds, w=power)
    return [note.key for note in run.warnings]


def noise(count, hold=1):
    return np.repeat(np.random.default_rng(count).uniform(-1, 1, count), hold)


@pytest.mark.parametrize(("seconds", "held", "frozen"), [(100, 24, 0), (100, 25, 1), (20, 11, 0), (20, 12, 1)])
def test_a_frozen_signal_holds_for_a_quarter_of_the_window_and_12_readings(seconds, held, frozen):
    found = warnings_of(noise(100 + seconds - held), np.zeros(held), seconds=seconds)
    assert found == ["breach.frozen"] * frozen


@pytest.mark.parametrize(("held", "frozen"), [(31, 0), (32, 1)])
def test_a_frozen_signal_holds_four_times_as_long_as_it_usually_does(held, frozen):
    assert warnings_of(noise(22, hold=8)[held - 200 :], np.zeros(held)).count("breach.frozen") == frozen


@pytest.mark.parametrize(("held", "frozen"), [(39, 0), (40, 1)])
def test_a_hold_is_counted_from_before_the_window(held, frozen):
    found = warnings_of(noise(9, hold=10), np.zeros(held), noise(110 - held))
    assert found == ["breach.frozen"] * frozen


@pytest.mark.parametrize(
    ("before", "frozen"),
    [
        (np.arange(1, 151) / 1000, 1),  # it moves at every reading, if only by a digit
        (np.repeat(np.resize([0.1, 0.2], 30), 5), 1),  # it turns, at a pace
        (np.repeat(np.cumsum(np.resize([0.01, 0.03, 0.04], 30)), 5), 1),  # it jumps, at a pace
        (np.repeat(noise(30), np.resize([1, 9, 5], 30)), 1),  # it is noisy, with no pace
        (np.concatenate([np.full(130, 0.5), noise(20)]), 1),  # it has become noisy
        (np.repeat(np.arange(1, 31) / 64, 5), 0),  # it creeps
        (np.repeat(np.resize([0.125, 0.25], 30), np.resize([1, 9, 5], 30)), 0),  # its last digit flickers
        (np.repeat(np.cumsum(np.resize([0.01, 0.03, 0.04], 30)), np.resize([1, 9, 5], 30)), 0),  # a valve is trimmed
        (np.concatenate([np.full(145, 0.5), noise(5)]), 0),  # one disturbance
    ],
)
def test_only_a_lively_signal_can_freeze(before, frozen):
    assert warnings_of(before, np.zeros(50)) == ["breach.frozen"] * frozen


@pytest.mark.parametrize(
    ("readings", "slow"),
    [
        (np.repeat(np.resize([0.125, 0.25], 20), 10), 1),
        (np.repeat(noise(20), np.resize([5, 15], 20)), 1),
        (np.repeat(np.resize([0.125, 0.25], 20), np.resize([5, 15], 20)), 0),  # its last digit flickers
    ],
)
def test_ten_fresh_values_are_too_few_if_the_transmitter_is_to_blame(readings, slow):
    assert warnings_of(readings) == ["breach.repeats"] * slow


@pytest.mark.parametrize(("holds", "slow"), [([10, 12, 10, 8], 1), ([10, 13, 10, 7], 0), ([10, 10, 4, 10], 0)])
def test_a_pace_may_vary_by_a_fifth(holds, slow):
    flicker = np.repeat(np.resize([0.125, 0.25], 30), np.resize(holds, 30))
    assert warnings_of(flicker[:150], seconds=50) == ["breach.repeats"] * slow


@pytest.mark.parametrize(("seconds", "hold", "slow"), [(110, 10, 1), (120, 10, 0), (12, 2, 1)])
def test_12_fresh_values_are_enough(seconds, hold, slow):
    assert warnings_of(noise((100 + seconds) // hold, hold), seconds=seconds) == ["breach.repeats"] * slow


@pytest.mark.parametrize(("changes", "frozen"), [(3, 0), (4, 1)])
def test_it_takes_three_holds_to_tell_a_pace(changes, frozen):
    before = np.repeat(np.resize([0.125, 0.25], changes), 20)
    assert warnings_of(before, np.zeros(200 - len(before))) == ["breach.frozen"] * frozen
