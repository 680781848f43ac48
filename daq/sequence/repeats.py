"""Readings that only repeat the one before: a transmitter's own pace, and whether it has frozen."""

import numpy as np

from daq.model.units import Array
from daq.sequence.series import Changes

FROZEN_READINGS = 12
FROZEN_SHARE = 0.25  # of the window
FROZEN_HOLDS = 4  # times the longest that it usually holds a value
LONG_HOLD = 0.9  # the quantile of its holds that counts as that longest
LEAST_HOLDS = 3  # to tell a pace
LEAST_NOISY_STEPS = 8
UNLIKE = 1.05  # a flicker of the last digit goes by equal steps
TURNS = 0.3  # of its steps; noise turns at two of three, a ramp at none
JUMP = 1.5  # times its smallest step, which is taken for its last digit
EVEN_WITHIN = 0.2  # of the usual hold
EVEN_SHARE = 0.8  # of the holds must be that near to the usual one


def longest_hold(values: Array) -> tuple[int, int]:
    """The first of the longest row of equal values, and how many there are."""
    changed_at = np.flatnonzero(values[1:] != values[:-1]) + 1
    edges = np.concatenate([[0], changed_at, [len(values)]])
    at = int(np.diff(edges).argmax())
    return int(edges[at]), int(edges[at + 1] - edges[at])


def could_be_frozen(held: int, readings: int) -> bool:
    """Whether `held` equal values in a row, of a window's `readings`, are enough to ask `is_frozen`."""
    return held >= max(FROZEN_READINGS, FROZEN_SHARE * readings)


def is_frozen(before: Changes, held: int) -> bool:
    """`before` runs up to the first of the `held` readings."""
    holds = np.diff(before.places)
    if len(holds) < LEAST_HOLDS - 1:
        return False
    held_in_all = before.readings - 1 - before.places[-1] + held
    if held_in_all < FROZEN_HOLDS * np.quantile(holds, LONG_HOLD):
        return False
    usual = np.median(holds)
    mostly_moving = before.changed * usual > (before.readings - 1) / 2 and before.readings > FROZEN_READINGS
    if mostly_moving and (usual == 1 or _has_a_pace(before)):
        return True
    return _is_noisy(before.values) or _refreshed_from_the_start(before)


def _refreshed_from_the_start(changes: Changes) -> bool:
    """Evenly, and by unlike steps, as far as its last change. That holds however few values it gave."""
    holds = np.diff(changes.places)
    steps = np.abs(np.diff(changes.values))
    usual = np.median(holds)
    throughout = changes.changed * usual > changes.places[-1] / 2
    return bool(usual > 1 and throughout and _is_even(holds) and np.median(steps) > UNLIKE * steps.min())


def refreshes_slowly(changes: Changes) -> bool:
    """Whether the repeats are the transmitter's, and not those of a quantity that stays within one digit."""
    holds = np.diff(changes.places)
    if len(holds) < LEAST_HOLDS or np.median(holds) == 1:
        return False
    return _has_a_pace(changes) or _is_noisy(changes.values)


def _has_a_pace(changes: Changes) -> bool:
    """It changes at even intervals, and not because it creeps along, a digit at a time."""
    steps = np.diff(changes.values)
    return _is_even(np.diff(changes.places)) and (_turns(steps) or _jumps(steps))


def _is_even(holds: Array) -> bool:
    """Polls and refreshes beat against each other, so a hold may be one reading longer or shorter."""
    usual = np.median(holds)
    near_usual = np.abs(holds - usual) <= max(1.0, EVEN_WITHIN * usual)
    return bool(np.mean(near_usual) >= EVEN_SHARE)


def _is_noisy(values: Array) -> bool:
    steps = np.diff(values)
    return len(steps) >= LEAST_NOISY_STEPS and _turns(steps) and _jumps(steps)


def _turns(steps: Array) -> bool:
    turned = steps[1:] * steps[:-1] < 0
    return bool(np.mean(turned) >= TURNS)


def _jumps(steps: Array) -> bool:
    """By more than its last digit."""
    sizes = np.abs(steps)
    return bool(np.median(sizes) > JUMP * sizes.min())
