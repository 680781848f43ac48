"""What each quantity will have to read, as far as the station file tells. In SI, with flows by volume."""

from dataclasses import dataclass

from daq.acquire.scan_buffer import RANGE_MARGIN
from daq.checking.duty import MAX_FLOW, Duty
from daq.model.units import by_volume
from daq.reduction.kind import Kind

OVER_RANGE = 1 + RANGE_MARGIN  # a reading is good so far beyond its range
FAR = 10.0  # a scale so many times the need is read in its first tenth
COARSE = 0.1  # of the need: an error limit that makes a test useless
NEARLY_ALL = 0.95  # of max_flow, which is a round number


@dataclass(frozen=True)
class Need:
    """`most` must be on the scale. A scale may be chosen for `rated`, though the duty is less."""

    usual: float
    why_usual: str
    most: float
    why_most: str
    rated: float = 0.0


def exactly(value: float, why: str) -> Need:
    """Of a quantity that stays at one value."""
    return Need(usual=value, why_usual=why, most=value, why_most=why)


def flow_need(kind: Kind, duty: Duty, flow: float) -> Need:
    largest = 0.0
    if kind.max_flow:
        largest = by_volume(kind.max_flow, duty.density)
    if largest < flow and duty.name != MAX_FLOW:
        return exactly(flow, duty.name)
    return Need(usual=flow, why_usual=duty.name, most=NEARLY_ALL * largest, why_most="95 % of max_flow")
