"""What a station file says of its tract before any test, and what it leaves unsaid."""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

from daq.checking.duty import Duty
from daq.checking.duty_point import DutyPoint
from daq.kinds.pump.expectations import ByMakersCurves
from daq.kinds.pump.expectations.duty import best_point
from daq.kinds.tract.formulas.elements import weir_layer
from daq.kinds.tract.formulas.flows import Division, section_flows
from daq.kinds.tract.formulas.siphon import LEAST_SEAL, measured_siphon, seal_of
from daq.kinds.tract.keys import INTAKE, MOST_AXIAL, Tract, TractStation
from daq.kinds.tract.keys.elements import OnPipe, Outfall, Weir
from daq.kinds.tract.keys.sections import Section
from daq.kinds.tract.reduction import TractTest, quantity_at
from daq.model.errors import Problem
from daq.reduction.quantity import Quantity

THIN_LAYER = 0.35  # m at the largest flow: a weir that gives less was most likely built for more pumps than these
SPEEDS = (0.05, 10.0)  # m/s: outside these, a bore has slipped its unit or has another flow


class TractDutyPoint(DutyPoint):
    _kind: TractTest

    def _share_flow(self, flow: float) -> None:
        tract = self._kind.tract
        flows = section_flows(tract, flow, Division(tract.counts))
        for section in tract.sections:
            self._set(f"flow in {section.name}", flows[section.name])

    def set_power(self, head_is_known: bool) -> bool:
        return False


class TractExpectations(ByMakersCurves):
    station: TractStation
    kind: TractTest
    duty_point = TractDutyPoint
    remedies: ClassVar = {"head": "give the pump's curve, or `expected` for the gauges"}

    def duty(self) -> Duty:
        """All its pumps at the maker's best point, else the largest flow."""
        best = best_point(self.station)
        if not best or not best.flow:
            return super().duty()
        return replace(best, flow=best.flow * self.kind.tract.pumps, power=None)

    def may_share_a_channel(self, first: Quantity, second: Quantity) -> bool:
        """A reach of a main carries the sum of its branches, and a branch may be what another section's draw is."""
        if first.role == second.role == "flow" and "flow_channel" in first.key + second.key:
            return True
        return super().may_share_a_channel(first, second)

    def mistakes(self) -> Iterator[Problem]:
        yield from super().mistakes()
        tract = self.kind.tract
        flows = {}
        total = super().duty().flow or self.duty().flow
        if total:
            flows = section_flows(tract, total, Division(tract.counts))
        for section in tract.sections:
            yield from _of_its_flow(tract, section, flows.get(section.name))
            yield from _low_seal(tract, section)
        for section in tract.open_midway:
            text = (
                "has no channel, so it is open to the air, and nothing after it bears on the pumps; end the tract there"
            )
            yield Problem(f"{_key_of(tract, section)}.to", text)
        if flows:
            yield from _odd_speeds(tract, flows)
        yield from self._gauges_without_bore()
        if self.station.pump and self.station.pump.can_stall and tract.pumps > MOST_AXIAL:
            yield Problem("tract.pumps", f"more than {MOST_AXIAL} axial pumps on one main do not run reliably")

    def _gauges_without_bore(self) -> Iterator[Problem]:
        tract = self.kind.tract
        asked = set()
        for point, why in self._where_speed_matters():
            quantity = self.kind.quantities.get(quantity_at(point))
            place = tract.points[point]
            if point in asked or not quantity or quantity.role != "pressure" or place.tells_its_speed:
                continue
            if point == tract.pump.name and tract.pump.flow_area:
                continue
            asked.add(point)
            text = (
                f"is this gauge on a pipe? It is taken to be in still water, which bears on {why}. "
                "Give the pipe's `diameter` beside its `elevation`, or `still = true` for a water box"
            )
            yield Problem(_key_of_point(tract, point), text)
        yield from _wells_without_area(tract)

    def _where_speed_matters(self) -> Iterator[tuple[str, str]]:
        """Measuring points, each with what depends on the speed there."""
        tract = self.kind.tract
        points = tract.points
        siphon = measured_siphon(tract)
        if siphon and siphon.last.flow_area:
            yield siphon.condenser.name, "the siphon's limit and the discharge line's loss"
        for stretch in tract.stretches:
            last = stretch[-1]
            ends = tract.point_before(last.name), last.name
            has_a_bore = any(points[end].flow_area for end in ends)
            if last.kind == "pump":
                pump = self.station.pump
                if has_a_bore or last.flow_area or (pump and (pump.inlet_diameter or pump.outlet_diameter)):
                    yield from ((end, "the pump's head") for end in ends)
            elif last.elements or last.zeta is not None or last.length or (last.clean and has_a_bore):
                yield from ((end, f'the loss in "{last.name}"') for end in ends)


