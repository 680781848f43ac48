"""A tract as its station file designs it, before any test."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from daq.analysis.content import Finding
from daq.hydraulics import gauges
from daq.kinds.tract.findings.siphon import SiphonLimits
from daq.kinds.tract.findings.study import TractStudy
from daq.kinds.tract.findings.weir import seal_findings
from daq.kinds.tract.formulas.curve import TractCurve
from daq.kinds.tract.formulas.elements import ElementLoss, element_loss
from daq.kinds.tract.formulas.regime import Regime
from daq.kinds.tract.formulas.sections import design_doubts, design_factor, viscosity_at
from daq.kinds.tract.keys import TractStation
from daq.kinds.tract.keys.elements import AnyKind
from daq.kinds.tract.keys.sections import Place, Section
from daq.kinds.tract.reduction.siphon import siphon_conditions
from daq.model.figures import Figures
from daq.model.text import Note
from daq.model.units import ROOM


@dataclass(frozen=True)
class Design:
    """Unless it is whole, its curve gives only the losses that are known."""

    siphon_limits: SiphonLimits
    curve: TractCurve
    without_loss: list[str]  # the sections of which the file gives none
    lacks: list[Note]

    @property
    def is_whole(self) -> bool:
        return not self.lacks

    def siphon(self, regime: Regime) -> Figures:
        """Empty where there is none, or the design is not whole."""
        if not self.is_whole:
            return {}
        return self.siphon_limits.figures(regime)

    def findings(self, regime: Regime) -> Iterator[Finding]:
        for lack in self.lacks:
            yield Finding(lack, calls_for_action=True)
        yield from seal_findings(self.curve.tract)
        for condition in siphon_conditions(self.siphon(regime)):
            yield Finding(condition.note, calls_for_action=True)
        for section in self.curve.tract.sections:
            yield from self._unknown_flows(section)
        yield from element_doubts(regime)

    def _unknown_flows(self, section: Section) -> Iterator[Finding]:
        name = section.name
        unknown_draw = section.draw_channel and name not in self.curve.draws
        unknown_other = section.other_flow_channel and name not in self.curve.others
        if unknown_draw or unknown_other:
            yield Finding(Note("design.unknown_flow", section=name), calls_for_action=True)


class ElementRow(NamedTuple):
    section: Section
    element: AnyKind
    flow: float
    of_each: ElementLoss

    @property
    def loss(self) -> float:
        return self.element.count * self.of_each.loss


def element_rows(regime: Regime) -> list[ElementRow]:
    """Clean, at the regime's flows."""
    viscosity = viscosity_at(regime.temperature)
    rows = []
    for section in regime.tract.sections:
        flow = regime.flows[section.name]
        if flow > 0:
            rows += [ElementRow(section, each, flow, element_loss(each, flow, viscosity)) for each in section.elements]
    return rows


def element_doubts(regime: Regime) -> Iterator[Finding]:
    for section in regime.tract.sections:
        for doubt in design_doubts(section, regime.flows[section.name], regime.temperature):
            yield Finding(doubt)


def _stated(station: TractStation, name: str, dimension: str) -> float | None:
    """A channel's constant or `expected` reading in SI, if it is of that dimension itself."""
    channel = station.channels.get(name)
    if not channel or channel.unit.dimension != dimension:
        return None
    reading = channel.expected
    if channel.value is not None:
        reading = channel.value * channel.scale
    if reading is None:
        return None
    return reading * gauges.gain(channel)


def _design_level(station: TractStation, place: Place) -> float | None:
    if place.level is not None:
        return place.level
    if not place.channel:
        return place.elevation
    over_zero = _stated(station, place.channel, "length")
    if over_zero is None:
        return None
    return place.elevation + over_zero


def _stated_flows(station: TractStation, channels: dict[str, list[str]]) -> dict[str, float]:
    """By section, where each of its channels has one."""
    found = {}
    for section, names in channels.items():
        flows = [_stated(station, name, "flow") for name in names]
        if None not in flows:
            found[section] = sum(flow or 0.0 for flow in flows)
    return found


def design_of(study: TractStudy, intake_level: float | None = None) -> Design:
    """At the file's own intake level, unless another is given."""
    station = study.station
    tract = study.kind.tract
    factors = {section.name: design_factor(tract, section) for section in tract.sections}
    without_loss = [name for name, factor in factors.items() if factor is None]
    lacks = []
    if without_loss:
        lacks.append(Note("design.no_losses", sections=", ".join(without_loss)))

    for section in tract.open_midway:
        lacks.append(Note("design.open_midway", section=section.name))

    if intake_level is None:
        intake_level = _design_level(station, tract.intake)
    if intake_level is None:
        lacks.append(Note("design.no_intake_level"))
    end_level = _design_level(station, tract.end)
    if end_level is None:
        lacks.append(Note("design.no_end_level"))
    static_lift = 0.0
    if intake_level is not None and end_level is not None:
        static_lift = end_level - intake_level

    draws = {each.name: [each.draw_channel] for each in tract.sections if each.draw_channel}
    others = {each.name: each.other_flow_channel for each in tract.sections if each.other_flow_channel}
    curve = TractCurve(
        tract,
        static_lift,
        intake_level,
        factors={name: factor or 0.0 for name, factor in factors.items()},
        temperature=tract.temperature or ROOM,
        draws=_stated_flows(station, draws),
        others=_stated_flows(station, others),
    )
    return Design(SiphonLimits(study), curve, without_loss, lacks)
