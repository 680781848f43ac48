"""One figure against another over a set of points: its fit, its suspect points and its traces."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median

from daq.analysis.content import Finding, Style, Trace
from daq.analysis.fit import COVERAGE, Fit, Guide, Suspect, fit
from daq.model.display import Display
from daq.model.figures import Figure
from daq.model.run import Run
from daq.model.text import Amount, Note, Text, label_of, listing

SHORTEST_SWEEP = 3  # points
LONGEST_SWEEP = 200  # points: more are a log, which has no way out and way back
RETURNS_BY = 0.1  # of the way out


def is_rated(run: Run, figure: Figure) -> bool:
    """Whether all of a figure's uncertainty is known. An efficiency of nought has none."""
    return not run.unrated and (run.uncertainty_at_reference(figure) > 0 or not run.at_reference(figure))


@dataclass(frozen=True)
class Curve:
    """At the reference, in SI. `from_zero` and `guide` are those of its `Fit`."""

    runs: Sequence[Run]
    x_figure: Figure
    y_figure: Figure
    from_zero: bool = False
    guide: Guide | None = None

    @cached_property
    def points(self) -> list[Run]:
        """The runs that have both figures. `x`, `y` and every index are in their order."""
        return [run for run in self.runs if self._has_both_figures(run)]

    def _has_both_figures(self, run: Run) -> bool:
        return run.at_reference(self.x_figure) is not None and run.at_reference(self.y_figure) is not None

    @cached_property
    def x(self) -> list[float]:
        return [run.at_reference(self.x_figure) or 0.0 for run in self.points]

    @cached_property
    def y(self) -> list[float]:
        return [run.at_reference(self.y_figure) or 0.0 for run in self.points]

    @cached_property
    def fit(self) -> Fit | None:
        """None unless there are points at two places or more."""
        if not self.points:
            return None
        return fit(
            self.x,
            self.y,
            dx=[run.uncertainty_at_reference(self.x_figure) for run in self.points],
            dy=[run.uncertainty_at_reference(self.y_figure) for run in self.points],
            least_scatter=median(run.scatter_of(self.y_figure) for run in self.points) / COVERAGE,
            from_zero=self.from_zero,
            guide=self.guide,
        )

    @property
    def suspect(self) -> Suspect | None:
        if not self.fit:
            return None
        return self.fit.suspect

    @cached_property
    def doubted(self) -> set[int]:
        """The points that were kept against the rule, and the suspect."""
        found = {at for at, run in enumerate(self.points) if run.status == "kept"}
        if self.suspect:
            found.add(self.suspect.at)
        return found

    @cached_property
    def turn(self) -> int:
        """The index at which the way back starts. Where the points do not go out and return, their count."""
        count = len(self.x)
        if not SHORTEST_SWEEP <= count <= LONGEST_SWEEP:
            return count
        from_start = [abs(x - self.x[0]) for x in self.x]
        farthest = max(from_start)
        if from_start[-1] >= (1 - RETURNS_BY) * farthest:
            return count
        return from_start.index(farthest) + 1

    def traces(self, label: Text = "", colour: int = 0) -> list[Trace]:
        """The band and the fit where there is one, and then the points."""
        return [*self._fit_traces(label, colour), *self._point_traces(label, colour)]

    def _fit_traces(self, label: Text, colour: int) -> list[Trace]:
        if not self.fit:
            return []
        grid = self.fit.grid()
        middle = self.fit(grid)
        band = self.fit.band(grid)
        lower = middle - band
        upper = middle + band
        if self.from_zero:
            lower = lower.clip(min=0)
        return [
            Trace(Note("chart.band"), "band", grid.tolist(), lower.tolist(), colour, upper=upper.tolist()),
            Trace(label or Note("chart.fit"), "fit", grid.tolist(), middle.tolist(), colour),
        ]

    def _point_traces(self, label: Text, colour: int) -> Iterator[Trace]:
        marked = self.doubted
        if self.from_zero:  # an efficiency's suspect gets no finding: that of a figure that it is made from does
            marked = {at for at in marked if self.points[at].status == "kept"}
        way_out = set(range(self.turn))
        way_back = set(range(self.turn, len(self.x)))
        doubted_label: Text = Note("chart.doubted")
        if label:
            doubted_label = listing([label, doubted_label])
        groups: list[tuple[Text, Style, set[int]]] = [
            (Note("chart.points"), "points", way_out - marked),
            (Note("chart.back"), "falling", way_back - marked),
            (doubted_label, "doubted", marked),
        ]
        for name, style, members in groups:
            if not members:
                continue
            chosen = sorted(members)
            x = [self.x[at] for at in chosen]
            y = [self.y[at] for at in chosen]
            yield Trace(name, style, x, y, colour)

    def suspicions(self, display: Display) -> Iterator[Finding]:
        """A point that lies off the others' curve, and points that scatter widely."""
        figure = label_of(self.y_figure)
        if self.suspect:
            at, departure = self.suspect
            run = self.points[at]
            by = Amount(display.difference(self.y_figure, departure), display.unit(self.y_figure).name)
            place = display.amount(self.x_figure, run.value(self.x_figure) or self.x[at])
            note = Note("finding.suspect", run=run.number, at=place, figure=figure, by=by)
            yield Finding(note, Note("advice.suspect", run=run.number), calls_for_action=True)
        if self.fit and self.fit.is_scattered:
            largest = max(abs(y) for y in self.y)
            by = Amount(100 * self.fit.spread / largest, "%", decimals=0)
            note = Note("finding.scattered", figure=figure, by=by)
            yield Finding(note, Note("advice.scattered"), calls_for_action=True)
