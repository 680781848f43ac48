"""Means that nobody measured: what a station's instruments would read at a given state."""

import math
from dataclasses import replace

import numpy as np

from daq.checking.duty import usual_density, usual_temperature
from daq.hydraulics.gauges import gain, zero
from daq.hydraulics.water import COLDEST, HOTTEST
from daq.model.channel import Channel
from daq.model.station import Liquid, Station
from daq.reduction.means import Means
from daq.trial.marks import Marker

CONDENSER_HEATING = 10.0  # K
LEAST_READING = 1e-12  # in SI
LARGEST_READING = 1e12
HALVINGS = 50


def in_si(channel: Channel, reading: float) -> float:
    """Of a reading in the channel's unit. Neither its `scale` nor its calibration is applied."""
    return reading * gain(channel) + zero(channel)


def scale_of(channel: Channel) -> tuple[float, float] | None:
    """The ends of its range in SI, after the transformers. A counter's range is of energy, so it has none."""
    if not channel.range or channel.counter:
        return None
    low, high = sorted(in_si(channel, end) for end in channel.range)
    return low, high


def stated_reading(channel: Channel) -> float | None:
    """In SI: its constant `value`, or the `expected` one."""
    if channel.value is not None:
        return in_si(channel, channel.value * channel.scale)
    if channel.expected is not None and not channel.counter:
        return in_si(channel, channel.expected)
    return None


def still_water(station: Station) -> Means:
    """The constants, the temperatures and the barometer: all that a flow meter needs beside its own reading."""
    if "temperature" not in station.measure and not station.liquid:
        station = station.model_copy(update={"liquid": Liquid.model_construct(density=usual_density(station))})
    means = Marker(station, None).signals.means(0.0, 0.0)
    usual = {"temperature": usual_temperature(station), "barometer": station.site.atmosphere}
    readings = {}
    for quantity in means.quantities.values():
        if quantity.role in usual:
            name = quantity.channels[0]
            readings[name] = stated_reading(station.channels[name]) or usual[quantity.role]
    for flow_meter in means.meters.values():
        meter = flow_meter.meter
        if meter.other_channels:
            cold = readings.setdefault(meter.cold, stated_reading(station.channels[meter.cold]) or usual["temperature"])
            readings[meter.warm] = stated_reading(station.channels[meter.warm]) or cold + CONDENSER_HEATING
    means = replace(means, readings={**readings, **means.readings})
    for quantity in means.quantities.values():
        if quantity.role == "temperature" and not is_liquid(means[quantity.name]):  # which is warned of
            means = with_reading(means, quantity.channels[0], usual["temperature"])
    return means


def is_liquid(temperature: float) -> bool:
    return COLDEST <= temperature <= HOTTEST


def with_reading(means: Means, channel: str, reading: float) -> Means:
    indicated = dict(means.indicated)
    if channel in means.meters:
        indicated[channel] = float(means.meters[channel].indicate(np.array(reading)))
    return replace(means, readings={**means.readings, channel: reading}, indicated=indicated)


def with_value(means: Means, name: str, value: float) -> Means:
    """The quantity's value is shared evenly among those of its channels that are not constants. Flow is by volume."""
    quantity = means.quantities[name]
    channels = means.station.channels
    free = [channel for channel in quantity.channels if channels[channel].value is None]
    fixed = [channel for channel in quantity.channels if channel not in free]
    if quantity.role == "flow":
        value -= sum(flow_at(means, channel, means.readings[channel]) for channel in fixed)
    else:
        value -= sum(means.readings[channel] for channel in fixed)
        value += means.barometer * sum(channels[channel].absolute for channel in quantity.channels)
    for channel in free:
        reading = value / len(free)
        if quantity.role == "flow":
            reading = reading_for(means, channel, reading)
        means = with_reading(means, channel, reading)
    return means


def flow_at(means: Means, channel: str, reading: float) -> float:
    """By volume, at a reading of one flow channel."""
    meter = means.meters[channel]
    liquid = means.water()
    indicated = meter.indicate(np.array(reading))
    return float(meter.mass_flow(indicated, liquid, means.readings) / liquid.density)


def reading_for(means: Means, channel: str, flow: float) -> float:
    """What one flow channel reads at a flow by volume, found by halving."""
    meter = means.meters[channel].meter
    origin = meter.crest
    if meter.table:
        origin = min(meter.table[0][0].si, 0.0)
    low, high = LEAST_READING, LARGEST_READING
    for _ in range(HALVINGS):
        middle = math.sqrt(low * high)
        if flow_at(means, channel, origin + middle) < flow:
            low = middle
        else:
            high = middle
    return origin + high
