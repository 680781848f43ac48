"""A cooling-water tract: its sections in the order of the flow, each ending at a measuring point."""

import math
from collections.abc import Iterator
from typing import Literal, Self

from pydantic import Field, model_validator

from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.keys.geometry import Inflow
from daq.model import fields as f
from drivers.register import Strict

Part = Literal["total", "pump", "condenser", "tower"]
COUNTS = {"pump": "pumps", "condenser": "condensers", "tower": "towers"}
USUAL_PART: dict[str, Part] = {
    "screen": "pump", "pump": "pump", "check-valve": "pump", "condenser": "condenser", "discharge": "condenser",
    "riser": "tower", "nozzles": "tower",
}  # fmt: skip


class Place(Strict):
    """A gauge's zero at an elevation. With no channel it is open to the air: a weir's crest, or nozzles."""

    channel: str | None = None
    elevation: f.Height


class Clean(Strict):
    loss: f.Length
    at: f.DutyFlow  # through the section itself


class Section(Strict):
    name: f.Name
    kind: Literal["conduit", "screen", "pump", "check-valve", "condenser", "discharge", "weir", "riser", "nozzles"] = (
        "conduit"
    )
    to: Place | None = None
    carries: Part | None = None
    draw: f.VolumeFlow = 0.0  # taken from the total before this section
    draw_channel: str | None = None
    clean: Clean | None = None
    zeta: float | None = Field(None, ge=0)
    inflow: Inflow | None = None
    diameter: f.Length | None = None
    area: f.Area | None = None
    length: f.Length | None = None
    friction: f.Positive = 0.02
    top: f.Height | None = None  # a condenser's
    well_area: f.Area | None = None  # a discharge line's
    width: f.Length | None = None  # a weir's
    coefficient: f.Positive | None = None
    pipe_outlet: f.Height | None = None

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        computed = self.zeta is not None or self.inflow or self.length
        wrong = {
            "needs the point that it runs `to`, or a `zeta` if it is too short to measure": not self.to
            and not computed,
            "`zeta` and `inflow` need the `diameter` or the `area`": computed and not self.flow_area,
            "`length` needs the `diameter`": self.length and not self.diameter,
            "a weir's `width` and `coefficient` go together": bool(self.width) != bool(self.coefficient),
            "a pump's section ends at a gauge": self.kind == "pump" and not (self.to and self.to.channel),
            "give `draw` or `draw_channel`, not both": self.draw and self.draw_channel,
        }
        if found := [text for text, applies in wrong.items() if applies]:
            raise ValueError("; ".join(found))
        return self

    @property
    def flow_area(self) -> float | None:
        return self.area or (math.pi * self.diameter**2 / 4 if self.diameter else None)

    @property
    def part(self) -> Part:
        return self.carries or USUAL_PART.get(self.kind, "total")


class Tract(Strict):
    name: f.Name = "tract"
    max_flow: f.Flow | None = None
    pumps: int = Field(1, ge=1, le=20)
    condensers: int = Field(1, ge=1, le=20)
    towers: int = Field(1, ge=1, le=20)
    intake: Place
    sections: list[Section] = Field(min_length=2)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if wrong := list(self._gaps()):
            raise ValueError("; ".join(wrong))
        return self

    def _gaps(self) -> Iterator[str]:
        if sum(section.kind == "pump" for section in self.sections) != 1:
            yield 'exactly one section must have kind = "pump"'
        if len({section.name for section in self.sections} - {"intake"}) < len(self.sections):
            yield 'each section needs a name of its own, other than "intake"'
        if not self.sections[-1].to:
            yield "the last section needs `to`: the weir's crest, or the level at which the tower spreads its water"

    @property
    def counts(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in COUNTS.values()}


class TractStation(PumpStation):
    tract: Tract | None = None


STATION = TractStation
