"""A tract at one total flow: its losses, its pumps' head, and the water's level along it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from daq.kinds.tract.figures import INTAKE_LEVEL, LOSS, STATIC_LIFT
from daq.kinds.tract.formulas.elements import leaving_speed, speed_head
from daq.kinds.tract.formulas.flows import ValueOf, measured_division, section_flows
from daq.kinds.tract.formulas.sections import computed_factor, design_factor, flow_term
from daq.kinds.tract.keys import INTAKE, Tract
from daq.kinds.tract.keys.sections import Section
from daq.model.figures import FLOW, TEMPERATURE
from daq.model.units import ROOM

ENDS_STILL = ("screen", "pump", "discharge", "weir", "nozzles")  # unless their sizes tell otherwise


def velocity_heads(tract: Tract, flows: Mapping[str, float]) -> dict[str, float]:
    """At each measuring point; 0 where the file gives no bore."""
    found = {}
    for name, place in tract.points.items():
        found[name] = 0.0
        if place.flow_area:
            found[name] = speed_head(max(flows[tract.passing(name)], 0.0) / place.flow_area)
    return found


@dataclass(frozen=True)
class Regime:
    """Measured, fitted or by design. Losses are of energy, and are by section like the flows."""

    tract: Tract
    flows: Mapping[str, float]
    losses: Mapping[str, float]  # for the pump's section, the velocity head at its outlet if that stands apart
    static_lift: float
    intake_level: float | None  # points of releases before 0.4.0 may not tell it
    temperature: float

    @cached_property
    def _with_bore(self) -> set[str]:
        """The measuring points that have one."""
        return {name for name, place in self.tract.points.items() if place.flow_area}

    @cached_property
    def velocity_heads(self) -> dict[str, float]:
        return velocity_heads(self.tract, self.flows)

    @property
    def head(self) -> float:
        """That the pumps give."""
        gained = self.velocity_heads[self.tract.sections[-1].name] - self.velocity_heads[INTAKE]
        return self.static_lift + sum(self.losses.values()) + gained

    def velocity_head_after(self, section: Section) -> float:
        """At its measuring point; else as its own sizes tell; and else as before it."""
        if section.to:
            return self.velocity_heads[section.name]
        flow = max(self.flows[section.name], 0.0)
        for element in reversed(section.elements):
            speed = leaving_speed(element, flow)
            if speed is not None:
                return speed_head(speed)
        if section.kind == "pump" and section.flow_area and not self.tract.has_velocity_head_apart:
            return speed_head(flow / section.flow_area)
        at = self.tract.sections.index(section)
        if section.kind in ENDS_STILL or at == 0:
            return 0.0
        return self.velocity_head_after(self.tract.sections[at - 1])

    @cached_property
    def rises(self) -> dict[str, float]:
        """The piezometric level at the intake and after each section, over the intake's."""
        found = {INTAKE: 0.0}
        energy = self.velocity_heads[INTAKE]
        for section in self.tract.sections:
            energy -= self.losses[section.name]
            if section.kind == "pump":
                energy += self.head
            found[section.name] = energy - self.velocity_head_after(section)
        return found

    @property
    def levels(self) -> dict[str, float]:
        """The same as elevations. With no intake level, there are none."""
        if self.intake_level is None:
            return {}
        return {name: self.intake_level + rise for name, rise in self.rises.items()}

    def fall_to(self, section: Section) -> float | None:
        """From the measuring point before, to the section's own. None where that is all one with its loss."""
        if not section.to or not self._with_bore:
            return None
        start = self.tract.point_before(section.name)
        if not self._with_bore & {start, section.name}:
            return None
        if any(each.kind == "pump" for each in self.tract.stretch_to(section.name)):
            return None
        return self.rises[start] - self.rises[section.name]

    def by_design(self) -> "Regime":
        """At the same flows and levels. A section that has no design loss keeps the one that it has here."""
        losses = dict(self.losses)
        for section in self.tract.sections:
            factor = design_factor(self.tract, section)
            if factor is not None:
                losses[section.name] = factor * flow_term(section, self.flows[section.name], self.temperature)
        return replace(self, losses=losses)


def regime_by_gauges(
    tract: Tract, flows: Mapping[str, float], levels: Mapping[str, float], temperature: float
) -> Regime:
    """From the piezometric level at each measuring point."""
    speed_heads = velocity_heads(tract, flows)
    losses = {}
    start = INTAKE
    for stretch in tract.stretches:
        last = stretch[-1]
        for section in stretch:
            if section is not last or section.kind == "pump":
                term = flow_term(section, flows[section.name], temperature)
                losses[section.name] = computed_factor(tract, section) * term
        if last.kind != "pump":
            energy_lost = levels[start] + speed_heads[start] - levels[last.name] - speed_heads[last.name]
            losses[last.name] = energy_lost - sum(losses[section.name] for section in stretch[:-1])
        start = last.name
    return Regime(tract, flows, losses, levels[start] - levels[INTAKE], levels[INTAKE], temperature)


def regime_of_point(tract: Tract, value_of: ValueOf, settings: Mapping[str, float]) -> Regime:
    """From the figures of a point, or of the present readings."""
    flows = section_flows(tract, value_of(FLOW) or 0.0, measured_division(tract, value_of, settings))
    temperature = value_of(TEMPERATURE) or ROOM
    losses = {section.name: value_of(LOSS.of(section.name)) or 0.0 for section in tract.sections}
    pump = tract.pump
    losses[pump.name] = computed_factor(tract, pump) * flow_term(pump, flows[pump.name], temperature)

    static_lift = value_of(STATIC_LIFT) or 0.0
    intake_level = value_of(INTAKE_LEVEL)
    if intake_level is None and not tract.end.channel:
        intake_level = tract.end.elevation - static_lift
    return Regime(tract, flows, losses, static_lift, intake_level, temperature)
