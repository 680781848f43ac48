"""The drop over the feed valves: at the pumps' rated flows, and in the sawtooth between those."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from daq.analysis.content import Cell, Finding, Table, by_columns, numbers
from daq.kinds.feed.figures import EXCESS_DROP, TOTAL_DROP
from daq.kinds.feed.findings.cells import drop_cell
from daq.kinds.feed.formulas.amounts import megapascals, tonnes
from daq.kinds.feed.formulas.curve import TOUCH
from daq.kinds.feed.formulas.group import GroupDuty
from daq.kinds.feed.formulas.header import total_drop
from daq.kinds.feed.formulas.staging import Staging
from daq.kinds.feed.keys import Feed
from daq.model.display import Display
from daq.model.figures import MASS_FLOW
from daq.model.text import Note, Text

# In Pa. The method gives each to a tenth of an MPa, so each is taken to half of that.
ROUNDING = 0.05e6
MOST_TOTAL = 1.6e6
ACCEPTED_TOTAL = 1.7e6
NEGLIGIBLE = 0.2e6  # this and the next two are of the excess
TRIM_FROM = 1.0e6
STAGE_FROM = 1.6e6

STAGE_OVER_EXCESS = 0.4e6  # Pa: about what the method itself accepts, in removing a stage of 2 MPa for an excess of 1.6


class RatedDuty(NamedTuple):
    """The right-hand end of one set's range: the most that these pumps may give."""

    pumps: tuple[str, ...]
    flow: float
    excess: float


def _in_use(feed: Feed, staging: Staging, duties: Sequence[GroupDuty]) -> list[GroupDuty]:
    """Those from half load to full load."""
    full_load = min(feed.max_flow or staging.capacity, staging.capacity)
    given = [duty for duty in duties if duty.pressure and duty.flow >= full_load / 2]
    return [duty for duty in given if duty.flow <= full_load] or given[:1]


def rated_duties(feed: Feed, staging: Staging, duties: Sequence[GroupDuty]) -> list[RatedDuty]:
    """Of each set that the chart has from half load to full load."""
    rated = []
    for pumps in dict.fromkeys(tuple(duty.shares) for duty in _in_use(feed, staging, duties)):
        curves = [staging.curves[name] for name in pumps]
        pressure = max(staging.least_header, *(curve.permitted.lowest for curve in curves))
        flow = sum(float(curve.flow(pressure)) for curve in curves)
        rated.append(RatedDuty(pumps, flow, pressure - staging.least_header))
    return rated


def _drop(feed: Feed, excess: float) -> Note:
    total = total_drop(feed, excess)
    if total is None:
        return Note("feed.excess_alone", excess=megapascals(excess))
    return Note("feed.excess_and_total", excess=megapascals(excess), total=megapascals(total))


def _stage_rise(feed: Feed, staging: Staging, names: list[str]) -> float:
    """The most that one stage gives in these pumps at their rated flows; 0 where their stages are not known."""
    rises = [0.0]
    for pump in feed.pumps:
        stages = feed.types[pump.type].stages
        if pump.name in names and stages:
            rises.append((staging.curves[pump.name].permitted.lowest - feed.inlet_pressure) / stages)
    return max(rises)


def _remedy(feed: Feed, staging: Staging, excess: float) -> Note:
    """It names only the pumps that have so much excess themselves."""
    if excess < TRIM_FROM - ROUNDING:
        return Note("feed.little_excess")
    needs_stage = excess >= STAGE_FROM - ROUNDING
    lowest = staging.least_header + TRIM_FROM - ROUNDING
    if needs_stage:
        lowest = staging.least_header + STAGE_FROM - ROUNDING
    names = [name for name, curve in staging.curves.items() if curve.permitted.lowest >= lowest * (1 - TOUCH)]
    pumps = ", ".join(names)
    if not needs_stage:
        return Note("feed.trim_impellers", pumps=pumps)
    stage = _stage_rise(feed, staging, names)
    if stage > excess + STAGE_OVER_EXCESS:
        return Note("feed.stage_too_large", stage=megapascals(stage), pumps=pumps)
    return Note("feed.remove_stage", pumps=pumps)


def _at_rated_flow(feed: Feed, staging: Staging, worst: RatedDuty) -> Finding:
    drop = _drop(feed, worst.excess)
    limit = megapascals(MOST_TOTAL)
    total = total_drop(feed, worst.excess)
    if total is None and worst.excess < TRIM_FROM - ROUNDING:
        return Finding(Note("feed.unknown_drop", drop=drop))
    if total is not None and total <= ACCEPTED_TOTAL + ROUNDING:
        return Finding(Note("feed.sound_drop", drop=drop))
    if total is not None and worst.excess <= NEGLIGIBLE + ROUNDING:
        if total - worst.excess > ACCEPTED_TOTAL + ROUNDING:
            return Finding(Note("feed.valves_own_drop", drop=drop, limit=limit))
        return Finding(Note("feed.sound_drop", drop=drop))
    note = Note("feed.high_drop", drop=drop, flow=tonnes(worst.flow), limit=limit)
    return Finding(note, advice=_remedy(feed, staging, worst.excess), calls_for_action=True)


def valve_findings(feed: Feed, staging: Staging, duties: Sequence[GroupDuty]) -> Iterator[Finding]:
    """`duties` are those of the whole chart."""
    rated = rated_duties(feed, staging, duties)
    if not rated:
        return
    worst = max(rated, key=lambda duty: duty.excess)
    yield _at_rated_flow(feed, staging, worst)
    yield from _sawtooth(feed, staging, duties, at_rated_flow=worst.excess)


def _sawtooth(feed: Feed, staging: Staging, duties: Sequence[GroupDuty], at_rated_flow: float) -> Iterator[Finding]:
    """The method sets it no limit, so only the station file's own calls for action."""
    peak = max(_in_use(feed, staging, duties), key=lambda duty: duty.pressure or 0.0)
    excess = peak.excess_over(staging.least_header) or 0.0
    if feed.most_excess is not None and excess > feed.most_excess:
        limit = megapascals(feed.most_excess)
        note = Note("feed.high_excess", excess=megapascals(excess), flow=tonnes(peak.flow), limit=limit)
        yield Finding(note, advice=Note("feed.compare_options"), calls_for_action=True)
    elif excess > at_rated_flow + NEGLIGIBLE:
        yield Finding(Note("feed.sawtooth", drop=_drop(feed, excess), flow=tonnes(peak.flow)))


def rated_table(feed: Feed, rated: Sequence[RatedDuty], display: Display) -> Table:
    columns: list[tuple[Text, list[Cell]]] = [
        (Note("feed.run_these"), [", ".join(duty.pumps) for duty in rated]),
        (display.title(MASS_FLOW), numbers(display, MASS_FLOW, [duty.flow for duty in rated])),
        (display.title(EXCESS_DROP), [drop_cell(display, duty.excess) for duty in rated]),
        (display.title(TOTAL_DROP), [drop_cell(display, total_drop(feed, duty.excess)) for duty in rated]),
    ]
    return by_columns(Note("feed.at_rated"), columns)
