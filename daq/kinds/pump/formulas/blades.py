"""Open blades: their angle where no indicator shows it, and the gaps at their tips."""

import math
from statistics import fmean
from typing import NamedTuple

from daq.kinds.pump.keys.geometry import BladeDrive, TipClearance
from daq.model.units import GRAVITY

NEW_GAP = 0.001  # of the diameter: the least that is permitted, and the most by which gaps may differ
ABSURD_GAP = 0.05  # of the diameter: such a gap has slipped its unit
GAP_DISCHARGE = 0.8  # the coefficient of the flow through a gap
TOUCH = 1e-9  # a value exactly on a limit is within it


class Middle(NamedTuple):
    """Of the blades' travel. A powered drive finds it by its time from a stop, or by the motor's current."""

    angle: float
    time: float | None
    current: float | None


def turns_to(drive: BladeDrive, angle: float) -> float | None:
    """From the low stop. None beyond the stops, or with no worm."""
    if not drive.turns or not drive.low - TOUCH <= angle <= drive.high + TOUCH:
        return None
    return drive.turns * (angle - drive.low) / (drive.high - drive.low)


def angle_after(drive: BladeDrive, turns: float) -> float | None:
    if not drive.turns or not 0 <= turns <= drive.turns:
        return None
    return drive.low + (drive.high - drive.low) * turns / drive.turns


def middle_of(drive: BladeDrive) -> Middle:
    middle = Middle((drive.low + drive.high) / 2, time=None, current=None)
    if drive.travel_time:
        middle = middle._replace(time=drive.travel_time / 2)
    if drive.currents:
        middle = middle._replace(current=fmean(drive.currents))
    return middle


def is_too_tight(tips: TipClearance) -> bool:
    return min(tips.every_gap) < NEW_GAP * tips.diameter - TOUCH


def is_absurd(tips: TipClearance) -> bool:
    return max(tips.every_gap) > ABSURD_GAP * tips.diameter


def is_uneven(tips: TipClearance) -> bool:
    return max(tips.every_gap) - min(tips.every_gap) > NEW_GAP * tips.diameter + TOUCH


def leakage_share(tips: TipClearance, flow: float, head: float) -> float:
    """Of the flow, through what the mean gap has over a new one. It is a rough estimate from standard hydraulics."""
    widening = max(fmean(tips.every_gap) - NEW_GAP * tips.diameter, 0.0)
    return GAP_DISCHARGE * math.pi * tips.diameter * widening * math.sqrt(2 * GRAVITY * head) / flow
