"""A channel: where its readings come from, and what turns them into a measured value."""

from collections.abc import Iterator
from datetime import date
from typing import Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from daq.model import fields as f
from daq.model.errors import refuse_any
from daq.model.meter import Meter
from drivers.register import Register, Strict

# A `scale` beyond these, of either sign, would lose the reading.
LEAST_SCALE = 1e-12
MOST_SCALE = 1e12


class Counter(Strict):
    """An energy counter that stands in for a wattmeter."""

    rollover: f.Positive | None = None
    over: f.Duration = 60.0


def scaled_range(ends: tuple[float, float], factor: float) -> tuple[float, float]:
    """The lower end first, also after a negative factor."""
    low, high = sorted(end * factor for end in ends)
    return low, high


class Channel(Strict):
    """One measured signal: where its readings come from, their unit, their corrections and their accuracy."""

    unit: f.UnitName
    device: str | None = None
    register_: Register | None = Field(None, alias="register")
    point: str | None = None
    input: int | str | None = None
    value: float | None = None
    manual: bool = False
    column: str | None = None
    scale: float = 1.0
    signal: Literal["4-20 mA"] | None = None
    range: tuple[float, float] | None = None  # after `scale`
    accuracy_class: float | None = Field(None, ge=0, le=100)
    accuracy: f.Margin | None = None
    calibration: f.Table | None = None
    current_ratio: f.Ratio = 1.0
    voltage_ratio: f.Ratio = 1.0
    counter: Counter | None = None
    above_tap: f.Height = 0.0
    absolute: bool = False
    vacuum: bool = False
    under_water: bool = False
    open_u_tube: bool | None = None  # of mercury, on a water-filled line; None leaves it unsaid
    meter: Meter | None = None
    expected: float | None = None
    instrument: str = ""
    calibrated: date | None = None
    calibration_due: date | None = None

    @field_validator("scale")
    @classmethod
    def _keeps_the_reading(cls, scale: float) -> float:
        if not LEAST_SCALE <= abs(scale) <= MOST_SCALE:
            raise ValueError("must be a factor like -1 or 0.1; leave it out for 1")
        return scale

    @field_validator("range")
    @classmethod
    def _scaled_with_its_loop(cls, ends: tuple[float, float], info: ValidationInfo) -> tuple[float, float]:
        """A loop's range is written as what 4 and 20 mA stand for, which comes before `scale`."""
        if info.data.get("signal") and ends[0] < ends[1]:
            return scaled_range(ends, info.data.get("scale", 1.0))
        return ends

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        mistakes = [
            *self._source_mistakes(),
            *self._range_mistakes(),
            *self._pressure_mistakes(),
            *self._transformer_mistakes(),
            *self._counter_mistakes(),
            *self._meter_mistakes(),
        ]
        refuse_any(mistakes)
        return self

    def _source_mistakes(self) -> Iterator[str]:
        sources = [self.device is not None, self.value is not None, self.manual]
        if sources.count(True) > 1:
            yield "give only one of `device`, `value` and `manual`"
        places = [place for place in (self.register_, self.point, self.input) if place is not None]
        if len(places) > 1:
            yield "give only one of `register`, `point` and `input`"
        if places and self.device is None:
            yield "needs the `device` that it is read from"

    def _range_mistakes(self) -> Iterator[str]:
        if self.range and self.range[0] >= self.range[1]:
            yield "`range` must be [lowest, highest]"
        if self.signal and not self.range:
            yield "`signal` needs the `range` that 4 and 20 mA stand for"
        if self.accuracy_class and not self.range:
            yield "`accuracy_class` is a per cent of the `range`, so give that too"
        if self.accuracy and self.accuracy.unit.dimension not in ("ratio", self.unit.dimension):
            yield f"`accuracy` must be in % of the reading, or in a unit of {self.unit.dimension}"

    def _pressure_mistakes(self) -> Iterator[str]:
        of_one_tap = self.above_tap or self.absolute or self.vacuum
        if self.unit.dimension != "pressure" and (of_one_tap or self.under_water):
            yield "`above_tap`, `absolute`, `vacuum` and `under_water` are for pressures"
        if self.absolute and self.vacuum:
            yield "a pressure is `absolute` or a `vacuum`, not both"
        if self.meter and of_one_tap:
            yield "a flow meter's pressure drop has no `above_tap`, `absolute` or `vacuum`"
        if self.under_water and self.unit.name != "mmHg":
            yield '`under_water` is for a mercury gauge, whose unit is "mmHg"'
        if self.open_u_tube and (self.unit.name != "mmHg" or self.under_water or self.absolute or self.meter):
            yield '`open_u_tube` is for a mercury gauge in "mmHg" with one leg open: no `under_water`, `absolute` or `meter`'

    def _transformer_mistakes(self) -> Iterator[str]:
        given = self.model_fields_set
        if "current_ratio" in given and self.unit.dimension not in ("current", "power", "energy"):
            yield "`current_ratio` is for currents, powers and energies"
        if "voltage_ratio" in given and self.unit.dimension not in ("voltage", "power", "energy"):
            yield "`voltage_ratio` is for voltages, powers and energies"

    def _counter_mistakes(self) -> Iterator[str]:
        if not self.counter:
            return
        if self.unit.dimension != "energy":
            yield 'a `counter` counts energy, in a unit like "kWh"'
        if self.accuracy_class:
            yield 'a `counter` has no scale for `accuracy_class`; write accuracy = "0.5 %"'
        if self.value is not None:
            yield "a `counter` cannot be a constant `value`"

    def _meter_mistakes(self) -> Iterator[str]:
        if self.meter and self.unit.dimension not in self.meter.reads:
            yield f"a {self.meter.kind} meter reads {' or '.join(self.meter.reads)}, not {self.unit.name}"

    @property
    def source_range(self) -> tuple[float, float] | None:
        """The range before `scale`, as readings come and are stored."""
        if self.range is None:
            return None
        return scaled_range(self.range, 1 / self.scale)

    @property
    def dimension(self) -> str:
        """Of what the channel measures, which need not be what its instrument reads."""
        if self.meter:
            return "flow"
        if self.counter:
            return "power"
        return self.unit.dimension
