"""A tract's quantities, and its point."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import ClassVar

from daq.kinds.tract.figures import (
    DISCHARGE_SPEED,
    DRAW,
    LOSS,
    SIPHON_HEIGHT,
    STABLE_SIPHON,
    STATIC_LIFT,
    VACUUM,
    VELOCITY_HEAD,
)
from daq.kinds.tract.formulas import CARRIES_AIR, clean_factor, computed_factor, exponent, section_flows, stable_siphon
from daq.kinds.tract.keys import COUNTS, Place, TractStation
from daq.model.errors import Problem
from daq.model.figures import DENSITY, FLOW, HEAD, TEMPERATURE, Figures
from daq.model.program import Step
from daq.model.text import Amount, Note, Text
from daq.model.units import GRAVITY, Measure, unit
from daq.reduction.kind import CLOSED, COLD_WATER, COMMON, Kind, Reduced
from daq.reduction.means import Means
from daq.reduction.quantity import Quantity
from daq.sequence.alarms import Condition
from daq.sequence.rule import Limit, Rise

USUAL_LINE_LOSS = 0.5
NEGATIVE = -0.05  # m; a smaller rise along a section is within any gauge's error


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
        self.tract = tract = station.tract
        self.places = {"intake": tract.intake} | {f"after {s.name}": s.to for s in tract.sections if s.to}
        lossy = [s for s in tract.sections if s.kind in ("screen", "check-valve", "condenser", "discharge", "nozzles")]
        self.headline = (FLOW, HEAD, STATIC_LIFT, *(LOSS.of(section.name) for section in lossy))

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
        channels = self.station.channels
        ends = [("intake", "tract.intake", Note("quantity.intake"), self.tract.intake)]
        for number, section in enumerate(self.tract.sections, 1):
            key = f"tract.sections[{number}]"
            if section.to:
                ends.append(
                    (f"after {section.name}", f"{key}.to", Note("quantity.after", section=section.name), section.to)
                )
            if section.draw_channel:
                label = Note("quantity.draw", section=section.name)
                yield self.quantity(
                    f"draw before {section.name}", f"{key}.draw_channel", "flow", label, [section.draw_channel]
                )
        for name, key, label, place in ends:
            if place.channel:
                is_level = place.channel in channels and channels[place.channel].dimension == "length"
                yield self.quantity(name, f"{key}.channel", "level" if is_level else "pressure", label, [place.channel])

    def lacks(self) -> Iterator[Problem]:
        yield from self.lacks_any("flow")

    def step_problems(self, step: Step) -> Iterator[Problem]:
        yield from super().step_problems(step)
        if step.closed_valve:
            yield Problem(
                "flow", "a closed valve shows nothing of a tract, and is forbidden on axial pumps; take the step out"
            )
        for name, (count, given) in (
            (name, step.settings[name]) for name in self.curve_settings.keys() & step.settings.keys()
        ):
            if given.name or count < 1 or count % 1:
                yield Problem(f"settings.{name}", f"must be a whole number, like {name} = 2")

    def limit(self, quantity: Quantity, step: Step) -> Limit:
        limit = super().limit(quantity, step)
        return replace(limit, plausible=(limit.floor or 1e-6, float("inf"))) if quantity.name == "flow" else limit

    def rise(self) -> Rise:
        outlet = next(f"after {section.name}" for section in self.tract.sections if section.kind == "pump")
        inlet = next(before for before, after in pairwise(self.places) if after == outlet)
        weights = {
            name: sign * (COLD_WATER if self.quantities[name].role == "level" else 1.0)
            for name, sign in ((outlet, 1), (inlet, -1))
            if name in self.quantities
        }
        height = COLD_WATER * (self.places[outlet].elevation - self.places[inlet].elevation)
        return Rise(
            weights,
            height,
            least=self.least_rise(weights),
            drained=(outlet, CLOSED * self.max_flow.si if self.max_flow else 0.0),
        )

    def _piezometric(self, name: str, place: Place, means: Means, density: float) -> float:
        if not place.channel:
            return place.elevation
        return place.elevation + means[name] / (1.0 if self.quantities[name].role == "level" else density * GRAVITY)

    def reduce(self, means: Means, step: Step) -> Reduced:
        tract, liquid = self.tract, means.water()
        total = means.flow("flow", liquid)
        draws = {s.name: means.flow(f"draw before {s.name}", liquid) for s in tract.sections if s.draw_channel}
        flows = section_flows(tract, total, tract.counts | step.settings_in_si, draws)
        heads = {name: self._piezometric(name, place, means, liquid.density) for name, place in self.places.items()}
        losses, before, unmeasured, head = {}, heads["intake"], 0.0, 0.0
        for section in tract.sections:
            computed = (computed_factor(section) or 0.0) * max(flows[section.name], 0.0) ** exponent(section)
            if not section.to:  # it lies within the next measured fall
                losses[section.name], unmeasured = computed, unmeasured + computed
                continue
            fall = before - (before := heads[f"after {section.name}"]) - unmeasured
            losses[section.name], unmeasured = computed if section.kind == "pump" else fall, 0.0
            head = computed - fall if section.kind == "pump" else head
        figures: Figures = {FLOW: total, TEMPERATURE: means.get("temperature"), DENSITY: liquid.density}
        figures |= {HEAD: head, STATIC_LIFT: before - heads["intake"]}
        figures |= {(VELOCITY_HEAD if s.kind == "pump" else LOSS).of(s.name): losses[s.name] for s in tract.sections}
        figures |= {DRAW.of(name): draw for name, draw in draws.items()} | self._siphon(means, heads, flows, losses)
        doubts = [
            Note("doubt.negative_loss", section=name, loss=Amount(loss, "m"))
            for name, loss in losses.items()
            if loss < NEGATIVE
        ]
        doubts += [Note("doubt.draws", section=name) for name, flow in flows.items() if flow <= 0][:1]
        return Reduced(
            figures, {}, [*doubts, *means.meter_doubts(liquid), *(each.note for each in self.conditions(figures, step))]
        )

    def _siphon(
        self, means: Means, heads: Mapping[str, float], flows: Mapping[str, float], losses: Mapping[str, float]
    ) -> Figures:
        """From the condenser's top down to the well that its discharge line ends in."""
        sections = self.tract.sections
        kinds = [section.kind if section.to else "" for section in sections]
        if "condenser" not in kinds or "discharge" not in kinds[(first := kinds.index("condenser")) :]:
            return {}
        condenser, *between, line = sections[first : kinds.index("discharge", first) + 1]
        assert condenser.to
        top, flow = condenser.top or condenser.to.elevation, max(flows[line.name], 0.0)
        speed = flow / line.flow_area if line.flow_area else None
        found: Figures = {
            SIPHON_HEIGHT: top - heads[f"after {line.name}"],
            VACUUM: top - heads[f"after {condenser.name}"],
        }
        if temperature := means.get("warm_temperature") or means.get("temperature"):
            # A lost siphon shows as loss in the line, and must not raise its own limit.
            cleans = {
                s.name: k * flows[s.name] ** 2 if (k := clean_factor(s)) else USUAL_LINE_LOSS for s in (*between, line)
            }
            loss = sum(min(losses[name], clean) for name, clean in cleans.items())
            barometer, well = (
                means.get("barometer") or self.station.site.lowest_atmosphere,
                flow / (line.well_area or float("inf")),
            )
            found[STABLE_SIPHON] = stable_siphon(barometer, loss, temperature, speed or well, well)
        return found | {DISCHARGE_SPEED: speed}

    def conditions(self, figures: Figures, step: Step) -> Iterator[Condition]:
        if (height := figures.get(SIPHON_HEIGHT)) and (most := figures.get(STABLE_SIPHON)) and height > most:
            yield Condition("siphon", Note("alarm.siphon", value=Amount(height, "m"), limit=Amount(most, "m")), 10.0)
        if (speed := figures.get(DISCHARGE_SPEED)) and speed < CARRIES_AIR:
            yield Condition(
                "air", Note("alarm.air", value=Amount(speed, "m/s"), limit=Amount(CARRIES_AIR, "m/s")), 60.0
            )


KIND = TractTest
