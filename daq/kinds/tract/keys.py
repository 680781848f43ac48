"""A cooling-water tract: its sections in the order of the flow, each ending at a measuring point."""

import math
from collections.abc import Iterator, Mapping
from typing import Literal, Self

from pydantic import Field, model_validator

from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.keys.geometry import Inflow
from daq.model import fields as f
from daq.model.errors import refuse_any
from drivers.register import Strict

Part = Literal["total", "pump", "condenser", "tower"]
Counts = Mapping[str, float]  # how many "pumps", "condensers" and "towers" are in service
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
        refuse_any(self._mistakes())
        return self

    def _mistakes(self) -> Iterator[str]:
        is_computed = self.zeta is not None or self.inflow or self.length
        if not self.to and not is_computed:
            yield "needs the point that it runs `to`, or a `zeta` if it is too short to measure"
        if is_computed and not self.flow_area:
            yield "`zeta` and `inflow` need the `diameter` or the `area`"
        if self.length and not self.diameter:
            yield "`length` needs the `diameter`"
        if bool(self.width) != bool(self.coefficient):
            yield "a weir's `width` and `coefficient` go together"
        if self.kind == "pump" and not (self.to and self.to.channel):
            yield "a pump's section ends at a gauge"
        if self.draw and self.draw_channel:
            yield "give `draw` or `draw_channel`, not both"

    @property
    def flow_area(self) -> float | None:
        if self.area:
            return self.area
        if self.diameter:
            return math.pi * self.diameter**2 / 4
        return None

    @property
    def part(self) -> Part:
        """Whose flow it carries."""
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
        refuse_any(self._mistakes())
        return self

    def _mistakes(self) -> Iterator[str]:
        kinds = [section.kind for section in self.sections]
        if kinds.count("pump") != 1:
            yield 'exactly one section must have kind = "pump"'
        names = {section.name for section in self.sections}
        if len(names) < len(self.sections) or "intake" in names:
            yield 'each section needs a name of its own, other than "intake"'
        if not self.sections[-1].to:
            yield "the last section needs `to`: the weir's crest, or the level at which the tower spreads its water"

    @property
    def counts(self) -> dict[str, float]:
        return {"pumps": self.pumps, "condensers": self.condensers, "towers": self.towers}

    @property
    def measured_draws(self) -> list[Section]:
        """The sections that have a channel for the draw before them."""
        return [section for section in self.sections if section.draw_channel]


class TractStation(PumpStation):
    tract: Tract | None = None


STATION = TractStation
