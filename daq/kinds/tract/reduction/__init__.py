"""A tract's quantities, and its point."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

from daq.hydraulics.meters import Water
from daq.kinds.pump.reduction.steps import blade_warnings
from daq.kinds.tract.figures import DRAW, FALL, INTAKE_LEVEL, LOSS, OTHER_FLOW, STATIC_LIFT, VELOCITY_HEAD
from daq.kinds.tract.formulas.flows import measured_division, section_flows
from daq.kinds.tract.formulas.gradient import measured_gradient
from daq.kinds.tract.formulas.regime import Regime, regime_by_gauges, regime_of_point
from daq.kinds.tract.formulas.siphon import as_before_release_0_4, measured_siphon
from daq.kinds.tract.keys import COUNTS, INTAKE, TractStation
from daq.kinds.tract.keys.sections import Section
from daq.kinds.tract.reduction.siphon import siphon_conditions, siphon_figures
from daq.model.errors import Problem
from daq.model.figures import DENSITY, FLOW, HEAD, TEMPERATURE, Figure, Figures
from daq.model.profile import Profile
from daq.model.program import Step
from daq.model.text import Amount, Note, Text
from daq.model.units import GRAVITY, ROOM, Measure, unit
from daq.reduction.kind import CLOSED, COLD_WATER, COMMON, Kind, Reduced
from daq.reduction.means import Means
from daq.reduction.quantity import Quantity
from daq.sequence.alarms import Condition
from daq.sequence.rule import Limit, Rise

NEGATIVE = -0.05  # m; a smaller rise along a section is within any gauge's error
LEAST_FLOW = 1e-6  # that is plausible, where the flow has no floor
HEADLINE_KINDS = ("screen", "check-valve", "condenser", "discharge", "nozzles")  # of sections
OVER_ITS_SHARE = 1.1  # of all that reaches a section: no two sound meters differ by more


def quantity_at(point: str) -> str:
    """The name of a measuring point's quantity."""
    if point == INTAKE:
        return point
    return f"after {point}"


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
        self.points = self.tract.points
        self._siphon = measured_siphon(self.tract)
        self._side_flows: dict[Figure, Quantity] = {}
        for number, section in enumerate(self.tract.sections, 1):
            self._side_flows |= self._flows_of(section, key=f"tract.sections[{number}]")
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

    def _flows_of(self, section: Section, key: str) -> dict[Figure, Quantity]:
        """Those that a section has meters for."""
        name = section.name
        found = {}
        if section.draw_channel:
            label = Note("quantity.draw", section=name)
            channels = [section.draw_channel]
            found[DRAW.of(name)] = self.quantity(f"draw before {name}", f"{key}.draw_channel", "flow", label, channels)
        if section.flow_channel:
            label = Note("quantity.section_flow", section=name)
            channels = section.flow_channel
            found[FLOW.of(name)] = self.quantity(f"flow in {name}", f"{key}.flow_channel", "flow", label, channels)
        if section.other_flow_channel:
            found[OTHER_FLOW.of(name)] = self.quantity(
                name=f"other flow in {name}",
                key=f"{key}.other_flow_channel",
                role="flow",
                label=Note("quantity.other_flow", section=name),
                channels=section.other_flow_channel,
            )
        return found

    def own_quantities(self) -> Iterator[Quantity]:
        yield from self._side_flows.values()
        if self.tract.intake.channel:
            yield self._gauge(INTAKE, "tract.intake.channel", Note("quantity.intake"), self.tract.intake.channel)
        for number, section in enumerate(self.tract.sections, 1):
            if section.to and section.to.channel:
                yield self._gauge(
                    name=quantity_at(section.name),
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
        if not self.tract.pump.to:
            number = self.tract.sections.index(self.tract.pump) + 1
            yield Problem(f"tract.sections[{number}].to", "is missing; in a test, a pump's section ends at a gauge")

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

    def step_warnings(self, step: Step) -> Iterator[Problem]:
        if self.station.pump:
            yield from blade_warnings(self.station.pump, step)

    def limit(self, quantity: Quantity, step: Step) -> Limit:
        limit = super().limit(quantity, step)
        if quantity.name == "flow":
            return replace(limit, plausible=(limit.floor or LEAST_FLOW, math.inf))
        return limit

    def rise(self) -> Rise | None:
        pump = self.tract.pump
        if not pump.to:
            return None
        before = self.tract.point_before(pump.name)
        outlet = quantity_at(pump.name)
        inlet = quantity_at(before)

        weights = {outlet: self._pascals_for_one(outlet)}
        if inlet in self.quantities:
            weights[inlet] = -self._pascals_for_one(inlet)
        between_gauges = COLD_WATER * (pump.to.elevation - self.points[before].elevation)
        no_flow = 0.0
        if self.max_flow:
            no_flow = CLOSED * self.max_flow.si
        return Rise(weights, offset=between_gauges, least=self.least_rise(weights), drained=(outlet, no_flow))

    def _pascals_for_one(self, name: str) -> float:
        """For one SI unit of the measuring point's quantity."""
        if self.quantities[name].role == "level":
            return COLD_WATER
        return 1.0

    def _piezometric(self, point: str, means: Means, liquid: Water) -> float:
        place = self.points[point]
        name = quantity_at(point)
        if not place.channel:
            return place.elevation
        if self.quantities[name].role == "level":
            return place.elevation + means[name]
        return float(place.elevation + means[name] / (liquid.density * GRAVITY))

    def reduce(self, means: Means, step: Step) -> Reduced:
        tract = self.tract
        if not tract.pump.to:
            raise ValueError("the pump has no gauge")
        liquid = means.water()
        total = means.flow("flow", liquid)
        side_flows = {figure: means.flow(quantity.name, liquid) for figure, quantity in self._side_flows.items()}
        division = measured_division(tract, ({FLOW: total} | side_flows).get, step.settings_in_si)
        levels = {point: self._piezometric(point, means, liquid) for point in self.points}
        temperature = means.get("temperature")
        regime = regime_by_gauges(tract, section_flows(tract, total, division), levels, temperature or ROOM)

        figures: Figures = {
            FLOW: total,
            TEMPERATURE: temperature,
            DENSITY: liquid.density,
            HEAD: regime.head,
            STATIC_LIFT: regime.static_lift,
            INTAKE_LEVEL: regime.intake_level,
        }
        figures |= _section_figures(regime)
        figures |= side_flows
        figures |= self._siphon_figures(regime, means)

        warnings = list(_doubts(regime))
        for name, share in division.shares.items():
            if share > OVER_ITS_SHARE:
                warnings.append(Note("doubt.section_meter", section=name, share=Amount.of(share, "%", decimals=0)))
        warnings += means.meter_doubts(liquid)
        warnings += [condition.note for condition in self.conditions(figures, step)]
        return Reduced(figures, corrected={}, warnings=warnings)

    def _siphon_figures(self, regime: Regime, means: Means) -> Figures:
        if not self._siphon:
            return {}
        barometer = means.get("barometer") or self.station.site.lowest_atmosphere
        temperature = means.get("warm_temperature") or means.get("temperature")
        siphon = self._siphon
        if means.is_before("0.4.0"):
            siphon = as_before_release_0_4(siphon)
        return siphon_figures(siphon, regime, barometer, temperature)

    def conditions(self, figures: Figures, step: Step) -> Iterator[Condition]:
        return siphon_conditions(figures)

    def profile(self, figures: Figures, step: Step) -> Profile | None:
        return measured_gradient(regime_of_point(self.tract, figures.get, step.settings_in_si))


def _section_figures(regime: Regime) -> Figures:
    figures: Figures = {}
    for section in regime.tract.sections:
        name = section.name
        if section.kind == "pump":
            figures[VELOCITY_HEAD.of(name)] = regime.losses[name] + regime.velocity_heads[name]
            continue
        figures[LOSS.of(name)] = regime.losses[name]
        fall = regime.fall_to(section)
        if fall is not None:
            figures[FALL.of(name)] = fall
    return figures


def _doubts(regime: Regime) -> Iterator[Note]:
    for name, loss in regime.losses.items():
        if loss < NEGATIVE:
            yield Note("doubt.negative_loss", section=name, loss=Amount(loss, "m"))
    without_flow = [section for section in regime.tract.sections if regime.flows[section.name] <= 0]
    if not without_flow:
        return
    first = without_flow[0]
    if first.flow_channel:
        yield Note("doubt.no_section_flow", section=first.name)
    else:
        yield Note("doubt.draws", section=first.name)


KIND = TractTest
