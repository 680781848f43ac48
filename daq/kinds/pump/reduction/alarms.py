"""What only a live test says of a pump: an overloaded motor, and readings far from what the pump can give."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from daq.kinds.pump.figures import FREQUENCY, PUMP_EFFICIENCY, UNIT_EFFICIENCY
from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.keys.nameplate import Pump
from daq.kinds.pump.reduction.limits import PASSING, START_UP, as_measured
from daq.model.figures import DENSITY, FLOW, HEAD, MASS_FLOW, MOTOR_POWER, SHAFT_POWER, Figure, Figures
from daq.model.text import Amount, Note, label_of
from daq.model.units import GRAVITY
from daq.sequence.alarms import LESS_FLOW, MORE_FLOW, Call, Condition

# What lightens the motor's load. A mixed-flow pump's power may rise with its flow or fall.
RELIEF = {
    "centrifugal": (LESS_FLOW, "remedy.throttle"),
    "axial": (MORE_FLOW, "remedy.open"),
    "rotary": (MORE_FLOW, "remedy.open"),
    "mixed-flow": (0, "remedy.go_back"),
}
USUAL_MOTORS = ((0.75e3, 0.75), (11e3, 0.89), (110e3, 0.95))  # rated power and efficiency, where none is given
# As shares of the expected value. Wear does not go this far; a wrong ratio, range or unit does.
HEADS, POWERS = (0.6, 1.3), (0.55, 1.6)
LEAST_OF_RATED = 0.1
LEAST_EFFICIENCY = 0.1  # at half of the maximum flow or more
NEAR_DUTY = 0.15  # of the guaranteed flow


def overload(pump: Pump, drive: Figures) -> Iterator[Condition]:
    shaft, motor = drive[SHAFT_POWER], drive[MOTOR_POWER]
    if not pump.rated_power:
        return
    if shaft is None and motor is not None:
        ratings, efficiencies = zip(*USUAL_MOTORS, strict=True)
        shaft = motor * float(np.interp(math.log(pump.rated_power), np.log(ratings), efficiencies))
    if shaft is not None and shaft > pump.rated_power:
        asks, remedy = RELIEF[pump.kind]
        note = Note("alarm.overload", value=Amount(shaft / 1000, "kW"), rated=Amount(pump.rated_power / 1000, "kW"))
        yield Condition("overload", note, START_UP, Call.AT_ONCE, asks, Note(remedy))


def far_off(station: PumpStation, pump: Pump, settings: Mapping[str, float], figures: Figures) -> Iterator[Condition]:
    """At most one condition for each of head, power and efficiency."""
    flow, head = figures.get(FLOW), figures.get(HEAD)
    if flow is None or head is None:
        return
    settings = as_measured(settings, figures)
    power_figure = MOTOR_POWER if figures.get(SHAFT_POWER) is None else SHAFT_POWER
    power = figures.get(power_figure)
    usual_head, usual_power = _expected(station, pump, settings, figures, flow)
    if usual_head and not HEADS[0] <= head / usual_head <= HEADS[1]:
        yield _doubt("head", _far(HEAD, head, usual_head))
    if power is None:
        return
    rated = pump.rated_power or 0.0
    at_full_load = "speed" not in settings and pump.kind != "rotary"  # as far as is known
    if usual_power and not POWERS[0] <= power / usual_power <= POWERS[1]:
        yield _doubt("power", _far(power_figure, power, usual_power))
    elif power <= 0:
        yield _doubt("power", Note("doubt.power"))
    elif not usual_power and at_full_load and power < LEAST_OF_RATED * rated:
        yield _doubt("power", Note("alarm.light_load", value=Amount.of(power, "kW"), rated=Amount(rated / 1000, "kW")))
    yield from _efficiency(pump, figures)


def _efficiency(pump: Pump, figures: Figures) -> Iterator[Condition]:
    efficiency = figures.get(PUMP_EFFICIENCY) or figures.get(UNIT_EFFICIENCY)
    if efficiency is None:
        return
    loaded = False
    if pump.max_flow and pump.kind != "rotary":
        by_mass = pump.max_flow.unit.dimension == "mass flow"
        flow = (figures[MASS_FLOW] or 0.0) if by_mass else (figures[FLOW] or 0.0)
        loaded = 0.5 <= flow / pump.max_flow.si <= 0.9
    if efficiency > 1 or (loaded and efficiency < LEAST_EFFICIENCY):
        yield _doubt("efficiency", Note("doubt.efficiency", value=Amount.of(efficiency, "%", decimals=0)))


def _expected(
    station: PumpStation, pump: Pump, settings: Mapping[str, float], figures: Figures, flow: float
) -> tuple[float | None, float | None]:
    """Head and shaft power in SI at this flow and speed: by the maker's curve, or else near the guarantee."""
    curve, duty = pump.curve_for(settings), station.guarantee
    weight = (figures[DENSITY] or 0.0) * GRAVITY
    if pump.kind == "rotary":  # its head is what its load makes it
        return None, None
    if curve:
        k = _speed_ratio(station, curve.speed, settings, figures)
        heads = [(point.flow, point.head) for point in curve.points]
        powers = [
            (point.flow, point.power or weight * point.flow * point.head / (point.efficiency or 1))
            for point in curve.points
            if point.power or (point.efficiency and point.flow)
        ]
        return _read(heads, flow / k, k**2), _read(powers, flow / k, k**3)
    if duty and duty.blade_angle is None:
        k = _speed_ratio(station, duty.speed, settings, figures)
        if abs(flow / k / duty.flow - 1) <= NEAR_DUTY:
            power = duty.power or (duty.efficiency and weight * duty.flow * duty.head / duty.efficiency)
            return duty.head * k**2, power and power * k**3
    return None, None


def _speed_ratio(station: PumpStation, given: float | None, settings: Mapping[str, float], figures: Figures) -> float:
    speed, frequency = given or station.reference.speed, figures.get(FREQUENCY)
    if speed and settings.get("speed", 0) > 0:
        return settings["speed"] / speed
    if frequency and frequency > 0:
        return frequency / (station.reference.frequency or frequency)
    return 1.0


def _read(table: list[tuple[float, float]], flow: float, factor: float) -> float | None:
    if not table or not table[0][0] <= max(flow, 0.0) <= table[-1][0]:
        return None
    flows, values = zip(*table, strict=True)
    return factor * float(np.interp(flow, flows, values))


def _far(figure: Figure, value: float, expected: float) -> Note:
    return Note(
        "alarm.far_off",
        figure=label_of(figure),
        value=Amount.of(value, figure.unit),
        expected=Amount(float(f"{figure.released(expected):.2g}"), figure.unit_name),
    )


def _doubt(what: str, note: Note) -> Condition:
    return Condition(f"doubtful {what}", note, PASSING, Call.A_LOOK, remedy=Note("remedy.acknowledge"))
