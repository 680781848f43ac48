"""The command that finds a tract's operating point."""

import contextlib
import json
from pathlib import Path
from typing import Annotated

from typer import Option, Typer

from daq.cli.options import Json, RecordFile, TestId
from daq.model.errors import UserError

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
    from daq.analysis.study import load_study
    from daq.cli.terminal.tables import print_table
    from daq.kinds.tract.findings.curve import fitted, operating_point, pump_curves
    from daq.kinds.tract.findings.study import TractStudy
    from daq.model.figures import FLOW, HEAD, SHAFT_POWER, released
    from daq.model.text import number, say
    from daq.record.reader import Record

    with contextlib.ExitStack() as stack:
        records = [stack.enter_context(Record(path)) for path in (record, against) if path]
        study = load_study(records[0], test).against(records)
    if not isinstance(study, TractStudy) or not study.points:
        raise UserError(f"{record}: test {study.test.id} has no points of a tract; name another with --test")
    found, curves = fitted(study), pump_curves(study)
    if found.negative or not curves:
        raise UserError(f"{record}: {say(found.objection)}")
    counts = study.kind.tract.counts | {
        k: n for k, n in {"pumps": pumps, "condensers": condensers, "towers": towers}.items() if n
    }
    points = [(pump, operating_point(study, found.curve, pump, counts)) for pump in curves]
    if as_json:
        rows = [
            {"curve": say(pump.label), "measured": pump.measured, **released({FLOW: flow, HEAD: head, SHAFT_POWER: power}),
             "warnings": [say(warning) for warning in warnings]}
            for pump, (flow, head, power, warnings) in points
        ]  # fmt: skip
        print(json.dumps(counts | {"static_lift_m": found.curve.static_lift, "operating_points": rows}, indent=1))
        return
    print(
        *(f"{name}: {count}" for name, count in counts.items()),
        "measured curves" if curves[0].measured else "the maker's curves",
        sep=", ",
    )
    cells = (
        [
            say(pump.label),
            *(
                "–" if value is None else number(value)
                for value in released({FLOW: flow, HEAD: head, SHAFT_POWER: power}).values()
            ),
            "; ".join(map(say, warnings)),
        ]
        for pump, (flow, head, power, warnings) in points
    )
    print_table(["Curve", "Flow\nm³/h", "Head\nm", "Shaft power\nkW", ""], cells, right=[1, 2, 3])


def add_commands(app: Typer) -> None:
    app.command()(tract)
