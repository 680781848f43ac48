"""The staging chart of a feed header, and the options for it side by side."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from daq.analysis.content import Cell, Chapter, Chart, Finding, Number, Panel, Table, Trace, by_columns, numbers
from daq.kinds.feed.figures import EXCESS_DROP, HEADER_PRESSURE, SPECIFIC_ENERGY
from daq.kinds.feed.formulas.curve import LEAST_TRIM, FeedCurve, least_header
from daq.kinds.feed.formulas.staging import Curves, GroupDuty, Staging, megapascals, tonnes
from daq.kinds.feed.keys import Feed
from daq.model.display import Display
from daq.model.figures import MASS_FLOW, Figure
from daq.model.text import Amount, Note, Text, listing
from daq.model.units import HOUR


class Option(NamedTuple):
    """Over the load profile, in SI. A figure is None where some load cannot be given, or its power is not known."""

    key: str
    label: Note
    mean_excess: float | None
    most_excess: float | None
    energy: float | None
    capacity: float
    full_capacity: bool | None
    troubles: list[Note]


def flows_to_chart(staging: Staging) -> list[float]:
    """In round steps of t/h, from the least that one pump may give."""
    most, least = 3.6 * staging.capacity, 3.6 * min(curve.min_flow for curve in staging.curves.values())
    step = next(size for power in range(12) for size in (10**power, 2 * 10**power, 5 * 10**power) if most / size <= 300)
    return [count * step / 3.6 for count in range(max(math.ceil(least / step), 1), math.floor(most / step + 1e-6) + 1)]


def _variants(feed: Feed, curves: Curves) -> Iterator[tuple[str, Curves]]:
    inlet, stages = feed.inlet_pressure, {pump.name: feed.types[pump.type].stages or 0 for pump in feed.pumps}

    def each_kind(changed: dict[int, FeedCurve]) -> Curves:  # like pumps stay one object, and so one choice
        return {name: changed[id(curve)] for name, curve in curves.items()}

    yield "as_is", curves
    staged = {
        id(curve): curve.less_stages(stages[name], 1, inlet) for name, curve in curves.items() if stages[name] > 1
    }
    if min(stages.values()) > 1:
        yield "stage_removed", each_kind(staged)
    yield "trimmed", each_kind({id(curve): curve.trimmed(LEAST_TRIM, inlet) for curve in curves.values()})
    yield "half_size", {**curves, "½": max(curves.values(), key=lambda curve: curve.max_flow).scaled(0.5, 1.0, inlet)}
    if candidates := [name for name in curves if stages[name] > 1]:
        strongest = max(candidates, key=lambda name: curves[name].permitted[0])
        yield "one_stage_fewer", {**curves, strongest: staged[id(curves[strongest])]}


def options(feed: Feed, curves: Curves) -> list[Option]:
    least, found = least_header(feed), []
    flows, times = [flow for flow, _ in feed.profile], [time for _, time in feed.profile]
    for key, variant in _variants(feed, curves):
        duties = Staging(variant, least).best(flows)
        excesses = [duty.pressure - least for duty in duties if duty.pressure]
        powers = [duty.power for duty in duties if duty.power]
        whole = len(excesses) == len(duties)
        by_strength = sorted(variant, key=lambda name: variant[name].flow(least))
        capacity = Staging({name: variant[name] for name in by_strength[: len(variant) - feed.standby]}, least).capacity
        found.append(Option(
            key, Note(f"feed.{key}", **({"ratio": LEAST_TRIM} if key == "trimmed" else {})),
            sum(map(math.prod, zip(excesses, times, strict=True))) / sum(times) if whole else None,
            max(excesses) if whole else None,
            sum(map(math.prod, zip(powers, times, strict=True))) if len(powers) == len(duties) else None,
            capacity, capacity >= feed.max_flow * (1 - 1e-6) if feed.max_flow else None,
            [note for duty in duties for note in duty.troubles],
        ))  # fmt: skip
    return found


def options_table(feed: Feed, found: Sequence[Option], display: Display) -> Table:
    energies, unit = [option.energy and option.energy / 3.6e9 for option in found], display.symbol(EXCESS_DROP)
    verdicts: dict[bool | None, Text] = {True: Note("feed.yes"), False: Note("feed.no"), None: ""}
    columns: list[tuple[Text, Sequence[Cell]]] = [
        (Note("feed.option"), [option.label for option in found]),
        (Note("feed.mean_excess", unit=unit), [_pressure(display, option.mean_excess) for option in found]),
        (Note("feed.most_excess", unit=unit), [_pressure(display, option.most_excess) for option in found]),
        (Note("feed.energy"), [Number(energy, 0) if energy else None for energy in energies]),
        (
            Note("feed.saved"),
            [Number(energies[0] - energy, 0) if energy and energies[0] else None for energy in energies],
        ),
        (
            Note("feed.capacity", unit=display.symbol(MASS_FLOW)),
            numbers(display, MASS_FLOW, [each.capacity for each in found]),
        ),
        (Note("feed.full"), [verdicts[option.full_capacity] for option in found]),
        (Note("report.note"), [listing(option.troubles[:1]) for option in found]),
    ]
    return by_columns("", columns)


def _decimals(display: Display) -> int:
    return 2 if display.unit(EXCESS_DROP).scale > 2e5 else 1


def _pressure(display: Display, pascals: float | None) -> Cell:
    return None if pascals is None else Number(display.value(EXCESS_DROP, pascals), _decimals(display))


def stages_of(duties: Sequence[GroupDuty]) -> list[list[GroupDuty]]:
    """The stretches of flow that have one set of pumps, or none."""
    return [
        list(stage)
        for _, stage in groupby(duties, lambda duty: (list(duty.shares), [note.key for note in duty.troubles]))
    ]


def staging_table(duties: Sequence[GroupDuty], least: float, display: Display, each_flow: bool = False) -> Table:
    def span(figure: Figure, values: list[float | None], decimals: int) -> Text:
        if None in (ends := [values[0], values[-1]]):
            return ""
        low, high = (Amount(display.value(figure, end or 0.0), "", decimals) for end in ends)
        return low if display.say(low) == display.say(high) else Note("report.span", low=low, high=high)

    stages, fine = [[duty] for duty in duties] if each_flow else stages_of(duties), _decimals(display)
    pressures = [[duty.pressure for duty in stage] for stage in stages]
    excesses = [[duty.pressure and duty.pressure - least for duty in stage] for stage in stages]
    energies = [[duty.specific_energy for duty in stage] for stage in stages]
    columns: list[tuple[Text, list[Text]]] = [
        (display.title(MASS_FLOW), [span(MASS_FLOW, [duty.flow for duty in stage], 0) for stage in stages]),
        (Note("feed.run_these"), [", ".join(stage[0].shares) for stage in stages]),
        (display.title(HEADER_PRESSURE), [span(HEADER_PRESSURE, each, fine) for each in pressures]),
        (display.title(EXCESS_DROP), [span(EXCESS_DROP, each, fine) for each in excesses]),
        (display.title(SPECIFIC_ENERGY), [span(SPECIFIC_ENERGY, each, 2) for each in energies]),
        (Note("report.note"), [listing(stage[-1].troubles, "report.and") for stage in stages]),
    ]
    return by_columns("", columns)


def staging_chart(duties: Sequence[GroupDuty], least: float, measured: Sequence[Trace] = ()) -> Chart:
    pressures, energies = list[Trace](), list[Trace]()
    for stage in (stage for stage in stages_of(duties) if stage[0].pressure):
        count, flows = len(stage[0].shares), [duty.flow for duty in stage]
        label = Note("feed.count", count=count)
        pressures.append(Trace(label, "fit", flows, [duty.pressure or 0.0 for duty in stage], count - 1))
        if all(duty.power for duty in stage):
            energies.append(Trace(label, "fit", flows, [duty.specific_energy or 0.0 for duty in stage], count - 1))
    ends = [duty.flow for duty in (*duties[:1], *duties[-1:])]
    pressures += [Trace(Note("feed.least_header"), "limit", ends, [least] * len(ends)), *measured]
    panels = [Panel(HEADER_PRESSURE, pressures), *([Panel(SPECIFIC_ENERGY, energies)] if energies else [])]
    return Chart(Note("feed.chart"), MASS_FLOW, panels)


def staging_findings(feed: Feed, staging: Staging, duties: Sequence[GroupDuty]) -> Iterator[Finding]:
    least = staging.least_header
    if feed.max_flow or not duties:
        yield from (Finding(note, "", True) for note in staging.best([feed.max_flow or 1.0])[0].troubles)
    rated = [duty for duty in duties if duty.pressure and duty.flow >= (feed.max_flow or staging.capacity) / 2]
    if (
        rated
        and (worst := max(rated, key=lambda duty: duty.pressure or 0)).pressure
        and worst.pressure - least > feed.most_excess
    ):
        note = Note(
            "feed.high_excess",
            excess=megapascals(worst.pressure - least),
            flow=tonnes(worst.flow),
            limit=megapascals(feed.most_excess),
        )
        yield Finding(note, Note("feed.compare_options"), True)
    if not staging.by_power:
        yield Finding(Note("feed.by_pressure"))


def chapters(feed: Feed, curves: Curves, display: Display, measured: Sequence[Trace] = ()) -> list[Chapter]:
    staging = Staging(curves, least_header(feed))
    duties = staging.best(flows_to_chart(staging))
    chart = Chapter(Note("feed.chart"), list(staging_findings(feed, staging, duties)))
    chart.parts = [staging_table(duties, staging.least_header, display), Note("feed.excess_is")] if duties else []
    chart.parts.append(staging_chart(duties, staging.least_header, measured)._replace(title=""))
    if not feed.profile or not feed.inlet_pressure:
        return [chart]
    table = options_table(feed, options(feed, curves), display)
    hours = Amount(sum(time for _, time in feed.profile) / HOUR, "h")
    return [
        chart,
        Chapter(Note("feed.options"), parts=[table, Note("feed.options_method", hours=hours, standby=feed.standby)]),
    ]
