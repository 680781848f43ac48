"""Instruments whose error limit is as large as what they read."""

from collections.abc import Iterator

from daq.hydraulics.gauges import error_limit
from daq.model.figures import Figures
from daq.model.program import Step
from daq.model.text import Amount, Note
from daq.model.units import FREEZING, Unit
from daq.reduction.kind import COLD_WATER, NEAR_ZERO, Kind
from daq.reduction.means import Means
from daq.reduction.quantity import Quantity

WATER_RANGE = 100.0  # K
NEVER_NEAR_ZERO = ("barometer", "frequency", "voltage", "power_factor")
DRIVE_ROLES = ("power", "current", "torque", "weight", "speed")


def coarse_instruments(kind: Kind, means: Means, figures: Figures, step: Step) -> dict[str, Note]:
    """The warning for each such channel. A reading that is near zero by its nature gives none."""
    found = {}
    for quantity in kind.quantities.values():
        for name, reading, limit in _beyond_their_readings(means, quantity):
            if _is_natural(kind, means, figures, step, quantity, reading, limit):
                continue
            unit = _unit_of(means, quantity, name)
            found[name] = Note(
                "doubt.coarse",
                name=name,
                limit=Amount(limit / unit.scale, unit.name),
                value=Amount.of(means.readings[name], unit),
            )
    return found


def _unit_of(means: Means, quantity: Quantity, name: str) -> Unit:
    channel = means.station.channels[name]
    if channel.counter:  # it reads energy, but gives a power
        return quantity.unit
    return channel.unit


def _beyond_their_readings(means: Means, quantity: Quantity) -> Iterator[tuple[str, float, float]]:
    """Each channel with the size of its reading and its limit."""
    for name in quantity.channels:
        if name not in means.readings:
            continue
        channel = means.station.channels[name]
        reading = means.readings[name]
        limit = error_limit(channel, reading)
        if quantity.role == "temperature":
            reading -= FREEZING
        if channel.meter:
            reading -= channel.meter.crest
        if limit and limit >= abs(reading):
            yield name, abs(reading), limit


def _is_natural(
    kind: Kind, means: Means, figures: Figures, step: Step, quantity: Quantity, reading: float, limit: float
) -> bool:
    """Whether the point, and not the instrument, is why the reading is so small."""
    role = quantity.role
    if role in NEVER_NEAR_ZERO:
        return False
    if role == "flow":
        if step.dry or step.closed_valve or quantity.name not in means:
            return True
        return kind.hardly_flows(quantity, means, figures)
    if role == "temperature":
        return _is_small_beside(WATER_RANGE, reading, limit)
    if role == "level":  # its zero is wherever the staff was put
        return step.dry or limit < kind.pressure_made(figures) / COLD_WATER
    if role == "pressure":
        return step.dry or _is_small_beside(kind.pressure_made(figures), reading, limit)
    if role not in DRIVE_ROLES:
        return True
    if kind.is_idling(figures):
        return True
    # A stopped pump beside running ones, or the lesser of two wattmeters.
    of_same_role = [other.name for other in kind.quantities.values() if other.role == role]
    largest = max(abs(means.get(name) or 0.0) for name in of_same_role)
    return _is_small_beside(largest, reading, limit)


def _is_small_beside(usual: float, reading: float, limit: float) -> bool:
    """The reading is next to nothing, and the instrument could tell a value of the usual size from it."""
    return reading < NEAR_ZERO * usual and limit < usual
