"""Feed pumps on a common header."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from daq.model import fields as f
from daq.model.errors import suggest
from daq.model.station import Station
from drivers.register import Strict

PARTS = ("drum", "economiser", "valve", "heaters", "height")
MOST_PUMPS = 16


class FeedPoint(Strict):
    flow: f.MassFlow
    pressure: f.Pressure  # at the outlet
    power: f.Power | None = None  # of the whole unit
    energy: f.Enthalpy | None = None  # or that for each tonne


class FeedType(Strict):
    points: list[FeedPoint] = Field(min_length=2)
    min_flow: f.MassFlow | None = None
    max_flow: f.MassFlow | None = None
    stages: int | None = Field(None, ge=1)
    diameter: f.Length | None = None

    @model_validator(mode="after")
    def _falls(self) -> Self:
        if any(a.flow >= b.flow or a.pressure <= b.pressure for a, b in pairwise(self.points)):
            raise ValueError(
                "list the points with flow rising and pressure falling; leave out any hump, where pumps cannot share"
            )
        if max(self.min_flow or 0, self.points[0].flow) >= min(self.max_flow or float("inf"), self.points[-1].flow):
            raise ValueError("min_flow and max_flow leave nothing of the curve")
        return self


class FeedPump(Strict):
    """`flow`, `current` and `power` name channels, which only the check in service needs."""

    name: f.Name
    type: f.Name
    flow: str | None = None
    current: str | None = None
    power: str | None = None


class Feed(Strict):
    name: f.Name = "feed header"
    max_flow: f.FeedFlow | None = None  # at the plant's full load
    inlet_pressure: f.Pressure = 0.0
    min_header: f.Pressure | None = None
    drum: f.Pressure | None = None
    economiser: f.Pressure = 0.0
    valve: f.Pressure = 0.0
    heaters: f.Pressure = 0.0
    height: f.Pressure = 0.0
    most_excess: f.Pressure = 1.6e6
    revise_at: f.Pressure = 0.2e6
    standby: int = Field(0, ge=0)
    types: dict[str, FeedType]
    pumps: Annotated[list[FeedPump], Field(min_length=1, max_length=MOST_PUMPS)]
    profile: list[tuple[f.FeedFlow, f.Duration]] = []  # each flow, and its time in a year

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        given, wrong = self.model_fields_set, []
        if given & set(PARTS) if self.min_header else not given >= set(PARTS):
            wrong.append(f"give `min_header`, or else all of {', '.join(PARTS)}")
        if len({pump.name for pump in self.pumps}) < len(self.pumps) or self.standby >= len(self.pumps):
            wrong.append("each pump needs a name of its own, and not all can be on `standby`")
        unknown = dict.fromkeys(pump.type for pump in self.pumps if pump.type not in self.types)
        wrong += [f'there is no type "{name}"; {suggest(name, self.types, "types")}' for name in unknown]
        if sum(time for _, time in self.profile) > 8784 * 3600:
            wrong.append("the `profile` has more hours than a year")
        if wrong:
            raise ValueError("; ".join(wrong))
        return self


class FeedStation(Station):
    feed: Feed | None = None


STATION = FeedStation
