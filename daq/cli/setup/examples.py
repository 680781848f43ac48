"""The examples: in the package when it is installed from a wheel, in config/ in a checkout."""

from pathlib import Path

import daq
from daq.model.errors import UserError, suggest

DEFAULT = "network-pump"


def example_folder(name: str) -> Path:
    package = Path(daq.__file__).parent
    root = package / "examples" if (package / "examples").is_dir() else package.parent / "config"
    names = sorted(folder.name for folder in root.iterdir() if folder.is_dir())
    if name not in names:
        advice = suggest(name, names, "examples")
        raise UserError(
            f'there is no example "{name}"; {advice}' + (f" All: {', '.join(names)}" if advice.endswith("?") else "")
        )
    return root / name
