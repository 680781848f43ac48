"""The points of a test that lie on one curve."""

from dataclasses import dataclass
from functools import cached_property

from daq.analysis.curves import Curve
from daq.model.run import Run
from daq.model.text import Note, Text


@dataclass(frozen=True)
class PointSet:
    """`settings` are those that the points share, in SI. The label is empty where a test has no others."""

    label: Text
    settings: dict[str, float]
    points: list[Run]

    @cached_property
    def _curves(self) -> dict[tuple[str, str], Curve]:
        return {}

    def curve(self, key: str, x_key: str = "flow_m3h") -> Curve:
        """Each is fitted once."""
        if (key, x_key) not in self._curves:
            self._curves[key, x_key] = self._new_curve(key, x_key)
        return self._curves[key, x_key]

    def _new_curve(self, key: str, x_key: str) -> Curve:
        return Curve(self.points, x_key, key)

    def labelled(self, note: Note) -> Note:
        """A finding, with the label that says which curve it is of."""
        if not self.label:
            return note
        return Note("figure.of_part", part=self.label, figure=note)
