"""A tract's siphon: from the condenser's top down to the well that its discharge line ends in."""

from typing import NamedTuple

from daq.hydraulics.water import metres_of_water, vapour_head
from daq.kinds.tract.formulas.elements import speed_head
from daq.kinds.tract.formulas.regime import Regime
from daq.kinds.tract.formulas.sections import clean_factor, flow_term
from daq.kinds.tract.keys import Tract
from daq.kinds.tract.keys.sections import Section

CARRIES_AIR = 0.7  # m/s
VAPOUR_MARGIN = 1.2  # of the vapour's head: the least absolute pressure at a stable siphon's top
USUAL_LINE_LOSS = 0.5  # m, for a section with no clean loss

# A weir's crest over the pipe's outlet, in m
LEAST_SEAL = 0.3
MOST_SEAL = 0.5


class Siphon(NamedTuple):
    """The line is the sections after the condenser, up to the well."""

    condenser: Section
    line: list[Section]
    top: float
    tops_in_line: bool = False  # and not at the condenser
    well_twice: bool = False

    @property
    def last(self) -> Section:
        return self.line[-1]


def _siphon(condenser: Section, line: list[Section]) -> Siphon | None:
    top = condenser.top
    if top is None and condenser.to:
        top = condenser.to.elevation
    in_line = max((section.top for section in line if section.top is not None), default=None)
    if in_line is not None and (top is None or in_line > top):
        return Siphon(condenser, line, in_line, tops_in_line=True)
    if top is None:
        return None
    return Siphon(condenser, line, top)


def as_before_release_0_4(siphon: Siphon) -> Siphon:
    """Which knew no top but the condenser's, and counted the well's velocity head twice."""
    assert siphon.condenser.to
    top = siphon.condenser.top or siphon.condenser.to.elevation
    return siphon._replace(top=top, tops_in_line=False, well_twice=True)


def siphon_among(sections: list[Section], tract: Tract) -> Siphon | None:
    """From the first of these that is a condenser, to the next of them that is a discharge line."""
    condenser = None
    for section in sections:
        if condenser is None and section.kind == "condenser":
            condenser = section
        elif condenser and section.kind == "discharge":
            line = tract.sections[tract.sections.index(condenser) + 1 : tract.sections.index(section) + 1]
            return _siphon(condenser, line)
    return None


def measured_siphon(tract: Tract) -> Siphon | None:
    return siphon_among([section for section in tract.sections if section.to], tract)


def line_speed(siphon: Siphon, regime: Regime) -> float | None:
    if not siphon.last.flow_area:
        return None
    return max(regime.flows[siphon.last.name], 0.0) / siphon.last.flow_area


def stable_height(siphon: Siphon, regime: Regime, barometer: float, temperature: float) -> float:
    """The most that its top may be over the well."""
    last = siphon.last
    at_gauge = regime.velocity_head_after(last)
    in_well = at_gauge
    if not at_gauge and last.well_area:
        in_well = speed_head(max(regime.flows[last.name], 0.0) / last.well_area)
    in_line = speed_head(line_speed(siphon, regime) or 0.0)
    at_top = max(regime.velocity_head_after(siphon.condenser), in_line) or in_well

    losses = dict(regime.losses)
    if last.to and not siphon.well_twice:  # its fall holds the well's velocity head
        losses[last.name] -= in_well - at_gauge
    # A lost siphon shows as loss in the line, and must not raise its own limit.
    line_loss = sum(min(losses[section.name], _clean_loss(section, regime)) for section in siphon.line)
    if siphon.tops_in_line:  # how much of the loss comes after it is not known, but for that at the outlet
        line_loss = min(line_loss, at_top - in_well)
    return metres_of_water(barometer) + line_loss - VAPOUR_MARGIN * vapour_head(temperature) + in_well - at_top


def _clean_loss(section: Section, regime: Regime) -> float:
    factor = clean_factor(section)
    if not factor:
        return USUAL_LINE_LOSS
    return factor * flow_term(section, regime.flows[section.name], regime.temperature)


def seal_of(section: Section) -> float | None:
    """A weir's crest over the pipe's outlet, to a tenth of a millimetre."""
    if section.pipe_outlet is None or not section.to:
        return None
    return round(section.to.elevation - section.pipe_outlet, 4)
