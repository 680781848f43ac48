"""From the station file's buses, devices and channels to what the drivers need."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

from daq.model.channel import Channel
from daq.model.errors import Problem, suggest
from daq.model.readings import Column
from daq.model.setup import Conversion, Wired
from daq.model.station import Station
from daq.model.units import Unit, unit
from drivers import Device, Point, Wire
from drivers.profile import Profile
from drivers.protocols import driver_for

LOOP_ZERO = 4  # mA at the low end of a channel's range
LOOP_SPAN = 16  # mA from there to the high end
MILLIAMPS = 1000  # in an ampere


def _entries(table: Mapping[str, Any], group: str) -> dict[str, Any]:
    """Those of a group such as `devices`; none where the file has something else under that key."""
    found = table.get(group)
    if not isinstance(found, dict):
        return {}
    return found


def _unknown_targets(table: Mapping[str, Any], group: str, key: str, target_group: str) -> Iterator[Problem]:
    targets = _entries(table, target_group)
    for name, entry in _entries(table, group).items():
        if not isinstance(entry, dict):
            continue
        target = entry.get(key)
        if isinstance(target, str) and target not in targets:
            advice = suggest(target, targets, target_group)
            yield Problem(f"{group}.{name}.{key}", f'there is no {key} "{target}"; {advice}')


def reference_problems(table: Mapping[str, Any]) -> Iterator[Problem]:
    """Checked on the raw table, so that they are found in an entry that has other errors too."""
    yield from _unknown_targets(table, "devices", key="bus", target_group="buses")
    yield from _unknown_targets(table, "channels", key="device", target_group="devices")


def _shared_lines(station: Station) -> Iterator[Problem]:
    first_bus_on: dict[str, str] = {}
    for name, bus in station.buses.items():
        line = f"{bus.host}:{bus.port}"
        if bus.serial_port:
            line = os.path.realpath(bus.serial_port)
        other = first_bus_on.setdefault(line, name)
        # Two connections to one Modbus TCP server are told apart; two to one serial line are not.
        both_tcp = bus.protocol == "modbus-tcp" and station.buses[other].protocol == "modbus-tcp"
        if other != name and not both_tcp:
            yield Problem(
                f"buses.{name}", f'shares its port with bus "{other}"; put all the devices of a port on one bus'
            )


def _loop_conversion(ends: tuple[float, float], given: Unit | None, factor: float) -> Conversion:
    """Of a 4-20 mA input, whose number is in mA unless a profile says otherwise."""
    milliamps = 1.0
    if given:
        if given.dimension != "current":
            raise ValueError(f"the point is in {given.name}, so it is no 4-20 mA input; take `signal` out")
        milliamps = MILLIAMPS * given.scale
    low, high = ends
    per_milliamp = (high - low) / LOOP_SPAN
    scale = milliamps * per_milliamp
    offset = low - LOOP_ZERO * per_milliamp
    return Conversion(scale, offset, loop=milliamps, range=ends, factor=factor)


def _conversion(channel: Channel, given: Unit | None) -> Conversion:
    """`given` is the unit that the device's number is in, where a profile says."""
    ends = channel.source_range
    if channel.signal and ends:
        return _loop_conversion(ends, given, factor=channel.scale)
    if given is None:
        return Conversion(range=ends, factor=channel.scale)
    if given.dimension != channel.unit.dimension:
        why = f"the point measures {given.dimension}; give the channel a unit like {given.name}"
        if given.dimension == "current":
            why += ', or give signal = "4-20 mA" and the `range`'
        raise ValueError(why)
    scale = given.scale / channel.unit.scale
    offset = (given.offset - channel.unit.offset) / channel.unit.scale
    return Conversion(scale, offset, range=ends, factor=channel.scale)


def _point(name: str, channel: Channel, profile: Profile | None) -> tuple[Point, Conversion]:
    taken_for = channel.unit.name
    if channel.signal:
        taken_for = "mA"
    if channel.point is None:
        return Point(name, channel.register_, channel.input, taken_for), _conversion(channel, given=None)
    if profile is None:
        raise ValueError(f'needs a `profile` on device "{channel.device}"; `pumpdaq profiles` lists them')
    if channel.point not in profile.points:
        advice = suggest(channel.point, profile.points, "points")
        raise ValueError(f'the profile has no point "{channel.point}"; {advice}')
    point = profile.points[channel.point]
    if point.unit is None:
        return Point(name, point.register_, point.input, taken_for), _conversion(channel, given=None)
    given = unit(point.unit)
    return Point(name, point.register_, point.input, given.name), _conversion(channel, given)


def _device_settings(station: Station, name: str, profile: Profile | None) -> dict[str, Any]:
    """What the station file gives goes before the profile's."""
    settings: dict[str, Any] = {}
    if profile:
        settings.update(profile.device_settings())
    for key, value in station.devices[name]:
        if value is not None and key not in ("bus", "profile"):
            settings[key] = value
    return settings


def _wire_device(
    station: Station, name: str, channels: Mapping[str, Channel], profile: Profile | None, problems: list[Problem]
) -> Wired | None:
    """None if it cannot be polled, or has no channel that can. It adds to `problems`."""
    bus_name = station.devices[name].bus
    bus = station.buses[bus_name].spec(bus_name)
    if profile and not bus.protocol.startswith(profile.protocol):
        why = f"is for {profile.protocol}, but the bus speaks {bus.protocol}"
        problems.append(Problem(f"devices.{name}.profile", why))
        return None
    columns = []
    points = []
    conversions = []
    for key, channel in channels.items():
        try:
            point, conversion = _point(key, channel, profile)
        except ValueError as error:
            problems.append(Problem(f"channels.{key}.point", str(error)))
            continue
        columns.append(Column(key, channel.unit.name))
        points.append(point)
        conversions.append(conversion)
    if not points:
        return None
    device = Device(name, tuple(points), **_device_settings(station, name, profile))
    try:
        make_driver = driver_for(bus.protocol)
        make_driver(Wire(bus), device)  # only to hear what it refuses
    except ValueError as error:
        problems.append(Problem(f"devices.{name}", str(error)))
        return None
    return Wired(bus, device, tuple(columns), tuple(conversions))


def wire_up(station: Station, profiles: Mapping[str, Profile]) -> tuple[list[Wired], list[Problem]]:
    """The devices that have channels. One whose profile is not among those given has been reported already."""
    problems = list(_shared_lines(station))
    channels_of: dict[str | None, dict[str, Channel]] = {}
    for name, channel in station.channels.items():
        channels_of.setdefault(channel.device, {})[name] = channel
    wiring = []
    for name, device in station.devices.items():
        lacks_profile = device.profile and device.profile not in profiles
        if device.bus not in station.buses or lacks_profile:
            continue
        profile = profiles.get(device.profile or "")
        wired = _wire_device(station, name, channels_of.get(name, {}), profile, problems)
        if wired:
            wiring.append(wired)
    return wiring, problems
