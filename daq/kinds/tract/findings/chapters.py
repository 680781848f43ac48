"""The analysis of a tract: its curve, its operating points, and what is wrong in it."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from daq.analysis.content import (
    Cell,
    Chapter,
    Chart,
    Finding,
    Number,
    Panel,
    Table,
    Trace,
    by_columns,
    numbers,
    run_numbers,
)
from daq.kinds.tract.figures import LOSS
from daq.kinds.tract.findings.curve import Counts, Fitted, PumpCurve, fitted, flows_of, operating_point, pump_curves
from daq.kinds.tract.findings.study import TractStudy
from daq.kinds.tract.formulas import clean_factor, exponent
from daq.kinds.tract.keys import Section
from daq.model.figures import DENSITY, FLOW, HEAD, SHAFT_POWER
from daq.model.run import Run
from daq.model.text import Amount, Note, Text, listing
from daq.model.units import GRAVITY

EXCESS, LEAST_EXCESS = 0.2, 0.05  # a share of the clean loss, and metres
# With no clean loss to go by: the upper end of what a sound section loses, and the loss that is a sign of trouble, in m.
USUAL = {"condenser": (5.0, 7.0), "check-valve": (0.2, 0.7), "weir": (0.5, 0.9), "discharge": (0.5, 2.0)}
HIGH_CREST = 0.5
MOST_ROWS = 40


def tract_chapters(study: TractStudy) -> list[Chapter]:
    pumps = pump_curves(study)
    if not study.points:
        return [Chapter("", parts=[Chart("", FLOW, [Panel(HEAD, list(_pump_traces(study, pumps)))])])]
    found = fitted(study)
    chart = Chart(
        Note("analysis.tract_chart"),
        FLOW,
        [Panel(HEAD, [*_pump_traces(study, pumps), *_tract_traces(study, found)])],
    )
    losses = Chapter(Note("analysis.tract"), parts=[chart])
    if found.negative:
        return [Chapter(Note("analysis.tract"), [Finding(found.objection, "", True)])]
    _diagnose(study, found, pumps, losses)
    fitted_runs = {run.number for run in found.points}
    left_out = [run for run in study.points if run.number not in fitted_runs]
    if left_out:
        losses.findings.append(Finding(Note("finding.left_out", runs=run_numbers(left_out)), "", True))
    flows = [run.value(FLOW) or 0.0 for run in found.points]
    if min(flows) > 0.95 * max(flows):
        losses.findings.append(Finding(Note("finding.one_flow")))
    return [losses, _operating_points(study, found, pumps)]


def _label(study: TractStudy, counts: Counts) -> Text:
    tract = study.station.tract
    assert tract
    return study.label_of({name: count for name, count in counts.items() if max(count, tract.counts[name]) > 1})


def _pump_traces(study: TractStudy, pumps: list[PumpCurve]) -> Iterator[Trace]:
    tract = study.station.tract
    for number, pump in enumerate(pumps):
        for count in range(1, 1 + (tract.pumps if tract else 1)):
            label = listing(
                [each for each in (Note("chart.tested_pump" if pump.measured else "chart.maker"), pump.label) if each]
            )
            yield Trace(
                label,
                "reference",
                (count * pump.head.grid()).tolist(),
                pump.head(pump.head.grid()).tolist(),
                number + 3,
            )


def _tract_traces(study: TractStudy, found: Fitted) -> Iterator[Trace]:
    for number, series in enumerate(study.point_sets):
        counts = found.curve.tract.counts | series.settings
        flows, heads = ([run.value(key) or 0.0 for run in series.points] for key in (FLOW, HEAD))
        grid = np.linspace(0.4 * min(flows), 1.15 * max(flows), 40)
        label = listing([each for each in (Note("chart.tract"), _label(study, counts)) if each])
        yield Trace(label, "fit", grid.tolist(), found.curve.head(grid, counts).tolist(), number)
        yield Trace(Note("chart.points"), "points", flows, heads, number)


def _baseline(study: TractStudy, section: Section) -> tuple[float, float, Text] | None:
    """A clean factor, its uncertainty and its source: the design, or else the cleanest earlier test."""
    if design := clean_factor(section):
        return design, 0.0, Note("analysis.design")
    earlier = [(fitted(old), old.label) for old in study.earlier]
    known = [
        (each.curve.factors[section.name], each.errors[section.name], label)
        for each, label in earlier
        if each.curve.factors.get(section.name, 0) > 0 and not each.negative
    ]
    return min(known, key=lambda each: each[0], default=None)


def _off_the_fit(found: Fitted, section: Section) -> Finding | None:
    """A run that loses far more than the others would there, as when a siphon is lost at a low flow."""
    key = LOSS.of(section.name)
    terms = np.array(
        [max(flows_of(found.curve.tract, run)[section.name], 1e-9) ** exponent(section) for run in found.points]
    )
    factors = np.array([run.value(key) for run in found.points], float) / terms
    if len(terms) < 2:
        return None
    at = int(factors.argmax())
    run, loss, others = found.points[at], factors[at] * terms[at], float(np.median(np.delete(factors, at))) * terms[at]
    if loss - others <= max(2 * EXCESS * others, 2 * LEAST_EXCESS, 2 * run.uncertainty_of(key)):
        return None
    amounts = {"loss": Amount(float(loss), "m", 2), "fitted": Amount(float(others), "m", 2)}
    return Finding(
        Note("finding.off_the_fit", section=section.name, run=run.number, **amounts),
        Note(f"cause.{section.kind}"),
        True,
    )


def _diagnose(study: TractStudy, found: Fitted, pumps: list[PumpCurve], into: Chapter) -> None:
    tract, run = found.curve.tract, max(found.points, key=lambda run: run.value(FLOW) or 0.0)
    flows, rows = flows_of(tract, run), list[list[Cell]]()
    quiet: dict[str, list[str]] = {"finding.tract_sound": [], "finding.no_baseline": []}
    for section in (section for section in tract.sections if section.kind != "pump"):
        term = max(flows[section.name], 1e-9) ** exponent(section)
        loss, width = found.curve.factors[section.name] * term, found.errors[section.name] * term
        baseline = _baseline(study, section) if section.to else None
        source: Text = "" if section.to else Note("analysis.computed")
        clean, excess = None, 0.0
        if baseline:
            clean, source = baseline[0] * term, baseline[2]
            excess = (loss - clean) * (
                loss - clean > max(math.hypot(width, baseline[1] * term), EXCESS * clean, LEAST_EXCESS)
            )
        elif section.kind in USUAL and loss >= USUAL[section.kind][1]:
            clean, source = USUAL[section.kind][0], Note("analysis.usual")
            excess = loss - clean
        if odd := section.to and _off_the_fit(found, section):
            into.findings.append(odd)
        elif excess > 0 and clean:
            cost = _cost(study, found, pumps, run, section, excess, clean / term)
            note = Note(
                "finding.excess_loss",
                section=section.name,
                loss=Amount(loss, "m", 2),
                clean=Amount(clean, "m", 2),
                cost=cost,
            )
            into.findings.append(Finding(note, Note(f"cause.{section.kind}"), True))
        elif section.to:
            quiet["finding.tract_sound" if baseline else "finding.no_baseline"].append(section.name)
        if (
            section.pipe_outlet is not None
            and section.to
            and (over := section.to.elevation - section.pipe_outlet) > HIGH_CREST
        ):
            cost = _cost(study, found, pumps, run, section, over - HIGH_CREST, None)
            into.findings.append(
                Finding(Note("finding.high_crest", over=Amount(over, "m", 2), cost=cost), Note("cause.crest"), True)
            )
        flow = numbers(study.display, FLOW, [flows[section.name]])[0]
        rows.append([section.name, flow, Number(loss, 2, width or None), Number(clean, 2) if clean else None, source])
    into.findings += [Finding(Note(key, sections=", ".join(names))) for key, names in quiet.items() if names]
    titles: list[Text] = [
        Note("analysis.section"),
        study.display.title(FLOW),
        *(Note(f"analysis.{name}") for name in ("loss", "clean", "source")),
    ]
    into.parts += [
        Table(Note("analysis.losses", run=run.number), titles, rows),
        Note("analysis.tract_method", lift=Amount(found.curve.static_lift, "m", 2)),
    ]


def _cost(
    study: TractStudy,
    found: Fitted,
    pumps: list[PumpCurve],
    run: Run,
    section: Section,
    excess: float,
    clean: float | None,
) -> Text:
    """At the run's flow, on the pump curve that passes nearest to the run. With no `clean` factor the excess is lift."""
    curve, flow, head = found.curve, run.value(FLOW) or 0.0, run.value(HEAD) or 0.0
    counts, hydraulic = curve.tract.counts | run.settings, (run.value(DENSITY) or 0.0) * GRAVITY * flow
    each = flow / counts["pumps"]
    if near := [pump for pump in pumps if pump.head.covers(each)]:
        pump = min(near, key=lambda pump: abs(pump.head(each) - head))
        mended = (
            replace(curve, factors={**curve.factors, section.name: clean})
            if clean
            else replace(curve, static_lift=curve.static_lift - excess)
        )
        now, then = (operating_point(study, tract, pump, counts) for tract in (curve, mended))
        if now.flow and now.power and now.head:
            power = Amount.of(now.power * excess / now.head, "kW", decimals=0)
            gained = (
                study.display.amount(FLOW, FLOW.rounded(then.flow - now.flow, digits=2))
                if then.flow
                else Note("finding.some_flow")
            )
            return Note("finding.cost", head=Amount(excess, "m", 2), flow=gained, power=power)
    return Note(
        "finding.cost_without_curve", head=Amount(excess, "m", 2), power=Amount.of(hydraulic * excess, "kW", decimals=0)
    )


