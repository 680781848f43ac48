"""Commands for the instruments, real or simulated."""

from collections.abc import Collection
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from daq.cli.options import Json, ScenarioFile, StationFile, TraceFrames
from daq.model.errors import UserError


def profiles(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="Show this profile's points.")] = None,
    folder: Annotated[Path, Option(metavar="DIR", help="The station file's folder, for your own profiles.")] = Path(),
) -> None:
    """List the instrument profiles, or show one."""
    if name is None:
        _list_profiles(folder)
    else:
        _show_profile(name, folder)


def _list_profiles(folder: Path) -> None:
    from daq.acquire.profiles import load_profile, profile_files
    from daq.cli.terminal.tables import print_table

    rows = []
    for name in profile_files(folder):
        profile, _ = load_profile(name, folder)
        rows.append([name, profile.name, profile.protocol])
    print_table(["Profile", "Instrument", "Protocol"], rows)


def _show_profile(name: str, folder: Path) -> None:
    from daq.acquire.profiles import load_profile
    from daq.cli.terminal.tables import print_table

    profile, _ = load_profile(name, folder)
    print(f"{profile.name}\nSource: {profile.source}\n{profile.notes}")
    print(", ".join(f"{key} = {value!r}" for key, value in profile.device_settings().items()))
    rows = []
    for key, point in profile.points.items():
        unit = point.unit
        if unit is None:
            unit = "as set up"
        rows.append([key, unit, point.where])
    print_table(["Point", "Unit", "Where"], rows)


def ports() -> None:
    """List this computer's serial ports."""
    from serial.tools.list_ports import comports

    from daq.cli.terminal.tables import print_table

    stable_names = {str(link.resolve()): link for link in Path("/dev/serial/by-id").glob("*")}
    rows = []
    for port in sorted(comports()):
        rows.append([port.device, port.description, port.hwid, stable_names.get(port.device, "")])
    if rows:
        print_table(["Port", "Description", "Hardware", "Name that survives replugging"], rows)
    else:
        print("No serial ports. Is the adapter plugged in?")


def scan(
    station: StationFile,
    bus: Annotated[str, Argument(metavar="BUS", help="The bus's name in the station file.")],
    first: Annotated[int, Option(min=0, max=255, help="The first address.")] = 0,
    last: Annotated[int, Option(min=0, max=255, help="The last address.")] = 255,
    baud: Annotated[list[int] | None, Option(min=50, help="A baud rate to try; may be repeated.")] = None,
    parity: Annotated[list[str] | None, Option(metavar="N|E|O", help="A parity to try; may be repeated.")] = None,
    stop_bits: Annotated[list[int] | None, Option(min=1, max=2, help="Stop bits to try; may be repeated.")] = None,
    all_settings: Annotated[
        bool, Option("--all-settings", help="Try the usual baud rates, parities and stop bits.")
    ] = False,
    timeout: Annotated[float, Option(min=0.001, metavar="SECONDS", help="For each address.")] = 0.15,
    trace: TraceFrames = False,
) -> None:
    """Find the devices on one bus. It only reads."""
    from daq.cli.process import run_loop
    from daq.cli.setup.reading import frame_printer
    from daq.cli.setup.scanning import Wanted, scan_bus, settings_to_try

    wanted = Wanted(bauds=baud, parities=parity, stop_bits=stop_bits, usual=all_settings)
    tries = settings_to_try(station, bus, wanted, timeout)
    addresses = range(first, last + 1)
    answered = run_loop(lambda: scan_bus(tries, addresses, frame_printer(trace)))
    if not answered:
        raise Exit(1)


def read(
    station: StationFile,
    as_json: Json = False,
    watch: Annotated[bool, Option("--watch", help="Read every second until Ctrl-C.")] = False,
    trace: TraceFrames = False,
) -> None:
    """Take one reading of each channel."""
    from daq.cli.process import Stop, run_loop

    stop = None
    if watch:
        stop = Stop()
    from daq.cli.setup.reading import read_channels
    from daq.service.preparing import prepare

    setup = prepare(station)
    all_good = run_loop(lambda: read_channels(setup, as_json=as_json, trace=trace, watch=stop))
    if not all_good:
        raise Exit(1)


def simulate(
    station: StationFile,
    scenario: ScenarioFile = None,
    serial: Annotated[list[str] | None, Option(metavar="BUS=PORT", help="Serve a bus on a real serial port.")] = None,
) -> None:
    """Serve simulated instruments where the station file expects real ones."""
    from daq.cli.process import Stop, run_loop

    stop = Stop()
    from daq.cli.testing.rehearsal import serve_stand
    from daq.service.preparing import prepare

    setup = prepare(station)
    serial_ports = _serial_ports(serial or [], buses=setup.station.buses)
    run_loop(lambda: serve_stand(setup, scenario, serial_ports, stop))


def _serial_ports(options: list[str], buses: Collection[str]) -> dict[str, str]:
    """By bus, from each BUS=PORT."""
    by_bus = {}
    for option in options:
        bus, _, port = option.partition("=")
        by_bus[bus] = port
    for bus, port in by_bus.items():
        if not port or bus not in buses:
            raise UserError(f"--serial {bus}: write it like BUS=/dev/ttyUSB1; the buses are {', '.join(buses)}")
    return by_bus
