"""Raw readings in bulk, and how times are written."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.model.units import Array


class Column(NamedTuple):
    channel: str
    unit: str


class Block(NamedTuple):
    """Scans of one device, a row each. A bad reading is NaN; `qualities` is None where all are good.

    `times` are on the test's own clock: seconds like UTC's, but which never step.
    """

    columns: tuple[Column, ...]
    times: Array
    values: Array
    qualities: NDArray[np.uint8] | None = None

    def rows(self, chosen: slice) -> "Block":
        qualities = None
        if self.qualities is not None:
            qualities = self.qualities[chosen]
        return Block(self.columns, self.times[chosen], self.values[chosen], qualities)

    def quality_codes(self) -> NDArray[np.uint8]:
        """One for each value, also where all are good."""
        if self.qualities is None:
            return np.zeros(self.values.shape, np.uint8)
        return self.qualities


def joined(blocks: Iterable[Block]) -> list[Block]:
    """One block a device."""
    groups: dict[str, list[Block]] = {}
    for block in blocks:
        groups.setdefault(block.columns[0].channel, []).append(block)
    return [_concatenated(group) for group in groups.values()]


def _concatenated(blocks: list[Block]) -> Block:
    if len(blocks) == 1:
        return blocks[0]
    times = np.concatenate([block.times for block in blocks])
    values = np.concatenate([block.values for block in blocks])
    qualities = None
    if any(block.qualities is not None for block in blocks):
        qualities = np.concatenate([block.quality_codes() for block in blocks])
    return Block(blocks[0].columns, times, values, qualities)


def iso(utc: float) -> str:
    """To the millisecond, like "2024-05-01T12:00:00.250Z"."""
    moment = datetime.fromtimestamp(round(utc, 3), UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
