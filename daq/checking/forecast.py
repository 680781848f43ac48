"""The uncertainty that a point at the duty will have, from the station file alone."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from daq.checking.duty_point import STEP, DutyPoint
from daq.checking.expectations import expectations_of
from daq.model.figures import Figure
from daq.model.run import source_name
from daq.model.station import Station
from daq.model.text import Amount, Note, label_of, number, say
from daq.reduction.kind import Kind, kind_of
from daq.trial.reduction import reduce
from daq.trial.uncertainty import Uncertainties, uncertainties_of


class Expected(NamedTuple):
    """A figure in SI. `uncertainty` is None if none of its instruments has an accuracy."""

    value: float
    uncertainty: float | None
    limited_by: Note | None


@dataclass(frozen=True)
class Forecast:
    """`duty` names the point. With no figures, the remarks say why."""

    duty: str = ""
    figures: dict[Figure, Expected] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    def lines(self) -> Iterator[str]:
        if not self.figures:
            yield f"No forecast of the uncertainty: {'; '.join(self.remarks)}"
            return
        yield f"Uncertainty to expect at {self.duty}, at 95 %, before the readings' scatter:"
        for figure, expected in self.figures.items():
            yield f"  {say(label_of(figure))}: {_stated(expected, figure)}"
        for remark in self.remarks:
            yield f"  {remark}"


def _stated(expected: Expected, figure: Figure) -> str:
    unit = figure.unit
    value, uncertainty, limited_by = expected
    if not uncertainty or not limited_by or not value:
        return f"{say(Amount.of(value, unit))}; none of its instruments has an accuracy"
    width = say(Amount(float(f"{uncertainty / unit.scale:.3g}"), unit.name))
    relative = number(100 * uncertainty / abs(value), decimals=2)
    return f"{number(unit.from_si(value))} ± {width} ({relative} % of it), limited by {say(limited_by)}"


def forecast_of(station: Station) -> Forecast:
    """Where the file tells too little, it has only remarks that say why."""
    kind = kind_of(station)
    if not kind.quantities:
        return Forecast(remarks=["the station has no [measure], so it only logs"])
    lacking = [f"{problem.key}: {problem.text}" for problem in kind.lacks()]
    if lacking:
        return Forecast(remarks=lacking)
    try:
        with np.errstate(all="ignore"):
            return _forecast(kind)
    except (ArithmeticError, ValueError, TypeError):  # the last as in `reduce`
        return Forecast(remarks=["the duty gives no figures; check the numbers and their units"])


def _forecast(kind: Kind) -> Forecast:
    expectations = expectations_of(kind)
    duty = expectations.duty()
    point = expectations.duty_point(kind, duty)
    if not point.set_flows():
        return Forecast(remarks=[f"the duty is not known; give max_flow in [{kind.name}], or `expected` for the flow"])
    known = {"head": point.set_head()}
    known["power"] = point.set_power(head_is_known=known["head"])
    reduced = reduce(kind, point.means, STEP)
    if reduced is None:
        raise ValueError("no figures")
    errors = uncertainties_of(kind, point.means, reduced, partial(reduce, kind, step=STEP), evidence={}, readings={})

    figures = {}
    unknown = set()
    for figure in kind.headline:
        value = reduced.figures.get(figure)
        if figure not in expectations.forecast or value is None:
            continue
        missing = {part for part in expectations.forecast[figure] if not known[part]}
        unknown |= missing
        if not missing:
            figures[figure] = _expected(figure, value, errors)

    remarks = [f"No forecast of {part} or of what needs it: {expectations.remedies[part]}" for part in sorted(unknown)]
    remarks += expectations.remarks_on_forecast(reduced.figures)
    remarks += _what_is_assumed(point, errors)
    if not duty.flow:
        return Forecast("the expected flow", figures, remarks)
    return Forecast(duty.name, figures, remarks)


def _expected(figure: Figure, value: float, errors: Uncertainties) -> Expected:
    limited_by = None
    if figure in errors.dominant:
        what, name, _ = errors.dominant[figure]
        limited_by = source_name(what, name)
    return Expected(value, errors.uncertainty[figure], limited_by)


def _what_is_assumed(point: DutyPoint, errors: Uncertainties) -> Iterator[str]:
    if point.guesses:
        yield f"Taken as {', '.join(point.guesses)}; a channel's `expected` replaces the guess"
    if errors.unrated:
        names = ", ".join(say(source_name(*source)) for source in errors.unrated)
        yield f"Left out, since no accuracy is stated: {names}"
