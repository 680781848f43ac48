"""The pressures that the boilers need in a feed header, and the drop that is left to their feed valves."""

from typing import NamedTuple

from daq.kinds.feed.keys import Feed

SAFETY_VALVES = 1.08  # of the drum's pressure: the boiler must still be fed when they lift


class Header(NamedTuple):
    """Its pressures, in Pa."""

    least: float
    normal: float  # that feeds the drum at its normal pressure
    standby: float  # at which the standby pump starts, measured before the feed valves
    valve_drop: float  # at the least header pressure and the drum's normal one


def header(drum: float, economiser: float, valve: float, heaters: float, height: float) -> Header:
    """From the drum's pressure and the losses on the way to it. `height` is a pressure too."""
    standby = SAFETY_VALVES * drum + economiser + valve
    return Header(
        least=standby + heaters + height,
        normal=drum + economiser + valve + heaters + height,
        standby=standby,
        valve_drop=standby - drum - economiser,
    )


def header_of(feed: Feed) -> Header:
    """For a station file that gives no `min_header`."""
    return header(feed.drum or 0.0, feed.economiser, feed.valve, feed.heaters, feed.height)


def least_header(feed: Feed) -> float:
    return feed.min_header or header_of(feed).least


def normal_header(feed: Feed) -> float | None:
    """None where the drum's pressure is not given."""
    if not feed.drum:
        return None
    return least_header(feed) - (SAFETY_VALVES - 1) * feed.drum


def total_drop(feed: Feed, excess: float | None) -> float | None:
    """Over the feed valves, with the header so far above its least pressure. None where the drum's is not given."""
    if not feed.drum or excess is None:
        return None
    return excess + (SAFETY_VALVES - 1) * feed.drum + feed.valve
