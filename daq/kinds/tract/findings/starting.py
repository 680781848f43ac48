"""Whether a tract's pump can be started: on an empty tract, against running pumps, and with an ejector's help."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from daq.hydraulics.water import metres_of_water, vapour_head
from daq.kinds.tract.findings.pumps import PumpCurve, first_crossing
from daq.kinds.tract.formulas.curve import TractCurve
from daq.kinds.tract.formulas.siphon import siphon_among
from daq.kinds.tract.keys import Counts, Tract
from daq.kinds.tract.keys.sections import Section
from daq.model.text import Amount, Note

START_FLOWS = 12  # that are tried on the way up to the least permitted one
TOUCH = 1e-9  # m: a start exactly on its limit passes
WARNINGS = {
    "empty": "finding.empty_start",
    "running": "finding.running_start",
    "priming_vacuum": "finding.priming_vacuum",
    "priming_well": "finding.priming_well",
}


class Start(NamedTuple):
    """In m, where the margin is least. `name` is a key of WARNINGS."""

    name: str
    needs: float
    gives: float

    @property
    def passes(self) -> bool:
        return self.needs <= self.gives + TOUCH

    @property
    def warning(self) -> Note:
        return Note(WARNINGS[self.name], needs=Amount(self.needs, "m"), gives=Amount(self.gives, "m"))


def pump_starts(tract: TractCurve, pump: PumpCurve, counts: Counts) -> Iterator[Start]:
    yield from _empty_start(tract, pump, counts)
    if counts["pumps"] > 1:
        yield _start_against_running(tract, pump, counts)


def _top_of_last_hump(pump: PumpCurve) -> float:
    """The flow from which its head only falls."""
    flows = pump.head.grid()
    rising = np.flatnonzero(np.diff(pump.head(flows)) > 0)
    if not len(rising):
        return pump.head.low
    return float(flows[rising[-1] + 1])


def _on_the_way_up(name: str, pump: PumpCurve, needed: Callable[[float], float]) -> Start:
    """The pump must have head to spare at every flow up to its least permitted one, or it stays in its saddle."""
    zone = pump.zone
    permitted = min(max(zone.stall_flow or zone.min_flow or _top_of_last_hump(pump), pump.head.low), pump.head.high)
    on_its_curve = pump.head.x[pump.head.x < permitted]
    flows = np.unique([*np.linspace(pump.head.low, permitted, START_FLOWS), *on_its_curve[:START_FLOWS]])
    starts = []
    for flow in flows.tolist():
        gives = float(pump.head(flow))
        if zone.max_head:
            gives = min(gives, zone.max_head)
        starts.append(Start(name, needed(flow), gives))
    return max(starts, key=lambda start: start.needs - start.gives)


def _up_to_the_top(tract: Tract) -> list[Section]:
    """As far as the first section with the highest `top`. With no such section, none."""
    tops = [section.top for section in tract.sections]
    highest = max((top for top in tops if top is not None), default=None)
    if highest is None:
        return []
    return tract.sections[: tops.index(highest) + 1]


def _empty_start(tract: TractCurve, pump: PumpCurve, counts: Counts) -> Iterator[Start]:
    """Until the siphon forms, the pumps lift to the tract's highest point."""
    filled = _up_to_the_top(tract.tract)
    if not filled or tract.intake_level is None:
        return
    lift = (filled[-1].top or 0.0) - tract.intake_level

    def needed(flow: float) -> float:
        regime = tract.regime(counts["pumps"] * flow, counts)
        return lift + sum(regime.losses[section.name] for section in filled) + regime.velocity_head_after(filled[-1])

    yield _on_the_way_up("empty", pump, needed)


def _start_against_running(tract: TractCurve, pump: PumpCurve, counts: Counts) -> Start:
    """The last pump starts against the head that the others hold in the main."""
    pumps = counts["pumps"]
    of_one_pump = [section.name for section in tract.tract.sections if section.part == "pump"]

    def in_branch(flow: float) -> float:
        losses = tract.regime(pumps * flow, counts).losses
        return sum(losses[name] for name in of_one_pump)

    def in_main(total: float) -> float:
        regime = tract.regime(total, counts)
        return regime.head - sum(regime.losses[name] for name in of_one_pump)

    def needed(flow: float) -> float:
        def spare(of_each: float) -> float:
            return float(pump.head(of_each)) - in_branch(of_each) - in_main((pumps - 1) * of_each + flow)

        of_each = _flow_with_no_head_to_spare(pump, spare)
        return float(pump.head(of_each)) - in_branch(of_each) + in_branch(flow)

    return _on_the_way_up("running", pump, needed)


def _flow_with_no_head_to_spare(pump: PumpCurve, spare: Callable[[float], float]) -> float:
    """The largest one. Beyond the curve, that of its end, which gives a higher head in the main than the true one."""
    flows = np.linspace(pump.head.high, pump.head.low, START_FLOWS).tolist()
    if spare(flows[0]) >= 0:
        return float(flows[0])
    crossing = first_crossing(spare, flows)
    if crossing is None:
        return pump.head.low
    return crossing


def priming(tract: TractCurve, barometer: float) -> Iterator[Start]:
    """The water must reach the supply pipe's top before the well's water reaches the condenser."""
    given = tract.tract.priming
    if not given or tract.intake_level is None:
        return
    lift = given.supply_top - tract.intake_level
    at_boiling = metres_of_water(barometer) - vapour_head(tract.tract.warmest_intake(tract.temperature))
    yield Start("priming_vacuum", needs=lift, gives=min(given.vacuum, at_boiling))
    well_level = given.well_level
    if well_level is None:
        well_level = _well_at_rest(tract)
    yield Start("priming_well", needs=lift, gives=given.condenser_bottom - well_level)


def _well_at_rest(tract: TractCurve) -> float:
    """Other units' water may hold it above the weir's crest."""
    sections = tract.tract.sections
    levels = tract.regime(0.0, tract.tract.counts).levels
    siphon = siphon_among(sections, tract.tract)
    if siphon:
        return levels[siphon.last.name]
    return levels[sections[-1].name]
