"""The program's tables for the shift: who reads what, what is switched for each step, and what is done before."""

from collections.abc import Iterator

from daq.analysis.content import Cell, Chapter, Table
from daq.analysis.study import Study
from daq.model.program import Program, Step
from daq.model.text import Note, Text, listing
from daq.reduction.kind import Kind
from daq.report.document import report_texts

BLANK = "\N{NO-BREAK SPACE}" * 24  # a cell that is wide enough to fill in by hand


def _measuring_points(kind: Kind) -> list[tuple[str, str]]:
    """Each quantity's name with each of its channels that is read. They are numbered from 1, in this order."""
    points = []
    for name, quantity in kind.quantities.items():
        points += [(name, channel) for channel in quantity.channels if kind.station.channels[channel].value is None]
    return points


def _spans(numbers: list[int]) -> Iterator[str]:
    """Of rising numbers, like 1–3 and 5."""
    firsts = [number for number in numbers if number - 1 not in numbers]
    lasts = [number for number in numbers if number + 1 not in numbers]
    for first, last in zip(firsts, lasts, strict=True):
        if first == last:
            yield str(first)
        else:
            yield f"{first}–{last}"


def _regime_row(study: Study, program: Program, number: int, step: Step) -> list[Cell]:
    judged = study.kind.judged_in(step)
    points = {at: name for at, (name, _) in enumerate(_measuring_points(study.kind), 1) if name in judged}
    observers = dict.fromkeys(program.observers[name] for name in points.values() if name in program.observers)
    switching: list[Text] = [text for text in (step.switching, *study.how_to_set(step)) if text]
    return [
        number,
        step.name,
        listing(switching, "report.and") or BLANK,
        step.expected or listing(study.expected_in(step), "report.and") or BLANK,
        ", ".join(_spans(list(points))),
        ", ".join(observers) or BLANK,
    ]


def regimes_chapter(study: Study, program: Program) -> Chapter:
    kind = study.kind
    regimes = [_regime_row(study, program, number, step) for number, step in enumerate(program.steps, 1)]
    points: list[list[Cell]] = []
    for number, (name, channel) in enumerate(_measuring_points(kind), 1):
        instrument = kind.station.channels[channel].instrument or BLANK
        points.append([number, kind.quantities[name].label, channel, instrument, program.observers.get(name, BLANK)])
    of_regimes = Table("", ["№", *report_texts("step", "switching", "expected", "points", "observers")], regimes)
    header = ["№", *report_texts("quantity", "channel", "instrument", "observer")]
    return Chapter(Note("report.regimes"), parts=[of_regimes, Table(Note("report.points"), header, points)])


def preparation_chapters(study: Study) -> Iterator[Chapter]:
    rows: list[list[Cell]] = [[number, item, BLANK] for number, item in enumerate(study.preparations(), 1)]
    if rows:
        yield Chapter(Note("report.preparation"), parts=[Table("", ["№", *report_texts("before", "done")], rows)])
