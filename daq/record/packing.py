"""Blocks of readings as bytes, without loss.

A batch is a row of segments, one a device, little-endian: the header below, the times as float64, the values row by
row, and a quality byte a value if any is bad.
"""

import struct
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from daq.model.readings import Block, Column

HEADER = struct.Struct("<IIBB")  # layout, scans, bytes a value, whether qualities follow
TIME_WIDTH = 8  # bytes


def pack(layout: int, block: Block) -> bytes:
    """As float32 where that changes no value."""
    with np.errstate(over="ignore"):
        values = block.values.astype("<f4")
    unchanged = values == block.values
    qualities = b""
    if block.qualities is not None:
        unchanged |= block.qualities > 0  # a bad reading is NaN, which equals nothing
        qualities = block.qualities.tobytes()
    if not unchanged.all():
        values = block.values.astype("<f8")
    header = HEADER.pack(layout, len(block.times), values.itemsize, bool(qualities))
    times = block.times.astype("<f8", copy=False)
    return b"".join((header, times.tobytes(), values.tobytes(), qualities))


def unpack(data: bytes, layouts: Mapping[int, tuple[Column, ...]], wanted: Callable[[int], bool]) -> Iterator[Block]:
    """The blocks whose layout is wanted. Raises KeyError for a layout that is not among those given."""
    header_at = 0
    while header_at < len(data):
        layout, scans, width, has_qualities = HEADER.unpack_from(data, header_at)
        columns = layouts[layout]
        count = scans * len(columns)
        times_at = header_at + HEADER.size
        values_at = times_at + TIME_WIDTH * scans
        qualities_at = values_at + width * count
        header_at = qualities_at
        if has_qualities:
            header_at += count
        if not wanted(layout):
            continue
        shape = (scans, len(columns))
        times = np.frombuffer(data, "<f8", scans, times_at)
        values = np.frombuffer(data, f"<f{width}", count, values_at).astype(float).reshape(shape)
        qualities = None
        if has_qualities:
            qualities = np.frombuffer(data, np.uint8, count, qualities_at).reshape(shape)
        yield Block(columns, times, values, qualities)
