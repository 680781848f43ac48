"""The rule that a test's runs were held to, and how near each came to breaking it."""

from collections.abc import Iterator, Sequence

from daq.analysis.sheet import Cell, Number, Table
from daq.analysis.study import Study
from daq.model.display import decimals_for
from daq.model.run import Evidence, Run
from daq.model.text import Amount, Note, Text, listing
from daq.record.reader import Record
from daq.report.paper import rule, run_titles
from daq.trial.stages import any_steady_flow


def _departures(seen: Sequence[Evidence | None], scale: float) -> Iterator[Cell]:
    pairs = [
        (max(each.high - each.mean, each.mean - each.low) / scale, (each.band or 0) / scale) if each else None
        for each in seen
    ]
    decimals = max(decimals_for("", [max(pair) for pair in pairs if pair]) - 1, 0)
    return (Number(pair[0], decimals, pair[1] or None, limit=True) if pair else None for pair in pairs)


def stability_parts(record: Record, study: Study, points: Sequence[Run]) -> Iterator[Table | Text]:
    if study.test.origin == "table" or not points:
        return
    yield from rule(study.program or any_steady_flow()) if all(run.timing_checked for run in points) else ()
    rows: list[list[Cell]] = []
    for name, quantity in study.kind.quantities.items():
        seen = [run.evidence.get(name) for run in points]
        if not any(seen):
            continue
        label = listing([quantity.label, Amount(None, quantity.unit.name)])
        if damping := max(each.damping for each in seen if each):
            label = Note("report.damped", quantity=label, time=Amount.time(damping))
        rows.append([label, *_departures(seen, quantity.unit.scale)])
    if all(run.timing_checked for run in points):
        gaps = (max((each.longest_gap for each in run.evidence.values()), default=0.0) for run in points)
        rows.append([Note("report.longest_gap"), *(Number(gap, 1) for gap in gaps)])
    yield Table(Note("report.departures"), run_titles(points), rows, by_run=True)
