"""The rule that a test's runs were held to, and how near each came to breaking it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from daq.analysis.content import Cell, Number, Table
from daq.analysis.study import Study
from daq.model.display import decimals_for
from daq.model.run import Evidence, Run
from daq.model.text import Amount, Note, Text, listing
from daq.record.reader import Record
from daq.record.segments import segments_of
from daq.reduction.quantity import Quantity
from daq.report.document import by_rows, report_texts, run_titles
from daq.sequence.rule import Limit
from daq.trial.marks import Marker


class AppliedLimit(NamedTuple):
    """A quantity's limit, and the runs that were held to it."""

    limit: Limit
    runs: list[Run]


def stability_parts(record: Record, study: Study, points: Sequence[Run]) -> Iterator[Table | Text]:
    if study.test.origin == "table" or not points:
        return
    yield from _applied_rule(record, study, points)
    yield _departures_table(study, points)


# The rule


def band(limit: Limit) -> Text:
    """How far the quantity may fluctuate."""
    if not limit.judged:
        return Note("page.unjudged")
    if limit.may_swing:
        return Note("report.target_only")
    widths: list[Text] = []
    if limit.tolerance:
        widths.append(Amount(100 * limit.tolerance, "%"))
    if limit.floor:
        widths.append(limit.width(limit.floor))
    if limit.rise_floor:
        widths.append(Note("report.of_head"))
    if not widths:
        return Amount(0.0, "%")
    return listing(widths, "report.or")


def damping_time(limit: Limit) -> Text:
    """Empty where there is no damping."""
    if not limit.damping:
        return ""
    return Amount.time(limit.damping)


def _applied_rule(record: Record, study: Study, points: Sequence[Run]) -> Iterator[Table | Text]:
    """Each quantity's limits, from the rules that the runs were judged by."""
    by_quantity: dict[str, list[AppliedLimit]] = {}
    rejects: set[str] = set()
    for segment in segments_of(record, study.test):
        marker = Marker(study.station, segment.program)
        for run in filter(segment.holds, points):
            rule = marker.rule(replace(run, timing_checked=True))
            rejects |= rule.rejects
            for name in rule.limits.keys() & run.evidence.keys():
                _add_run(by_quantity.setdefault(name, []), rule.limits[name], run)

    timed = all(run.timing_checked for run in points)
    rows: list[list[Cell]] = []
    for name in study.kind.quantities:
        for label, limit in _labelled(by_quantity.get(name, [])):
            rows.append(_limit_row(label, limit, timed=timed))

    if timed:
        yield Note("report.applied_rule")
    else:
        yield Note("report.applied_untimed")
    if rows:
        yield by_rows(report_texts("quantity", "fluctuation", "gap", "least_readings", "damping_time"), rows)
    for reason in sorted(rejects):
        yield Note(f"report.rejects_{reason}")


def _add_run(applied: list[AppliedLimit], limit: Limit, run: Run) -> None:
    """Limits that differ only in their plausible range count as one."""
    for known in applied:
        if replace(known.limit, plausible=limit.plausible) == limit:
            known.runs.append(run)
            return
    applied.append(AppliedLimit(limit, [run]))


def _labelled(applied: Sequence[AppliedLimit]) -> Iterator[tuple[Text, Limit]]:
    """The limit that most runs had comes first. The label of each other one names its runs."""
    if not applied:
        return
    usual, *others = sorted(applied, key=lambda each: -len(each.runs))
    yield usual.limit.label, usual.limit
    for limit, runs in others:
        numbers = ", ".join(str(run.number) for run in runs)
        yield Note("report.in_runs", quantity=limit.label, runs=numbers), limit


def _limit_row(label: Text, limit: Limit, *, timed: bool) -> list[Cell]:
    if timed and limit.judged:
        return [label, band(limit), Amount.time(limit.max_gap), limit.min_readings, damping_time(limit)]
    return [label, band(limit), "", "", ""]


# The runs against it


def _departures_table(study: Study, points: Sequence[Run]) -> Table:
    rows: list[list[Cell]] = []
    for name, quantity in study.kind.quantities.items():
        by_run = [run.evidence.get(name) for run in points]
        if any(by_run):
            rows.append(_departures_row(quantity, by_run))
    if all(run.timing_checked for run in points):
        gaps = [Number(_longest_gap(run), decimals=1) for run in points]
        rows.append([Note("report.longest_gap"), *gaps])
    return Table(Note("report.departures"), run_titles(points), rows, by_run=True)


def _departures_row(quantity: Quantity, by_run: Sequence[Evidence | None]) -> list[Cell]:
    """Each run's largest departure from its mean, and the most that it was allowed."""
    known = [evidence for evidence in by_run if evidence]
    label = listing([quantity.label, Amount(None, quantity.unit.name)])
    damping = max(evidence.damping for evidence in known)
    if damping:
        label = Note("report.damped", quantity=label, time=Amount.time(damping))

    scale = quantity.unit.scale
    largest = [max(_departure(evidence), evidence.band or 0) / scale for evidence in known]
    decimals = max(decimals_for(largest) - 1, 0)  # three significant digits

    row: list[Cell] = [label]
    for evidence in by_run:
        if evidence is None:
            row.append(None)
            continue
        allowed = None
        if evidence.band:
            allowed = evidence.band / scale
        row.append(Number(_departure(evidence) / scale, decimals, uncertainty=allowed, limit=True))
    return row


def _departure(evidence: Evidence) -> float:
    return max(evidence.high - evidence.mean, evidence.mean - evidence.low)


def _longest_gap(run: Run) -> float:
    return max((evidence.longest_gap for evidence in run.evidence.values()), default=0.0)
