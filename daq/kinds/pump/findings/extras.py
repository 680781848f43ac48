"""What only some pumps' reports have: intake limits, dry runs, tip clearance, the impeller's estimate, a meter's check."""

import math
from collections.abc import Iterator
from statistics import fmean

import numpy as np

from daq.analysis.content import Cell, Chapter, Finding, Number, Table, by_columns, numbers
from daq.kinds.pump.figures import CHECK_FLOW, LEAST_SUBMERGENCE, NPSH_AVAILABLE, NPSH_REQUIRED, SUBMERGENCE
from daq.kinds.pump.findings.study import PumpStudy
from daq.kinds.pump.formulas.dimensions import impeller_duty
from daq.model.figures import FLOW, HEAD, SHAFT_POWER, Figure
from daq.model.run import Run
from daq.model.text import Amount, Note, Text
from daq.sequence.statistics import student

LITTLE_MARGIN = 0.5  # m of NPSH
NEW_GAP, WORN_GAP, WORN_HEAD = 0.001, 0.003, 10.0  # shares of the diameter, and the per cent of head between them
LEAST_FLOW = 0.2  # of the largest: below it a meter's error says little of its factor


def chapters(study: PumpStudy) -> Iterator[Chapter]:
    for make in (_suction, _dry_runs, _tip_clearance, _impeller, _meter_check):
        yield from make(study)


def _columns(study: PumpStudy, points: list[Run], *figures: Figure) -> Table:
    cells = [
        (study.display.title(figure), numbers(study.display, figure, [run.value(figure) for run in points]))
        for figure in figures
    ]
    return by_columns("", [(Note("report.run"), [run.number for run in points]), *cells])


def _suction(study: PumpStudy) -> Iterator[Chapter]:
    findings = []
    for key, have, need in (
        ("npsh", NPSH_AVAILABLE, NPSH_REQUIRED),
        ("submergence", SUBMERGENCE, LEAST_SUBMERGENCE),
    ):
        pairs = ((run.value(have), run.value(need), run.number) for run in study.points)
        if margins := [(has - needs, number) for has, needs, number in pairs if has is not None and needs is not None]:
            margin, run = min(margins)
            short = margin < (LITTLE_MARGIN if key == "npsh" else 0)
            findings.append(
                Finding(
                    Note(f"finding.{key}", run=run, margin=Amount(margin, "m", 2)),
                    Note(f"advice.{key}") if short else "",
                    short,
                )
            )
    if findings:
        yield Chapter("", findings)


def _dry_runs(study: PumpStudy) -> Iterator[Chapter]:
    if dry := [run for run in study.points if run.dry and run.value(SHAFT_POWER)]:
        notes = (
            Note(
                "finding.mechanical",
                run=run.number,
                power=study.display.amount(SHAFT_POWER, run.value(SHAFT_POWER) or 0),
            )
            for run in dry
        )
        yield Chapter("", [Finding(note) for note in notes])


def tip_clearance_form(blades: int = 6, places: int = 4) -> Chapter:
    header: list[Text] = [Note("analysis.blade"), *(Note("analysis.place", number=at + 1) for at in range(places))]
    rows = [[str(blade + 1), *[""] * places] for blade in range(blades)]
    return Chapter(Note("analysis.tip_clearance"), parts=[Note("analysis.tip_form"), Table("", header, rows)])


def _tip_clearance(study: PumpStudy) -> Iterator[Chapter]:
    if not (tips := study.station.pump and study.station.pump.tip_clearance):
        return
    places, mean = max(map(len, tips.gaps)), fmean(gap for blade in tips.gaps for gap in blade)
    form = tip_clearance_form(0, places).parts[1]
    assert isinstance(form, Table)
    rows: list[list[Cell]] = [
        [str(at), *(Number(1000 * gap, 2) for gap in gaps), *[None] * (places - len(gaps))]
        for at, gaps in enumerate(tips.gaps, 1)
    ]
    share = mean / tips.diameter
    advice: Text = ""
    if share > 1.5 * NEW_GAP:
        lost = WORN_HEAD * (min(share, WORN_GAP) - NEW_GAP) / (WORN_GAP - NEW_GAP)
        advice = Note("advice.tips" if share <= WORN_GAP else "advice.tips_beyond", lost=Amount(lost, "%", 0))
    finding = Finding(
        Note("finding.tips", gap=Amount(1000 * mean, "mm", 2), share=Amount(share, "", 4)), advice, bool(advice)
    )
    yield Chapter(Note("analysis.tip_clearance"), [finding], [form._replace(rows=rows)])


def estimated_duty(study: PumpStudy) -> tuple[float, float] | None:
    """Flow and head at the reference speed."""
    if not (impeller := study.station.pump and study.station.pump.impeller):
        return None
    (flow, head), k = impeller_duty(impeller), (study.station.reference.speed or impeller.speed) / impeller.speed
    return flow * k, head * k**2


def _impeller(study: PumpStudy) -> Iterator[Chapter]:
    if not (duty := estimated_duty(study)):
        return
    (flow, head), curve = duty, study.point_sets[0].curve(HEAD).fit if study.point_sets else None
    there: Text = Note("analysis.unknown")
    if curve and curve.holds(flow):
        there = Note(
            "finding.curve_there",
            head=Amount(float(curve(flow)), "m"),
            by=Amount(100 * (float(curve(flow)) / head - 1), "%", 1),
        )
    yield Chapter(
        "",
        [
            Finding(
                Note(
                    "finding.impeller_estimate",
                    flow=study.display.amount(FLOW, flow),
                    head=Amount(head, "m"),
                    there=there,
                )
            )
        ],
    )


def _meter_check(study: PumpStudy) -> Iterator[Chapter]:
    """The factor that brings `check_flow` to `flow`: least squares through zero."""
    largest = max((run.value(CHECK_FLOW) or 0 for run in study.points), default=0)
    if not (points := [run for run in study.points if (run.value(CHECK_FLOW) or 0) > LEAST_FLOW * largest > 0]):
        return
    flows, checked = (np.array([run.value(figure) for run in points], float) for figure in (FLOW, CHECK_FLOW))
    ratio, count = float(flows @ checked / (checked @ checked)), len(points)
    scatter = student(count - 1) * math.sqrt(
        ((flows - ratio * checked) ** 2).sum() / max(count - 1, 1) / (checked @ checked)
    )
    inherited = ratio * fmean(run.uncertainty_of(FLOW) / flow for run, flow in zip(points, flows, strict=True))
    band, channels = math.hypot(scatter, inherited), study.station.measure["check_flow"]
    present = meter.factor if (meter := study.station.channels[channels[0]].meter) and len(channels) == 1 else 1.0
    note = Note("finding.meter", name=", ".join(channels), ratio=Amount(ratio, "", 4), band=Amount(band, "", 4))
    advice = (
        Note("advice.meter", factor=f"{present * ratio:.4f}") if abs(ratio - 1) > band else Note("advice.meter_agrees")
    )
    table = _columns(study, points, FLOW, CHECK_FLOW)
    rows = [[*row, Number(float(each), 4)] for row, each in zip(table.rows, flows / checked, strict=True)]
    parts: list[Table | Text] = [
        Table("", [*table.header, Note("analysis.ratio")], rows),
        Note("analysis.meter_method"),
    ]
    yield Chapter(Note("analysis.meter_check"), [Finding(note, advice, abs(ratio - 1) > band)], [*parts])
