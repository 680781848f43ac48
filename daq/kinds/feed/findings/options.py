"""Changes to a header's pumps, side by side over a year's load profile."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from daq.analysis.content import Cell, Chapter, Number, Table, by_columns, numbers, turned
from daq.kinds.feed.figures import EXCESS_DROP
from daq.kinds.feed.findings.cells import drop_cell
from daq.kinds.feed.findings.reserve import Reserve, reserve_of
from daq.kinds.feed.formulas.curve import LEAST_TRIM, TOUCH, Curves, at_header
from daq.kinds.feed.formulas.header import least_header, total_drop
from daq.kinds.feed.formulas.staging import Staging
from daq.kinds.feed.keys import Feed
from daq.model.display import Display
from daq.model.figures import MASS_FLOW
from daq.model.text import Amount, Note, Text
from daq.model.units import unit


class Variant(NamedTuple):
    """The pumps as one option leaves them."""

    key: str
    label: Note
    curves: Curves


class Option(NamedTuple):
    """Over the load profile, in SI. A figure is None where some load cannot be given, or its power is not known."""

    key: str
    label: Note
    mean_excess: float | None
    most_excess: float | None
    mean_total: float | None  # of the drop over the feed valves
    energy: float | None
    reserve: Reserve
    full_capacity: bool | None  # None where the station file gives no full load
    troubles: list[Note]

    @property
    def megawatt_hours(self) -> float | None:
        if self.energy is None:
            return None
        return unit("MWh").from_si(self.energy)


def compare_options(feed: Feed, curves: Curves) -> list[Option]:
    """From curves at the pumps' outlets. The first is the pumps as they are."""
    return [_over_the_profile(feed, variant) for variant in _variants(feed, curves)]


def _variants(feed: Feed, curves: Curves) -> Iterator[Variant]:
    inlet = feed.inlet_pressure
    yield Variant("as_is", Note("feed.as_is"), curves)

    shortened = _with_a_stage_fewer(feed, curves)
    if len(shortened) == len(curves):
        yield Variant("stage_removed", Note("feed.stage_removed"), shortened)

    yield Variant("trimmed", Note("feed.trimmed", ratio=LEAST_TRIM), _trimmed(curves, inlet))

    largest = max(curves.values(), key=lambda curve: curve.max_flow)
    half_size = largest.scaled(flow_ratio=0.5, rise_ratio=1.0, inlet=inlet)
    yield Variant("half_size", Note("feed.half_size"), {**curves, "½": half_size})

    if shortened:
        strongest = max(shortened, key=lambda name: curves[name].permitted.lowest)
        yield Variant("one_stage_fewer", Note("feed.one_stage_fewer"), {**curves, strongest: shortened[strongest]})


def _with_a_stage_fewer(feed: Feed, curves: Curves) -> Curves:
    """Only the pumps that are known to have several. Like pumps stay one object, and so one choice."""
    changed = {}
    for pump in feed.pumps:
        curve = curves[pump.name]
        stages = feed.types[pump.type].stages or 0
        if stages > 1:
            changed[curve] = curve.less_stages(stages, removed=1, inlet=feed.inlet_pressure)
    return {name: changed[curve] for name, curve in curves.items() if curve in changed}


def _trimmed(curves: Curves, inlet: float) -> Curves:
    """Like pumps stay one object, and so one choice."""
    changed = {curve: curve.trimmed(LEAST_TRIM, inlet) for curve in curves.values()}
    return {name: changed[curve] for name, curve in curves.items()}


def _over_the_profile(feed: Feed, variant: Variant) -> Option:
    least = least_header(feed)
    flows = [flow for flow, _ in feed.profile]
    times = [time for _, time in feed.profile]
    curves = at_header(feed, variant.curves)
    staging = Staging(curves, least)
    duties = staging.best(flows)

    mean_excess = None
    most_excess = None
    excesses = [duty.pressure - least for duty in duties if duty.pressure]
    if duties and len(excesses) == len(duties):
        mean_excess = _integral(excesses, times) / sum(times)
        most_excess = max(excesses)

    energy = None
    powers = [duty.power for duty in duties if duty.power]
    if duties and len(powers) == len(duties):
        energy = _integral(powers, times)

    reserve = reserve_of(feed, curves)
    full_capacity = None
    if feed.max_flow:
        with_safety_valves_lifting = staging.capacity >= feed.max_flow * (1 - TOUCH)
        full_capacity = reserve.gives(feed.max_flow) and with_safety_valves_lifting

    troubles = []
    for duty in duties:
        troubles += duty.troubles
    return Option(
        key=variant.key,
        label=variant.label,
        mean_excess=mean_excess,
        most_excess=most_excess,
        mean_total=total_drop(feed, mean_excess),
        energy=energy,
        reserve=reserve,
        full_capacity=full_capacity,
        troubles=troubles,
    )


def _integral(values: list[float], times: list[float]) -> float:
    return sum(value * time for value, time in zip(values, times, strict=True))


def _energy_cell(option: Option) -> Cell:
    if not option.megawatt_hours:
        return None
    return Number(option.megawatt_hours, decimals=0)


def _saving_cell(option: Option, as_is: Option) -> Cell:
    if not option.megawatt_hours or not as_is.megawatt_hours:
        return None
    return Number(as_is.megawatt_hours - option.megawatt_hours, decimals=0)


def _full_load_cell(option: Option) -> Cell:
    if option.full_capacity is None:
        return ""
    if option.full_capacity:
        return Note("feed.yes")
    return Note("feed.no")


def _table(options: Sequence[Option], display: Display) -> Table:
    """Savings are against the first option."""
    pressure_unit = display.symbol(EXCESS_DROP)
    mean_excesses = [drop_cell(display, option.mean_excess) for option in options]
    most_excesses = [drop_cell(display, option.most_excess) for option in options]
    mean_totals = [drop_cell(display, option.mean_total) for option in options]
    at_normal = numbers(display, MASS_FLOW, [option.reserve.at_normal_header for option in options])
    at_least = numbers(display, MASS_FLOW, [option.reserve.at_least_header for option in options])
    columns: list[tuple[Text, Sequence[Cell]]] = [
        (Note("feed.option"), [option.label for option in options]),
        (Note("feed.mean_excess", unit=pressure_unit), mean_excesses),
        (Note("feed.most_excess", unit=pressure_unit), most_excesses),
        (Note("feed.mean_total", unit=pressure_unit), mean_totals),
        (Note("feed.energy"), [_energy_cell(option) for option in options]),
        (Note("feed.saved"), [_saving_cell(option, as_is=options[0]) for option in options]),
        (Note("feed.normal_capacity", unit=display.symbol(MASS_FLOW)), at_normal),
        (Note("feed.capacity", unit=display.symbol(MASS_FLOW)), at_least),
        (Note("feed.full"), [_full_load_cell(option) for option in options]),
    ]
    return turned(by_columns("", columns))


def _troubles(options: Sequence[Option]) -> Iterator[Text]:
    for option in options:
        for trouble in option.troubles[:1]:
            yield Note("feed.of_option", option=option.label, trouble=trouble)


def options_chapter(feed: Feed, curves: Curves, display: Display) -> Chapter:
    options = compare_options(feed, curves)
    of_profile = Note("feed.no_profile")
    if feed.profile:
        of_profile = Note("feed.options_method", hours=Amount.of(sum(time for _, time in feed.profile), "h"))
    methods = of_profile, Note("feed.capacity_method", standby=feed.standby)
    return Chapter(Note("feed.options"), parts=[_table(options, display), *_troubles(options), *methods])
