"""Pumps on a cooling-water tract."""

from collections.abc import Mapping

import numpy as np
from numpy.polynomial import Polynomial

from daq.kinds.pump.keys.nameplate import MakerCurve
from daq.kinds.pump.plant.rotodynamic import PumpPlantKeys
from daq.kinds.tract.figures import LOSS, STATIC_LIFT
from daq.kinds.tract.keys import INTAKE, TractStation
from daq.kinds.tract.keys.sections import Place
from daq.kinds.tract.plant.sections import SimulatedSection, speed_head
from daq.model import fields as f
from daq.model.errors import UserError, suggest
from daq.model.figures import FLOW, HEAD
from daq.model.prompt import Prompt
from daq.model.units import Measure, by_volume
from daq.simulator.plant import HEATING, G, Plant
from daq.simulator.scenario import Scenario

# What the station file leaves out
FULL_FLOW = 5.0  # m³/s
INTAKE_LEVEL = 2.0  # m, over its gauge's zero
END_LEVEL = 1.0  # m, likewise
GRID_FREQUENCY = 50.0

# With no maker's curve, the steps take these flows in turn.
FLOWS = 3
BETWEEN_FLOWS = 0.15  # of the full flow

# Where the maker's curve is searched for the operating point
SEARCH_FROM = 0.8  # of its first point's flow
SEARCH_TO = 1.2  # of its last
SEARCH_POINTS = 400
MOST_DEGREE = 4


class TractPlantKeys(PumpPlantKeys):
    """All by section."""

    fouling: dict[str, f.Positive] = {}  # its loss against the clean one
    roughness: dict[str, f.Gap] = {}  # of its pipes
    shares: dict[str, f.Efficiency] = {}  # of the flow, in place of the station file's


def _water_level(place: Place, over_gauge: float) -> float:
    if place.level is not None and place.channel:
        return place.level
    if place.channel:
        return place.elevation + over_gauge
    return place.elevation


