"""The table of a test's points."""

from collections.abc import Sequence

from daq.cli.terminal.tables import number_cell, print_table
from daq.model.display import decimals_for
from daq.model.figures import Figure, figure_for
from daq.model.printable import one_line
from daq.model.run import Run, source_name
from daq.model.text import Note, label_of, say
from daq.model.units import symbol
from daq.record.entries import Test
from daq.record.reader import Record


def print_points(record: Record, which: int | None) -> None:
    """Of that test, or of the newest; with the reasons for the runs that were not accepted, and all warnings."""
    test = record.test(which)
    runs = record.runs(test.id)
    points = [run for run in runs if run.is_point]
    _print_line(_heading(test))
    if points:
        _print_table(points)
    else:
        print("No points.")
    if any(not run.timing_checked for run in points):
        print("Imported from a table: timing was not checked.")
    _print_unrated(points)
    for run in runs:
        _print_remarks(run)


def _print_line(text: str) -> None:
    print(one_line(text))


def _heading(test: Test) -> str:
    heading = f"Test {test.id}: {test.name}, {test.subject} at {test.station}: {test.state}"
    if test.simulated:
        heading += ", SIMULATED"
    return heading


def _headline(points: Sequence[Run]) -> list[Figure]:
    """Those that some point has a value of."""
    keys = []
    dry_runs_last = sorted(points, key=lambda run: run.dry)
    for run in dry_runs_last:
        keys += [key for key in run.headline if run.figures.get(key) is not None]
    return [figure_for(key) for key in dict.fromkeys(keys)]


def _title(figure: Figure) -> str:
    """Broken after its first word and before its unit, so that the column is narrow."""
    title = f"{say(label_of(figure))}\n{symbol(figure.unit_name)}"
    return title.replace(" ", "\n", 1)


def _step_cell(run: Run) -> str:
    if run.status == "kept":
        return f"{run.step} (kept)"
    return run.step


def _figure_cells(figure: Figure, points: Sequence[Run]) -> list[str]:
    """As they are stored, in the unit of the figure's key."""
    values = [run.figures.get(figure.key) for run in points]
    decimals = decimals_for(values, figure)
    return [number_cell(value, decimals) for value in values]


def _print_table(points: Sequence[Run]) -> None:
    header = ["Run", "Step"]
    columns = [[str(run.number) for run in points], [_step_cell(run) for run in points]]
    for figure in _headline(points):
        header.append(_title(figure))
        columns.append(_figure_cells(figure, points))
    all_but_the_step = [0, *range(2, len(header))]
    print_table(header, rows=zip(*columns, strict=True), right=all_but_the_step)


def _print_unrated(points: Sequence[Run]) -> None:
    names = []
    for run in points:
        names += [say(source_name(*source)) for source in run.unrated]
    if names:
        _print_line(f"No accuracy is stated, so the uncertainties leave out: {', '.join(dict.fromkeys(names))}")


def _print_remarks(run: Run) -> None:
    name = f"Run {run.number} ({run.step})"
    if run.status != "accepted":
        status = say(Note(f"status.{run.status}"))
        reasons = [text for text in (say(run.reason), run.remark) if text]
        _print_line(f"{name} {status}: {'; '.join(reasons)}")
    for warning in run.warnings:
        _print_line(f"{name} warning: {say(warning)}")
