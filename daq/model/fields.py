"""The kinds of value that station and program files hold."""

from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator, Field, PlainValidator

from daq.model import limits
from daq.model.units import Measure, Unit, measure, unit


def _measured(*dimensions: str, least: float | None = None, zero: bool = True) -> Any:
    def parse(text: object) -> Measure:
        given = measure(text, *dimensions)
        if least is not None and (given.si < least or (given.si == least and not zero)):
            raise ValueError(f'"{text}" must be {"0 or more" if zero else "more than 0"}')
        return given

    return parse


def _si(dimension: str, least: float | None = 0.0, zero: bool = False) -> PlainValidator:
    parse = _measured(dimension, least=least, zero=zero)
    return PlainValidator(lambda text: parse(text).si)


def _unit(text: object) -> Unit:
    if not isinstance(text, str):
        raise ValueError('must be a unit in quotes, like "kPa"')
    return unit(text)


def _at_most_whole(share: float) -> float:
    if share > 1:
        raise ValueError(f"{100 * share:g} % must be 100 % or less")
    return share


def _liquid(kelvin: float) -> float:
    if not 273.15 <= kelvin <= 623.15:
        raise ValueError("must be from 0 to 350 degC")
    return kelvin


def _of_a_liquid(density: float) -> float:
    if not 400 <= density <= 3000:
        raise ValueError(f'{density:g} kg/m3 is no density of a pumped liquid; write it like "988 kg/m3"')
    return density


def rising(table: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """A table in the order of its first column, in which no entry repeats."""
    ordered = sorted(table)
    if not ordered or any(a[0] == b[0] for a, b in pairwise(ordered)):
        raise ValueError("needs one pair or more, each with a different first value")
    return ordered


def _transformer(text: object) -> float:
    try:
        primary, _, secondary = str(text).replace(",", ".").partition("/")
        if 0 < (ratio := float(primary) / float(secondary or 1)) < 1e9:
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
Length = Annotated[float, _si("length")]
Height = Annotated[float, _si("length", None)]
Area = Annotated[float, _si("area")]
Volume = Annotated[float, _si("volume")]
Duration = Annotated[float, _si("time")]
Wait = Annotated[float, _si("time", zero=True)]
Pressure = Annotated[float, _si("pressure", zero=True)]
Power = Annotated[float, _si("power")]
Voltage = Annotated[float, _si("voltage")]
Density = Annotated[float, _si("density"), AfterValidator(_of_a_liquid)]
Frequency = Annotated[float, _si("frequency")]
Speed = Annotated[float, _si("speed")]
Angle = Annotated[float, _si("angle", None)]
Enthalpy = Annotated[float, _si("specific energy")]
VolumeFlow = Annotated[float, _si("flow", zero=True)]
DutyFlow = Annotated[float, _si("flow")]
FeedFlow = Annotated[float, _si("mass flow")]
Shift = Annotated[float, _si("pressure", None)]
Change = Annotated[float, _si("ratio", None)]
MassFlow = Annotated[float, _si("mass flow", zero=True)]
Temperature = Annotated[float, _si("temperature"), AfterValidator(_liquid)]
Share = Annotated[float, _si("ratio", zero=True), AfterValidator(_at_most_whole)]
Efficiency = Annotated[float, _si("ratio"), AfterValidator(_at_most_whole)]
Flow = Annotated[Measure, PlainValidator(_measured("flow", "mass flow", least=0, zero=False))]
FlowOrShare = Annotated[Measure, PlainValidator(_measured("flow", "mass flow", "ratio", least=0))]
PressureDrop = Annotated[Measure, PlainValidator(_measured("pressure", least=0, zero=False))]
MotorLoad = Annotated[Measure, PlainValidator(_measured("power", "ratio", least=0))]
Margin = Annotated[Measure, PlainValidator(_measured(least=0))]
AnyMeasure = Annotated[Measure, PlainValidator(_measured())]
Setting = Annotated[
    Measure, PlainValidator(lambda n: Measure(n, unit("")) if type(n) is int else measure(n))
]  # or a count
