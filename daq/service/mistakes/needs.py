"""What each quantity will have to read, as far as the station file tells. In SI, with flows by volume."""

from dataclasses import dataclass

from daq.acquire.tray import RANGE_MARGIN
from daq.kinds.base import Kind
from daq.model.feed import Feed
from daq.model.pump import Pump
from daq.trial.duty import MAX_FLOW, USUAL_EFFICIENCY, Duty, by_volume, drive_values, feed_power

OVER_RANGE = 1 + RANGE_MARGIN  # a reading is good so far beyond its range
FAR = 10.0  # a scale so many times the need is read in its first tenth
COARSE = 0.1  # of the need: an error limit that makes a test useless
NEARLY_ALL = 0.95  # of max_flow, which is a round number
BEST_EFFICIENCY = 0.92
LEAST_LOAD = 0.5  # of the motor's rating


@dataclass(frozen=True)
class Need:
    """`most` must be on the scale. A scale may be chosen for `rated`, though the duty is less."""

    usual: float
    why_usual: str
    most: float
    why_most: str
    rated: float = 0.0


def _just(value: float, why: str) -> Need:
    return Need(usual=value, why_usual=why, most=value, why_most=why)


def needs_of(kind: Kind, duty: Duty) -> dict[str, Need]:
    """By the name of a quantity."""
    station = kind.station
    needs = {"barometer": _just(station.site.atmosphere, "the atmosphere")}
    if duty.flow:
        needs["flow"] = needs["check_flow"] = _flow(kind, duty, duty.flow)
    if station.feed:
        needs |= _feed_pumps(station.feed, duty.density)
    if kind.name == "pump":
        needs |= _drive(kind, duty)
    return {name: need for name, need in needs.items() if name in kind.quantities}


def _flow(kind: Kind, duty: Duty, flow: float) -> Need:
    largest = by_volume(kind.max_flow, duty.density) if kind.max_flow else 0.0
    if largest < flow and duty.name != MAX_FLOW:
        return _just(flow, duty.name)
    return Need(usual=flow, why_usual=duty.name, most=NEARLY_ALL * largest, why_most="95 % of max_flow")


def _drive(kind: Kind, duty: Duty) -> dict[str, Need]:
    station = kind.station
    pump = station.pump or Pump()
    needs = _powers(kind, duty, pump)
    if pump.rated_voltage:
        needs["voltage"] = _just(pump.rated_voltage, "rated_voltage")
    if duty.speed:
        needs["speed"] = _just(duty.speed, duty.name if duty.head else "the reference")
    if station.reference.frequency:
        needs["frequency"] = _just(station.reference.frequency, "the reference")
    return needs


def _powers(kind: Kind, duty: Duty, pump: Pump) -> dict[str, Need]:
    if duty.power:
        shaft = _just(duty.power, duty.name)
    elif duty.hydraulic_power:
        usual, least = duty.hydraulic_power / USUAL_EFFICIENCY, duty.hydraulic_power / BEST_EFFICIENCY
        shaft = Need(usual=usual, why_usual=duty.name, most=least, why_most=duty.name)
    elif pump.rated_power:
        rated = pump.rated_power
        shaft = Need(usual=rated, why_usual="rated_power", most=LEAST_LOAD * rated, why_most="half of rated_power")
    else:
        return {}

    def at(power: float) -> dict[str, float]:
        return drive_values(kind.station, power, speed=duty.speed, voltage=pump.rated_voltage)

    most, rating = at(shaft.most), at(pump.rated_power or shaft.usual)
    return {
        name: Need(usual=value, why_usual=shaft.why_usual, most=most[name], why_most=shaft.why_most, rated=rating[name])
        for name, value in at(shaft.usual).items()
    }


def _feed_pumps(feed: Feed, density: float) -> dict[str, Need]:
    needs = {}
    for pump in feed.pumps:
        given, why = feed.types[pump.type], f'the largest flow of type "{pump.type}"'
        flow = min(given.max_flow or given.points[-1].flow, given.points[-1].flow)
        needs[f"{pump.name} flow"] = _just(flow / density, why)
        power = feed_power(given, flow)
        if power:
            needs[f"{pump.name} power"] = _just(power, why)
    return needs
