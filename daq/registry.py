"""The kinds of test. The frame reaches a kind only through here, and imports each part of it when that is first needed."""

import os
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

# A station file is of the kind that one of its tables is named after, and else of the first.
PACKAGES = (
    "daq.kinds.pump",
    "daq.kinds.tract",
    "daq.kinds.turbine",
    "daq.kinds.feed",
)
MORE_PACKAGES = "PUMPDAQ_KINDS"  # names further ones, with spaces between, for a kind that is still being written


@cache
def packages() -> dict[str, str]:
    """By the name of the kind, which is that of its folder."""
    listed = [*PACKAGES, *os.environ.get(MORE_PACKAGES, "").split()]
    return {package.rpartition(".")[2]: package for package in listed}


def has_part(kind: str, name: str) -> bool:
    return find_spec(f"{packages()[kind]}.{name}") is not None


def part(kind: str, name: str) -> ModuleType:
    """A module of a kind's folder, such as its `keys` or its `reduction`."""
    return import_module(f"{packages()[kind]}.{name}")


def parts(name: str) -> list[ModuleType]:
    """That module of each kind that has it."""
    return [part(kind, name) for kind in packages() if has_part(kind, name)]
