"""A curve through given values, that adds no wiggle of its own.

It is like scipy's PCHIP, but its slopes are exact on a parabola: PCHIP cuts off a peak that lies between two
points. It needs only numpy, since the daemon draws curves too, and cannot spare the time that scipy takes to load.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from daq.model.units import Array

STEEPEST = 3.0  # times its chord: with no end steeper, a cubic is monotone (Fritsch and Carlson, 1980)


def _lesser(first: Array, second: Array) -> Array:
    """Whichever is nearer to zero; zero where their signs differ."""
    nearer = np.sign(first) * np.minimum(abs(first), abs(second))
    return np.where(first * second > 0, nearer, 0.0)


@dataclass(frozen=True)
class Interpolant:
    """Cubic pieces between two or more rising `x`. Beyond the ends it goes on as a parabola."""

    x: Array
    y: Array

    @cached_property
    def _widths(self) -> Array:
        return np.diff(self.x)

    @cached_property
    def _chords(self) -> Array:
        return np.asarray(np.diff(self.y) / self._widths)

    @cached_property
    def _knot_bends(self) -> Array:
        """Half the second derivative of the parabola through each inner knot and its neighbours."""
        if len(self.x) < 3:
            return np.zeros(1)
        return np.asarray(np.diff(self._chords) / (self.x[2:] - self.x[:-2]))

    @cached_property
    def _bends(self) -> Array:
        """Of each piece: the gentler of two knots', so that a knee does not spread."""
        if len(self._knot_bends) < 2:
            return np.repeat(self._knot_bends, len(self._widths))
        inner = _lesser(self._knot_bends[:-1], self._knot_bends[1:])
        return np.pad(inner, pad_width=1, mode="edge")

    @cached_property
    def _slopes(self) -> Array:
        """At an inner knot, the harmonic mean of what the pieces on its two sides ask for."""
        starts = self._chords - self._bends * self._widths
        ends = self._chords + self._bends * self._widths
        before = ends[:-1]
        after = starts[1:]
        inner = np.zeros(len(before))
        np.divide(2 * before * after, before + after, out=inner, where=before * after > 0)
        first = self._chords[0] - self._knot_bends[0] * self._widths[0]
        last = self._chords[-1] + self._knot_bends[-1] * self._widths[-1]
        return self._kept_monotone(np.concatenate([[first], inner, [last]]))

    def _kept_monotone(self, slopes: Array) -> Array:
        """The curve may turn only in a piece next to a knot at which the values do."""
        turns = np.pad(self._chords[:-1] * self._chords[1:] < 0, pad_width=1)
        monotone_pieces = np.flatnonzero(~turns[:-1] & ~turns[1:])
        for piece in monotone_pieces:
            its_ends = slice(piece, piece + 2)
            slopes[its_ends] = _lesser(slopes[its_ends], STEEPEST * self._chords[piece])
        return slopes

    def __call__(self, x: Any) -> Any:
        within = np.clip(x, self.x[0], self.x[-1])
        piece = np.clip(np.searchsorted(self.x, within) - 1, 0, len(self._widths) - 1)
        into_piece = within - self.x[piece]
        along = into_piece / self._widths[piece]
        start = self._slopes[piece] - self._chords[piece]
        end = self._slopes[piece + 1] - self._chords[piece]
        bulge = (1 - along) * ((1 - along) * start - along * end)
        inside = self.y[piece] + into_piece * (self._chords[piece] + bulge)
        beyond = x - within
        end_slope = np.where(beyond < 0, self._slopes[0], self._slopes[-1])
        return inside + beyond * (end_slope + beyond * self._bends[piece])
