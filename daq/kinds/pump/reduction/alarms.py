"""What only a live test says of a pump: an overloaded motor, and readings far from what the pump can give."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from daq.kinds.pump.figures import FREQUENCY, PUMP_EFFICIENCY, UNIT_EFFICIENCY
from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.keys.guarantee import Guarantee
from daq.kinds.pump.keys.nameplate import MakerCurve, Pump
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
LEAST_HEAD = 0.6
MOST_HEAD = 1.3
LEAST_POWER = 0.55
MOST_POWER = 1.6

LEAST_OF_RATED = 0.1  # of the motor's rated power
LEAST_EFFICIENCY = 0.1  # at a working flow
WORKING_FLOWS = (0.5, 0.9)  # of the maximum flow
NEAR_DUTY = 0.15  # of the guaranteed flow


class Expected(NamedTuple):
    """In SI, at the present flow and speed. None is what the station file does not tell."""

    head: float | None = None
    shaft_power: float | None = None


def overload(pump: Pump, drive: Figures) -> Iterator[Condition]:
    """Where only the motor's input is known, the motor is taken to be as efficient as is usual for its size."""
    if not pump.rated_power:
        return
    shaft = drive[SHAFT_POWER]
    motor = drive[MOTOR_POWER]
    if shaft is None and motor is not None:
        shaft = motor * _usual_motor_efficiency(pump.rated_power)
    if shaft is not None and shaft > pump.rated_power:
        asks, remedy = RELIEF[pump.kind]
        note = Note("alarm.overload", value=Amount.of(shaft, "kW"), rated=Amount.of(pump.rated_power, "kW"))
        yield Condition("overload", note, after=START_UP, call=Call.AT_ONCE, asks=asks, remedy=Note(remedy))


def _usual_motor_efficiency(rated_power: float) -> float:
    ratings, efficiencies = zip(*USUAL_MOTORS, strict=True)
    return float(np.interp(math.log(rated_power), np.log(ratings), efficiencies))


def far_off(station: PumpStation, pump: Pump, settings: Mapping[str, float], figures: Figures) -> Iterator[Condition]:
    """At most one condition for each of head, power and efficiency."""
    flow = figures.get(FLOW)
    head = figures.get(HEAD)
    if flow is None or head is None:
        return
    settings = as_measured(settings, figures)
    expected = _expected(station, pump, settings, figures, flow)
    if expected.head and not LEAST_HEAD <= head / expected.head <= MOST_HEAD:
        yield _doubt("head", _far_off_note(HEAD, head, expected.head))

    power_figure = SHAFT_POWER
    if figures.get(SHAFT_POWER) is None:
        power_figure = MOTOR_POWER
    power = figures.get(power_figure)
    if power is None:
        return
    rated = pump.rated_power or 0.0
    at_full_load = "speed" not in settings and pump.kind != "rotary"  # as far as is known
    if expected.shaft_power and not LEAST_POWER <= power / expected.shaft_power <= MOST_POWER:
        yield _doubt("power", _far_off_note(power_figure, power, expected.shaft_power))
    elif power <= 0:
        yield _doubt("power", Note("doubt.power"))
    elif not expected.shaft_power and at_full_load and power < LEAST_OF_RATED * rated:
        yield _doubt("power", Note("alarm.light_load", value=Amount.of(power, "kW"), rated=Amount.of(rated, "kW")))

    yield from _efficiency_doubts(pump, figures)


def _efficiency_doubts(pump: Pump, figures: Figures) -> Iterator[Condition]:
    efficiency = figures.get(PUMP_EFFICIENCY) or figures.get(UNIT_EFFICIENCY)
    if efficiency is None:
        return
    too_low = efficiency < LEAST_EFFICIENCY and _at_working_flow(pump, figures)
    if efficiency > 1 or too_low:
        yield _doubt("efficiency", Note("doubt.efficiency", value=Amount.of(efficiency, "%", decimals=0)))


def _at_working_flow(pump: Pump, figures: Figures) -> bool:
    if not pump.max_flow or pump.kind == "rotary":
        return False
    if pump.max_flow.unit.dimension == "mass flow":
        flow = figures[MASS_FLOW] or 0.0
    else:
        flow = figures[FLOW] or 0.0
    least, most = WORKING_FLOWS
    return least <= flow / pump.max_flow.si <= most


def _expected(
    station: PumpStation, pump: Pump, settings: Mapping[str, float], figures: Figures, flow: float
) -> Expected:
    """By the maker's curve, or else near the guarantee."""
    if pump.kind == "rotary":  # its head is what its load makes it
        return Expected()
    specific_weight = (figures[DENSITY] or 0.0) * GRAVITY
    curve = pump.curve_for(settings)
    if curve:
        ratio = _speed_ratio(station, curve.speed, settings, figures)
        return _by_makers_curve(curve, flow, ratio, specific_weight)
    guarantee = station.guarantee
    if guarantee and guarantee.blade_angle is None:
        ratio = _speed_ratio(station, guarantee.speed, settings, figures)
        if abs(flow / ratio / guarantee.flow - 1) <= NEAR_DUTY:
            return _by_guarantee(guarantee, ratio, specific_weight)
    return Expected()


def _by_makers_curve(curve: MakerCurve, flow: float, speed_ratio: float, specific_weight: float) -> Expected:
    heads = []
    powers = []
    for point in curve.points:
        heads.append((point.flow, point.head))
        if point.power:
            powers.append((point.flow, point.power))
        elif point.efficiency and point.flow:
            powers.append((point.flow, specific_weight * point.flow * point.head / point.efficiency))
    flow_on_curve = flow / speed_ratio
    return Expected(
        head=_interpolated(heads, flow_on_curve, factor=speed_ratio**2),
        shaft_power=_interpolated(powers, flow_on_curve, factor=speed_ratio**3),
    )


def _by_guarantee(guarantee: Guarantee, speed_ratio: float, specific_weight: float) -> Expected:
    head = guarantee.head * speed_ratio**2
    if guarantee.power:
        power = guarantee.power
    elif guarantee.efficiency:
        power = specific_weight * guarantee.flow * guarantee.head / guarantee.efficiency
    else:
        return Expected(head=head)
    return Expected(head=head, shaft_power=power * speed_ratio**3)


def _speed_ratio(
    station: PumpStation, own_speed: float | None, settings: Mapping[str, float], figures: Figures
) -> float:
    """The present speed over that of a curve or a guarantee; failing that, the same of the grid's frequency."""
    own_speed = own_speed or station.reference.speed
    if own_speed and settings.get("speed", 0) > 0:
        return settings["speed"] / own_speed
    frequency = figures.get(FREQUENCY)
    if frequency and frequency > 0:
        return frequency / (station.reference.frequency or frequency)
    return 1.0


def _interpolated(table: list[tuple[float, float]], flow: float, factor: float) -> float | None:
    """None beyond the table's flows. A flow below zero counts as zero."""
    if not table:
        return None
    flows, values = zip(*table, strict=True)
    if not flows[0] <= max(flow, 0.0) <= flows[-1]:
        return None
    return factor * float(np.interp(flow, flows, values))


def _far_off_note(figure: Figure, value: float, expected: float) -> Note:
    roughly = float(f"{figure.released(expected):.2g}")
    return Note(
        "alarm.far_off",
        figure=label_of(figure),
        value=Amount.of(value, figure.unit),
        expected=Amount(roughly, figure.unit_name),
    )


def _doubt(what: str, note: Note) -> Condition:
    return Condition(f"doubtful {what}", note, after=PASSING, call=Call.A_LOOK, remedy=Note("remedy.acknowledge"))
