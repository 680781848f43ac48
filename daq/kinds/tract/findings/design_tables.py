"""The tables of a tract's design: its elements, its sections and its curve."""

from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from daq.analysis.content import Cell, Table, by_columns, numbers
from daq.kinds.tract.figures import SIPHON_HEIGHT, STABLE_SIPHON
from daq.kinds.tract.findings.cells import metres, metres_cells
from daq.kinds.tract.findings.design import Design, ElementRow, element_rows
from daq.kinds.tract.formulas.regime import Regime
from daq.kinds.tract.formulas.sections import SPREAD
from daq.kinds.tract.keys import Counts
from daq.kinds.tract.keys.elements import OnPipe, Pipe
from daq.kinds.tract.keys.sections import Section
from daq.model.display import Display
from daq.model.figures import FLOW, HEAD
from daq.model.text import Amount, Note, Text

CURVE_FLOWS = np.linspace(0.0, 1.2, 7)  # of the flow of the other tables


class SectionRow(NamedTuple):
    """In SI. None is what the design does not tell."""

    name: str
    flow: float
    loss: float | None
    spread: float | None
    fall: float | None  # of the piezometric level, from the end of the section before
    level: float | None


class CurveRow(NamedTuple):
    flow: float
    losses: float | None
    head: float | None


def _element_name(row: ElementRow) -> Text:
    name = Note(f"element.{row.element.kind}")
    if row.element.count > 1:
        return Note("design.times", count=row.element.count, element=name)
    return name


def element_parts(regime: Regime, total: float, display: Display) -> Iterator[Table | Text]:
    """None for a tract with no elements."""
    rows = element_rows(regime)
    if not rows:
        return
    columns: list[tuple[Text, list[Cell]]] = [
        (Note("analysis.section"), [row.section.name for row in rows]),
        (Note("design.element"), [_element_name(row) for row in rows]),
        (display.title(FLOW), numbers(display, FLOW, [row.flow for row in rows])),
        (Note("design.speed"), metres_cells([row.of_each.speed for row in rows], decimals=2)),
        (Note("design.zeta"), metres_cells([row.of_each.zeta for row in rows])),
        (Note("analysis.loss"), metres_cells([row.loss for row in rows])),
        (Note("design.basis"), [Note(f"basis.{row.of_each.source}") for row in rows]),
    ]
    yield by_columns(Note("design.elements", flow=display.amount(FLOW, total)), columns)
    yield Note("design.spread_is")
    yield from _against_the_usual(regime, rows)


def _against_the_usual(regime: Regime, rows: list[ElementRow]) -> Iterator[Text]:
    """The pressure pipe runs from the pump to the condenser."""
    sections = regime.tract.sections
    after_pump = sections[sections.index(regime.tract.pump) + 1 :]
    pressure_pipe = list(takewhile(lambda section: section.kind != "condenser", after_pump))
    on_pipes = [row for row in rows if row.section in after_pump and isinstance(row.element, OnPipe)]
    under_pressure = [row for row in on_pipes if row.section in pressure_pipe]
    friction = sum(row.loss for row in under_pressure if isinstance(row.element, Pipe))
    if friction:
        of_fittings = 1 - friction / sum(row.loss for row in under_pressure)
        whole = metres(sum(row.loss for row in on_pipes))
        yield Note("design.usual_pipes", loss=whole, share=Amount.of(of_fittings, "%", decimals=0))


def _section_row(design: Design, regime: Regime, section: Section, before: str) -> SectionRow:
    name = section.name
    row = SectionRow(name, regime.flows[name], loss=None, spread=None, fall=None, level=None)
    if design.is_whole:
        row = row._replace(level=regime.levels[name])
    if name in design.without_loss or (section.kind == "pump" and not regime.losses[name]):
        return row
    row = row._replace(loss=regime.losses[name])
    if section.kind != "pump":
        row = row._replace(fall=regime.rises[before] - regime.rises[name])
    if section.elements:
        row = row._replace(spread=SPREAD * regime.losses[name])
    return row


def section_rows(design: Design, regime: Regime) -> list[SectionRow]:
    befores = list(regime.rises)
    return [_section_row(design, regime, *pair) for pair in zip(regime.tract.sections, befores, strict=False)]


def section_parts(design: Design, regime: Regime, total: float, display: Display) -> Iterator[Table | Text]:
    rows = section_rows(design, regime)
    columns: list[tuple[Text, list[Cell]]] = [
        (Note("analysis.section"), [row.name for row in rows]),
        (display.title(FLOW), numbers(display, FLOW, [row.flow for row in rows])),
        (Note("analysis.loss"), metres_cells([row.loss for row in rows])),
        (Note("design.spread"), metres_cells([row.spread for row in rows])),
        (Note("analysis.fall"), metres_cells([row.fall for row in rows])),
        (Note("design.level_after"), metres_cells([row.level for row in rows])),
    ]
    yield by_columns(Note("design.sections", flow=display.amount(FLOW, total)), columns)
    if design.curve.blocked:
        yield Note("design.blocked")
    siphon = design.siphon(regime)
    if siphon:
        yield Note(
            "design.siphon",
            height=metres(siphon[SIPHON_HEIGHT] or 0.0),
            stable=metres(siphon[STABLE_SIPHON] or 0.0),
            temperature=Amount.of(design.siphon_limits.temperature, "degC"),
        )


def curve_rows(design: Design, counts: Counts, total: float) -> list[CurveRow]:
    rows = []
    for flow in (total * CURVE_FLOWS).tolist():
        regime = design.curve.regime(flow, counts)
        row = CurveRow(flow, losses=None, head=None)
        if not design.without_loss:
            row = row._replace(losses=sum(regime.losses.values()))
        if design.is_whole:
            row = row._replace(head=regime.head)
        rows.append(row)
    return rows


def curve_parts(design: Design, counts: Counts, total: float, display: Display) -> Iterator[Table]:
    if design.without_loss:
        return
    rows = curve_rows(design, counts, total)
    columns: list[tuple[Text, list[Cell]]] = [
        (display.title(FLOW), numbers(display, FLOW, [row.flow for row in rows])),
        (Note("design.all_losses"), metres_cells([row.losses for row in rows], decimals=2)),
        (display.title(HEAD), metres_cells([row.head for row in rows], decimals=2)),
    ]
    yield by_columns(Note("design.curve"), columns)
