"""The losses of a tract's sections, and the limits of its siphon."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from daq.hydraulics.water import metres_of_water, vapour_head
from daq.kinds.pump.keys.geometry import Inflow
from daq.kinds.tract.keys import COUNTS, Counts, Section, Tract
from daq.model.units import GRAVITY

SCREEN_ZETA: dict[Inflow, float] = {"frontal": 1.3, "outer": 2.0}
WEIR_EXPONENT = 2 / 3
CARRIES_AIR = 0.7  # m/s
VAPOUR_MARGIN = 1.2  # of the vapour's head: the least absolute pressure at a stable siphon's top


def exponent(section: Section) -> float:
    """A loss goes with the square of the flow; the layer over a weir does not."""
    if section.kind == "weir":
        return WEIR_EXPONENT
    return 2.0


def section_flows(tract: Tract, total: Any, counts: Counts, draws: Mapping[str, float]) -> dict[str, Any]:
    """Through each section, from one total flow or an array of them. `draws` are those that are measured."""
    flows = {}
    remaining = total
    for section in tract.sections:
        remaining = remaining - draws.get(section.name, section.draw)
        flows[section.name] = remaining / _in_parallel(section, counts)
    return flows


def _in_parallel(section: Section, counts: Counts) -> float:
    if section.part == "total":
        return 1
    return counts.get(COUNTS[section.part], 1)


def computed_factor(section: Section) -> float | None:
    """The k of loss = k·Q^exponent, from the section's dimensions. A pump's is the velocity head that it must give."""
    if section.width and section.coefficient:
        flow_at_one_metre = section.coefficient * section.width * math.sqrt(2 * GRAVITY)
        return float(flow_at_one_metre**-WEIR_EXPONENT)
    zeta = _local_zeta(section)
    if section.length and section.diameter:
        zeta = (zeta or 0.0) + section.friction * section.length / section.diameter
    if zeta is None or not section.flow_area:
        return None
    return zeta / (2 * GRAVITY * section.flow_area**2)


def _local_zeta(section: Section) -> float | None:
    if section.kind == "pump":
        return 1.0
    if section.inflow:
        return SCREEN_ZETA[section.inflow]
    return section.zeta


def clean_factor(section: Section) -> float | None:
    """From its design loss, or else from its dimensions."""
    if not section.clean:
        return computed_factor(section)
    return float(section.clean.loss / section.clean.at ** exponent(section))


@dataclass(frozen=True)
class TractCurve:
    """The head that the pumps must give, against the total flow: one value, or an array."""

    tract: Tract
    static_lift: float
    factors: Mapping[str, float]
    draws: Mapping[str, float]

    def losses(self, total: Any, counts: Counts) -> dict[str, Any]:
        flows = section_flows(self.tract, total, counts, self.draws)
        losses = {}
        for section in self.tract.sections:
            flow = np.maximum(flows[section.name], 0)
            losses[section.name] = self.factors[section.name] * flow ** exponent(section)
        return losses

    def head(self, total: Any, counts: Counts) -> Any:
        return self.static_lift + sum(self.losses(total, counts).values())


def stable_siphon(barometer: float, line_loss: float, temperature: float, top_speed: float, well_speed: float) -> float:
    """The greatest height of its top over the well. That and `line_loss` are in m."""
    recovery = (top_speed**2 - well_speed**2) / (2 * GRAVITY)
    return metres_of_water(barometer) + line_loss - VAPOUR_MARGIN * vapour_head(temperature) - recovery
