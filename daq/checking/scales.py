"""Each instrument's scale and accuracy, against what it will have to read."""

from collections.abc import Iterator
from typing import NamedTuple

from daq.checking.expectations import Expectations
from daq.checking.gauges import gauge_mistakes
from daq.checking.imagined import flow_at, is_liquid, reading_for, scale_of, stated_reading, still_water
from daq.checking.needs import COARSE, FAR, OVER_RANGE, Need
from daq.checking.wording import scale_remedy, shown, too_coarse
from daq.hydraulics.gauges import error_limit
from daq.model.channel import Channel
from daq.model.errors import Problem
from daq.reduction.kind import Kind
from daq.reduction.means import Means
from daq.reduction.quantity import Quantity

FAR_FOR = {"power": 5.0, "current": 5.0, "voltage": 5.0}  # transformers are chosen for their motor
FAR_FOR_ROOT = 5.0  # the drop is then 4 % of its scale
ROOT_METERS = ("square-root", "orifice", "segmental", "prandtl")
LEAST_PART = 0.5  # of an equal share, for one of several summed instruments


class Scale(NamedTuple):
    """The most that a channel can give its quantity, and the key that says so."""

    top: float
    key: str


def scale_mistakes(expected: Expectations) -> Iterator[Problem]:
    kind = expected.kind
    if not kind.quantities:
        return
    duty = expected.duty()
    means = still_water(kind.station)
    found: list[Problem] = []
    for name, need in expected.needs(duty).items():
        if name in kind.quantities:
            found += _against_need(means, kind.quantities[name], need)
    found += gauge_mistakes(expected, duty)
    found += _temperatures(kind)
    said = set()
    for problem in found:  # the first says it best
        channel = problem.key.rpartition(".")[0]
        if channel not in said:
            said.add(channel)
            yield problem


def _temperatures(kind: Kind) -> Iterator[Problem]:
    for quantity in kind.quantities.values():
        channel = kind.station.channels[quantity.channels[0]]
        stated = stated_reading(channel)
        if quantity.role == "temperature" and stated is not None and not is_liquid(stated):
            text = f"is {shown(stated, 'degC')}, at which water is no liquid; check it and its unit"
            yield Problem(_stated_key(quantity.channels[0], channel), text)


def _stated_key(name: str, channel: Channel) -> str:
    if channel.value is None:
        return f"channels.{name}.expected"
    return f"channels.{name}.value"


def _scale(means: Means, name: str) -> Scale | None:
    channel = means.station.channels[name]
    ends = scale_of(channel)
    if ends and name in means.meters:
        return Scale(flow_at(means, name, ends[1]), "range")
    if ends:
        return Scale(max(map(abs, ends)), "range")
    if channel.meter and channel.meter.table:
        return Scale(flow_at(means, name, channel.meter.table[-1][0].si), "meter")
    return None


def _against_need(means: Means, quantity: Quantity, need: Need) -> Iterator[Problem]:
    def amount(value: float) -> str:
        if quantity.role == "flow" and quantity.by_mass:
            value *= means.water().density
        return shown(value, quantity.unit)

    channels = {name: means.station.channels[name] for name in quantity.channels}
    scales = {}
    for name in channels:
        scale = _scale(means, name)
        if scale:
            scales[name] = scale
    total = sum(scale.top for scale in scales.values())
    for name, scale in scales.items():
        key = f"channels.{name}.{scale.key}"
        remedy = scale_remedy(channels[name])
        ends = f"the scale ends at {amount(scale.top)}"
        if len(scales) == len(channels) and total * OVER_RANGE < need.most:
            if len(channels) > 1:
                ends += f", and the summed ones together at {amount(total)}"
            yield Problem(key, f"{ends}, under the {amount(need.most)} of {need.why_most}; {remedy}")
        elif quantity.role != "flow" and scale.top < LEAST_PART * need.most / len(channels):
            yield Problem(
                key, f"{ends}, too little for its part of the {amount(need.most)} of {need.why_most}; {remedy}"
            )
        elif scale.top > _far(quantity, channels[name]) * max(need.usual, need.most, need.rated):
            times = f"{scale.top / need.usual:.0f} times the {amount(need.usual)} of {need.why_usual}"
            yield Problem(key, f"{ends}, which is {times}; {remedy}")
    for name in channels:
        yield from _stated_values(means, quantity, name, usual=need.usual / len(channels), why=need.why_usual)


def _far(quantity: Quantity, channel: Channel) -> float:
    if channel.meter and channel.meter.kind in ROOT_METERS:
        return FAR_FOR_ROOT
    return FAR_FOR.get(quantity.role, FAR)


def _stated_values(means: Means, quantity: Quantity, name: str, usual: float, why: str) -> Iterator[Problem]:
    """The meter's rating, the accuracy, and a constant or expected reading."""
    channel = means.station.channels[name]
    unit = quantity.unit if channel.counter else channel.unit
    reading = usual
    if name in means.meters:
        reading = reading_for(means, name, usual)
    at_duty = f"the {shown(reading, unit)} that it reads at {why}"
    meter = channel.meter
    if meter and meter.at and not 1 / FAR**2 < reading / meter.at.si < FAR:
        text = f"is rated at {shown(*meter.at)}, far from {at_duty}; check the units of its `flow` and `at`"
        yield Problem(f"channels.{name}.meter", text)
    limit = error_limit(channel, reading) or 0.0
    error = limit
    if name in means.meters:
        error = flow_at(means, name, reading + limit) - flow_at(means, name, reading)
    if error > COARSE * usual:
        yield too_coarse(name, channel, limit, unit, against=at_duty)
    stated = stated_reading(channel)
    if stated and name in means.meters:
        stated = flow_at(means, name, stated)
    if stated and len(quantity.channels) == 1 and not usual / FAR < abs(stated) < usual * FAR:
        yield Problem(_stated_key(name, channel), f"is far from {at_duty}; check it, the unit and any ratios")
