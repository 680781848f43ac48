"""Feed pumps on a common header."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from daq.model import fields as f
from daq.model.errors import refuse_any, suggest
from daq.model.station import Station
from daq.model.units import DAY, Number
from drivers.register import Strict

PARTS = ("drum", "economiser", "valve", "heaters", "height")  # of the least header pressure
MOST_PUMPS = 16
MOST_SLANT = 0.1  # of an impeller's diameter, between the two ends of its edge
LEAP_YEAR = 366 * DAY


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
    other_diameter: f.Length | None = None  # of a slanted edge

    @model_validator(mode="after")
    def _falls(self) -> Self:
        for point, following in pairwise(self.points):
            if point.flow >= following.flow or point.pressure <= following.pressure:
                raise ValueError(
                    "list the points with flow rising and pressure falling; "
                    "leave out any hump, where pumps cannot share"
                )
        if self.other_diameter and abs((self.diameter or 0.0) / self.other_diameter - 1) > MOST_SLANT:
            raise ValueError(f"`other_diameter` needs a `diameter` within {100 * MOST_SLANT:g} % of it")
        least_flow = max(self.min_flow or 0, self.points[0].flow)
        most_flow = min(self.max_flow or math.inf, self.points[-1].flow)
        if least_flow >= most_flow:
            raise ValueError("min_flow and max_flow leave nothing of the curve")
        return self


class FeedPump(Strict):
    """`flow`, `current`, `power` and `pressure` name channels, which only the check in service needs."""

    name: f.Name
    type: f.Name
    flow: str | None = None
    current: str | None = None
    power: str | None = None
    pressure: str | None = None  # at its own outlet


class OutletLoss(Strict):
    """In a pump's check valve and gate."""

    loss: f.Pressure
    at: f.FeedFlow


class Feed(Strict):
    name: f.Name = "feed header"
    max_flow: f.FeedFlow | None = None  # at the station's full load
    inlet_pressure: f.Pressure = 0.0
    min_header: f.Pressure | None = None
    drum: f.Pressure | None = None
    economiser: f.Pressure = 0.0
    valve: f.Pressure = 0.0
    heaters: f.Pressure = 0.0
    height: f.Pressure = 0.0
    outlet_loss: OutletLoss | None = None
    most_excess: f.Pressure | None = None
    revise_at: f.Pressure = 0.2e6
    standby: int = Field(0, ge=0)
    types: dict[str, FeedType]
    pumps: Annotated[list[FeedPump], Field(min_length=1, max_length=MOST_PUMPS)]
    profile: list[tuple[f.FeedFlow, f.Duration]] = []  # each flow, and its time in a year

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        refuse_any(self._mistakes())
        return self

    def _mistakes(self) -> Iterator[str]:
        if not self._gives_header_one_way():
            yield f"give all of {', '.join(PARTS)}; or else `min_header`, with both or neither of drum and valve"
        if self.min_header and self.drum and self.min_header <= self.drum + self.valve:
            yield "`min_header` must be above the drum's pressure and the valve's loss together"
        names = {pump.name for pump in self.pumps}
        if len(names) < len(self.pumps) or self.standby >= len(self.pumps):
            yield "each pump needs a name of its own, and not all can be on `standby`"
        for name in dict.fromkeys(pump.type for pump in self.pumps):
            if name not in self.types:
                yield f'there is no type "{name}"; {suggest(name, self.types, "types")}'
        if sum(time for _, time in self.profile) > LEAP_YEAR:
            yield "the `profile` has more hours than a year"

    def _gives_header_one_way(self) -> bool:
        given = self.model_fields_set.intersection(PARTS)
        if self.min_header:
            return given in (set(), {"drum", "valve"})
        return given == set(PARTS)

    def lost_after_pump(self, flow: Number) -> Number:
        """From a pump's outlet to the header, at its own flow."""
        if not self.outlet_loss:
            return 0.0 * flow
        return self.outlet_loss.loss * (flow / self.outlet_loss.at) ** 2


class FeedStation(Station):
    feed: Feed | None = None


STATION = FeedStation
