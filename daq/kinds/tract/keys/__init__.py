"""A cooling-water tract: its sections in the order of the flow, each ending at a measuring point."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Self

from pydantic import Field, model_validator

from daq.kinds.pump.keys import PumpStation
from daq.kinds.tract.keys.sections import Place, Section
from daq.model import fields as f
from daq.model.errors import refuse_any, suggest
from drivers.register import Strict

Counts = Mapping[str, float]  # how many "pumps", "condensers" and "towers" are in service
COUNTS = {"pump": "pumps", "condenser": "condensers", "tower": "towers"}
MOST_AXIAL = 3  # pumps that run reliably on one main
INTAKE = "intake"  # the first measuring point. Each other has the name of the section that ends at it.


class Priming(Strict):
    """By an ejector. All but its `vacuum` are elevations."""

    supply_top: f.Height
    condenser_bottom: f.Height
    vacuum: f.Head
    well_level: f.Height | None = None  # with the pump at rest


class Tract(Strict):
    name: f.Name = "tract"
    max_flow: f.Flow | None = None
    pumps: int = Field(1, ge=1, le=20)
    condensers: int = Field(1, ge=1, le=20)
    towers: int = Field(1, ge=1, le=20)
    temperature: f.Temperature | None = None  # the warmest at the intake, by design
    warm_temperature: f.Temperature | None = None  # and after the condenser
    intake: Place
    sections: list[Section] = Field(min_length=2)
    priming: Priming | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        refuse_any([*self._mistakes(), *self._wrong_names()])
        return self

    def _mistakes(self) -> Iterator[str]:
        kinds = [section.kind for section in self.sections]
        if kinds.count("pump") != 1:
            yield 'exactly one section must have kind = "pump"'
        names = {section.name for section in self.sections}
        if len(names) < len(self.sections) or INTAKE in names:
            yield 'each section needs a name of its own, other than "intake"'
        if not self.sections[-1].to:
            yield "the last section needs `to`: the weir's crest, or the level at which the tower spreads its water"
        for section in self.sections[:-1]:
            if section.to and section.to.level is not None:
                yield f'"{section.name}" has a `level`, which only the intake and the last point take'

    def _wrong_names(self) -> Iterator[str]:
        names = [section.name for section in self.sections]
        for number, section in enumerate(self.sections, 1):
            returns = section.draw_returns
            later = names[number:]
            if isinstance(returns, str) and returns not in later:
                hint = suggest(returns, later, "later sections")
                yield f'the draw before "{section.name}" returns at "{returns}", which is no later section; {hint}'
        for place in (self.intake, *(section.to for section in self.sections)):
            if place and place.flow_of and place.flow_of not in names:
                yield f'`flow_of` names no section "{place.flow_of}"; {suggest(place.flow_of, names, "sections")}'

    @property
    def counts(self) -> dict[str, float]:
        return {"pumps": self.pumps, "condensers": self.condensers, "towers": self.towers}

    def counts_in(self, settings: Mapping[str, float]) -> dict[str, float]:
        """Those in service in a step or a run."""
        return {name: settings.get(name, count) for name, count in self.counts.items()}

    def warmest_intake(self, measured: float) -> float:
        """The temperature that limits are taken at."""
        return max(measured, self.temperature or 0.0)

    @property
    def pump(self) -> Section:
        return next(section for section in self.sections if section.kind == "pump")

    @property
    def end(self) -> Place:
        last = self.sections[-1].to
        assert last
        return last

    @property
    def open_midway(self) -> list[Section]:
        """Those between the pump and the last section that end in the open air."""
        later = self.sections[self.sections.index(self.pump) + 1 : -1]
        return [section for section in later if section.to and not section.to.channel]

    def in_series_with(self, section: Section) -> list[Section]:
        """Itself first, and then the adjoining sections of its branch, which have its share unless they give their own."""
        if section.part in ("total", "pump"):
            return [section]
        for _, adjoining in groupby(self.sections, lambda each: (each.part, each.branches)):
            branch = list(adjoining)
            if any(each is section for each in branch):
                return [section, *(each for each in branch if each is not section)]
        return [section]

    @property
    def stretches(self) -> list[list[Section]]:
        """The sections between each two measuring points."""
        found: list[list[Section]] = [[]]
        for section in self.sections:
            found[-1].append(section)
            if section.to:
                found.append([])
        return found[:-1]

    def stretch_to(self, point: str) -> list[Section]:
        return next(stretch for stretch in self.stretches if stretch[-1].name == point)

    def point_before(self, point: str) -> str:
        names = [INTAKE, *(section.name for section in self.sections if section.to)]
        return names[names.index(point) - 1]

    @property
    def has_velocity_head_apart(self) -> bool:
        """Whether the velocity head at the pump's outlet is an item of its own, and no part of the next loss.

        It is, until the file tells the speed at either end of the next stretch, or what that is made of.
        """
        outlet = self.pump.to
        if outlet and outlet.tells_its_speed:
            return outlet.still
        names = [section.name for section in self.sections]
        for section in self.sections[names.index(self.pump.name) + 1 :]:
            if section.elements:
                return False
            if section.to:
                return not section.to.tells_its_speed
        return True

    @property
    def points(self) -> dict[str, Place]:
        """The measuring points by name, in the order of the flow. The pump's `diameter` may stand for its gauge's."""
        found = {INTAKE: self.intake}
        for section in self.sections:
            if section.to:
                found[section.name] = section.to
        pump = self.pump
        if pump.to and not pump.to.tells_its_speed and not self.has_velocity_head_apart:
            found[pump.name] = pump.to.model_copy(update={"area": pump.flow_area})
        return found

    def passing(self, point: str) -> str:
        """The section whose water passes a measuring point."""
        if point == INTAKE:
            return self.intake.flow_of or self.sections[0].name
        place = next(section.to for section in self.sections if section.name == point)
        if place and place.flow_of:
            return place.flow_of
        return point


class TractStation(PumpStation):
    tract: Tract | None = None


STATION = TractStation
