"""The pump under test, and what its maker says of it."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, TypeAdapter, ValidationError, model_validator

from daq.kinds.pump.keys.geometry import BladeDrive, Displacement, Impeller, TipClearance
from daq.model import fields as f
from daq.model.units import Measure
from drivers.register import Strict

SAME_SETTING = 0.01  # of its value
SAME_ANGLE = 0.006  # a third of a degree
LEAST_MOTOR_EFFICIENCY = 0.1
ByLoad = list[tuple[Measure, float]]  # a motor's efficiency, by its input power or by the share of its rated power


def _motor_efficiency(given: Any) -> float | ByLoad:
    try:
        if isinstance(given, list):
            return _efficiency_by_load(given)
        return _one_efficiency(given)
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise ValueError(
            f'{cause}; write "94 %", or a table by load like [["50 %", "92 %"], ["100 %", "94 %"]]'
        ) from None


def _one_efficiency(given: Any) -> float:
    efficiency = float(TypeAdapter(f.Efficiency).validate_python(given))
    if efficiency < LEAST_MOTOR_EFFICIENCY:
        raise ValueError(f'"{given}" is no motor\'s efficiency; write it like "94 %"')
    return efficiency


def _efficiency_by_load(given: list[Any]) -> ByLoad:
    table = sorted(TypeAdapter(list[tuple[f.MotorLoad, f.Efficiency]]).validate_python(given))
    dimensions = {load.unit.dimension for load, _ in table}
    if len(dimensions) != 1:
        raise ValueError("give every load as the motor's input power, or every load as a per cent of `rated_power`")
    return table


def is_setting(settings: Mapping[str, float], name: str, value: float | None) -> bool:
    """Whether nothing says that the setting differs."""
    if value is None or name not in settings:
        return True
    tolerance = SAME_SETTING * abs(value)
    if name == "blade_angle":
        tolerance = max(tolerance, SAME_ANGLE)
    return abs(settings[name] - value) <= tolerance


class CurvePoint(Strict):
    """`power` is at the shaft, and `npsh` is the required one."""

    flow: f.VolumeFlow
    head: f.Length
    efficiency: f.Share | None = None
    power: f.Power | None = None
    npsh: f.Length | None = None


class Zone(Strict):
    """Where the maker permits the pump to run. An axial pump stalls below `stall_flow`, by default its `min_flow`."""

    min_flow: f.DutyFlow | None = None
    max_flow: f.DutyFlow | None = None
    stall_flow: f.DutyFlow | None = None
    min_head: f.Length | None = None
    max_head: f.Length | None = None

    @model_validator(mode="after")
    def _is_not_empty(self) -> Self:
        for low, high in ((self.min_flow, self.max_flow), (self.min_head, self.max_head)):
            if low and high and low >= high:
                raise ValueError("each minimum must be less than its maximum")
        return self


class MakerCurve(Strict):
    """At the reference, unless it names its speed."""

    points: list[CurvePoint] = Field(min_length=2)
    speed: f.Speed | None = None
    blade_angle: f.Angle | None = None
    model: bool = False
    zone: Zone | None = None

    @model_validator(mode="after")
    def _flows_rise(self) -> Self:
        if any(point.flow >= following.flow for point, following in pairwise(self.points)):
            raise ValueError("list the points in the order of rising flow, each flow once")
        return self


class Pump(Strict):
    """In SI. `rated_power` is the motor's output, and `max_flow` may be by volume or by mass."""

    name: f.Name = "pump"
    kind: Literal["centrifugal", "axial", "mixed-flow", "rotary"] = "centrifugal"
    max_flow: f.Flow | None = None
    inlet_diameter: f.Length | None = None
    outlet_diameter: f.Length | None = None
    outlet_above_inlet: f.Height = 0.0
    inlet_above_axis: f.Height = 0.0
    motor_efficiency: Annotated[float | ByLoad, PlainValidator(_motor_efficiency)] | None = None
    motor_efficiency_uncertainty: f.Share | None = None
    rated_power: f.Power | None = None
    rated_voltage: f.Voltage | None = None
    curves: list[MakerCurve] = []
    zone: Zone | None = None
    tip_clearance: TipClearance | None = None
    blade_drive: BladeDrive | None = None
    impeller: Impeller | None = None
    displacement: Displacement | None = None

    @model_validator(mode="after")
    def _load_has_its_rating(self) -> Self:
        table = self.motor_efficiency
        if isinstance(table, list):
            first_load, _ = table[0]
            if first_load.unit.dimension == "ratio" and not self.rated_power:
                raise ValueError('motor_efficiency by per cent of load needs the motor\'s rated_power, like "400 kW"')
        if self.displacement and self.kind != "rotary":
            raise ValueError('a pump with a `displacement` has kind = "rotary"')
        return self

    @property
    def can_stall(self) -> bool:
        return self.kind in ("axial", "mixed-flow")

    def curve_for(self, settings: Mapping[str, float]) -> MakerCurve | None:
        """That of the blade angle, at the speed if there is one."""
        curves = [curve for curve in self.curves if is_setting(settings, "blade_angle", curve.blade_angle)]
        angles = {curve.blade_angle for curve in curves}
        if len(angles) != 1:
            return None
        for curve in curves:
            if is_setting(settings, "speed", curve.speed):
                return curve
        return curves[0]
