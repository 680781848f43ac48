"""Commands for the station and program files."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from daq.cli.options import Example, StationFile
from daq.cli.setup.examples import DEFAULT, example_folder
from daq.model.errors import UserError


def init(folder: Annotated[Path, Argument(metavar="DIR")], example: Example = DEFAULT) -> None:
    """Write a commented station file and program file."""
    sources = sorted(example_folder(example).glob("*.toml"))
    copies = [folder / source.name for source in sources]
    taken = [str(copy) for copy in copies if copy.exists()]
    if taken:
        raise UserError(f"{', '.join(taken)}: already there, and left untouched; name another folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for source, copy in zip(sources, copies, strict=True):
            copy.write_bytes(source.read_bytes())
    except OSError as error:
        raise UserError(f"{folder}: cannot be written: {error.strerror}") from None
    station = folder / "station.toml"
    program = folder / "program.toml"
    print(f"Wrote {', '.join(source.name for source in sources)} in {folder}. Edit them, then:")
    print(f"  pumpdaq check {station} {program}")
    print(f"  pumpdaq run {station} {program} --record {folder / 'rehearsal.sqlite'} --simulate --speed 200")


def check(
    station: StationFile,
    program: Annotated[Path | None, Argument(metavar="[PROGRAM]")] = None,
    strict: Annotated[bool, Option("--strict", help="Exit with status 1 if there are warnings.")] = False,
) -> None:
    """Check the files without touching a bus, and forecast the uncertainty."""
    from daq.checking.forecast import forecast_of
    from daq.model.loading import blaming_limits
    from daq.model.units import MINUTE
    from daq.service.preparing import prepare

    setup = prepare(station, program, "check")
    print_warnings(setup.warnings)
    state = _state(setup.sources["station"].name, setup.warnings)
    print(f"{station}: {state}; {len(setup.station.channels)} channels on {len(setup.wiring)} devices")
    if setup.program:
        state = _state(setup.sources["program"].name, setup.warnings)
        minutes = setup.program.least_time / MINUTE
        print(f"{program}: {state}; {len(setup.program.steps)} steps, {minutes:.0f} min or more")
    with blaming_limits(*setup.sources.values()):
        print(*forecast_of(setup.station).lines(), sep="\n")
    if strict and setup.warnings:
        raise Exit(1)


def print_warnings(warnings: list[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def _state(file: str, warnings: list[str]) -> str:
    count = sum(warning.startswith(f"{file}: ") for warning in warnings)
    if count == 0:
        return "good"
    if count == 1:
        return "loads, but has 1 warning to look into before a test"
    return f"loads, but has {count} warnings to look into before a test"
