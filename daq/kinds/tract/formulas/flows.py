"""How a tract's total flow divides among its sections."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from daq.kinds.tract.figures import DRAW, OTHER_FLOW
from daq.kinds.tract.keys import COUNTS, Counts, Tract
from daq.kinds.tract.keys.sections import Section
from daq.model.figures import FLOW, Figure

ValueOf = Callable[[Figure], float | None]  # in a point, or in the present readings


@dataclass(frozen=True)
class Division:
    """Beside the counts, it has by section what takes the place of the station file's values."""

    counts: Counts
    draws: Mapping[str, float] = field(default_factory=dict)
    others: Mapping[str, float] = field(default_factory=dict)  # other units' flows
    shares: Mapping[str, float] = field(default_factory=dict)  # of the total less the draws that are out


def divides_alike(section: Section, counts: Counts, others: Counts) -> bool:
    """Whether a section's share with these in service holds with those too."""
    if section.part == "total":
        return all(counts[name] == others[name] for name in ("condensers", "towers"))
    name = COUNTS[section.part]
    return counts[name] == others[name]


def undrawn(tract: Tract, total: float, draws: Mapping[str, float]) -> dict[str, float]:
    """By section: the total, less the draws that have not yet returned."""
    found = {}
    out: list[Section] = []
    for section in tract.sections:
        out = [drawn_at for drawn_at in out if drawn_at.draw_returns != section.name]
        if section.has_draw:
            out.append(section)
        found[section.name] = total - sum(draws.get(drawn_at.name, drawn_at.draw) for drawn_at in out)
    return found


def _unequal_share(tract: Tract, section: Section, division: Division) -> float | None:
    for each in tract.in_series_with(section):
        if each.name in division.shares:
            return division.shares[each.name]
        if each.share and divides_alike(each, division.counts, tract.counts):
            return each.share
    return None


def _share(tract: Tract, section: Section, division: Division) -> float:
    unequal = _unequal_share(tract, section, division)
    if unequal is not None:
        return unequal
    if section.part == "total":
        return 1.0
    in_parallel = division.counts[COUNTS[section.part]]
    return min(section.branches, in_parallel) / in_parallel


def _other_flow(section: Section, others: Mapping[str, float]) -> float:
    return others.get(section.name, section.other_flow or 0.0)


def section_flows(tract: Tract, total: float, division: Division) -> dict[str, float]:
    """Through each section."""
    remaining = undrawn(tract, total, division.draws)
    flows = {}
    for section in tract.sections:
        own = remaining[section.name] * _share(tract, section, division)
        flows[section.name] = own + _other_flow(section, division.others)
    return flows


def measured_division(tract: Tract, value_of: ValueOf, settings: Mapping[str, float]) -> Division:
    """As the meters of a point show it."""
    draws = {}
    others = {}
    for section in tract.sections:
        if section.draw_channel:
            draws[section.name] = value_of(DRAW.of(section.name)) or 0.0
        if section.other_flow_channel:
            others[section.name] = value_of(OTHER_FLOW.of(section.name)) or 0.0

    shares = {}
    remaining = undrawn(tract, value_of(FLOW) or 0.0, draws)
    for section in tract.sections:
        if section.flow_channel and remaining[section.name]:
            own = (value_of(FLOW.of(section.name)) or 0.0) - _other_flow(section, others)
            shares[section.name] = own / remaining[section.name]

    return Division(tract.counts_in(settings), draws, others, shares)
