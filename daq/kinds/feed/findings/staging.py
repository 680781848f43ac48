"""The staging chart of a feed header: which pumps to run at each flow."""

import itertools
import math
from collections.abc import Iterator, Sequence

from daq.analysis.content import Chapter, Chart, Finding, Panel, Table, Trace, by_columns
from daq.kinds.feed.figures import EXCESS_DROP, HEADER_PRESSURE, SPECIFIC_ENERGY, TOTAL_DROP
from daq.kinds.feed.findings.cells import pressure_decimals
from daq.kinds.feed.findings.options import options_chapter
from daq.kinds.feed.findings.reserve import reserve_findings
from daq.kinds.feed.findings.valves import rated_duties, rated_table, valve_findings
from daq.kinds.feed.formulas.amounts import TONNES_AN_HOUR, in_tonnes_an_hour
from daq.kinds.feed.formulas.curve import Curves, at_header
from daq.kinds.feed.formulas.group import GroupDuty
from daq.kinds.feed.formulas.header import least_header, total_drop
from daq.kinds.feed.formulas.staging import Staging
from daq.kinds.feed.keys import Feed
from daq.model.display import Display
from daq.model.figures import MASS_FLOW, Figure
from daq.model.text import Amount, Note, Text, listing

MOST_FLOWS = 300  # on a chart
ROUNDING = 1e-6  # of a step: a capacity that is a round flow is charted too
ANY_FLOW = 1.0  # kg/s, to ask of pumps that can give none

FlowRange = list[GroupDuty]  # neighbouring flows that have one set of pumps, or none


def flows_to_chart(staging: Staging) -> list[float]:
    """In kg/s, but in round steps of t/h, from the least that one pump may give."""
    most = in_tonnes_an_hour(staging.capacity)
    least = in_tonnes_an_hour(min(curve.min_flow for curve in staging.curves.values()))
    step = next(size for size in _round_steps() if most / size <= MOST_FLOWS)
    first = max(math.ceil(least / step), 1)
    last = math.floor(most / step + ROUNDING)
    return [count * step / TONNES_AN_HOUR for count in range(first, last + 1)]


def _round_steps() -> Iterator[int]:
    """1, 2, 5, 10, 20 and so on."""
    for zeros in range(12):
        for digit in (1, 2, 5):
            yield digit * 10**zeros


def _pumps_and_troubles(duty: GroupDuty) -> tuple[list[str], list[str]]:
    return list(duty.shares), [note.key for note in duty.troubles]


def flow_ranges(duties: Sequence[GroupDuty]) -> list[FlowRange]:
    """A new range begins where the pumps change, or what is wrong with them."""
    return [list(alike) for _, alike in itertools.groupby(duties, _pumps_and_troubles)]


def staging_table(feed: Feed, ranges: Sequence[FlowRange], display: Display) -> Table:
    """A row for each range."""
    least = least_header(feed)
    decimals = pressure_decimals(display)
    flows: list[Text] = []
    pumps: list[Text] = []
    pressures: list[Text] = []
    excesses: list[Text] = []
    totals: list[Text] = []
    energies: list[Text] = []
    notes: list[Text] = []
    for flow_range in ranges:
        first = flow_range[0]
        last = flow_range[-1]
        flows.append(_span(display, MASS_FLOW, first.flow, last.flow, decimals=0))
        pumps.append(", ".join(first.shares))
        pressures.append(_span(display, HEADER_PRESSURE, first.pressure, last.pressure, decimals))
        at_first = first.excess_over(least)
        at_last = last.excess_over(least)
        excesses.append(_span(display, EXCESS_DROP, at_first, at_last, decimals))
        totals.append(_span(display, TOTAL_DROP, total_drop(feed, at_first), total_drop(feed, at_last), decimals))
        energies.append(_span(display, SPECIFIC_ENERGY, first.specific_energy, last.specific_energy, decimals=2))
        notes.append(listing(last.troubles, "report.and"))

    columns: list[tuple[Text, list[Text]]] = [
        (display.title(MASS_FLOW), flows),
        (Note("feed.run_these"), pumps),
        (display.title(HEADER_PRESSURE), pressures),
        (display.title(EXCESS_DROP), excesses),
        (display.title(TOTAL_DROP), totals),
        (display.title(SPECIFIC_ENERGY), energies),
        (Note("report.note"), notes),
    ]
    return by_columns("", columns)


def _span(display: Display, figure: Figure, first: float | None, last: float | None, decimals: int) -> Text:
    if first is None or last is None:
        return ""
    low = Amount(display.value(figure, first), decimals=decimals)
    high = Amount(display.value(figure, last), decimals=decimals)
    if display.say(low) == display.say(high):
        return low
    return Note("report.span", low=low, high=high)


def _staging_chart(duties: Sequence[GroupDuty], least: float, measured: Sequence[Trace]) -> Chart:
    pressure_traces = []
    energy_traces = []
    for flow_range in flow_ranges(duties):
        if not flow_range[0].pressure:
            continue
        count = len(flow_range[0].shares)
        label = Note("feed.count", count=count)
        colour = count - 1
        flows = [duty.flow for duty in flow_range]
        pressures = [duty.pressure or 0.0 for duty in flow_range]
        pressure_traces.append(Trace(label, "fit", flows, pressures, colour))
        if all(duty.power for duty in flow_range):
            energies = [duty.specific_energy or 0.0 for duty in flow_range]
            energy_traces.append(Trace(label, "fit", flows, energies, colour))

    ends = []
    if duties:
        ends = [duties[0].flow, duties[-1].flow]
    limit = Trace(Note("feed.least_header"), "limit", x=ends, y=[least] * len(ends))

    panels = [Panel(HEADER_PRESSURE, [*pressure_traces, limit, *measured])]
    if energy_traces:
        panels.append(Panel(SPECIFIC_ENERGY, energy_traces))
    return Chart("", MASS_FLOW, panels)


def staging_findings(feed: Feed, staging: Staging, duties: Sequence[GroupDuty]) -> Iterator[Finding]:
    """`duties` are those of the whole chart."""
    if feed.max_flow or not duties:
        (at_full_load,) = staging.best([feed.max_flow or ANY_FLOW])
        for trouble in at_full_load.troubles:
            yield Finding(trouble, calls_for_action=True)
    yield from valve_findings(feed, staging, duties)
    yield from reserve_findings(feed, staging.curves)
    if not staging.by_power:
        yield Finding(Note("feed.by_pressure"))


def staging_chapters(feed: Feed, curves: Curves, display: Display, measured: Sequence[Trace] = ()) -> list[Chapter]:
    """The chart, with `measured` drawn on it; and the options, if the station file has what they need."""
    least = least_header(feed)
    staging = Staging(at_header(feed, curves), least)
    duties = staging.best(flows_to_chart(staging))

    chapter = Chapter(Note("feed.chart"), findings=list(staging_findings(feed, staging, duties)))
    if duties:
        chapter.parts += [staging_table(feed, flow_ranges(duties), display), Note("feed.excess_is")]
    chapter.parts.append(_staging_chart(duties, least, measured))
    rated = rated_duties(feed, staging, duties)
    if rated:
        chapter.parts.append(rated_table(feed, rated, display))

    if not (feed.profile or feed.max_flow) or not feed.inlet_pressure:
        return [chapter]
    return [chapter, options_chapter(feed, curves, display)]
