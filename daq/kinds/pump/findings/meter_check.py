"""A flow meter under check, against the test's own."""

import math
from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

import numpy as np

from daq.analysis.content import Cell, Chapter, Finding, Number, Table, by_columns, numbers
from daq.kinds.pump.figures import CHECK_FLOW
from daq.kinds.pump.findings.study import PumpStudy
from daq.kinds.pump.keys import PumpStation
from daq.model.display import Display
from daq.model.figures import FLOW, Figure
from daq.model.run import Run
from daq.model.text import Amount, Note, Text
from daq.model.units import Array
from daq.sequence.statistics import student

LEAST_FLOW = 0.2  # of the largest: below it a meter's error says little of its factor
DECIMALS = 4  # of a ratio of flows


class Correction(NamedTuple):
    """The ratio that brings `check_flow` to `flow`, and its uncertainty at 95 %."""

    ratio: float
    uncertainty: float


def _usable(points: list[Run]) -> list[Run]:
    largest = max((run.value(CHECK_FLOW) or 0 for run in points), default=0)
    least = LEAST_FLOW * largest
    if least <= 0:
        return []
    return [run for run in points if (run.value(CHECK_FLOW) or 0) > least]


def _values(points: list[Run], figure: Figure) -> Array:
    return np.array([run.value(figure) for run in points], float)


def _correction(points: list[Run]) -> Correction:
    """By least squares through zero."""
    flows = _values(points, FLOW)
    checked = _values(points, CHECK_FLOW)
    checked_squares = checked @ checked
    ratio = float(flows @ checked / checked_squares)
    freedom = len(points) - 1
    residual_squares = ((flows - ratio * checked) ** 2).sum()
    scatter = student(freedom) * math.sqrt(residual_squares / max(freedom, 1) / checked_squares)
    flow_errors = [run.uncertainty_of(FLOW) / flow for run, flow in zip(points, flows, strict=True)]
    inherited = ratio * fmean(flow_errors)
    return Correction(ratio, uncertainty=math.hypot(scatter, inherited))


def _present_factor(station: PumpStation, channels: list[str]) -> float:
    meter = station.channels[channels[0]].meter
    if meter and len(channels) == 1:
        return meter.factor
    return 1.0


def _finding(station: PumpStation, correction: Correction) -> Finding:
    channels = station.measure["check_flow"]
    note = Note(
        "finding.meter",
        name=", ".join(channels),
        ratio=Amount(correction.ratio, decimals=DECIMALS),
        band=Amount(correction.uncertainty, decimals=DECIMALS),
    )
    if abs(correction.ratio - 1) > correction.uncertainty:
        factor = _present_factor(station, channels) * correction.ratio
        return Finding(note, Note("advice.meter", factor=f"{factor:.{DECIMALS}f}"), calls_for_action=True)
    return Finding(note, Note("advice.meter_agrees"))


def _table(display: Display, points: list[Run]) -> Table:
    columns: list[tuple[Text, list[Cell]]] = [(Note("report.run"), [run.number for run in points])]
    for figure in (FLOW, CHECK_FLOW):
        cells = numbers(display, figure, [run.value(figure) for run in points])
        columns.append((display.title(figure), cells))
    ratios = _values(points, FLOW) / _values(points, CHECK_FLOW)
    columns.append((Note("analysis.ratio"), [Number(float(ratio), DECIMALS) for ratio in ratios]))
    return by_columns("", columns)


def chapters(study: PumpStudy) -> Iterator[Chapter]:
    points = _usable(study.points)
    if not points:
        return
    finding = _finding(study.station, _correction(points))
    table = _table(study.display, points)
    yield Chapter(Note("analysis.meter_check"), [finding], [table, Note("analysis.meter_method")])
