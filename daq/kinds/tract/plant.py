"""Pumps on a cooling-water tract."""

import math

import numpy as np
from numpy.polynomial import Polynomial

from daq.kinds.pump.keys.nameplate import MakerCurve
from daq.kinds.pump.plant.rotodynamic import PumpPlantKeys
from daq.kinds.tract.figures import LOSS, STATIC_LIFT
from daq.kinds.tract.keys import COUNTS, Place, Section, Tract, TractStation
from daq.model import fields as f
from daq.model.errors import UserError, suggest
from daq.model.figures import FLOW, HEAD
from daq.model.prompt import Prompt
from daq.model.units import Measure, by_volume
from daq.simulator.plant import HEATING, G, Plant
from daq.simulator.scenario import Scenario

# What the station file leaves out
FULL_FLOW = 5.0  # m³/s
USUAL_LOSS = {"screen": 0.15, "check-valve": 0.15, "condenser": 4.0, "weir": 0.4, "nozzles": 2.0}  # m, at full flow
OTHER_LOSS = 0.4  # m
MEASURED_DRAW = 0.04  # of the full flow
INTAKE_LEVEL = 2.0  # m, over its gauge's zero
END_LEVEL = 1.0  # m, likewise
GRID_FREQUENCY = 50.0

SCREEN_ZETA = {"frontal": 1.3, "outer": 2.0}

# With no maker's curve, the steps take these flows in turn.
FLOWS = 3
BETWEEN_FLOWS = 0.15  # of the full flow

# Where the maker's curve is searched for the operating point
SEARCH_FROM = 0.8  # of its first point's flow
SEARCH_TO = 1.2  # of its last
SEARCH_POINTS = 400
MOST_DEGREE = 4


class TractPlantKeys(PumpPlantKeys):
    fouling: dict[str, f.Positive] = {}  # by section: its loss against the clean one


class SimulatedSection:
    """It loses what it would when clean, times `fouling`."""

    def __init__(self, section: Section, tract: Tract, full_flow: float, fouling: float) -> None:
        self.keys = section
        self.shared_among = COUNTS.get(section.part, "")  # empty for one that carries the total
        self.draw = section.draw
        if section.draw_channel:
            self.draw = MEASURED_DRAW * full_flow
        self._exponent = 2.0
        if section.kind == "weir":
            self._exponent = 2 / 3
        self._zeta = _zeta_of(section)
        self._usual_count = tract.counts.get(self.shared_among, 1)
        self._full_flow = full_flow
        self._fouling = fouling

    def loss(self, flow: float) -> float:
        """In m, at this flow through the section itself."""
        section = self.keys
        clean: float
        if section.clean:
            clean = section.clean.loss * (flow / section.clean.at) ** self._exponent
        elif section.width and section.coefficient:
            flow_at_one_metre = section.coefficient * section.width * math.sqrt(2 * G)
            clean = (flow / flow_at_one_metre) ** self._exponent
        elif self._zeta:
            speed = flow / (section.flow_area or math.inf)
            clean = self._zeta * speed**2 / (2 * G)
        else:
            share_of_full = flow * self._usual_count / self._full_flow
            clean = USUAL_LOSS.get(section.kind, OTHER_LOSS) * share_of_full**self._exponent
        return clean * self._fouling


def _zeta_of(section: Section) -> float:
    zeta = section.zeta or 0.0
    if section.inflow:
        zeta = SCREEN_ZETA[section.inflow]
    if section.kind == "pump":
        zeta += 1  # the velocity head at its outlet
    if section.length and section.diameter:
        zeta += section.friction * section.length / section.diameter
    return zeta


def _water_level(place: Place, over_gauge: float) -> float:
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
        self.density = self.density_at(0.0)
        names = [section.name for section in self.tract.sections]
        unknown = self.given.fouling.keys() - names
        if unknown:
            name = unknown.pop()
            raise UserError(f'scenario: plant.fouling: no section "{name}"; {suggest(name, names, "sections")}')

        self.full_flow = FULL_FLOW
        if self.tract.max_flow:
            self.full_flow = by_volume(self.tract.max_flow, self.density)
        self.sections = {}
        for section in self.tract.sections:
            fouling = self.given.fouling.get(section.name, 1.0)
            self.sections[section.name] = SimulatedSection(section, self.tract, self.full_flow, fouling)

        end = self.tract.sections[-1].to
        assert end
        self.intake_level = _water_level(self.tract.intake, over_gauge=INTAKE_LEVEL)
        self.lift = _water_level(end, over_gauge=END_LEVEL) - self.intake_level
        self.counts = self.tract.counts
        self.aim(Prompt(step=0, steps=1, state="settling", settings={}, dry=False, settle=0.0))

    @property
    def max_flow(self) -> Measure | None:
        return self.tract.max_flow

    def channels(self) -> dict[str, list[str]]:
        channels = dict(self.station.measure)
        for section in self.tract.sections:
            if section.to and section.to.channel:
                channels[f"after {section.name}"] = [section.to.channel]
        if self.tract.intake.channel:
            channels["intake"] = [self.tract.intake.channel]
        for section in self.tract.sections:
            if section.draw_channel:
                channels[f"draw before {section.name}"] = [section.draw_channel]
        return channels

    def losses(self, total: float) -> dict[str, float]:
        losses = {}
        remaining = total
        for name, section in self.sections.items():
            remaining -= section.draw
            flow = max(remaining, 0) / self.counts.get(section.shared_among, 1)
            losses[name] = section.loss(flow)
        return losses

    def aim(self, prompt: Prompt) -> None:
        self.counts = {name: prompt.settings.get(name, count) for name, count in self.tract.counts.items()}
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
        shortfalls = []
        for flow in tried:
            needed = self.lift + sum(self.losses(flow * pumps).values())
            shortfalls.append(needed - worn_head(flow))
        rising_shortfalls = np.maximum.accumulate(shortfalls)
        return pumps * float(np.interp(0, rising_shortfalls, tried))

    def solve(self, frequency: float) -> None:
        flow = self.settings["flow"] * frequency / (self.station.reference.frequency or GRID_FREQUENCY)
        if self.given.stopped:
            flow = 0.0
        losses = self.losses(flow)
        head = self.lift + sum(losses.values())
        self.values = {"flow": flow * self.density, "warm_temperature": self.temperature + HEATING}
        self.truth = {FLOW: flow, HEAD: head, STATIC_LIFT: self.lift}

        level = self.intake_level
        self.values["intake"] = self._reading(self.tract.intake, level, flow)
        for name, section in self.sections.items():
            if section.keys.kind == "pump":
                level += head - losses[name]
            else:
                level -= losses[name]
                self.truth[LOSS.of(name)] = losses[name]
            if section.keys.to:
                self.values[f"after {name}"] = self._reading(section.keys.to, level, flow)
            self.values[f"draw before {name}"] = section.draw * self.density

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
