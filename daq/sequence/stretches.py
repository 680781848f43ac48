"""Finding the steady stretches of a log that followed no program."""

from collections.abc import Iterator, Mapping

import numpy as np

from daq.model.units import Array
from daq.sequence.judge import Window
from daq.sequence.rule import StepRule
from daq.sequence.series import Series
from daq.sequence.sweep import hopeless

BLOCKS = 6  # in the shortest stretch
SHIFT = 0.4  # of the band: a lasting change this large is another operating point, though the rule would allow it
CREEP = 0.1  # of the band: an end this far from the rest is still settling
CLEAR_OF_NOISE = 4  # times the usual difference of neighbouring blocks; less is neither shift nor creep
SUDDEN = 3  # blocks on each side of a shift, within which half of it takes place
NEAR = 10 * BLOCKS  # the blocks that give an end its level
GROWTH = 4  # of a stretch, from one trial to the next
CHUNK = 512


class Stretches:
    """The rule's duration is the shortest that a stretch may be. Places are counted in blocks."""

    def __init__(self, rule: StepRule, series: Mapping[str, Series], start: float, end: float) -> None:
        self._rule = rule
        self._series = series
        self._edges = np.append(np.arange(start, end, rule.duration / BLOCKS), end)

    def __iter__(self) -> Iterator[tuple[float, float]]:
        """The start and end time of each stretch."""
        found = self._next_start(0)
        while found is not None:
            last = self._before_a_shift(found, self._grown(found))
            start, end = self._trimmed(found, last)
            if end - start >= BLOCKS and self._holds(start, end):
                yield float(self._edges[start]), float(self._edges[end])
            found = self._next_start(max(last, found + 1))

    def _window(self, first: int, last: int) -> Window:
        return Window(self._rule, self._series, float(self._edges[first]), float(self._edges[last]))

    def _holds(self, first: int, last: int) -> bool:
        return self._window(first, last).breach() is None

    def _next_start(self, first: int) -> int | None:
        for at in range(first, len(self._edges) - BLOCKS, CHUNK):
            ends = self._edges[at + BLOCKS : at + BLOCKS + CHUNK]
            starts = self._edges[at : at + len(ends)]
            ruled_out = hopeless(self._rule, self._series, starts, ends)
            for offset in np.flatnonzero(~ruled_out).tolist():
                candidate = int(at + offset)
                if self._holds(candidate, candidate + BLOCKS):
                    return candidate
        return None

    def _grown(self, first: int) -> int:
        """In growing strides, then by halving."""
        good = first + BLOCKS
        bad = len(self._edges)
        while bad - good > 1:
            if bad == len(self._edges):  # none has failed yet
                trial = min(first + GROWTH * (good - first), bad - 1)
            else:
                trial = (good + bad) // 2
            if self._holds(first, trial):
                good = trial
            else:
                bad = trial
        return good

    def _levels(self, first: int, last: int) -> Iterator[tuple[Array, float, float]]:
        """For each quantity: its block means, their noise, and its band."""
        window = self._window(first, last)
        edges = self._edges[first : last + 1]
        for name, (times, values) in window.readings.items():
            if not self._rule.limits[name].has_band or not len(times):
                continue
            places = times.searchsorted(edges, "right")
            counts = np.diff(places)
            running_sums = np.append(0, np.cumsum(values - values[0]))
            sums = np.diff(running_sums[places])
            filled = np.flatnonzero(counts)
            levels = np.interp(np.arange(len(counts)), filled, sums[filled] / counts[filled])
            noise = 0.0
            if len(filled) > 1:
                differences = np.abs(np.diff(levels[filled]))
                noise = float(np.median(differences))
            yield levels, noise, window.band(name)

    def _before_a_shift(self, first: int, last: int) -> int:
        while last - first > BLOCKS:
            cuts = []
            for levels, noise, band in self._levels(first, last):
                blocks = _blocks_before_shift(levels, least=max(SHIFT * band, CLEAR_OF_NOISE * noise))
                if blocks is not None:
                    cuts.append(first + blocks)
            if not cuts:
                break
            last = min(cuts)
        return last

    def _trimmed(self, first: int, last: int) -> tuple[int, int]:
        """Each end is cut back to where it first comes to the level of the blocks near it."""
        cut_at_start = 0
        cut_at_end = 0
        for levels, noise, band in self._levels(first, last):
            limit = max(CREEP * band, CLEAR_OF_NOISE * noise)
            at_start_level = np.abs(levels - np.median(levels[:NEAR])) <= limit
            at_end_level = np.abs(levels - np.median(levels[-NEAR:])) <= limit
            cut_at_start = max(cut_at_start, int(np.argmax(at_start_level)))
            cut_at_end = max(cut_at_end, int(np.argmax(at_end_level[::-1])))
        return first + cut_at_start, last - cut_at_end


def _blocks_before_shift(levels: Array, least: float) -> int | None:
    """The blocks before the clearest change of level. None unless it is sudden, and larger than `least`."""
    before = np.arange(1, len(levels))
    after = len(levels) - before
    sums_before = np.cumsum(levels)[:-1]
    sums_after = levels.sum() - sums_before
    shifts = np.abs(sums_before / before - sums_after / after)
    at = int(np.argmax(shifts * np.sqrt(before * after)))
    blocks = at + 1
    level_before = levels[max(blocks - SUDDEN, 0)]
    level_after = levels[min(at + SUDDEN, len(levels) - 1)]
    is_sudden = abs(level_after - level_before) > shifts[at] / 2
    if is_sudden and shifts[at] > least:
        return blocks
    return None
