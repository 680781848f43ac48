"""The table of a test's points."""

from daq.cli.terminal.tables import print_table
from daq.model.display import decimals_for
from daq.model.figures import figure_for
from daq.model.printable import one_line
from daq.model.run import source_name
from daq.model.text import Note, label_of, number, say
from daq.model.units import symbol
from daq.record.reader import Record


def _print_line(text: str) -> None:
    print(one_line(text))


def print_points(record: Record, which: int | None) -> None:
    test = record.test(which)
    runs = record.runs(test.id)
    _print_line(
        f"Test {test.id}: {test.name}, {test.subject} at {test.station}: {test.state}{', SIMULATED' if test.simulated else ''}"
    )
    points = [run for run in runs if run.is_point]
    keys = list(
        dict.fromkeys(
            key
            for run in sorted(points, key=lambda run: run.dry)
            for key in run.headline
            if run.figures.get(key) is not None
        )
    )
    header = [
        f"{say(label_of(figure_for(key)))}\n{symbol(figure_for(key).unit_name)}".replace(" ", "\n", 1) for key in keys
    ]
    decimals = {key: decimals_for([run.figures.get(key) for run in points], figure_for(key)) for key in keys}
    rows = [
        [
            run.number,
            run.step + (" (kept)" if run.status == "kept" else ""),
            *(
                "–" if (value := run.figures.get(key)) is None else number(value, decimals=decimals[key])
                for key in keys
            ),
        ]
        for run in points
    ]
    if points:
        print_table(["Run", "Step", *header], rows, right=[0, *range(2, 2 + len(keys))])
    else:
        print("No points.")
    if any(not run.timing_checked for run in points):
        print("Imported from a table: timing was not checked.")
    if unrated := dict.fromkeys(say(source_name(*source)) for run in points for source in run.unrated):
        _print_line(f"No accuracy is stated, so the uncertainties leave out: {', '.join(unrated)}")
    for run in runs:
        if run.status != "accepted":
            why = "; ".join(filter(None, (say(run.reason), run.remark)))
            _print_line(f"Run {run.number} ({run.step}) {say(Note(f'status.{run.status}'))}: {why}")
        for warning in run.warnings:
            _print_line(f"Run {run.number} ({run.step}) warning: {say(warning)}")
