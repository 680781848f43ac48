"""The command that finds a tract's operating point."""

import contextlib
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option, Typer

from daq.cli.options import Json, RecordFile, TestId
from daq.model.errors import UserError

if TYPE_CHECKING:
    from daq.kinds.tract.findings.operating import OperatingPoint
    from daq.kinds.tract.findings.study import TractStudy
    from daq.kinds.tract.keys import Counts

Count = Annotated[
    int | None, Option(min=1, metavar="N", help="How many are in service; the station file's by default.")
]


def tract(
    record: RecordFile,
    pumps: Count = None,
    condensers: Count = None,
    towers: Count = None,
    against: Annotated[Path | None, Option(metavar="RECORD", help="Another record, with the pump's own test.")] = None,
    test: TestId = None,
    as_json: Json = False,
) -> None:
    """Find where a tested tract meets its pumps' curves."""
    from daq.kinds.tract.findings.curve import fit_tract
    from daq.kinds.tract.findings.operating import operating_point, pump_curves
    from daq.model.text import say

    study = _load(record, against, test)
    fit = fit_tract(study)
    curves = pump_curves(study)
    if fit.negative or not curves:
        raise UserError(f"{record}: {say(fit.objection)}")

    asked = {"pumps": pumps, "condensers": condensers, "towers": towers}
    counts = study.kind.tract.counts | {name: count for name, count in asked.items() if count}
    points = [operating_point(study, fit.curve, curve, counts) for curve in curves]
    if as_json:
        _print_as_json(points, counts, fit.curve.static_lift)
    else:
        _print_as_table(points, counts)


def _load(record: Path, against: Path | None, test: int | None) -> "TractStudy":
    from daq.analysis.study import load_study
    from daq.kinds.tract.findings.study import TractStudy
    from daq.record.reader import Record

    with contextlib.ExitStack() as stack:
        records = [stack.enter_context(Record(path)) for path in (record, against) if path]
        study = load_study(records[0], test).against(records)
    if not isinstance(study, TractStudy) or not study.points:
        raise UserError(f"{record}: test {study.test.id} has no points of a tract; name another with --test")
    return study


def _print_as_json(points: list["OperatingPoint"], counts: "Counts", static_lift: float) -> None:
    from daq.kinds.tract.figures import STATIC_LIFT
    from daq.model.figures import released
    from daq.model.text import say

    rows = []
    for point in points:
        row = {
            "curve": say(point.pump.label),
            "measured": point.pump.measured,
            **released(point.figures),
            "warnings": [say(warning) for warning in point.warnings],
        }
        rows.append(row)
    whole = {**counts, STATIC_LIFT.key: STATIC_LIFT.released(static_lift), "operating_points": rows}
    print(json.dumps(whole, indent=1))


def _print_as_table(points: list["OperatingPoint"], counts: "Counts") -> None:
    from daq.cli.terminal.tables import number_cell, print_table
    from daq.model.figures import released
    from daq.model.text import say

    in_service = ", ".join(f"{name}: {count}" for name, count in counts.items())
    if points[0].pump.measured:
        print(f"{in_service}, measured curves")
    else:
        print(f"{in_service}, the maker's curves")

    rows = []
    for point in points:
        figures = [number_cell(value) for value in released(point.figures).values()]
        warnings = "; ".join(say(warning) for warning in point.warnings)
        rows.append([say(point.pump.label), *figures, warnings])
    print_table(["Curve", "Flow\nm³/h", "Head\nm", "Shaft power\nkW", ""], rows, right=[1, 2, 3])


def add_commands(app: Typer) -> None:
    app.command()(tract)
