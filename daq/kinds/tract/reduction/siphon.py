"""The figures of a tract's siphon, and its alarms."""

from collections.abc import Iterator

from daq.kinds.tract.figures import DISCHARGE_SPEED, SIPHON_HEIGHT, STABLE_SIPHON, VACUUM
from daq.kinds.tract.formulas.regime import Regime
from daq.kinds.tract.formulas.siphon import CARRIES_AIR, Siphon, line_speed, stable_height
from daq.model.figures import Figures
from daq.model.text import Amount, Note
from daq.sequence.alarms import Condition

# Seconds that a condition lasts before it is an alarm
SIPHON_DELAY = 10.0
AIR_DELAY = 60.0


def siphon_figures(siphon: Siphon, regime: Regime, barometer: float, temperature: float | None) -> Figures:
    """Of a regime whose intake level is known. The temperature is that after the condenser."""
    levels = regime.levels
    figures: Figures = {
        SIPHON_HEIGHT: siphon.top - levels[siphon.last.name],
        VACUUM: siphon.top - levels[siphon.condenser.name],
    }
    if temperature:
        figures[STABLE_SIPHON] = stable_height(siphon, regime, barometer, temperature)
    figures[DISCHARGE_SPEED] = line_speed(siphon, regime)
    return figures


def siphon_conditions(figures: Figures) -> Iterator[Condition]:
    height = figures.get(SIPHON_HEIGHT)
    most = figures.get(STABLE_SIPHON)
    if height and most and height > most:
        note = Note("alarm.siphon", value=Amount(height, "m"), limit=Amount(most, "m"))
        yield Condition("siphon", note, after=SIPHON_DELAY)

    speed = figures.get(DISCHARGE_SPEED)
    if speed and speed < CARRIES_AIR:
        note = Note("alarm.air", value=Amount(speed, "m/s"), limit=Amount(CARRIES_AIR, "m/s"))
        yield Condition("air", note, after=AIR_DELAY)