def _operating_points(study: TractStudy, found: Fitted, pumps: list[PumpCurve]) -> Chapter:
    section, tract = Chapter(Note("analysis.operating")), found.curve.tract
    if not pumps:
        section.findings.append(Finding(found.objection))
        return section
    every = (
        dict(zip(tract.counts, each, strict=True))
        for each in itertools.product(*(range(int(n), 0, -1) for n in tract.counts.values()))
    )
    cases = list(itertools.islice(((pump, counts) for counts in every for pump in pumps), MOST_ROWS))
    points = [operating_point(study, found.curve, pump, counts) for pump, counts in cases]
    keys = {
        FLOW: [p.flow for p in points],
        HEAD: [p.head for p in points],
        SHAFT_POWER: [p.power for p in points],
    }
    columns: list[tuple[Text, list[Cell]]] = [(Note("analysis.pump_curve"), [pump.label for pump, _ in cases])]
    columns += [
        (Note(f"quantity.{name}"), [counts[name] for _, counts in cases])
        for name, most in tract.counts.items()
        if most > 1
    ]
    columns += [(study.display.title(key), numbers(study.display, key, values)) for key, values in keys.items()]
    columns.append((Note("report.note"), [listing(point.warnings, "report.and") for point in points]))
    source = (
        Note("analysis.tested_curve", test=study.machine_test.label)
        if study.machine_test
        else Note("analysis.makers_curve")
    )
    section.parts += [by_columns("", columns), source]
    for (pump, counts), point in zip(cases, points, strict=True):
        if counts == tract.counts:
            label = listing([each for each in (pump.label, _label(study, counts)) if each])
            section.findings += [
                Finding(Note("figure.of_part", part=label, figure=note) if label else note, "", True)
                for note in point.warnings
            ]
    return section
