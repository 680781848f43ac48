"""Readings that only repeat the one before: a transmitter's own pace, and whether it has frozen."""

import numpy as np

from daq.model.units import Array
from daq.sequence.series import Changes

FROZEN_READINGS = 12
FROZEN_SHARE = 0.25  # of the window
FROZEN_HOLDS = 4  # times the longest that it usually holds a value
LEAST_HOLDS = 3  # to tell a pace
LEAST_NOISY_STEPS = 8
TURNS = 0.3  # of its steps; noise turns at two of three, a ramp at none


def longest_hold(values: Array) -> tuple[int, int]:
    """The first of the longest row of equal values, and how many there are."""
    edges = np.concatenate([[0], np.flatnonzero(values[1:] != values[:-1]) + 1, [len(values)]])
    at = int(np.diff(edges).argmax())
    return int(edges[at]), int(edges[at + 1] - edges[at])


def could_be_frozen(held: int, readings: int) -> bool:
    return held >= max(FROZEN_READINGS, FROZEN_SHARE * readings)


def is_frozen(before: Changes, held: int) -> bool:
    """`before` runs up to the first of the `held` readings."""
    holds = np.diff(before.places)
    if len(holds) < LEAST_HOLDS:
        return False
    held_in_all = before.readings - 1 - before.places[-1] + held
    if held_in_all < FROZEN_HOLDS * np.quantile(holds, 0.9):
        return False
    usual = np.median(holds)
    mostly_moving = before.changed * usual > (before.readings - 1) / 2 and before.readings > FROZEN_READINGS
    if mostly_moving and (usual == 1 or _is_regular(holds)):
        return True
    return _is_noisy(before.values)


def refreshes_slowly(changes: Changes) -> bool:
    """Whether the repeats are the transmitter's, and not those of a quantity that stays within one digit."""
    holds = np.diff(changes.places)
    if len(holds) < LEAST_HOLDS or np.median(holds) == 1:
        return False
    return _is_regular(holds) or _is_noisy(changes.values)


def _is_regular(holds: Array) -> bool:
    """Polls and refreshes beat against each other, so a hold may be one reading longer or shorter."""
    usual = np.median(holds)
    return bool(np.mean(np.abs(holds - usual) <= max(1.0, 0.2 * usual)) >= 0.8)


def _is_noisy(values: Array) -> bool:
    """It goes up and down, and by more than its last digit."""
    steps = np.diff(values)
    if len(steps) < LEAST_NOISY_STEPS:
        return False
    turns = np.mean(steps[1:] * steps[:-1] < 0)
    return bool(turns >= TURNS and np.median(np.abs(steps)) > 1.5 * np.abs(steps).min())
