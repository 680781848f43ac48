"""Channels that read the same thing, and a channel that is not what it is used as."""

from collections.abc import Hashable, Iterator
from itertools import combinations

from daq.checking.expectations import Expectations
from daq.model.errors import Problem
from daq.model.setup import Wired
from daq.model.station import Station

ADDRESSED = ("modbus", "dcon")  # the protocols whose devices are told apart by their address
UNADDRESSED = ("scpi", "line")  # and those whose devices are told apart by what they are asked


def source_mistakes(expected: Expectations, wiring: list[Wired]) -> Iterator[Problem]:
    kind = expected.kind
    yield from _shared_places(kind.station, wiring)
    yield from _shared_addresses(kind.station, wiring)
    yield from _shared_columns(kind.station)
    yield from _shared_channels(expected)


def _instrument(wired: Wired) -> Hashable:
    """The same for two devices of the file that are one on the wire."""
    bus, device = wired.bus, wired.device
    if bus.protocol.startswith(ADDRESSED):
        return bus.where, device.address
    if bus.protocol in UNADDRESSED:
        return bus.where, device.request, device.pattern
    return device.name


def _shared_places(station: Station, wiring: list[Wired]) -> Iterator[Problem]:
    instruments: dict[Hashable, list[Wired]] = {}
    for wired in wiring:
        instruments.setdefault(_instrument(wired), []).append(wired)
    pairs: list[tuple[str, str]] = []
    for devices in instruments.values():
        pairs += _same_inputs(devices)
        pairs += _overlapping(devices)
    places: dict[Hashable, str] = {}
    for name, channel in station.channels.items():  # an import loads no profile, so it has only the points' names
        if channel.point is not None:
            pairs.append((places.setdefault((channel.device, channel.point), name), name))
    order = {name: number for number, name in enumerate(station.channels)}
    for pair in pairs:
        first, second = sorted(pair, key=order.__getitem__)
        if first != second:
            yield _shared_place(station, first, second)


def _same_inputs(devices: list[Wired]) -> Iterator[tuple[str, str]]:
    inputs: dict[int | str, str] = {}
    for wired in devices:
        for point in wired.device.points:
            if point.input is not None:
                yield inputs.setdefault(point.input, point.name), point.name


def _overlapping(devices: list[Wired]) -> Iterator[tuple[str, str]]:
    """Different bits may share a register, with each other and with the whole word."""
    spans = [
        (point.register, point.register.end_at_width(wired.device.register_bytes), point.name)
        for wired in devices
        for point in wired.device.points
        if point.register
    ]
    furthest: dict[Hashable, tuple[int, str]] = {}  # in each table, for each bit
    for register, end, name in sorted(spans, key=lambda span: span[0].address):
        place = register.table, register.bit
        reached, other = furthest.setdefault(place, (end, name))
        if register.address < reached:
            yield other, name
        if end > reached:
            furthest[place] = end, name


def _shared_place(station: Station, first: str, second: str) -> Problem:
    channel, other = station.channels[second], station.channels[first]
    if channel.point is not None:
        key, text = "point", f'"{channel.point}" is read by channel "{first}" too; give each channel its own point'
    elif channel.register_:
        key, text = "register", f'overlaps the registers of channel "{first}"; check both addresses and types'
    else:
        key, text = "input", f'is the input of channel "{first}" too; give each channel its own input'
    if channel.device != other.device:
        text += f', or correct the `address` of device "{channel.device}", which is that of "{other.device}"'
    return Problem(f"channels.{second}.{key}", text)


def _shared_addresses(station: Station, wiring: list[Wired]) -> Iterator[Problem]:
    """One instrument may be two devices, to be polled at two rates, but it has only one profile."""
    seen: dict[Hashable, str] = {}
    for wired in wiring:
        name = wired.device.name
        if not station.devices[name].profile or not wired.bus.protocol.startswith(ADDRESSED):
            continue
        other = seen.setdefault(_instrument(wired), name)
        if station.devices[other].profile != station.devices[name].profile:
            text = f'is that of device "{other}", which is another instrument; give each its own address'
            yield Problem(f"devices.{name}.address", text)


def _shared_columns(station: Station) -> Iterator[Problem]:
    columns: dict[str, str] = {}
    for name, channel in station.channels.items():
        if channel.value is not None:
            continue
        title = (channel.column or name).strip()
        other = columns.setdefault(title, name)
        if other == name:
            continue
        named, rival = name, other
        if not channel.column:  # so the other one names it
            named, rival = other, name
        text = f'"{title}" is the column of channel "{rival}" too; give each channel its own column'
        yield Problem(f"channels.{named}.column", text)


def _shared_channels(expected: Expectations) -> Iterator[Problem]:
    kind = expected.kind
    station = kind.station
    for first, second in combinations(kind.quantities.values(), 2):
        if expected.may_share_a_channel(first, second):
            continue
        for name in second.channels:
            if name in first.channels and station.channels[name].value is None:
                yield Problem(second.key, f'channel "{name}" is {first.key} too; each needs an instrument of its own')