def _key_of(tract: Tract, section: Section) -> str:
    names = [each.name for each in tract.sections]
    return f"tract.sections[{names.index(section.name) + 1}]"


def _key_of_point(tract: Tract, point: str) -> str:
    if point == INTAKE:
        return "tract.intake"
    return f"{_key_of(tract, tract.stretch_to(point)[-1])}.to"


def _own_layer(section: Section, flow: float) -> float | None:
    if section.width and section.coefficient:
        return weir_layer(flow, section.width, section.coefficient)
    for element in section.elements:
        if isinstance(element, Weir):
            return weir_layer(flow, element.width, element.coefficient)
    return None


def _of_its_flow(tract: Tract, section: Section, flow: float | None) -> Iterator[Problem]:
    key = _key_of(tract, section)
    if section.has_draw and section.draw_returns is None and section is not tract.sections[-1]:
        text = (
            "does its draw rejoin the tract? It is taken not to, so all later sections carry less. "
            'Give draw_returns = "SECTION", the one before which it returns, or draw_returns = false'
        )
        yield Problem(key, text)

    if section.tells_if_shared or not flow:
        return
    layer = _own_layer(section, max(flow, 0.0))
    if layer is not None and layer < THIN_LAYER:
        text = (
            f"do other units share this weir? This tract's flow alone gives it a layer of only {layer:.2f} m. "
            'Give their flow as `other_flow`, or other_flow = "0 m3/h"'
        )
        yield Problem(key, text)


def _low_seal(tract: Tract, section: Section) -> Iterator[Problem]:
    seal = seal_of(section)
    if seal is not None and seal < LEAST_SEAL:
        text = f"the crest is {LEAST_SEAL - seal:.2f} m short of {LEAST_SEAL} m above it, so air may break the siphon"
        yield Problem(f"{_key_of(tract, section)}.pipe_outlet", text)


def _odd_speeds(tract: Tract, flows: dict[str, float]) -> Iterator[Problem]:
    bores = {}
    for point, place in tract.points.items():
        if place.diameter:
            bores[f"{_key_of_point(tract, point)}.diameter"] = flows[tract.passing(point)], place.flow_area
    for section in tract.sections:
        for number, element in enumerate(section.elements, 1):
            if isinstance(element, OnPipe):
                bores[f"{_key_of(tract, section)}.elements[{number}]"] = flows[section.name], element.flow_area

    said = set()
    slowest, fastest = SPEEDS
    for key, (flow, area) in bores.items():
        if area and area not in said and not slowest <= flow / area <= fastest:
            said.add(area)
            text = f"the water would pass at {flow / area:.4g} m/s; check the diameter, and whose flow it `carries`"
            yield Problem(key, text)


def _wells_without_area(tract: Tract) -> Iterator[Problem]:
    """An outfall's table gives the loss down to the channel's moving water."""
    for section in tract.sections:
        if not section.elements or not section.to or section.to.tells_its_speed:
            continue
        last = section.elements[-1]
        if isinstance(last, Outfall) and last.layout:
            text = "is the water moving at this gauge? Give the channel's `area` here too, or `still = true`"
            yield Problem(f"{_key_of(tract, section)}.to", text)


EXPECTATIONS = TractExpectations
