"""The measured parts of a machine and its intake."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq.model import fields as f
from drivers.register import Strict

Inflow = Literal["frontal", "outer"]
AlongEdge = Annotated[list[f.Gap], Field(min_length=3, max_length=3)]  # both ends of a blade's edge and its middle
DISPLACERS = {
    "given": ("volume",),
    "radial-piston": ("bore", "eccentricity", "count"),
    "swash-plate": ("bore", "circle", "angle", "count"),
    "bent-axis": ("bore", "circle", "angle", "count"),
    "vane": ("radius", "thickness", "count", "width", "eccentricity"),
    "double-vane": ("radius", "least_radius", "thickness", "count", "width", "angle"),
    "gear": ("module", "count", "width"),
    "gear-refined": ("module", "count", "width"),
}


class Intake(Strict):
    """The suction pipe of a vertical pump."""

    throat_height: f.Length
    throat_area: f.Area
    edge_above_throat: f.Height = 0.0  # the inlet's top edge over the throat's
    edge_below_axis: f.Height  # the inlet's top edge under the impeller axis
    inflow: Inflow = "frontal"


class BladeGaps(Strict):
    """A row of the form: one blade at its low stop, in the middle and at its high stop, with the rotor `turned`."""

    blade: int = Field(ge=1)
    turned: f.Angle = 0.0
    low: AlongEdge | None = None
    middle: AlongEdge
    high: AlongEdge | None = None


class TipClearance(Strict):
    diameter: f.Length
    blades: list[BladeGaps] = []
    gaps: list[Annotated[list[f.Gap], Field(min_length=1)]] = []  # at any places, a list for each blade

    @model_validator(mode="after")
    def _has_gaps(self) -> Self:
        if not self.blades and not self.gaps:
            raise ValueError("needs the rows of its form as `blades`, or a list of `gaps` for each blade")
        return self

    @property
    def every_gap(self) -> list[float]:
        lists = list(self.gaps)
        for row in self.blades:
            lists += [gaps for gaps in (row.low, row.middle, row.high) if gaps]
        return [gap for gaps in lists for gap in gaps]


class BladeDrive(Strict):
    """The blade angles at its stops. Between them: a worm's turns, or a powered drive's time and the motor's currents."""

    low: f.Angle
    high: f.Angle
    turns: f.Positive | None = None
    travel_time: f.Duration | None = None
    currents: tuple[f.Current, f.Current] | None = None

    @model_validator(mode="after")
    def _has_travel(self) -> Self:
        if self.low >= self.high:
            raise ValueError("`low` must be under `high`")
        return self


class Edge(Strict):
    """Of the blades, at the inlet or at the outlet."""

    diameter: f.Length
    width: f.Length
    angle: Annotated[f.Angle, Field(gt=0, lt=3.14)]
    thickness: f.Length


class Impeller(Strict):
    speed: f.Speed
    blades: int = Field(ge=1)
    inlet: Edge
    outlet: Edge
    hydraulic_efficiency: f.Efficiency = 0.925
    volumetric_efficiency: f.Efficiency = 0.965


class Displacement(Strict):
    """The dimensions of a rotary pump. Each `kind` has just the keys that DISPLACERS lists for it."""

    kind: Literal[
        "given", "radial-piston", "swash-plate", "bent-axis", "vane", "double-vane", "gear", "gear-refined"
    ] = "given"
    volume: f.Volume = 0.0
    count: int = Field(0, ge=1)
    bore: f.Length = 0.0
    circle: f.Length = 0.0
    eccentricity: f.Length = 0.0
    radius: f.Length = 0.0
    least_radius: f.Length = 0.0
    thickness: f.Length = 0.0
    width: f.Length = 0.0
    module: f.Length = 0.0
    angle: Annotated[f.Angle, Field(ge=0, lt=1.5)] = 0.0

    @model_validator(mode="after")
    def _has_its_keys(self) -> Self:
        needed = DISPLACERS[self.kind]
        given = self.model_fields_set - {"kind"}
        if given != set(needed):
            raise ValueError(f"a displacement of kind {self.kind} has these keys: {', '.join(needed)}")
        return self
