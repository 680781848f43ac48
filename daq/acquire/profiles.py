"""Finding instrument profiles: the user's own beside the station file, then the built-in ones."""

from pathlib import Path

import drivers
from daq.model.errors import Problem, UserError, suggest
from daq.model.loading import Source, load
from daq.model.station import Station
from daq.model.units import unit
from drivers.profile import Profile

BUILT_IN = Path(drivers.__file__).parent / "profiles"
ALIASES = {"schneider-pm5100": "schneider-iem3000"}


def profile_files(folder: Path) -> dict[str, Path]:
    """By name. One in the folder's profiles/ takes the place of a built-in one."""
    files = {}
    for place in (BUILT_IN, folder / "profiles"):
        for file in sorted(place.glob("*.toml")):
            files[file.stem] = file
    return files


def _find_file(name: str, folder: Path) -> Path:
    files = profile_files(folder)
    beside = folder / f"{name.removesuffix('.toml')}.toml"
    if beside.is_file():
        return beside
    if name in files:
        return files[name]
    if name in ALIASES and ALIASES[name] in files:
        return files[ALIASES[name]]
    raise UserError(f'there is no profile "{name}"; {suggest(name, files, "profiles")}')


def load_profile(name: str, folder: Path) -> tuple[Profile, Source]:
    """NAME is profiles/NAME.toml or NAME.toml in the folder, or a built-in one."""
    file = _find_file(name, folder)
    source = Source.read(file)
    profile = load(source, Profile)
    for key, point in profile.points.items():
        try:
            unit(point.unit or "")
        except ValueError as error:
            raise UserError(f"{file}: points.{key}.unit: {error}") from None
    return profile, source


def profiles_of(station: Station, folder: Path) -> tuple[dict[str, Profile], dict[str, Source], list[Problem]]:
    """The profiles that the devices name, their files for the record, and those that cannot be had."""
    profiles = {}
    sources = {}
    problems = []
    for name, device in station.devices.items():
        if not device.profile or device.profile in profiles:
            continue
        try:
            profile, source = load_profile(device.profile, folder)
        except UserError as error:
            problems += [Problem(f"devices.{name}.profile", line) for line in str(error).splitlines()]
            continue
        profiles[device.profile] = profile
        sources[f"profile {device.profile}"] = source
    return profiles, sources, problems
