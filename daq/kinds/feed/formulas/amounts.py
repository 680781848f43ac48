"""Flows and pressures in the units that feed pumps are spoken of in."""

from daq.model.text import Amount
from daq.model.units import Number

# In 1 kg/s. Released numbers are multiplied by this; dividing by the scale of t/h gives another last digit.
TONNES_AN_HOUR = 3.6


def in_tonnes_an_hour(flow: Number) -> Number:
    return TONNES_AN_HOUR * flow


def tonnes(flow: float) -> Amount:
    return Amount(in_tonnes_an_hour(flow), "t/h")


def megapascals(pressure: float) -> Amount:
    return Amount.of(pressure, "MPa", decimals=2)
