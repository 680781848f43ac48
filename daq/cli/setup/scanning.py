"""What `scan` does."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from daq.model.buses import PARITIES
from daq.model.errors import UserError, suggest
from daq.model.loading import Source
from daq.model.station import load_station
from drivers import Bus, Device, Failure, Wire
from drivers.protocols import driver_for
from drivers.wire import Trace

USUAL_BAUDS = [9600, 19200, 115200, 38400, 57600, 4800, 2400]
USUAL_PARITIES = ["N", "E", "O"]
MOST_COMPLAINTS = 3


class Wanted(NamedTuple):
    """The line settings to try. With `usual`, those that are not named are all tried."""

    bauds: list[int] | None
    parities: list[str] | None
    stop_bits: list[int] | None
    usual: bool


def settings_to_try(station: Path, name: str, wanted: Wanted, timeout: float) -> list[Bus]:
    """The named bus, under each set of line settings. Raises UserError if it cannot be scanned so."""
    buses = load_station(Source.read(station)).buses
    if name not in buses:
        raise UserError(f'{station}: there is no bus "{name}"; {suggest(name, buses, "buses")}')
    bus = replace(buses[name].spec(name), timeout=timeout)
    if not {"unit-id", "transaction-id"} <= set(bus.tolerate):  # each reply names its sender
        bus = replace(bus, quiet=0.0)
    if not driver_for(bus.protocol).addresses:
        raise UserError(f"a {bus.protocol} bus has no addresses to scan; try `pumpdaq read --trace`")
    if not bus.serial_port and any(wanted):
        raise UserError(f"bus {name} is on a network; baud rate, parity and stop bits are set in its gateway")
    for parity in wanted.parities or ():
        if parity.lower() not in PARITIES:
            raise UserError(f"--parity {parity}: must be N, E or O")

    tries = []
    for baud in _bauds(bus, wanted):
        for written_parity in _parities(bus, wanted):
            parity = PARITIES[written_parity.lower()]
            for stop_bits in _stop_bits(bus, wanted, parity):
                tries.append(replace(bus, baud=baud, parity=parity, stop_bits=stop_bits))
    return tries


def _bauds(bus: Bus, wanted: Wanted) -> list[int]:
    if wanted.bauds:
        return wanted.bauds
    if wanted.usual:
        return USUAL_BAUDS
    return [bus.baud]


def _parities(bus: Bus, wanted: Wanted) -> list[str]:
    if wanted.parities:
        return wanted.parities
    if wanted.usual:
        return USUAL_PARITIES
    return [bus.parity]


def _stop_bits(bus: Bus, wanted: Wanted, parity: str) -> list[int]:
    if wanted.stop_bits:
        return wanted.stop_bits
    if not wanted.usual:
        return [bus.stop_bits]
    if parity == "N":  # the Modbus serial line guide asks for two here, and most devices come with one
        return [1, 2]
    return sorted({1, bus.stop_bits})


def _keys_of(bus: Bus) -> str:
    """Its line settings as the station file has them, to follow other text."""
    if not bus.serial_port:
        return ""
    keys = f', baud = {bus.baud}, parity = "{bus.parity}"'
    if bus.stop_bits == 2:
        keys += ", stop_bits = 2"
    return keys


async def _scan_once(bus: Bus, addresses: range, trace: Trace | None) -> bool:
    driver_class = driver_for(bus.protocol)
    wire = Wire(bus, trace)
    chosen = [address for address in driver_class.addresses if address in addresses]
    keys = _keys_of(bus)
    print(f"Asking {len(chosen)} addresses on {bus.where}{keys}", file=sys.stderr)
    found = False
    complaints = 0
    overrun = 0.0  # seconds
    try:
        await wire.connect()
        for address in chosen:
            driver = driver_class(wire, Device(name="", points=(), address=address))
            if await driver.answers():
                found = True
                print(f"Found: address = {address}{keys}", flush=True)
            elif driver.complaint and complaints < MOST_COMPLAINTS:
                complaints += 1
                print(f"Something answers at address {address}, but {driver.complaint}", file=sys.stderr)
            overrun = driver.overrun()
    except Failure as failure:
        print(failure.detail, file=sys.stderr)
    finally:
        wire.close()
    if overrun:
        print(f"Some replies came {overrun:.2g} s late; try --timeout {overrun + bus.timeout:.1f}", file=sys.stderr)
    return found


async def scan_bus(tries: list[Bus], addresses: range, trace: Trace | None) -> bool:
    """Whether anything answered."""
    found = [await _scan_once(bus, addresses, trace) for bus in tries]
    if any(found):
        return True
    if tries[0].serial_port:
        advice = "try --all-settings, or swap the A and B wires"
    else:
        advice = 'try the other Modbus framing, or connect_pause = "3 s" for a gateway that is deaf at first'
    print(f"Nothing answered; {advice}.", file=sys.stderr)
    return False
