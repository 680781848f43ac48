"""One figure along the way that the water takes."""

from collections.abc import Sequence
from typing import NamedTuple

from daq.model.figures import Figure
from daq.model.text import Text


class ProfileLine(NamedTuple):
    """In SI: at the start, and after each part. None is where it has no value."""

    label: Text
    measured: bool
    values: Sequence[float | None]


class Profile(NamedTuple):
    """`parts` name the stretches of the way, in their order."""

    title: Text
    figure: Figure
    parts: Sequence[str]
    lines: Sequence[ProfileLine]
