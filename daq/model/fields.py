"""The kinds of value that station and program files hold."""

from collections.abc import Callable
from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator, Field, PlainValidator

from daq.model import limits
from daq.model.units import FREEZING, GRAVITY, Measure, Unit, measure, unit

HOTTEST_WATER = 623.15  # K, where IF97's liquid region ends
LIGHTEST_LIQUID = 400  # kg/m³
HEAVIEST_LIQUID = 3000
LARGEST_RATIO = 1e9  # of an instrument transformer
METRE_OF_WATER = 1000 * GRAVITY  # Pa

Parser = Callable[[object], Measure]


def _any_sign(*dimensions: str) -> Parser:
    """With no dimensions it takes any, as do the next two."""

    def parse(text: object) -> Measure:
        return measure(text, *dimensions)

    return parse


def _zero_or_more(*dimensions: str) -> Parser:
    def parse(text: object) -> Measure:
        given = measure(text, *dimensions)
        if given.si < 0:
            raise ValueError(f'"{text}" must be 0 or more')
        return given

    return parse


def _above_zero(*dimensions: str) -> Parser:
    def parse(text: object) -> Measure:
        given = measure(text, *dimensions)
        if given.si <= 0:
            raise ValueError(f'"{text}" must be more than 0')
        return given

    return parse


def _si(parse: Parser) -> PlainValidator:
    """Keeps the value in SI, and drops the unit that it was written in."""

    def in_si(text: object) -> float:
        return parse(text).si

    return PlainValidator(in_si)


def _metres_of_water(text: object) -> float:
    given = _above_zero("length", "pressure")(text)
    if given.unit.dimension == "pressure":
        return given.si / METRE_OF_WATER
    return given.si


def _measure_or_count(given: object) -> Measure:
    if type(given) is int:  # and not a bool
        return Measure(given, unit(""))
    return measure(given)


def _unit(text: object) -> Unit:
    if not isinstance(text, str):
        raise ValueError('must be a unit in quotes, like "kPa"')
    return unit(text)


def _at_most_whole(share: float) -> float:
    if share > 1:
        raise ValueError(f"{100 * share:g} % must be 100 % or less")
    return share


def _liquid(kelvin: float) -> float:
    if not FREEZING <= kelvin <= HOTTEST_WATER:
        raise ValueError("must be from 0 to 350 degC")
    return kelvin


def _of_a_liquid(density: float) -> float:
    if not LIGHTEST_LIQUID <= density <= HEAVIEST_LIQUID:
        raise ValueError(f'{density:g} kg/m3 is no density of a pumped liquid; write it like "988 kg/m3"')
    return density


def rising(table: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """A table in the order of its first column, in which no entry repeats."""
    ordered = sorted(table)
    repeats = any(row[0] == next_row[0] for row, next_row in pairwise(ordered))
    if not ordered or repeats:
        raise ValueError("needs one pair or more, each with a different first value")
    return ordered


def _transformer(text: object) -> float:
    try:
        primary, _, secondary = str(text).replace(",", ".").partition("/")
        ratio = float(primary) / float(secondary or 1)
        if 0 < ratio < LARGEST_RATIO:
            return ratio
    except (ValueError, ZeroDivisionError):
        pass
    raise ValueError(f'{text!r} must be a ratio like "200/5", or a number like 40')


# Marks a table or a list whose other entries are still checked when one of them is wrong.
CHECKED_APART = "checked apart"

Name = Annotated[str, Field(min_length=1, max_length=limits.NAME)]
UnitName = Annotated[Unit, PlainValidator(_unit)]
Table = Annotated[list[tuple[float, float]], AfterValidator(rising)]
Ratio = Annotated[float, PlainValidator(_transformer)]
Positive = Annotated[float, Field(gt=0)]

# Written with a unit, and held in SI.
Length = Annotated[float, _si(_above_zero("length"))]
Height = Annotated[float, _si(_any_sign("length"))]
Gap = Annotated[float, _si(_zero_or_more("length"))]
Head = Annotated[float, PlainValidator(_metres_of_water)]
Area = Annotated[float, _si(_above_zero("area"))]
Volume = Annotated[float, _si(_above_zero("volume"))]
Duration = Annotated[float, _si(_above_zero("time"))]
Wait = Annotated[float, _si(_zero_or_more("time"))]
Pressure = Annotated[float, _si(_zero_or_more("pressure"))]
Power = Annotated[float, _si(_above_zero("power"))]
Current = Annotated[float, _si(_above_zero("current"))]
Voltage = Annotated[float, _si(_above_zero("voltage"))]
Density = Annotated[float, _si(_above_zero("density")), AfterValidator(_of_a_liquid)]
Frequency = Annotated[float, _si(_above_zero("frequency"))]
Speed = Annotated[float, _si(_above_zero("speed"))]
Angle = Annotated[float, _si(_any_sign("angle"))]
Enthalpy = Annotated[float, _si(_above_zero("specific energy"))]
VolumeFlow = Annotated[float, _si(_zero_or_more("flow"))]
DutyFlow = Annotated[float, _si(_above_zero("flow"))]
FeedFlow = Annotated[float, _si(_above_zero("mass flow"))]
Shift = Annotated[float, _si(_any_sign("pressure"))]
Change = Annotated[float, _si(_any_sign("ratio"))]
MassFlow = Annotated[float, _si(_zero_or_more("mass flow"))]
Temperature = Annotated[float, _si(_above_zero("temperature")), AfterValidator(_liquid)]
Share = Annotated[float, _si(_zero_or_more("ratio")), AfterValidator(_at_most_whole)]
Efficiency = Annotated[float, _si(_above_zero("ratio")), AfterValidator(_at_most_whole)]

# Held with the unit that they were written in.
Flow = Annotated[Measure, PlainValidator(_above_zero("flow", "mass flow"))]
FlowOrShare = Annotated[Measure, PlainValidator(_zero_or_more("flow", "mass flow", "ratio"))]
PressureDrop = Annotated[Measure, PlainValidator(_above_zero("pressure"))]
MotorLoad = Annotated[Measure, PlainValidator(_zero_or_more("power", "ratio"))]
Margin = Annotated[Measure, PlainValidator(_zero_or_more())]
AnyMeasure = Annotated[Measure, PlainValidator(_any_sign())]
Setting = Annotated[Measure, PlainValidator(_measure_or_count)]
