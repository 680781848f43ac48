"""Loading a station and a program, with all that is wrong in either."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Literal

from daq.acquire.profiles import profiles_of
from daq.acquire.wiring import reference_problems, wire_up
from daq.checking.advice import station_warnings
from daq.checking.mistakes import mistakes
from daq.model import limits
from daq.model.errors import Problem, UserError
from daq.model.loading import Parsed, Source, blaming_limits, parse
from daq.model.program import Program, program_excesses
from daq.model.setup import Setup
from daq.model.station import Station, station_model
from daq.reduction.kind import Kind, kind_of
from daq.trial.checks import program_problems, program_warnings

INSTRUMENT_TABLES = ("channels.", "devices.", "buses.")
MONITORING = b'format = 1\nname = "Monitoring"\n[[steps]]\nname = "steady"\n'
Use = Literal["check", "live", "import"]


def prepare(station_file: Path, program_file: Path | None = None, use: Use = "live") -> Setup:
    """Raises UserError with every problem, a line each."""
    sources = {}
    unreadable = []
    for role, path in (("station", station_file), ("program", program_file)):
        if not path:
            continue
        try:
            sources[role] = Source.read(path)
        except UserError as error:
            unreadable.append(str(error))
    if "station" not in sources:
        raise UserError("\n".join(unreadable))
    try:
        setup = prepare_sources(sources["station"], sources.get("program"), station_file.parent, use)
    except UserError as error:
        raise UserError("\n".join([str(error), *unreadable])) from None
    if unreadable:
        raise UserError("\n".join(unreadable))
    return setup


def prepare_sources(station_source: Source, program_source: Source | None, folder: Path, use: Use) -> Setup:
    """As `prepare`, of files that have been read. `folder` holds the station's own profiles."""
    given = [source for source in (station_source, program_source) if source]
    with blaming_limits(*given):
        return _checked(station_source, program_source, folder, use)


def _enough(problems: Iterable[Problem]) -> list[Problem]:
    """One more than are shown. Each may cost a search for a likely name."""
    return list(islice(problems, limits.PROBLEMS + 1))


def _checked(station_source: Source, program_source: Source | None, folder: Path, use: Use) -> Setup:
    parsed = parse(station_source, station_model())
    program = None
    if program_source:
        program = parse(program_source, Program)
    well_formed = not parsed.problems
    parsed.problems += _enough(reference_problems(parsed.table))
    station = parsed.model
    setup = None
    if station:
        kind = kind_of(station)
        setup = _wired(parsed, station, folder, use)
        _add_problems_of_kind(kind, parsed, program, use, well_formed=well_formed)
    lines = list(parsed.lines)
    if program:
        lines += program.lines
    if lines:
        raise UserError("\n".join(lines))
    assert setup
    setup = replace(setup, warnings=_station_warnings(kind, setup, use))
    if program:
        return _with_program(setup, program)
    return setup


def _wired(parsed: Parsed[Station], station: Station, folder: Path, use: Use) -> Setup:
    """Adds what is wrong with the wiring to the file's problems."""
    sources = {"station": parsed.source}
    if use == "import":
        wiring, problems = wire_up(station, {})
    else:
        profiles, profile_sources, missing = profiles_of(station, folder)
        sources |= profile_sources
        wiring, problems = wire_up(station, profiles)
        problems += missing
    parsed.problems += problems
    return Setup(station, sources, wiring=wiring)


def _add_problems_of_kind(
    kind: Kind, parsed: Parsed[Station], program: Parsed[Program] | None, use: Use, *, well_formed: bool
) -> None:
    """What the kind of test finds wrong goes to the problems of the file that it is in."""
    channels = parsed.table.get("channels")
    if not isinstance(channels, dict):
        channels = {}
    parsed.problems += _enough(kind.problems(list(channels)))
    # A table that was dropped for its errors would be reported again as missing.
    whole = well_formed or all(problem.key.startswith(INSTRUMENT_TABLES) for problem in parsed.problems)
    if whole and (program or use == "import"):
        parsed.problems += kind.lacks()
    live = use == "live" or (use == "check" and bool(kind.station.devices))
    if live:
        parsed.problems += _unsourced(kind)
    if program and program.model:
        found = program_problems(kind, program.model, live)
        program.problems += _enough(problem for problem in found if whole or "station" not in problem.text)


def _station_warnings(kind: Kind, setup: Setup, use: Use) -> list[str]:
    warnings = list(mistakes(kind, setup.wiring))
    if use != "import":  # the state of today's line and instruments says nothing of readings already taken
        warnings += station_warnings(kind, setup.wiring, date.today())
    lines = [warning.line(setup.sources["station"].name) for warning in warnings]
    for source in setup.sources.values():
        lines += [excess.problem.line(source.name) for excess in source.excesses()]
    return lines


def _unsourced(kind: Kind) -> list[Problem]:
    channels = kind.station.channels
    measured: set[str] = set()
    for quantity in kind.quantities.values():
        measured.update(quantity.channels)
    meters = [channel.meter for name, channel in channels.items() if name in measured and channel.meter]
    for meter in meters:
        measured.update(meter.other_channels.values())
    problems = []
    for name, channel in channels.items():
        has_source = channel.device is not None or channel.value is not None or channel.manual
        if name in measured and not has_source:
            why = "has no source for a live test; give it a `device`, a `value` or `manual = true`"
            problems.append(Problem(f"channels.{name}", why))
    return problems


def with_program(setup: Setup, source: Source) -> Setup:
    """For a daemon that is already running on the station."""
    kind = kind_of(setup.station)
    program = parse(source, Program)
    lacking = [problem.line(setup.sources["station"].name) for problem in kind.lacks()]
    with blaming_limits(source):
        if program.model and not lacking:
            program.problems += _enough(program_problems(kind, program.model))
        if lacking or program.problems:
            raise UserError("\n".join(lacking + program.lines))
        return _with_program(setup, program)


def for_monitoring(setup: Setup, program_file: Path | None) -> Setup:
    """With the program of unattended points; by default, one step under the default rule. Raises UserError."""
    if program_file:
        source = Source.read(program_file)
    else:
        source = Source("monitoring.toml", MONITORING)
    setup = with_program(setup, source)
    if setup.program and (len(setup.program.steps) > 1 or setup.program.steps[0].settings):
        raise UserError(f"{source.name}: unattended points need a program of one step, with no settings to confirm")
    return setup


def _with_program(setup: Setup, program: Parsed[Program]) -> Setup:
    assert program.model
    found = [excess.problem for excess in program.source.excesses()]
    found += program_excesses(program.source, program.table)
    found += islice(program_warnings(kind_of(setup.station), program.model), limits.PROBLEMS)
    warnings = [warning.line(program.source.name) for warning in found]
    sources = {**setup.sources, "program": program.source}
    return replace(setup, program=program.model, sources=sources, warnings=[*setup.warnings, *warnings])
