"""The measured parts of a machine and its intake."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq.model import fields as f
from drivers.register import Strict

Inflow = Literal["frontal", "outer"]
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


class TipClearance(Strict):
    diameter: f.Length
    gaps: list[Annotated[list[f.Length], Field(min_length=1)]] = Field(min_length=1)  # a list for each blade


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
