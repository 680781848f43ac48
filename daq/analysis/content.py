"""Charts, tables and findings, free of how they are drawn."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from daq.model.display import Display, decimals_for
from daq.model.figures import Figure
from daq.model.run import Run
from daq.model.text import Note, Text

Style = Literal["points", "falling", "doubted", "fit", "band", "reference", "earlier", "limit", "mark", "contour"]
MARKERS = ("points", "falling", "doubted", "mark")
MOST_NAMED = 30  # runs in one sentence
# Notes that only say where another applies, and the argument that holds it.
WRAPPERS = {"figure.of_part": "figure", "report.of_runs": "note", "finding.like_warnings": "note"}


@dataclass(frozen=True)
class Trace:
    """In SI, until it is `shown`. A band lies between `y` and `upper`; `series` picks the colour."""

    label: Text
    style: Style
    x: Sequence[float]
    y: Sequence[float]
    series: int = 0
    upper: Sequence[float] = ()

    def shown(self, display: Display, x_figure: Figure, y_figure: Figure) -> "Trace":
        x = [display.value(x_figure, value) for value in self.x]
        y, upper = ([display.value(y_figure, value) for value in values] for values in (self.y, self.upper))
        return Trace(display.say(self.label), self.style, x, y, self.series, upper)


class Panel(NamedTuple):
    figure: Figure
    traces: list[Trace]


class Chart(NamedTuple):
    """Panels one above another, against one figure."""

    title: Text
    figure: Figure
    panels: list[Panel]


class Number(NamedTuple):
    """In the unit that it is shown in."""

    value: float
    decimals: int
    uncertainty: float | None = None
    limit: bool = False  # `uncertainty` is the most that the value may be


Cell = Text | Number | None


class Table(NamedTuple):
    """With `by_run`, the columns after the first are runs, and a page too narrow for them all may cut them in groups."""

    title: Text
    header: Sequence[Text]
    rows: Sequence[Sequence[Cell]]
    by_run: bool = False


class Finding(NamedTuple):
    """`calls_for_action` sets it apart from what is only good to know."""

    note: Note
    advice: Text = ""
    calls_for_action: bool = False

    @property
    def key(self) -> str:
        """Of what was found, whichever runs or series it was found in."""
        note = self.note
        while note.key in WRAPPERS:
            inner = note.args[WRAPPERS[note.key]]
            if not isinstance(inner, Note):
                break
            note = inner
        return note.key


@dataclass
class Chapter:
    title: Text
    findings: list[Finding] = field(default_factory=list)
    parts: list[Table | Chart | Text] = field(default_factory=list)


def numbers(
    display: Display,
    figure: Figure,
    values: Iterable[float | None],
    uncertainties: Iterable[float | None] | None = None,
) -> list[Cell]:
    """One figure's cells, all with the same decimals, from values in SI."""
    shown = [None if value is None else display.value(figure, value) for value in values]
    widths = (
        [None] * len(shown) if uncertainties is None else [u and display.difference(figure, u) for u in uncertainties]
    )
    decimals = decimals_for(shown, figure)
    return [None if v is None else Number(v, decimals, u or None) for v, u in zip(shown, widths, strict=True)]


def run_numbers(runs: Sequence[Run]) -> Text:
    named = ", ".join(str(run.number) for run in runs[:MOST_NAMED])
    if len(runs) <= MOST_NAMED:
        return named
    return Note("analysis.more_runs", runs=named, count=len(runs) - MOST_NAMED)


def by_columns(title: Text, columns: Iterable[tuple[Text, Sequence[Cell]]]) -> Table:
    """Leaves out the columns that are empty."""
    filled = [(name, cells) for name, cells in columns if any(cell not in (None, "") for cell in cells)]
    return Table(title, [name for name, _ in filled], list(zip(*(cells for _, cells in filled), strict=True)))
