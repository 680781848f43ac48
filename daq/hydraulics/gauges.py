"""From an instrument's reading to the value at its tap."""

import numpy as np

from daq.hydraulics.water import LINE_DENSITY
from daq.model.channel import Channel
from daq.model.units import GRAVITY, Array

MERCURY_DENSITY = 13595.1  # the one that defines the millimetre of mercury


def gain(channel: Channel) -> float:
    """SI units of the measured value for one unit of the reading."""
    factor = 1.0
    if channel.under_water:  # the water over the mercury buoys it up
        factor = 1 - LINE_DENSITY / MERCURY_DENSITY
    if channel.open_u_tube:  # the water follows one leg, which moves by half of the reading
        factor = 1 - LINE_DENSITY / 2 / MERCURY_DENSITY
    if channel.vacuum:
        factor = -factor
    return factor * channel.unit.scale * channel.current_ratio * channel.voltage_ratio


def zero(channel: Channel) -> float:
    """The measured value, in SI, at which the instrument reads 0."""
    return channel.unit.offset + LINE_DENSITY * GRAVITY * channel.above_tap


def calibrate(channel: Channel, readings: Array) -> Array:
    """In SI. Beyond the ends of a calibration table, its last correction holds."""
    readings = readings * channel.scale
    if channel.calibration:
        at, corrections = zip(*channel.calibration, strict=True)
        readings = readings + np.interp(readings, at, corrections)
    return readings * gain(channel) + zero(channel)


def error_limit(channel: Channel, calibrated: float) -> float | None:
    """The instrument's largest error at a value, in SI. None where no accuracy is stated."""
    if channel.accuracy_class is None and channel.accuracy is None:
        return None
    limit = 0.0
    if channel.accuracy_class and channel.range:
        lowest, highest = channel.range
        limit += channel.accuracy_class / 100 * (highest - lowest) * abs(gain(channel))
    accuracy = channel.accuracy
    if not accuracy:
        return limit
    if accuracy.unit.dimension == "ratio":
        return limit + accuracy.si * abs(calibrated - zero(channel))
    in_own_unit = (accuracy.si - accuracy.unit.offset) / channel.unit.scale
    return limit + in_own_unit * abs(gain(channel))
