"""The scales of pressure and level gauges, against the rise that the machine gives."""

from collections.abc import Iterator

from daq.checking.duty import Duty
from daq.checking.expectations import Expectations
from daq.checking.imagined import scale_of, stated_reading
from daq.checking.needs import COARSE, FAR, OVER_RANGE
from daq.checking.wording import scale_remedy, shown, too_coarse
from daq.hydraulics.gauges import error_limit
from daq.model.channel import Channel
from daq.model.errors import Problem
from daq.reduction.kind import COLD_WATER, Kind
from daq.sequence.rule import Rise

# A gauge whose span is under both of these has slipped its unit.
NARROW_GAUGE = 5e3  # Pa
NARROW_SHARE = 0.02  # of the rise
PASCALS = {"pressure": 1.0, "level": COLD_WATER}  # for one SI unit of a reading, by role
LARGEST_PRESSURE = 1e9  # Pa
LONGEST_LINE = 100.0  # m


def _rise_of(kind: Kind) -> Rise | None:
    try:
        rise = kind.rise()
    except KeyError:  # a station that only logs lacks its gauges
        return None
    if rise and rise.weights.keys() <= kind.quantities.keys():
        return rise
    return None


def gauge_mistakes(expected: Expectations, duty: Duty) -> Iterator[Problem]:
    """A gauge's reading is not known, only the difference that the machine makes."""
    kind = expected.kind
    pressure, why = expected.rise(duty)
    rise = _rise_of(kind)
    if rise and pressure:
        yield from _outlet_gauge(expected, duty, rise)
    for quantity in kind.quantities.values():
        if quantity.role not in PASCALS:
            continue
        pascals = PASCALS[quantity.role]
        for name in quantity.channels:
            yield from _gauge(name, kind.station.channels[name], pressure / pascals, pascals, why)


def mercury_questions(expected: Expectations) -> Iterator[Problem]:
    """Of each gauge of one tap that reads in mmHg, unless it is a vacuum gauge on an air-filled line."""
    for quantity in expected.kind.quantities.values():
        for name in quantity.channels:
            channel = expected.station.channels[name]
            is_mercury = quantity.role == "pressure" and channel.unit.name == "mmHg" and not channel.absolute
            has_water = not channel.vacuum or channel.above_tap or channel.under_water
            if is_mercury and has_water and channel.open_u_tube is None:
                text = (
                    "is it an open U-tube on a water-filled line? Taken otherwise, that is about 4 % off. "
                    "Give open_u_tube = true, with no `under_water` and the scale's zero as `above_tap`; or false"
                )
                yield Problem(f"channels.{name}", text)


def _gauge(name: str, channel: Channel, rise: float, pascals: float, why: str) -> Iterator[Problem]:
    """`rise` is in the gauge's own dimension, and 0 if it is not known."""
    against = f"the rise of {shown(rise, channel.unit)} at {why}"
    ends = scale_of(channel)
    if ends:
        span = ends[1] - ends[0]
        key = f"channels.{name}.range"
        spans = f"the scale spans {shown(span, channel.unit)}"
        if rise and span > FAR * rise:
            yield Problem(key, f"{spans}, which is {span / rise:.0f} times {against}; {scale_remedy(channel)}")
        elif span * pascals > LARGEST_PRESSURE:
            yield Problem(key, f"{spans}, more than any pump gives; {scale_remedy(channel)}")
        elif span * pascals < NARROW_GAUGE and span < NARROW_SHARE * rise:
            yield Problem(key, f"{spans}, next to nothing beside {against}; {scale_remedy(channel)}")
    limit = error_limit(channel, rise) or 0.0
    if rise and limit > COARSE * rise:
        yield too_coarse(name, channel, limit, channel.unit, against=against)
    if abs(channel.above_tap) > LONGEST_LINE:
        yield Problem(f"channels.{name}.above_tap", f"is {shown(channel.above_tap, 'm')}; check its unit")


def _ends(kind: Kind, name: str) -> tuple[float, float] | None:
    """The least and the most that a quantity can read, as a gauge pressure or a level."""
    low = high = 0.0
    for channel_name in kind.quantities[name].channels:
        channel = kind.station.channels[channel_name]
        ends = scale_of(channel)
        if channel.value is not None:
            constant = stated_reading(channel) or 0.0
            ends = constant, constant
        if not ends:
            return None
        low += ends[0]
        high += ends[1]
        if channel.absolute:
            low -= kind.station.site.atmosphere
            high -= kind.station.site.atmosphere
    return low, high


def _outlet_gauge(expected: Expectations, duty: Duty, rise: Rise) -> Iterator[Problem]:
    """Even with the inlet as low as it can be, the outlet must stay on its scale."""
    kind = expected.kind
    outlet = max(rise.weights, key=rise.weights.__getitem__)
    ends = _ends(kind, outlet)
    if not ends:
        return
    needed, why = expected.outlet_need(duty, rise)
    for inlet in rise.weights.keys() - {outlet}:
        needed -= rise.weights[inlet] * _lowest(kind, inlet)
    needed /= rise.weights[outlet]
    if ends[1] * OVER_RANGE >= needed:
        return
    name = kind.quantities[outlet].channels[0]
    unit = kind.quantities[outlet].unit
    channel = kind.station.channels[name]
    text = f"the scale ends at {shown(ends[1], unit)}, under the {shown(needed, unit)} or more of {why}"
    key = "range" if channel.range else "value"
    yield Problem(f"channels.{name}.{key}", f"{text}; {scale_remedy(channel)}")


def _lowest(kind: Kind, name: str) -> float:
    """Its `expected` reading, else the foot of its scale, and no less than a vacuum."""
    quantity = kind.quantities[name]
    atmosphere = kind.station.site.atmosphere
    channel = kind.station.channels[quantity.channels[0]]
    stated = stated_reading(channel)
    if stated is not None and len(quantity.channels) == 1:
        if channel.absolute:
            return stated - atmosphere
        return stated
    vacuum = -atmosphere / PASCALS[quantity.role]
    ends = _ends(kind, name)
    if not ends:
        return vacuum
    return max(ends[0], vacuum)
