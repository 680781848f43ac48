"""Pumps on a cooling-water tract."""

import math

import numpy as np
from numpy.polynomial import Polynomial

from daq.kinds.pump.plant.rotodynamic import PumpPlantKeys
from daq.kinds.tract.figures import LOSS, STATIC_LIFT
from daq.kinds.tract.keys import COUNTS, Section, TractStation
from daq.model import fields as f
from daq.model.errors import UserError, suggest
from daq.model.figures import FLOW, HEAD
from daq.model.prompt import Prompt
from daq.model.units import Measure
from daq.simulator.plant import HEATING, G, Plant
from daq.simulator.scenario import Scenario

USUAL_LOSS = {"screen": 0.15, "check-valve": 0.15, "condenser": 4.0, "weir": 0.4, "nozzles": 2.0}  # else 0.4 m
INTAKE_LEVEL = 2.0  # over its gauge's zero


class TractPlantKeys(PumpPlantKeys):
    fouling: dict[str, f.Positive] = {}  # by section: its loss against the clean one


class TractPlant(Plant):
    """Each section loses what it would when clean, times the scenario's `fouling`."""

    station: TractStation
    given: TractPlantKeys

    def __init__(self, station: TractStation, scenario: Scenario) -> None:
        super().__init__(station, scenario)
        assert station.tract
        self.tract, self.density = station.tract, self.density_at(0.0)
        names = [section.name for section in self.tract.sections]
        for name in self.given.fouling.keys() - names:
            raise UserError(f'scenario: plant.fouling: no section "{name}"; {suggest(name, names, "sections")}')
        most = self.tract.max_flow
        self.most = most.si / (self.density if most.unit.dimension == "mass flow" else 1) if most else 5.0
        self.counts, self.surface = (
            self.tract.counts,
            self.tract.intake.elevation + INTAKE_LEVEL * bool(self.tract.intake.channel),
        )
        self.aim(Prompt(0, 1, "settling", {}, False, 0.0))

    @property
    def max_flow(self) -> Measure | None:
        return self.tract.max_flow

    def channels(self) -> dict[str, list[str]]:
        gauges = {f"after {s.name}": s.to.channel for s in self.tract.sections if s.to} | {
            "intake": self.tract.intake.channel
        }
        gauges |= {f"draw before {s.name}": s.draw_channel for s in self.tract.sections}
        return self.station.measure | {name: [channel] for name, channel in gauges.items() if channel}

    def draw(self, section: Section) -> float:
        return 0.04 * self.most if section.draw_channel else section.draw

    def losses(self, total: float) -> dict[str, float]:
        found = {}
        for section in self.tract.sections:
            total -= self.draw(section)
            shared = COUNTS.get(section.part, "")
            flow, power = max(total, 0) / self.counts.get(shared, 1), 2 / 3 if section.kind == "weir" else 2
            zeta = {"frontal": 1.3, "outer": 2.0}.get(section.inflow or "", section.zeta or 0.0) + (
                section.kind == "pump"
            )
            zeta += section.friction * (section.length or 0) / (section.diameter or 1)
            if section.clean:
                loss = section.clean.loss * (flow / section.clean.at) ** power
            elif section.width and section.coefficient:
                loss = (flow / (section.coefficient * section.width * math.sqrt(2 * G))) ** power
            elif zeta:
                loss = zeta * (flow / (section.flow_area or math.inf)) ** 2 / (2 * G)
            else:
                loss = (
                    USUAL_LOSS.get(section.kind, 0.4) * (flow * self.tract.counts.get(shared, 1) / self.most) ** power
                )
            found[section.name] = loss * self.given.fouling.get(section.name, 1.0)
        return found

    @property
    def lift(self) -> float:
        end = self.tract.sections[-1].to
        assert end
        return end.elevation + bool(end.channel) - self.surface

    def aim(self, prompt: Prompt) -> None:
        self.counts = {name: prompt.settings.get(name, count) for name, count in self.tract.counts.items()}
        curve = self.station.pump and self.station.pump.curve_for(prompt.settings)
        flow = self.most * self.counts["pumps"] / self.tract.pumps * (1 - 0.15 * (prompt.step % 3))
        if curve:
            flows = [point.flow for point in curve.points]
            head = Polynomial.fit(flows, [point.head for point in curve.points], min(len(flows) - 1, 4)) * (
                1 - self.given.wear
            )
            tried = np.linspace(0.8 * flows[0], 1.2 * flows[-1], 400)
            short = [self.lift + sum(self.losses(each * self.counts["pumps"]).values()) - head(each) for each in tried]
            flow = self.counts["pumps"] * float(np.interp(0, np.maximum.accumulate(short), tried))
        self.wanted["flow"] = prompt.settings.get("flow", flow)

    def solve(self, frequency: float) -> None:
        flow = self.settings["flow"] * frequency / (self.station.reference.frequency or 50.0) * (not self.given.stopped)
        losses, surface = self.losses(flow), self.surface
        head = self.lift + sum(losses.values())
        self.values = {"flow": flow * self.density, "warm_temperature": self.temperature + HEATING}
        ends = [("intake", self.tract.intake, surface)]
        for section in self.tract.sections:
            surface += head * (section.kind == "pump") - losses[section.name]
            ends += [(f"after {section.name}", section.to, surface)] if section.to else []
            self.values[f"draw before {section.name}"] = self.draw(section) * self.density
        for name, place, height in ends:
            is_level = place.channel and self.station.channels[place.channel].dimension == "length"
            self.values[name] = (height - place.elevation) * (1 if is_level else self.density * G * bool(flow))
        self.truth = {FLOW: flow, HEAD: head, STATIC_LIFT: self.lift}
        self.truth |= {LOSS.of(s.name): losses[s.name] for s in self.tract.sections if s.kind != "pump"}


KEYS = TractPlantKeys
PLANT = TractPlant
