"""What a pump must stay within: the maker's zone, its voltage, and the limits of its intake."""

from collections.abc import Iterator, Mapping

from daq.kinds.pump.figures import BLADE_ANGLE, LEAST_SUBMERGENCE, NPSH_AVAILABLE, NPSH_REQUIRED, SUBMERGENCE, VOLTAGE
from daq.kinds.pump.formulas.zone import outside_zone, zone_of
from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.keys.nameplate import Pump, Zone
from daq.model.figures import FLOW, HEAD, SPEED, Figures
from daq.model.text import Amount, Note
from daq.sequence.alarms import LESS_FLOW, MORE_FLOW, Call, Condition

VOLTAGE_RANGE = 0.05  # of the rated voltage, either way
# The seconds for which a condition must last before it is an alarm.
START_UP = 15.0  # for one that every start brings about
PASSING = 10.0


def as_measured(settings: Mapping[str, float], figures: Figures) -> dict[str, float]:
    """A step's settings, and the measured ones where it names none."""
    found = {}
    speed = figures.get(SPEED)
    if speed:
        found["speed"] = speed
    angle = figures.get(BLADE_ANGLE)
    if angle is not None:
        found["blade_angle"] = angle
    found.update(settings)
    return found


def passed_limits(
    station: PumpStation, pump: Pump, settings: Mapping[str, float], figures: Figures
) -> Iterator[Condition]:
    """Of a point or of the present readings."""
    zone = zone_of(station, as_measured(settings, figures))
    yield from _zone_conditions(pump, zone, figures)
    yield from _suction_conditions(figures)
    yield from _voltage_conditions(pump, figures)


def _zone_conditions(pump: Pump, zone: Zone, figures: Figures) -> Iterator[Condition]:
    flow = figures.get(FLOW)
    head = figures.get(HEAD)
    if flow is None or head is None:
        return
    passed = dict(outside_zone(zone, flow, head))
    stall_key = "min_flow"
    if zone.stall_flow:
        stall_key = "stall_flow"
    if pump.can_stall and stall_key in passed:
        note = Note("alarm.stall", why=passed[stall_key])
        yield Condition("stall", note, after=PASSING, call=Call.AT_ONCE, asks=MORE_FLOW)
        # The stall speaks for the other limits, bar a low head.
        passed = {key: why for key, why in passed.items() if key == "min_head"}
    for key, why in passed.items():
        yield _zone_condition(key, why)


def _zone_condition(key: str, why: Note) -> Condition:
    if key == "min_head":
        note = Note("alarm.low_head", why=why)
        return Condition("low head", note, after=START_UP, call=Call.ACTION, asks=LESS_FLOW)
    note = Note("alarm.zone", why=why)
    if key == "max_flow":
        return Condition(key, note, after=PASSING, call=Call.ACTION, asks=LESS_FLOW, remedy=Note("remedy.throttle"))
    return Condition(key, note, after=PASSING, call=Call.ACTION, asks=MORE_FLOW, remedy=Note("remedy.open"))


def _suction_conditions(figures: Figures) -> Iterator[Condition]:
    available = figures.get(NPSH_AVAILABLE)
    required = figures.get(NPSH_REQUIRED)
    if available is not None and required is not None and available < required:
        note = Note("alarm.cavitation", value=Amount(available, "m"), limit=Amount(required, "m"))
        yield Condition("cavitation", note, after=PASSING, call=Call.ACTION, asks=LESS_FLOW)

    submergence = figures.get(SUBMERGENCE)
    least = figures.get(LEAST_SUBMERGENCE)
    if submergence is not None and least is not None and submergence < least:
        note = Note("alarm.vortex", value=Amount(submergence, "m"), limit=Amount(least, "m"))
        yield Condition("vortex", note, after=PASSING, call=Call.ACTION, asks=LESS_FLOW, remedy=Note("remedy.vortex"))


def _voltage_conditions(pump: Pump, figures: Figures) -> Iterator[Condition]:
    voltage = figures.get(VOLTAGE)
    if not voltage or not pump.rated_voltage:
        return
    if abs(voltage / pump.rated_voltage - 1) > VOLTAGE_RANGE:
        note = Note("alarm.voltage", value=Amount(voltage, "V"), rated=Amount(pump.rated_voltage, "V"))
        yield Condition("voltage", note, after=PASSING)
