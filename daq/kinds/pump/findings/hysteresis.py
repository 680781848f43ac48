"""The way back along a pump's curve against the way out."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from daq.analysis.content import Cell, Number, Table, by_columns, numbers
from daq.analysis.curves import Curve
from daq.analysis.fit import SAME_PLACE
from daq.kinds.pump.findings.comparing import COMPARED
from daq.kinds.pump.findings.study import PumpPoints, PumpStudy
from daq.model.display import Display
from daq.model.figures import FLOW, HEAD
from daq.model.text import Note, Text, label_of, listing


class Pair(NamedTuple):
    """The numbers of two runs at about one flow, and the flow of the first."""

    out: int
    back: int
    flow: float


class Hysteresis(NamedTuple):
    """The way back less the way out, in SI. Its uncertainty is 0 where it is not known."""

    size: float
    uncertainty: float

    @property
    def is_clear(self) -> bool:
        return self.uncertainty != 0 and abs(self.size) > self.uncertainty


def _pairs(head: Curve) -> Iterator[Pair]:
    if not head.fit:
        return
    flows = head.x
    for back in range(head.turn, len(flows)):
        distances = [abs(flow - flows[back]) for flow in flows[: head.turn]]
        nearest = min(distances)
        if nearest <= SAME_PLACE * max(flows):
            out = distances.index(nearest)
            yield Pair(out=head.points[out].number, back=head.points[back].number, flow=flows[out])


def _hysteresis(curve: Curve, pair: Pair) -> Hysteresis | None:
    """The two runs are brought to one flow along the fitted curve."""
    chosen = [at for at, run in enumerate(curve.points) if run.number in (pair.out, pair.back)]
    if not curve.fit or len(chosen) < 2 or not curve.y[chosen[0]]:
        return None
    size = float(curve.fit.residuals[chosen[1]] - curve.fit.residuals[chosen[0]])
    of_figure = []
    through_flow = []
    for at in chosen:
        run = curve.points[at]
        # The same instruments at the same values: their errors cancel, unless they are all that is known.
        of_figure.append(run.scatter_of(curve.y_figure) or curve.fit.errors[at])
        through_flow.append(curve.fit.slope(curve.x[at]) * run.scatter_of(curve.x_figure))
    uncertainty = math.hypot(math.hypot(*of_figure), *through_flow)
    return Hysteresis(size, uncertainty)


def _cell(display: Display, curve: Curve, hysteresis: Hysteresis) -> Number:
    """With one decimal more than the figure itself is shown with."""
    figure = curve.y_figure
    largest = numbers(display, figure, [max(curve.y)])[0]
    assert isinstance(largest, Number)
    return Number(
        display.difference(figure, hysteresis.size),
        decimals=largest.decimals + 1,
        uncertainty=display.difference(figure, hysteresis.uncertainty) or None,
    )


def _row(display: Display, point_set: PumpPoints, pair: Pair) -> list[Cell]:
    largest_flow = max(point_set.curve(HEAD).x)  # it sets the decimals
    flow = numbers(display, FLOW, [pair.flow, largest_flow])[0]
    row: list[Cell] = [f"{pair.out}, {pair.back}", flow]
    differing: list[Text] = []
    for figure in COMPARED:
        curve = point_set.curve(figure)
        hysteresis = _hysteresis(curve, pair)
        if hysteresis is None:
            row.append(None)
            continue
        row.append(_cell(display, curve, hysteresis))
        if hysteresis.is_clear:
            differing.append(label_of(figure))
    if differing:
        return [*row, Note("analysis.differ", figures=listing(differing))]
    return [*row, Note("analysis.within")]


def parts(study: PumpStudy) -> Iterator[Table | Text]:
    """For the chapter of the curves. There are none unless a flow was taken both ways."""
    display = study.display
    rows = []
    for point_set in study.point_sets:
        for pair in _pairs(point_set.curve(HEAD)):
            rows.append(_row(display, point_set, pair))
    if not rows:
        return
    titles = [display.title(figure) for figure in (FLOW, *COMPARED)]
    header: list[Text] = [Note("analysis.runs"), *titles, Note("analysis.verdict")]
    columns = zip(*rows, strict=True)
    yield by_columns(Note("analysis.both_ways"), zip(header, columns, strict=True))
    yield Note("analysis.both_ways_method")
