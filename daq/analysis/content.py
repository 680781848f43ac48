"""Charts, tables and findings, free of how they are drawn."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from daq.model.display import Display, decimals_for
from daq.model.figures import Figure
from daq.model.profile import Profile
from daq.model.run import Run
from daq.model.text import Note, Text

Style = Literal["points", "falling", "doubted", "fit", "band", "reference", "earlier", "limit", "mark", "contour"]
MARKERS = ("points", "falling", "doubted", "mark")
PART_NUMBER = Figure("part", "", label=("", ""))  # the x of a chart that has parts
MOST_NAMED = 30  # runs in one sentence
# Notes that only say where another applies, and the argument that holds it.
WRAPPERS = {"figure.of_part": "figure", "report.of_runs": "note", "finding.like_warnings": "note"}


@dataclass(frozen=True)
class Trace:
    """In SI, until it is `shown`. A band lies between `y` and `upper`; `colour` numbers those of a chart, from 0."""

    label: Text
    style: Style
    x: Sequence[float]
    y: Sequence[float]
    colour: int = 0
    upper: Sequence[float] = ()

    def shown(self, display: Display, x_figure: Figure, y_figure: Figure) -> "Trace":
        """In the display's units and language."""
        return Trace(
            label=display.say(self.label),
            style=self.style,
            x=[display.value(x_figure, value) for value in self.x],
            y=[display.value(y_figure, value) for value in self.y],
            colour=self.colour,
            upper=[display.value(y_figure, value) for value in self.upper],
        )


class Panel(NamedTuple):
    """The traces that have `figure` on their vertical axis."""

    figure: Figure
    traces: list[Trace]


class Chart(NamedTuple):
    """Panels one above another, against one figure; or along named `parts`, each a unit wide about its number."""

    title: Text
    figure: Figure
    panels: list[Panel]
    parts: Sequence[str] = ()

    def x_title(self, display: Display) -> str:
        if self.parts:
            return ", ".join(f"{number} {name}" for number, name in enumerate(self.parts, 1))
        return display.title(self.figure)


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


class Picture(NamedTuple):
    """A user's own. Its size is in pixels."""

    data: bytes
    media_type: str
    width: int
    height: int


class Finding(NamedTuple):
    """`calls_for_action` sets it apart from what is only good to know."""

    note: Note
    advice: Text = ""
    calls_for_action: bool = False

    @property
    def key(self) -> str:
        """Of what was found, whichever runs or point set it was found in."""
        note = self.note
        while note.key in WRAPPERS:
            inner = note.args[WRAPPERS[note.key]]
            if not isinstance(inner, Note):
                break
            note = inner
        return note.key


@dataclass
class Chapter:
    """A part of a report. One that has only findings needs no title."""

    title: Text
    findings: list[Finding] = field(default_factory=list)
    parts: list[Table | Chart | Picture | Text] = field(default_factory=list)


def profile_chart(profile: Profile) -> Chart:
    traces = []
    for line in profile.lines:
        known = {place + 0.5: value for place, value in enumerate(line.values) if value is not None}
        x = list(known)
        y = list(known.values())
        if line.measured:
            traces += [Trace("", "fit", x, y), Trace(line.label, "points", x, y)]
        else:
            traces.append(Trace(line.label, "reference", x, y, colour=1))
    return Chart(profile.title, PART_NUMBER, [Panel(profile.figure, traces)], profile.parts)


def _shown_value(display: Display, figure: Figure, si: float | None) -> float | None:
    if si is None:
        return None
    return display.value(figure, si)


def _shown_uncertainty(display: Display, figure: Figure, si: float | None) -> float | None:
    if not si:
        return None
    return display.difference(figure, si) or None


def numbers(
    display: Display,
    figure: Figure,
    values: Iterable[float | None],
    uncertainties: Iterable[float | None] | None = None,
) -> list[Cell]:
    """One figure's cells, all with the same decimals, from values in SI. An uncertainty of 0 is not shown."""
    shown = [_shown_value(display, figure, value) for value in values]
    if uncertainties is None:
        uncertainties = [None] * len(shown)
    decimals = decimals_for(shown, figure)
    cells: list[Cell] = []
    for value, uncertainty in zip(shown, uncertainties, strict=True):
        if value is None:
            cells.append(None)
        else:
            cells.append(Number(value, decimals, _shown_uncertainty(display, figure, uncertainty)))
    return cells


def run_numbers(runs: Sequence[Run]) -> Text:
    """For a sentence: the first `MOST_NAMED`, and a count of the rest."""
    named = ", ".join(str(run.number) for run in runs[:MOST_NAMED])
    if len(runs) <= MOST_NAMED:
        return named
    return Note("analysis.more_runs", runs=named, count=len(runs) - MOST_NAMED)


def by_columns(title: Text, columns: Iterable[tuple[Text, Sequence[Cell]]]) -> Table:
    """From each column's heading and cells. Leaves out the columns that are empty."""
    header = []
    filled = []
    for heading, cells in columns:
        if any(cell not in (None, "") for cell in cells):
            header.append(heading)
            filled.append(cells)
    rows = list(zip(*filled, strict=True))
    return Table(title, header, rows)


def turned(table: Table) -> Table:
    """With its rows as columns: for a few cases that have too many figures to go across a page."""
    header, *rows = zip(table.header, *table.rows, strict=True)
    return Table(table.title, header, rows, by_run=True)
