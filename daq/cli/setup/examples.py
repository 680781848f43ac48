"""The examples: in the package when it is installed from a wheel, in config/ in a checkout."""

from pathlib import Path

import daq
from daq.model.errors import UserError, suggest

DEFAULT = "network-pump"


def _examples_root() -> Path:
    package = Path(daq.__file__).parent
    installed = package / "examples"
    if installed.is_dir():
        return installed
    return package.parent / "config"


def example_folder(name: str) -> Path:
    """Raises UserError, with all the names, if there is no such example."""
    root = _examples_root()
    names = sorted(folder.name for folder in root.iterdir() if folder.is_dir())
    if name in names:
        return root / name
    advice = suggest(name, names, "examples")
    if advice.endswith("?"):  # a guess, and not the list
        advice += f" All: {', '.join(names)}"
    raise UserError(f'there is no example "{name}"; {advice}')
