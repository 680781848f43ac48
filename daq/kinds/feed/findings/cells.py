"""A feed header's pressures in tables."""

from daq.analysis.content import Cell, Number
from daq.kinds.feed.figures import EXCESS_DROP
from daq.model.display import Display

LARGE_UNIT = 2e5  # Pa: MPa is one, and bar and kgf/cm² are not


def pressure_decimals(display: Display) -> int:
    if display.unit(EXCESS_DROP).scale > LARGE_UNIT:
        return 2
    return 1


def drop_cell(display: Display, drop: float | None) -> Cell:
    if drop is None:
        return None
    return Number(display.value(EXCESS_DROP, drop), pressure_decimals(display))
