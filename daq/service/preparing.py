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
from daq.model.station import station_model
from daq.reduction.kind import Kind, kind_of
from daq.trial.checks import program_problems, program_warnings

MONITORING = b'format = 1\nname = "Monitoring"\n[[steps]]\nname = "steady"\n'
Use = Literal["check", "live", "import"]


def prepare(station_file: Path, program_file: Path | None = None, use: Use = "live") -> Setup:
    """Raises UserError with every problem, a line each."""
    sources, unreadable = {}, []
    for role, path in (("station", station_file), ("program", program_file)):
        try:
            if path:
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
    with blaming_limits(*filter(None, (station_source, program_source))):
        return _checked(station_source, program_source, folder, use)


def _enough(problems: Iterable[Problem]) -> list[Problem]:
    """One more than are shown. Each may cost a search for a likely name."""
    return list(islice(problems, limits.PROBLEMS + 1))


def _checked(station_source: Source, program_source: Source | None, folder: Path, use: Use) -> Setup:
    parsed = parse(station_source, station_model())
    program = parse(program_source, Program) if program_source else None
    station, sound = parsed.model, not parsed.problems
    parsed.problems += _enough(reference_problems(parsed.table))
    setup = None
    if station:
        kind = kind_of(station)
        profiles, used, missing = profiles_of(station, folder) if use != "import" else ({}, {}, [])
        wiring, problems = wire_up(station, profiles)
        problems += missing
        given = parsed.table.get("channels")
        parsed.problems += [*problems, *_enough(kind.problems(list(given) if isinstance(given, dict) else []))]
        # A section that was dropped for its errors would be reported again as missing.
        whole = sound or all(problem.key.startswith(("channels.", "devices.", "buses.")) for problem in parsed.problems)
        if whole and (program or use == "import"):
            parsed.problems += kind.lacks()
        live = use == "live" or (use == "check" and bool(station.devices))
        if live:
            parsed.problems += _unsourced(kind)
        if program and program.model:
            found = program_problems(kind, program.model, live)
            program.problems += _enough(problem for problem in found if whole or "station" not in problem.text)
        setup = Setup(station, {"station": station_source} | used, wiring=wiring)
    if lines := parsed.lines + (program.lines if program else []):
        raise UserError("\n".join(lines))
    assert setup
    warnings = list(mistakes(kind, setup.wiring))
    if use != "import":  # the state of today's line and instruments says nothing of readings already taken
        warnings += station_warnings(kind, setup.wiring, date.today())
    lines = [warning.line(station_source.name) for warning in warnings]
    lines += [excess.problem.line(source.name) for source in setup.sources.values() for excess in source.excesses()]
    setup = replace(setup, warnings=lines)
    return _with_program(setup, program) if program else setup


def _unsourced(kind: Kind) -> list[Problem]:
    measured = {name for quantity in kind.quantities.values() for name in quantity.channels}
    meters = [channel.meter for name, channel in kind.station.channels.items() if name in measured and channel.meter]
    measured |= {name for meter in meters for name in meter.other_channels.values()}
    return [
        Problem(f"channels.{name}", "has no source for a live test; give it a `device`, a `value` or `manual = true`")
        for name, channel in kind.station.channels.items()
        if name in measured and channel.device is None and channel.value is None and not channel.manual
    ]


def with_program(setup: Setup, source: Source) -> Setup:
    """For a daemon that is already running on the station."""
    kind, program = kind_of(setup.station), parse(source, Program)
    lacking = [problem.line(setup.sources["station"].name) for problem in kind.lacks()]
    with blaming_limits(source):
        if program.model and not lacking:
            program.problems += _enough(program_problems(kind, program.model))
        if lacking or program.problems:
            raise UserError("\n".join(lacking + program.lines))
        return _with_program(setup, program)


def for_monitoring(setup: Setup, program_file: Path | None) -> Setup:
    source = Source.read(program_file) if program_file else Source("monitoring.toml", MONITORING)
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
