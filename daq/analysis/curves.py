"""One figure against another over a series of points: its fit, its suspect points and its traces."""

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

LONGEST_SWEEP = 200  # points: more are a log, which has no way out and way back
RETURNS_BY = 0.1  # of the way out


def is_rated(run: Run, figure: Figure) -> bool:
    """Whether all of a figure's uncertainty is known. An efficiency of nought has none."""
    return not run.unrated and (run.uncertainty_at_reference(figure) > 0 or not run.at_reference(figure))


@dataclass(frozen=True)
class Curve:
    runs: Sequence[Run]
    x_figure: Figure
    y_figure: Figure
    from_zero: bool = False
    guide: Guide | None = None

    @cached_property
    def points(self) -> list[Run]:
        return [
            run for run in self.runs if None not in (run.at_reference(self.x_figure), run.at_reference(self.y_figure))
        ]

    @cached_property
    def x(self) -> list[float]:
        return [run.at_reference(self.x_figure) or 0.0 for run in self.points]

    @cached_property
    def y(self) -> list[float]:
        return [run.at_reference(self.y_figure) or 0.0 for run in self.points]

    @cached_property
    def fit(self) -> Fit | None:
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
        return self.fit.suspect if self.fit else None

    @cached_property
    def doubted(self) -> set[int]:
        """The points that were kept against the rule, and the suspect."""
        found = {at for at, run in enumerate(self.points) if run.status == "kept"}
        if self.suspect:
            found.add(self.suspect.at)
        return found

    @cached_property
    def turn(self) -> int:
        """The first point of the way back, in a series that goes along its curve and returns."""
        if not 3 <= len(self.x) <= LONGEST_SWEEP:
            return len(self.x)
        far = [abs(x - self.x[0]) for x in self.x]
        if far[-1] >= (1 - RETURNS_BY) * max(far):
            return len(self.x)
        return far.index(max(far)) + 1

    def traces(self, label: Text = "", series: int = 0) -> list[Trace]:
        traces = []
        if self.fit:
            grid = self.fit.grid()
            middle, band = self.fit(grid), self.fit.band(grid)
            lower = (middle - band).clip(0 if self.from_zero else None)
            upper = middle + band
            traces.append(Trace(Note("chart.band"), "band", grid.tolist(), lower.tolist(), series, upper.tolist()))
            traces.append(Trace(label or Note("chart.fit"), "fit", grid.tolist(), middle.tolist(), series))
        marked = self.doubted
        if self.from_zero:  # an efficiency's suspect gets no finding: its head's or its power's does
            marked = {at for at in marked if self.points[at].status == "kept"}
        groups: list[tuple[Text, Style, set[int]]] = [
            (Note("chart.points"), "points", set(range(self.turn)) - marked),
            (Note("chart.back"), "falling", set(range(self.turn, len(self.x))) - marked),
            (listing([each for each in (label, Note("chart.doubted")) if each]), "doubted", marked),
        ]
        for name, style, members in groups:
            chosen = sorted(members)
            if chosen:
                traces.append(Trace(name, style, [self.x[at] for at in chosen], [self.y[at] for at in chosen], series))
        return traces

    def suspicions(self, display: Display) -> Iterator[Finding]:
        figure = label_of(self.y_figure)
        if self.suspect:
            at, departure = self.suspect
            run = self.points[at]
            by = Amount(display.difference(self.y_figure, departure), display.unit(self.y_figure).name)
            place = display.amount(self.x_figure, run.value(self.x_figure) or self.x[at])
            note = Note("finding.suspect", run=run.number, at=place, figure=figure, by=by)
            yield Finding(note, Note("advice.suspect", run=run.number), calls_for_action=True)
        if self.fit and self.fit.is_scattered:
            by = Amount(100 * self.fit.spread / max(map(abs, self.y)), "%", 0)
            note = Note("finding.scattered", figure=figure, by=by)
            yield Finding(note, Note("advice.scattered"), calls_for_action=True)
