"""The losses of a tract's sections, and the limits of its siphon."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from daq.hydraulics.water import metres_of_water, vapour_head
from daq.kinds.pump.keys.geometry import Inflow
from daq.kinds.tract.keys import COUNTS, Section, Tract
from daq.model.units import GRAVITY

SCREEN_ZETA: dict[Inflow, float] = {"frontal": 1.3, "outer": 2.0}
CARRIES_AIR = 0.7  # m/s


def exponent(section: Section) -> float:
    """A loss goes with the square of the flow; the layer over a weir does not."""
    return 2 / 3 if section.kind == "weir" else 2.0


def section_flows(tract: Tract, total: Any, counts: Mapping[str, float], draws: Mapping[str, float]) -> dict[str, Any]:
    flows = {}
    for section in tract.sections:
        total = total - draws.get(section.name, section.draw)
        flows[section.name] = total / counts.get(COUNTS.get(section.part, ""), 1)
    return flows


def computed_factor(section: Section) -> float | None:
    """The k of loss = k·Q^exponent, from the section's dimensions. A pump's is the velocity head that it must give."""
    if section.width and section.coefficient:
        return float((section.coefficient * section.width * math.sqrt(2 * GRAVITY)) ** (-2 / 3))
    zeta = 1.0 if section.kind == "pump" else SCREEN_ZETA[section.inflow] if section.inflow else section.zeta
    if section.length and section.diameter:
        zeta = (zeta or 0.0) + section.friction * section.length / section.diameter
    return zeta / (2 * GRAVITY * section.flow_area**2) if zeta is not None and section.flow_area else None


def clean_factor(section: Section) -> float | None:
    return section.clean.loss / section.clean.at ** exponent(section) if section.clean else computed_factor(section)


@dataclass(frozen=True)
class TractCurve:
    """The head that the pumps must give, against the total flow."""

    tract: Tract
    static_lift: float
    factors: Mapping[str, float]
    draws: Mapping[str, float]

    def losses(self, total: Any, counts: Mapping[str, float]) -> dict[str, Any]:
        flows = section_flows(self.tract, total, counts, self.draws)
        return {s.name: self.factors[s.name] * np.maximum(flows[s.name], 0) ** exponent(s) for s in self.tract.sections}

    def head(self, total: Any, counts: Mapping[str, float]) -> Any:
        return self.static_lift + sum(self.losses(total, counts).values())


def stable_siphon(barometer: float, line_loss: float, temperature: float, top_speed: float, well_speed: float) -> float:
    recovery = (top_speed**2 - well_speed**2) / (2 * GRAVITY)
    return metres_of_water(barometer) + line_loss - 1.2 * vapour_head(temperature) - recovery
