"""A tract's heads and levels in sentences and tables."""

from daq.analysis.content import Cell, Number
from daq.model.text import Amount


def metres(head: float) -> Amount:
    return Amount(head, "m", decimals=2)


def metres_cells(values: list[float | None], decimals: int = 3) -> list[Cell]:
    cells: list[Cell] = []
    for value in values:
        if value is None:
            cells.append(None)
        else:
            cells.append(Number(value, decimals))
    return cells
