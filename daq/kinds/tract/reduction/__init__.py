"""A tract's quantities, and its point."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import ClassVar, NamedTuple

from daq.kinds.tract.figures import DRAW, LOSS, STATIC_LIFT, VELOCITY_HEAD
from daq.kinds.tract.formulas import computed_factor, exponent, section_flows
from daq.kinds.tract.keys import COUNTS, Place, Section, Tract, TractStation
from daq.kinds.tract.reduction.siphon import siphon_conditions, siphon_figures
from daq.model.errors import Problem
from daq.model.figures import DENSITY, FLOW, HEAD, TEMPERATURE, Figure, Figures
from daq.model.program import Step
from daq.model.text import Amount, Note, Text
from daq.model.units import GRAVITY, Measure, unit
from daq.reduction.kind import CLOSED, COLD_WATER, COMMON, Kind, Reduced
from daq.reduction.means import Means
from daq.reduction.quantity import Quantity
from daq.sequence.alarms import Condition
from daq.sequence.rule import Limit, Rise

NEGATIVE = -0.05  # m; a smaller rise along a section is within any gauge's error
LEAST_FLOW = 1e-6  # that is plausible, where the flow has no floor
HEADLINE_KINDS = ("screen", "check-valve", "condenser", "discharge", "nozzles")  # of sections


class HeadBalance(NamedTuple):
    """In m. The pumps' head is the static lift and all the losses."""

    head: float
    static_lift: float
    losses: dict[str, float]  # by section; for the pump's, the velocity head at its outlet


class TractTest(Kind):
    """A measuring point is the quantity "after SECTION", or "intake"."""

    station: TractStation
    roles: ClassVar = {"flow": "flow", "warm_temperature": "temperature"} | COMMON
    optional = ("barometer", "warm_temperature")
    curve_settings: ClassVar = dict.fromkeys(COUNTS.values(), unit(""))
    nominal_pressure = 2e5

    def __init__(self, station: TractStation) -> None:
        super().__init__(station)
        assert station.tract
        self.tract = station.tract
        self.places = {"intake": self.tract.intake}
        for section in self.tract.sections:
            if section.to:
                self.places[f"after {section.name}"] = section.to
        losses = [LOSS.of(section.name) for section in self.tract.sections if section.kind in HEADLINE_KINDS]
        self.headline = (FLOW, HEAD, STATIC_LIFT, *losses)

    @property
    def subject(self) -> str:
        return self.tract.name

    @property
    def max_flow(self) -> Measure | None:
        return self.tract.max_flow

    def facts(self) -> Iterator[tuple[Text, Text]]:
        if self.station.pump:
            yield Note("report.pump"), self.station.pump.name

    def own_quantities(self) -> Iterator[Quantity]:
        numbered = list(enumerate(self.tract.sections, 1))
        for number, section in numbered:
            if section.draw_channel:
                yield self.quantity(
                    name=f"draw before {section.name}",
                    key=f"tract.sections[{number}].draw_channel",
                    role="flow",
                    label=Note("quantity.draw", section=section.name),
                    channels=[section.draw_channel],
                )
        if self.tract.intake.channel:
            yield self._gauge("intake", "tract.intake.channel", Note("quantity.intake"), self.tract.intake.channel)
        for number, section in numbered:
            if section.to and section.to.channel:
                yield self._gauge(
                    name=f"after {section.name}",
                    key=f"tract.sections[{number}].to.channel",
                    label=Note("quantity.after", section=section.name),
                    channel=section.to.channel,
                )

    def _gauge(self, name: str, key: str, label: Note, channel: str) -> Quantity:
        channels = self.station.channels
        if channel in channels and channels[channel].dimension == "length":
            return self.quantity(name, key, "level", label, [channel])
        return self.quantity(name, key, "pressure", label, [channel])

    def lacks(self) -> Iterator[Problem]:
        yield from self.lacks_any("flow")

    def step_problems(self, step: Step) -> Iterator[Problem]:
        yield from super().step_problems(step)
        if step.closed_valve:
            yield Problem(
                "flow", "a closed valve shows nothing of a tract, and is forbidden on axial pumps; take the step out"
            )
        for name in self.curve_settings.keys() & step.settings.keys():
            count = step.settings[name]
            if count.unit.name or count.si < 1 or count.si % 1:
                yield Problem(f"settings.{name}", f"must be a whole number, like {name} = 2")

    def limit(self, quantity: Quantity, step: Step) -> Limit:
        limit = super().limit(quantity, step)
        if quantity.name == "flow":
            return replace(limit, plausible=(limit.floor or LEAST_FLOW, math.inf))
        return limit

    def rise(self) -> Rise:
        pump = next(section for section in self.tract.sections if section.kind == "pump")
        outlet = f"after {pump.name}"
        names = list(self.places)
        inlet = names[names.index(outlet) - 1]

        weights = {}
        if outlet in self.quantities:
            weights[outlet] = self._pascals_for_one(outlet)
        if inlet in self.quantities:
            weights[inlet] = -self._pascals_for_one(inlet)
        between_gauges = COLD_WATER * (self.places[outlet].elevation - self.places[inlet].elevation)
        no_flow = 0.0
        if self.max_flow:
            no_flow = CLOSED * self.max_flow.si
        return Rise(weights, offset=between_gauges, least=self.least_rise(weights), drained=(outlet, no_flow))

    def _pascals_for_one(self, name: str) -> float:
        """For one SI unit of the measuring point's quantity."""
        if self.quantities[name].role == "level":
            return COLD_WATER
        return 1.0

    def _piezometric(self, name: str, place: Place, means: Means, density: float) -> float:
        if not place.channel:
            return place.elevation
        if self.quantities[name].role == "level":
            return place.elevation + means[name]
        return place.elevation + means[name] / (density * GRAVITY)

    def reduce(self, means: Means, step: Step) -> Reduced:
        tract = self.tract
        liquid = means.water()
        total = means.flow("flow", liquid)
        draws = {section.name: means.flow(f"draw before {section.name}", liquid) for section in tract.measured_draws}
        flows = section_flows(tract, total, tract.counts | step.settings_in_si, draws)
        heads = {name: self._piezometric(name, place, means, liquid.density) for name, place in self.places.items()}
        balance = _head_balance(tract, heads, flows)

        figures: Figures = {
            FLOW: total,
            TEMPERATURE: means.get("temperature"),
            DENSITY: liquid.density,
            HEAD: balance.head,
            STATIC_LIFT: balance.static_lift,
        }
        for section in tract.sections:
            figures[_loss_figure(section)] = balance.losses[section.name]
        for name, draw in draws.items():
            figures[DRAW.of(name)] = draw
        figures |= siphon_figures(tract, self.station.site, means, heads, flows, balance.losses)

        warnings = list(_doubts(flows, balance.losses))
        warnings += means.meter_doubts(liquid)
        warnings += [condition.note for condition in self.conditions(figures, step)]
        return Reduced(figures, corrected={}, warnings=warnings)

    def conditions(self, figures: Figures, step: Step) -> Iterator[Condition]:
        return siphon_conditions(figures)