class TractPlant(Plant):
    """Each section loses what it would when clean, times the scenario's `fouling`."""

    station: TractStation
    given: TractPlantKeys

    def __init__(self, station: TractStation, scenario: Scenario) -> None:
        super().__init__(station, scenario)
        assert station.tract
        self.tract = station.tract
        self.points = self.tract.points
        self.density = self.density_at(0.0)
        self._refuse_unknown_sections()

        self.full_flow = FULL_FLOW
        if self.tract.max_flow:
            self.full_flow = by_volume(self.tract.max_flow, self.density)
        self.sections = {}
        for section in self.tract.sections:
            fouling = self.given.fouling.get(section.name, 1.0)
            roughness = self.given.roughness.get(section.name)
            self.sections[section.name] = SimulatedSection(section, self.tract, self.full_flow, fouling, roughness)

        self.intake_level = _water_level(self.tract.intake, over_gauge=INTAKE_LEVEL)
        self.lift = _water_level(self.tract.end, over_gauge=END_LEVEL) - self.intake_level
        self.counts = self.tract.counts
        self.aim(Prompt(step=0, steps=1, state="settling", settings={}, dry=False, settle=0.0))

    def _refuse_unknown_sections(self) -> None:
        names = [section.name for section in self.tract.sections]
        for key in ("fouling", "roughness", "shares"):
            for name in getattr(self.given, key).keys() - names:
                raise UserError(f'scenario: plant.{key}: no section "{name}"; {suggest(name, names, "sections")}')

    @property
    def max_flow(self) -> Measure | None:
        return self.tract.max_flow

    def channels(self) -> dict[str, list[str]]:
        channels = dict(self.station.measure)
        for section in self.tract.sections:
            if section.to and section.to.channel:
                channels[f"after {section.name}"] = [section.to.channel]
        if self.tract.intake.channel:
            channels[INTAKE] = [self.tract.intake.channel]
        for section in self.tract.sections:
            if section.draw_channel:
                channels[f"draw before {section.name}"] = [section.draw_channel]
            if section.other_flow_channel:
                channels[f"other flow in {section.name}"] = section.other_flow_channel
            if section.flow_channel:
                channels[f"flow in {section.name}"] = section.flow_channel
        return channels

    def _share_of(self, section: SimulatedSection) -> float:
        """An unequal one holds only while all of its branches are in service."""
        counted = ["condensers", "towers"]
        if section.shared_among:
            counted = [section.shared_among]
        shares = (self.given.shares.get(each.name, each.share) for each in self.tract.in_series_with(section.keys))
        unequal = next(filter(None, shares), None)
        if unequal and all(self.counts[name] == self.tract.counts[name] for name in counted):
            return unequal
        return min(1.0, section.keys.branches / self.counts.get(section.shared_among, 1))

    def _flows(self, total: float) -> dict[str, float]:
        flows = {}
        returning: dict[object, float] = {}
        remaining = total
        for name, section in self.sections.items():
            remaining += returning.get(name, 0.0) - section.draw
            returns = section.keys.draw_returns
            returning[returns] = returning.get(returns, 0.0) + section.draw
            flows[name] = max(remaining, 0.0) * self._share_of(section) + section.other_flow
        return flows

    def _speed_head(self, point: str, flows: Mapping[str, float]) -> float:
        return speed_head(flows[self.tract.passing(point)], self.points[point].flow_area)

    def _losses(self, flows: Mapping[str, float]) -> dict[str, float]:
        return {name: section.loss(flows[name]) for name, section in self.sections.items()}

    def _needed_head(self, flows: Mapping[str, float], losses: Mapping[str, float]) -> float:
        *_, end = self.points
        return self.lift + sum(losses.values()) + self._speed_head(end, flows) - self._speed_head(INTAKE, flows)

    def aim(self, prompt: Prompt) -> None:
        self.counts = self.tract.counts_in(prompt.settings)
        curve = None
        if self.station.pump:
            curve = self.station.pump.curve_for(prompt.settings)
        if curve:
            flow = self._operating_flow(curve)
        else:
            of_running_pumps = self.full_flow * self.counts["pumps"] / self.tract.pumps
            flow = of_running_pumps * (1 - BETWEEN_FLOWS * (prompt.step % FLOWS))
        self.wanted["flow"] = prompt.settings.get("flow", flow)

    def _operating_flow(self, curve: MakerCurve) -> float:
        """The total at which the worn pumps give the head that the tract needs."""
        flows = [point.flow for point in curve.points]
        heads = [point.head for point in curve.points]
        new_head = Polynomial.fit(flows, heads, deg=min(len(flows) - 1, MOST_DEGREE))
        worn_head = new_head * (1 - self.given.wear)

        pumps = self.counts["pumps"]
        tried = np.linspace(SEARCH_FROM * flows[0], SEARCH_TO * flows[-1], SEARCH_POINTS)
        needed = []
        for flow in tried.tolist():
            by_section = self._flows(flow * pumps)
            needed.append(self._needed_head(by_section, self._losses(by_section)))
        rising_shortfalls = np.maximum.accumulate(needed - worn_head(tried))
        return pumps * float(np.interp(0, rising_shortfalls, tried))

    def solve(self, frequency: float) -> None:
        flow = self.settings["flow"] * frequency / (self.station.reference.frequency or GRID_FREQUENCY)
        if self.given.stopped:
            flow = 0.0
        flows = self._flows(flow)
        losses = self._losses(flows)
        head = self._needed_head(flows, losses)
        self.values = {"flow": flow * self.density, "warm_temperature": self.temperature + HEATING}
        self.truth = {FLOW: flow, HEAD: head, STATIC_LIFT: self.lift}

        self.values[INTAKE] = self._reading(self.tract.intake, self.intake_level, flow)
        energy = self.intake_level + self._speed_head(INTAKE, flows)
        for name, section in self.sections.items():
            energy -= losses[name]
            if section.keys.kind == "pump":
                energy += head
            else:
                self.truth[LOSS.of(name)] = losses[name]
            if section.keys.to:
                level = energy - self._speed_head(name, flows)
                self.values[f"after {name}"] = self._reading(section.keys.to, level, flow)
            self.values[f"draw before {name}"] = section.draw * self.density
            self.values[f"flow in {name}"] = flows[name] * self.density
            self.values[f"other flow in {name}"] = section.other_flow * self.density

    def _reading(self, place: Place, level: float, flow: float) -> float:
        """Of a gauge of level or of pressure, where the water would stand at this level in an open tube."""
        height = level - place.elevation
        if place.channel and self.station.channels[place.channel].dimension == "length":
            return height
        if not flow:
            return 0.0  # the tract has drained
        return height * (self.density * G)


KEYS = TractPlantKeys
PLANT = TractPlant
