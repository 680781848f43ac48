"""The rule that a test's runs were held to, and how near each came to breaking it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from daq.analysis.content import Cell, Number, Table, by_columns
from daq.analysis.study import Study
from daq.model.display import decimals_for
from daq.model.run import Evidence, Run
from daq.model.text import Amount, Note, Text, listing
from daq.record.reader import Record
from daq.record.segments import segments_of
from daq.report.document import run_titles, words
from daq.sequence.rule import Limit
from daq.trial.marks import Marker


def _departures(seen: Sequence[Evidence | None], scale: float) -> Iterator[Cell]:
    pairs = [
        (max(each.high - each.mean, each.mean - each.low) / scale, (each.band or 0) / scale) if each else None
        for each in seen
    ]
    decimals = max(decimals_for([max(pair) for pair in pairs if pair]) - 1, 0)
    return (Number(pair[0], decimals, pair[1] or None, limit=True) if pair else None for pair in pairs)


def band(limit: Limit) -> Text:
    if not limit.judged:
        return Note("page.unjudged")
    if limit.may_swing:
        return Note("report.target_only")
    parts: list[Text] = [Amount(100 * limit.tolerance, "%")] if limit.tolerance else []
    if limit.floor:
        parts.append(limit.width(limit.floor))
    if limit.rise_floor:
        parts.append(Note("report.of_head"))
    return listing(parts, "report.or") or Amount(0.0, "%")


def _limits_table(limits: Sequence[tuple[Text, Limit]], timed: bool) -> Table:
    rows: list[list[Cell]] = []
    for label, limit in limits:
        is_timed = timed and limit.judged
        gap = Amount.time(limit.max_gap) if is_timed else ""
        count = limit.min_readings if is_timed else ""
        damping = Amount.time(limit.damping) if is_timed and limit.damping else ""
        rows.append([label, band(limit), gap, count, damping])
    titles = words("quantity", "fluctuation", "gap", "least_readings", "damping_time")
    return by_columns("", zip(titles, zip(*rows, strict=True), strict=True))


def _numbers(runs: Sequence[Run]) -> str:
    return ", ".join(str(run.number) for run in runs)


def _applied_rule(record: Record, study: Study, points: Sequence[Run]) -> Iterator[Table | Text]:
    """Each quantity's limits, from the rules that the runs were judged by. A limit that only some had names them."""
    runs_by_limit: dict[str, list[tuple[Limit, list[Run]]]] = {}
    rejects: set[str] = set()
    for segment in segments_of(record, study.test):
        marker = Marker(study.station, segment.program)
        for run in filter(segment.holds, points):
            rule = marker.rule(replace(run, timing_checked=True))
            rejects |= rule.rejects
            for name in rule.limits.keys() & run.evidence.keys():
                _add(runs_by_limit.setdefault(name, []), rule.limits[name], run)
    limits: list[tuple[Text, Limit]] = []
    for name in study.kind.quantities:
        variants = sorted(runs_by_limit.get(name, []), key=lambda variant: -len(variant[1]))
        limits += [(limit.label, limit) for limit, _ in variants[:1]]
        for limit, runs in variants[1:]:
            limits.append((Note("report.in_runs", quantity=limit.label, runs=_numbers(runs)), limit))
    timed = all(run.timing_checked for run in points)
    yield Note("report.applied_rule" if timed else "report.applied_untimed")
    if limits:
        yield _limits_table(limits, timed)
    yield from (Note(f"report.rejects_{reason}") for reason in sorted(rejects))


def _add(variants: list[tuple[Limit, list[Run]]], limit: Limit, run: Run) -> None:
    for known, runs in variants:
        if replace(known, plausible=limit.plausible) == limit:
            runs.append(run)
            return
    variants.append((limit, [run]))


def stability_parts(record: Record, study: Study, points: Sequence[Run]) -> Iterator[Table | Text]:
    if study.test.origin == "table" or not points:
        return
    yield from _applied_rule(record, study, points)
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