def _head_balance(tract: Tract, heads: Mapping[str, float], flows: Mapping[str, float]) -> HeadBalance:
    """From the piezometric head at each measuring point, and the flow through each section."""
    losses = {}
    pump_head = 0.0
    upstream = heads["intake"]
    unmeasured = 0.0  # the losses computed since the last measuring point
    for section in tract.sections:
        flow = max(flows[section.name], 0.0)
        computed = (computed_factor(section) or 0.0) * flow ** exponent(section)
        if not section.to:  # it lies within the next measured fall
            losses[section.name] = computed
            unmeasured += computed
            continue

        downstream = heads[f"after {section.name}"]
        fall = upstream - downstream - unmeasured
        if section.kind == "pump":
            losses[section.name] = computed
            pump_head = computed - fall
        else:
            losses[section.name] = fall
        upstream = downstream
        unmeasured = 0.0
    return HeadBalance(head=pump_head, static_lift=upstream - heads["intake"], losses=losses)


def _loss_figure(section: Section) -> Figure:
    if section.kind == "pump":
        return VELOCITY_HEAD.of(section.name)
    return LOSS.of(section.name)


def _doubts(flows: Mapping[str, float], losses: Mapping[str, float]) -> Iterator[Note]:
    for name, loss in losses.items():
        if loss < NEGATIVE:
            yield Note("doubt.negative_loss", section=name, loss=Amount(loss, "m"))
    without_flow = [name for name, flow in flows.items() if flow <= 0]
    if without_flow:
        yield Note("doubt.draws", section=without_flow[0])


KIND = TractTest
