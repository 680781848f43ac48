"""What is allowed in a station's buses and registers, but would lose readings."""

from collections.abc import Iterator

from daq.model.errors import Problem
from daq.model.setup import Wired
from daq.model.station import Station
from drivers import Bus, Driver, Wire
from drivers.numbering import likely_meant
from drivers.protocols import driver_for
from drivers.scpi import NOT_ON_ETHERNET, Scpi
from drivers.serial_port import latency_of

USABLE_LINE = 0.8  # devices take time to answer, too
YOKOGAWA_PORTS = (111, 502, 1024, 10001, 10002)  # a serial server is likely on another


def line_warnings(station: Station, wiring: list[Wired]) -> Iterator[Problem]:
    buses: dict[str, list[Driver]] = {}
    for wired in wiring:
        driver = driver_for(wired.bus.protocol)(Wire(wired.bus), wired.device)
        buses.setdefault(wired.bus.name, []).append(driver)
        if isinstance(driver, Scpi) and driver.is_yokogawa_on_a_network and wired.bus.port in YOKOGAWA_PORTS:
            yield Problem(f"devices.{wired.device.name}", f"unless it is behind a serial server: {NOT_ON_ETHERNET}")
        yield from _statuses_never_good(wired)
        yield from _exponents_within_values(wired)
    for drivers in buses.values():
        yield from _overload(drivers[0].wire.bus, drivers)
    for name, bus in station.buses.items():
        if bus.host and "]:" in bus.host:
            yield Problem(f"buses.{name}.host", 'is the address alone, like "::1"; the number after it is the `port`')
    yield from _manual_numbers(station)


def _overload(bus: Bus, drivers: list[Driver]) -> Iterator[Problem]:
    latency = 0.0
    if bus.serial_port:
        latency = latency_of(bus.serial_port)
    on_the_wire = sum(driver.wire_time() / driver.device.poll for driver in drivers)
    in_the_adapter = sum(latency * driver.requests() / driver.device.poll for driver in drivers)
    load = on_the_wire + in_the_adapter
    if load <= USABLE_LINE:
        return
    text = f"the polls need {load:.0%} of the line's time"
    if not bus.serial_port:
        yield Problem(f"buses.{bus.name}", f"{text}; poll less often, or shorten `pause`")
    elif on_the_wire > USABLE_LINE:
        yield Problem(f"buses.{bus.name}", f"{text}; poll less often, or raise the baud rate")
    else:
        cause = f"with a USB adapter's latency of {1000 * latency:g} ms for each reply"
        yield Problem(f"buses.{bus.name}", f"{text}, {cause}; poll less often, or set its latency timer to 1 ms")


def _manual_numbers(station: Station) -> Iterator[Problem]:
    """A profile's addresses are not doubted: some maps really lie there."""
    for name, channel in station.channels.items():
        register = channel.register_
        if register is None:
            continue
        for key, part in (("address", register), ("status", register.status), ("exponent", register.exponent)):
            if not part:
                continue
            meant = likely_meant(part.table or register.table, part.address)
            if meant:
                text = f"{part.address} looks like a manual's number; unless it is as on the wire, write {meant.keys}"
                yield Problem(f"channels.{name}.register.{key}", text)


def _statuses_never_good(wired: Wired) -> Iterator[Problem]:
    for point in wired.device.points:
        if point.register and point.register.status:
            status = point.register.status.of_width(wired.device.register_bytes)
            if status.word_for(status.good) & ~status.mask:
                text = f"its status can never be `good`, which has bits outside the `mask`, 0x{status.mask:04X}"
                yield Problem(f"channels.{point.name}", text)


def _exponents_within_values(wired: Wired) -> Iterator[Problem]:
    for point in wired.device.points:
        register = point.register
        if register and register.exponent and register.exponent.table in (None, register.table):
            end = register.end_at_width(wired.device.register_bytes)
            if register.address <= register.exponent.address < end:
                text = f"its exponent is within the value's own registers, {register.address} to {end - 1}"
                yield Problem(f"channels.{point.name}", f"{text}; check both addresses")
