"""What the instruments of a pump's drive will have to read, and whether they are what they are used as."""

from collections.abc import Iterator

from daq.checking.duty import USUAL_EFFICIENCY, Duty
from daq.checking.needs import Need, exactly
from daq.kinds.pump.expectations.duty import drive_values
from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.keys.nameplate import Pump
from daq.model.channel import Channel
from daq.model.errors import Problem
from daq.model.station import Station

ELECTRICAL = ("voltage", "current")
BEST_EFFICIENCY = 0.92
LEAST_LOAD = 0.5  # of the motor's rating


def drive_needs(station: PumpStation, duty: Duty) -> dict[str, Need]:
    """By quantity, for those that the station file tells anything of."""
    pump = station.pump or Pump()
    needs = _power_needs(station, duty, pump)
    if pump.rated_voltage:
        needs["voltage"] = exactly(pump.rated_voltage, "rated_voltage")
    if duty.speed:
        source = duty.name if duty.head else "the reference"
        needs["speed"] = exactly(duty.speed, source)
    if station.reference.frequency:
        needs["frequency"] = exactly(station.reference.frequency, "the reference")
    return needs


def _power_needs(station: PumpStation, duty: Duty, pump: Pump) -> dict[str, Need]:
    shaft = _shaft_power_need(duty, pump)
    if shaft is None:
        return {}

    def readings_at(power: float) -> dict[str, float]:
        return drive_values(station, power, speed=duty.speed, voltage=pump.rated_voltage)

    usual = readings_at(shaft.usual)
    most = readings_at(shaft.most)
    rated = readings_at(pump.rated_power or shaft.usual)
    needs = {}
    for name in usual:
        needs[name] = Need(
            usual=usual[name], why_usual=shaft.why_usual, most=most[name], why_most=shaft.why_most, rated=rated[name]
        )
    return needs


def _shaft_power_need(duty: Duty, pump: Pump) -> Need | None:
    if duty.power:
        return exactly(duty.power, duty.name)
    if duty.hydraulic_power:
        usual = duty.hydraulic_power / USUAL_EFFICIENCY
        at_best_efficiency = duty.hydraulic_power / BEST_EFFICIENCY
        return Need(usual=usual, why_usual=duty.name, most=at_best_efficiency, why_most=duty.name)
    if pump.rated_power:
        rated = pump.rated_power
        return Need(usual=rated, why_usual="rated_power", most=LEAST_LOAD * rated, why_most="half of rated_power")
    return None


def shaft_power_mistakes(station: PumpStation) -> Iterator[Problem]:
    if "shaft_power" not in station.measure:
        return
    remedy = "name it as motor_power, and give the pump's motor_efficiency"
    for name in station.measure["shaft_power"]:
        if _is_electrical(station, station.channels[name]):
            text = f"channel \"{name}\" is an electrical meter, so the motor's losses would count as the pump's"
            yield Problem("measure.shaft_power", f"{text}; {remedy}")
            return
    has_motor_power = "motor_power" in station.measure or "power_factor" in station.measure
    if station.pump and station.pump.motor_efficiency and not has_motor_power:
        text = "leaves pump.motor_efficiency unused; if it is the motor's input, name it as motor_power"
        yield Problem("measure.shaft_power", f"{text}, or else take motor_efficiency out")


def _is_electrical(station: Station, channel: Channel) -> bool:
    if channel.counter or channel.current_ratio != 1 or channel.voltage_ratio != 1:
        return True
    if channel.point is None:
        return False
    if channel.point == "active_power":
        return True
    if channel.signal:
        return False
    beside = [other for other in station.channels.values() if other.device == channel.device and other.point]
    return any(other.dimension in ELECTRICAL and not other.signal for other in beside)
