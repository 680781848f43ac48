"""How a channel's reading stands for a flow."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, PlainValidator, model_validator

from daq.model import fields as f
from daq.model.errors import refuse_any
from daq.model.units import MILLIMETRES_A_METRE
from drivers.register import Strict


class Method(NamedTuple):
    """The dimensions that a kind of meter reads, the keys that it needs, and those that it also takes."""

    reads: tuple[str, ...]
    needs: tuple[str, ...] = ()
    takes: tuple[str, ...] = ()


METHODS = {
    "direct": Method(reads=("flow", "mass flow"), takes=("design_density",)),
    "square-root": Method(reads=("pressure",), needs=("flow", "at"), takes=("design_density",)),
    "orifice": Method(reads=("pressure",), needs=("pipe", "bore", "taps"), takes=("material", "pipe_material")),
    "segmental": Method(reads=("pressure",), needs=("pipe", "opening", "taps"), takes=("material", "pipe_material")),
    "prandtl": Method(reads=("pressure",), needs=("pipe",), takes=("coefficient",)),
    "current-meter": Method(reads=("velocity",), needs=("area",)),
    "weir": Method(reads=("length",), needs=("width",), takes=("coefficient", "crest")),
    "table": Method(
        reads=("length", "pressure", "current", "voltage", "frequency", "speed", "ratio"), needs=("table",)
    ),
    "heat-balance": Method(reads=("mass flow",), needs=("enthalpy", "cold", "warm"), takes=("side_draws",)),
}
TAPS = {"orifice": ("corner", "flange", "D and D/2"), "segmental": ("flange", "vena contracta")}
# Linear expansion for each kelvin: handbooks' means between 20 and 200 °C.
EXPANSIONS = {
    "carbon steel": 12.3e-6, "stainless steel": 17.0e-6, "chromium steel": 11.0e-6, "cast iron": 11.0e-6,
    "brass": 19.5e-6, "bronze": 18.0e-6,
}  # fmt: skip
MOST_EXPANSION = 3e-4  # for each kelvin; far above any metal's
# Of a segment. Beyond them Miller's coefficient falls away to nothing.
LEAST_SEGMENT_BETA = 0.1
MOST_SEGMENT_BETA = 0.85


def _expansion(given: object) -> float:
    if isinstance(given, float) and 0 < given < MOST_EXPANSION:
        return given
    if isinstance(given, str) and given.strip().lower() in EXPANSIONS:
        return EXPANSIONS[given.strip().lower()]
    raise ValueError(f"must be one of: {', '.join(EXPANSIONS)}; or the linear expansion for each kelvin, like 16.6e-6")


Material = Annotated[float, PlainValidator(_expansion)]


def _outside_iso_5167(what: str, value: float, low: float, high: float) -> Iterator[str]:
    if not low <= round(value, 6) <= high:  # rounded, so that a value on the limit is within it
        instead = "calibrate it, and describe it as a square-root meter"
        yield f"{what} is {value:.4g}, outside the {low:g} to {high:g} of ISO 5167-2: {instead}"


class Meter(Strict):
    """A flow meter: how the channel's reading gives a flow. Its `kind` decides which of the other keys it has."""

    kind: Literal[
        "direct", "square-root", "orifice", "segmental", "prandtl", "current-meter", "weir", "table", "heat-balance"
    ] = "direct"
    factor: f.Positive = 1.0
    uncertainty: f.Share | None = None
    side: Literal["outlet", "inlet"] | None = None  # of the pump
    design_density: f.Density | None = None
    flow: f.Flow | None = None
    at: f.PressureDrop | None = None
    pipe: f.Length = 0.0
    bore: f.Length = 0.0
    opening: f.Length = 0.0
    taps: str = ""
    material: Material | None = None
    pipe_material: Material | None = None
    coefficient: f.Positive | None = None
    area: f.Area = 0.0
    width: f.Length = 0.0
    crest: f.Height = 0.0
    table: list[tuple[f.AnyMeasure, f.VolumeFlow]] = Field([], min_length=2)
    enthalpy: f.Enthalpy = 0.0
    cold: str = ""
    warm: str = ""
    side_draws: f.VolumeFlow = 0.0

    @model_validator(mode="after")
    def _has_its_keys(self) -> Self:
        method = METHODS[self.kind]
        missing = [key for key in method.needs if key not in self.model_fields_set]
        if missing:
            raise ValueError(f"a meter of kind {self.kind} needs {', '.join(missing)}")
        allowed = ("kind", *method.needs, *method.takes, "factor", "uncertainty", "side")
        extra = sorted(self.model_fields_set - set(allowed))
        if extra:
            its_keys = ", ".join(allowed)
            raise ValueError(f"a meter of kind {self.kind} has no {', '.join(extra)}; its keys are {its_keys}")
        refuse_any(self._outside_its_method())
        return self

    def _outside_its_method(self) -> Iterator[str]:
        if self.taps not in TAPS.get(self.kind, ("",)):
            yield f"`taps` must be one of: {', '.join(TAPS[self.kind])}"
        if self.kind == "orifice":
            yield from _outside_iso_5167("the pipe, in mm,", MILLIMETRES_A_METRE * self.pipe, low=50, high=1000)
            yield from _outside_iso_5167("the bore, in mm,", MILLIMETRES_A_METRE * self.bore, low=12.5, high=750)
            yield from _outside_iso_5167("the ratio of bore to pipe", self.beta, low=0.1, high=0.75)
        if self.opening and self.opening >= self.pipe:
            yield "`opening`, the height of the open segment, must be less than the `pipe`"
        elif self.opening and not LEAST_SEGMENT_BETA <= self.beta <= MOST_SEGMENT_BETA:
            yield f"the segment leaves {100 * self.beta**2:.0f} % of the pipe open; its equation takes 1 to 72 %"
        if not self._table_is_in_order():
            yield "list the `table` as [reading, flow] pairs of one kind, both rising"

    def _table_is_in_order(self) -> bool:
        """A flow may repeat, but not a reading."""
        readings = [reading.si for reading, _ in self.table]
        flows = [flow for _, flow in self.table]
        dimensions = {reading.unit.dimension for reading, _ in self.table}
        return readings == sorted(set(readings)) and flows == sorted(flows) and len(dimensions) <= 1

    @property
    def beta(self) -> float:
        """The root of the open share of the pipe."""
        if not self.opening:
            return self.bore / self.pipe
        angle = 2 * math.acos(1 - 2 * self.opening / self.pipe)
        return math.sqrt((angle - math.sin(angle)) / math.tau)

    @property
    def expansions(self) -> tuple[float, float]:
        """Of the plate and of the pipe, for each kelvin. One material that is given stands for both."""
        of_plate = self.material or self.pipe_material or 0.0
        of_pipe = self.pipe_material or self.material or 0.0
        return of_plate, of_pipe

    @property
    def reads(self) -> tuple[str, ...]:
        """The dimensions that its channel may have."""
        if self.table:
            first_reading, _ = self.table[0]
            return (first_reading.unit.dimension,)
        return METHODS[self.kind].reads

    @property
    def other_channels(self) -> dict[str, str]:
        """Key and channel of each further reading that the method needs."""
        if self.kind == "heat-balance":
            return {"cold": self.cold, "warm": self.warm}
        return {}
