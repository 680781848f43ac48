"""The figures of a point that cannot be right."""

from collections.abc import Iterator

from daq.kinds.pump.figures import (
    MOTOR_EFFICIENCY,
    NPSH_AVAILABLE,
    PUMP_EFFICIENCY,
    UNIT_EFFICIENCY,
    VOLUMETRIC_EFFICIENCY,
)
from daq.kinds.pump.keys.nameplate import Pump
from daq.kinds.pump.reduction.steps import NOMINAL_DENSITY
from daq.model.figures import FLOW, MOTOR_POWER, SHAFT_POWER, Figures
from daq.model.text import Amount, Note
from daq.model.units import by_volume

EFFICIENCIES = (PUMP_EFFICIENCY, UNIT_EFFICIENCY, MOTOR_EFFICIENCY, VOLUMETRIC_EFFICIENCY)
# Beyond these, efficiency does not stay the same.
LEAST_SPEED_RATIO = 0.8
MOST_SPEED_RATIO = 1.2
BACKFLOW = 0.01  # of the maximum flow


def point_doubts(pump: Pump, figures: Figures, speed_ratio: float | None) -> Iterator[Note]:
    highest = max(figures.get(figure) or 0 for figure in EFFICIENCIES)
    if highest > 1:
        yield Note("doubt.efficiency", value=Amount(100 * highest, "%"))
    powers = (figures[MOTOR_POWER], figures[SHAFT_POWER])
    if any(power is not None and power <= 0 for power in powers):
        yield Note("doubt.power")
    if _flows_back(pump, figures[FLOW]):
        yield Note("doubt.backflow")
    if speed_ratio and not LEAST_SPEED_RATIO <= speed_ratio <= MOST_SPEED_RATIO:
        yield Note("doubt.speed", ratio=speed_ratio)
    npsh = figures.get(NPSH_AVAILABLE)
    if npsh and npsh < 0:
        yield Note("doubt.boiling")


def _flows_back(pump: Pump, flow: float | None) -> bool:
    if not flow:
        return False
    if not pump.max_flow:
        return flow < 0
    return flow < -BACKFLOW * by_volume(pump.max_flow, NOMINAL_DENSITY)
