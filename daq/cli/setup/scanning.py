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
MOST_COMPLAINTS = 3


class Wanted(NamedTuple):
    """The line settings to try. With `usual`, those that are not named are all tried."""

    bauds: list[int] | None
    parities: list[str] | None
    stop_bits: list[int] | None
    usual: bool


def settings_to_try(station: Path, name: str, wanted: Wanted, timeout: float) -> list[Bus]:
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
    if wrong := [parity for parity in wanted.parities or () if parity.lower() not in PARITIES]:
        raise UserError(f"--parity {wrong[0]}: must be N, E or O")
    bauds = wanted.bauds or (USUAL_BAUDS if wanted.usual else [bus.baud])
    parities = [PARITIES[parity.lower()] for parity in wanted.parities or ("NEO" if wanted.usual else bus.parity)]
    return [
        replace(bus, baud=baud, parity=parity, stop_bits=stop_bits)
        for baud in bauds
        for parity in parities
        for stop_bits in wanted.stop_bits or _stop_bits(bus, parity, wanted.usual)
    ]


def _stop_bits(bus: Bus, parity: str, usual: bool) -> list[int]:
    if not usual:
        return [bus.stop_bits]
    if parity == "N":  # the Modbus serial line guide asks for two here, and most devices come with one
        return [1, 2]
    return sorted({1, bus.stop_bits})


def _keys_of(bus: Bus) -> str:
    if not bus.serial_port:
        return ""
    keys = f', baud = {bus.baud}, parity = "{bus.parity}"'
    return f"{keys}, stop_bits = 2" if bus.stop_bits == 2 else keys


async def _scan_once(bus: Bus, addresses: range, trace: Trace | None) -> bool:
    kind, wire, found = driver_for(bus.protocol), Wire(bus, trace), False
    chosen = [address for address in kind.addresses if address in addresses]
    keys = _keys_of(bus)
    print(f"Asking {len(chosen)} addresses on {bus.where}{keys}", file=sys.stderr)
    complaints, latest = 0, 0.0
    try:
        await wire.connect()
        for address in chosen:
            driver = kind(wire, Device("", (), address))
            if await driver.answers():
                found = True
                print(f"Found: address = {address}{keys}", flush=True)
            elif driver.complaint and complaints < MOST_COMPLAINTS:
                complaints += 1
                print(f"Something answers at address {address}, but {driver.complaint}", file=sys.stderr)
            latest = driver.overrun()
    except Failure as failure:
        print(failure.detail, file=sys.stderr)
    finally:
        wire.close()
    if latest:
        print(f"Some replies came {latest:.2g} s late; try --timeout {latest + bus.timeout:.1f}", file=sys.stderr)
    return found


async def scan_bus(tries: list[Bus], addresses: range, trace: Trace | None) -> bool:
    """Whether anything answered."""
    found = [await _scan_once(bus, addresses, trace) for bus in tries]
    if not any(found):
        others = 'try the other Modbus framing, or connect_pause = "3 s" for a gateway that is deaf at first'
        if tries[0].serial_port:
            others = "try --all-settings, or swap the A and B wires"
        print(f"Nothing answered; {others}.", file=sys.stderr)
    return any(found)
