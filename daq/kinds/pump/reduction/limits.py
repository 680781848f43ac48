"""What a pump must stay within: the maker's zone, its voltage, and the limits of its intake."""

from collections.abc import Iterator, Mapping

import numpy as np

from daq.hydraulics import water
from daq.hydraulics.pipes import velocity_head
from daq.kinds.pump.figures import (
    BLADE_ANGLE,
    LEAST_SUBMERGENCE,
    NPSH_AVAILABLE,
    NPSH_REQUIRED,
    PERMITTED_SUCTION_HEIGHT,
    SUBMERGENCE,
    VOLTAGE,
)
from daq.kinds.pump.formulas import intake
from daq.kinds.pump.formulas.zone import EDGE, outside_zone, speed_of, zone_of
from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.keys.nameplate import Pump
from daq.model.figures import FLOW, HEAD, SPEED, Figures
from daq.model.text import Amount, Note
from daq.model.units import GRAVITY
from daq.reduction.means import Means
from daq.sequence.alarms import LESS_FLOW, MORE_FLOW, Call, Condition

VOLTAGE_RANGE = 0.05
START_UP, PASSING = 15.0, 10.0  # seconds


def as_measured(settings: Mapping[str, float], figures: Figures) -> dict[str, float]:
    """A step's settings, and the measured ones where it names none."""
    speed, angle = figures.get(SPEED), figures.get(BLADE_ANGLE)
    return ({"speed": speed} if speed else {}) | ({} if angle is None else {"blade_angle": angle}) | {**settings}


def suction_figures(
    station: PumpStation, means: Means, settings: Mapping[str, float], flow: float, density: float, inlet: float
) -> Figures:
    """In SI. `inlet` is the gauge pressure at the inlet tap, or of the forebay's water at the axis."""
    temperature = means.get("temperature")
    pump, found = station.pump or Pump(), Figures()
    vertical = "inlet_level" in means
    if temperature and not pump.displacement:
        above_vapour = (inlet + means.barometer - water.vapour_pressure(temperature)) / (density * GRAVITY)
        found[NPSH_AVAILABLE] = above_vapour + (
            0 if vertical else velocity_head(flow, pump.inlet_diameter) + pump.inlet_above_axis
        )
    if (curve := pump.curve_for(settings)) and (
        known := [(point.flow, point.npsh) for point in curve.points if point.npsh]
    ):
        speed = speed_of(station, settings)
        k, (flows, needs) = speed / curve.speed if speed and curve.speed else 1.0, np.array(known).T
        covered = flows[0] * (1 - EDGE) <= flow / k <= flows[-1] * (1 + EDGE)
        found[NPSH_REQUIRED] = required = float(np.interp(flow / k, flows, needs)) * k**2 if covered else None
        if required and temperature:
            barometer = means.get("barometer") or station.site.lowest_atmosphere
            found[PERMITTED_SUCTION_HEIGHT] = intake.permitted_suction_height(barometer, required, temperature)
    if vertical and station.intake:
        found[SUBMERGENCE] = means["inlet_level"] + station.intake.edge_below_axis
        found[LEAST_SUBMERGENCE] = intake.least_submergence(station.intake, flow)
    return found


def _zone_alarm(key: str, why: Note) -> Condition:
    if key == "min_head":
        return Condition("low head", Note("alarm.low_head", why=why), START_UP, Call.ACTION, LESS_FLOW)
    note = Note("alarm.zone", why=why)
    if key == "max_flow":
        return Condition(key, note, PASSING, Call.ACTION, LESS_FLOW, Note("remedy.throttle"))
    return Condition(key, note, PASSING, Call.ACTION, MORE_FLOW, Note("remedy.open"))


def passed_limits(station: PumpStation, settings: Mapping[str, float], figures: Figures) -> Iterator[Condition]:
    """Of a point or of the present readings."""
    pump, zone = station.pump or Pump(), zone_of(station, as_measured(settings, figures))
    flow, head = figures.get(FLOW), figures.get(HEAD)
    if flow is not None and head is not None:
        passed = dict(outside_zone(zone, flow, head))
        stalls = "stall_flow" if zone.stall_flow else "min_flow"
        if pump.can_stall and stalls in passed:
            yield Condition("stall", Note("alarm.stall", why=passed[stalls]), PASSING, Call.AT_ONCE, MORE_FLOW)
            passed = {key: note for key, note in passed.items() if key == "min_head"}
        yield from (_zone_alarm(key, note) for key, note in passed.items())
    for key, have, need, remedy in (
        ("cavitation", NPSH_AVAILABLE, NPSH_REQUIRED, None),
        ("vortex", SUBMERGENCE, LEAST_SUBMERGENCE, Note("remedy.vortex")),
    ):
        if (value := figures.get(have)) is not None and (limit := figures.get(need)) is not None and value < limit:
            note = Note(f"alarm.{key}", value=Amount(value, "m"), limit=Amount(limit, "m"))
            yield Condition(key, note, PASSING, Call.ACTION, LESS_FLOW, remedy)
    if (
        pump.rated_voltage
        and (voltage := figures.get(VOLTAGE))
        and abs(voltage / pump.rated_voltage - 1) > VOLTAGE_RANGE
    ):
        yield Condition(
            "voltage", Note("alarm.voltage", value=Amount(voltage, "V"), rated=Amount(pump.rated_voltage, "V")), PASSING
        )
