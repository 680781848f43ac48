"""Readings as CSV."""

import csv
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TextIO

import numpy as np
from numpy.typing import NDArray

from daq.model.readings import Block
from daq.model.units import Array
from daq.record.entries import Batch
from drivers.base import Quality

QUALITIES = np.array([quality.label for quality in Quality], object)
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
MICROSECONDS = 1e6  # in a second


class Readings(NamedTuple):
    """One entry a reading, in the order of time."""

    time: NDArray[np.datetime64]
    channel: NDArray[np.object_]
    value: Array
    unit: NDArray[np.object_]
    quality: NDArray[np.object_]


def as_text(text: str) -> str:
    """A spreadsheet must not take a user's text for a formula."""
    if text.startswith(FORMULA_STARTS):
        return "'" + text
    return text


def _block_readings(block: Block, utc_offset: float) -> Readings:
    channels, units = np.tile(np.array(block.columns, object).T, len(block.times))
    stamps = np.round((block.times + utc_offset) * MICROSECONDS).astype("datetime64[us]")
    return Readings(
        time=stamps.repeat(len(block.columns)),
        channel=channels,
        value=block.values.ravel(),
        unit=units,
        quality=QUALITIES[block.quality_codes().ravel()],
    )


def flattened(batches: Iterable[Batch]) -> Iterator[Readings]:
    """Those of each batch that has any, with times in UTC."""
    for batch in batches:
        parts = [_block_readings(block, batch.utc_offset) for block in batch.blocks]
        if not parts:
            continue
        columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
        order = Readings._make(columns).time.argsort(kind="stable")
        yield Readings._make(column[order] for column in columns)


def _value_cells(values: Array) -> list[str]:
    """A bad reading's cell is empty."""
    cells = [repr(number) for number in values.tolist()]
    for index in np.flatnonzero(np.isnan(values)).tolist():
        cells[index] = ""
    return cells


def write_csv(batches: Iterable[Batch], file: TextIO) -> int:
    """Returns the number of readings."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(Readings._fields)
    count = 0
    for readings in flattened(batches):
        times = np.datetime_as_string(readings.time, unit="ms", timezone="UTC")
        channels = map(as_text, readings.channel)
        values = _value_cells(readings.value)
        writer.writerows(zip(times, channels, values, readings.unit, readings.quality, strict=True))
        count += len(times)
    return count
