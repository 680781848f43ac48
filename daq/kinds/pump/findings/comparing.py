"""How a pump's curve differs from another, as a table and as findings. Every difference comes with its uncertainty."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from daq.analysis.content import Cell, Finding, Number, Table, numbers
from daq.analysis.fit import Fit
from daq.kinds.pump.figures import PUMP_EFFICIENCY
from daq.kinds.pump.findings.study import PumpPoints, PumpStudy
from daq.model.display import Display
from daq.model.figures import FLOW, HEAD, SHAFT_POWER, Figure
from daq.model.text import Amount, Note, Text, label_of

COMPARED = (HEAD, SHAFT_POWER, PUMP_EFFICIENCY)
MOST_POINTS = 12  # at which a figure is compared point by point
OPEN_THE_PUMP = -10.0  # per cent of head
USUAL_DUTY = 0.8  # of the largest flow


def _is_efficiency(figure: Figure) -> bool:
    return figure.dimension == "ratio"


class Difference(NamedTuple):
    """Of a figure at one flow. Its fields are in SI, and the uncertainty is at 95 %."""

    figure: Figure
    flow: float
    value: float
    reference: float
    uncertainty: float

    @property
    def _scale(self) -> float:
        if _is_efficiency(self.figure):
            return 100.0
        return 100 / self.reference

    @property
    def size(self) -> float:
        """Efficiencies differ by points, other figures by per cent."""
        return (self.value - self.reference) * self._scale

    @property
    def band(self) -> float:
        """The uncertainty of `size`."""
        return self.uncertainty * self._scale

    @property
    def is_clear(self) -> bool:
        return abs(self.value - self.reference) > self.uncertainty


def _may_be_read(reference: Fit, flow: float) -> bool:
    """A maker's curve is exact, and holds all along."""
    if reference.exact:
        return reference.covers(flow)
    return reference.holds(flow)


def differences_at(flows: Sequence[float], figure: Figure, own: Fit, reference: Fit) -> Iterator[Difference]:
    """Leaves out the flows at which either curve cannot be read."""
    for flow in flows:
        if not own.holds(flow) or not _may_be_read(reference, flow) or reference(flow) <= 0:
            continue
        if flow == 0 and _is_efficiency(figure):
            continue
        uncertainty = float(own.band(flow))
        if not reference.exact:
            uncertainty = math.hypot(uncertainty, reference.band(flow))
        yield Difference(
            figure, flow, value=float(own(flow)), reference=float(reference(flow)), uncertainty=uncertainty
        )


def duty_flow(study: PumpStudy, efficiency: Fit | None, flows: Sequence[float]) -> float:
    """The guaranteed flow, or else that of best efficiency, or else a usual share of the largest of `flows`."""
    if study.station.guarantee:
        return study.station.guarantee.flow
    if efficiency:
        best_flow = efficiency.peak()
        if best_flow:
            return best_flow
    return USUAL_DUTY * max(flows)


def _verdict(difference: Difference) -> Note:
    if not difference.is_clear:
        return Note("analysis.within")
    if difference.size < 0:
        return Note("analysis.lower")
    return Note("analysis.higher")


def difference_table(display: Display, title: Text, differences: Sequence[Difference]) -> Table:
    flows = numbers(display, FLOW, [difference.flow for difference in differences])
    rows: list[list[Cell]] = []
    for flow, difference in zip(flows, differences, strict=True):
        value, reference = numbers(display, difference.figure, [difference.value, difference.reference])
        size = Number(difference.size, decimals=1, uncertainty=difference.band)
        rows.append([display.title(difference.figure), flow, value, reference, size, _verdict(difference)])
    header = [Note(f"analysis.{name}") for name in ("this_test", "reference", "difference", "verdict")]
    return Table(title, ["", display.title(FLOW), *header], rows)


def _note(display: Display, difference: Difference, than: Text) -> Note:
    if not difference.is_clear:
        key = "finding.same"
    elif difference.size < 0:
        key = "finding.below"
    else:
        key = "finding.above"
    unit: Text = "%"
    if _is_efficiency(difference.figure):
        unit = Note("analysis.points")
    return Note(
        key,
        figure=label_of(difference.figure),
        flow=display.amount(FLOW, difference.flow),
        than=than,
        unit=unit,
        by=Amount(abs(difference.size), decimals=1),
        band=Amount(difference.band, decimals=1),
    )


def _advice(study: PumpStudy, difference: Difference) -> Text:
    if not difference.is_clear:
        return ""
    if difference.figure == HEAD and difference.size <= OPEN_THE_PUMP:
        if study.kind.may_close_valve:
            return Note("advice.open_pump")
        return Note("advice.tip_clearance")
    if _is_efficiency(difference.figure) and difference.size < 0:
        return Note("advice.efficiency")
    return ""


def findings_at_duty(
    study: PumpStudy, point_set: PumpPoints, differences: Sequence[Difference], duty: float, than: Text
) -> Iterator[Finding]:
    """One for each figure but power, at the compared flow that is nearest to `duty`."""
    by_figure: dict[Figure, list[Difference]] = {}
    for difference in differences:
        if difference.figure.dimension != "power":
            by_figure.setdefault(difference.figure, []).append(difference)
    for of_figure in by_figure.values():
        nearest = min(of_figure, key=lambda difference: abs(difference.flow - duty))
        note = point_set.labelled(_note(study.display, nearest, than))
        advice = _advice(study, nearest)
        yield Finding(note, advice, calls_for_action=bool(advice))
