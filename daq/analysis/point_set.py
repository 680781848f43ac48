"""The points of a test that lie on one curve."""

from dataclasses import dataclass
from functools import cached_property

from daq.analysis.curves import Curve
from daq.model.figures import FLOW, Figure
from daq.model.run import Run
from daq.model.text import Note, Text


@dataclass(frozen=True)
class PointSet:
    """`settings` are those that the points share, in SI. The label is empty where a test has no others."""

    label: Text
    settings: dict[str, float]
    points: list[Run]

    @cached_property
    def _curves(self) -> dict[tuple[Figure, Figure], Curve]:
        return {}

    def curve(self, figure: Figure, x_figure: Figure = FLOW) -> Curve:
        """Each is fitted once."""
        if (figure, x_figure) not in self._curves:
            self._curves[figure, x_figure] = self._new_curve(figure, x_figure)
        return self._curves[figure, x_figure]

    def _new_curve(self, figure: Figure, x_figure: Figure) -> Curve:
        return Curve(self.points, x_figure, figure)

    def labelled(self, note: Note) -> Note:
        """A finding, with the label that says which curve it is of."""
        if not self.label:
            return note
        return Note("figure.of_part", part=self.label, figure=note)
