"""The uncertainty that a point at the duty will have, from the station file alone."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from daq.kinds import kind_of
from daq.kinds.base import Kind
from daq.model.figures import Figure
from daq.model.run import source_name
from daq.model.station import Station
from daq.model.text import Amount, Note, number, say
from daq.trial.duty import duty_of
from daq.trial.duty_point import STEP, DutyPoint
from daq.trial.reduction import reduce
from daq.trial.uncertainty import uncertainties_of

# The figures that are forecast, and which parts of the duty each needs beside the flow.
NEEDS = {
    "flow_m3h": (), "flow_ls": (), "mass_flow_th": (), "header_pressure_mpa": (),
    "head_m": ("head",), "pressure_rise_kpa": ("head",),
    "motor_power_kw": ("power",), "shaft_power_kw": ("power",), "shaft_power_w": ("power",),
    "pump_efficiency_pct": ("head", "power"), "unit_efficiency_pct": ("head", "power"),
    "turbine_efficiency_pct": ("head", "power"), "specific_energy_kwht": ("power",),
}  # fmt: skip
REMEDIES = {
    "head": "give a [guarantee] or a maker's curve, or `expected` for the gauges",
    "power": "give the duty's head, the motor's rated_power, or `expected` for the power",
}
OWN_REMEDIES = {
    "tract": {"head": "give the pump's curve, or `expected` for the gauges"},
    "turbine": {"head": "give `expected` for both levels", "power": "give `expected` for both levels"},
    "feed": {"power": "give a `power` or an `energy` in each type's points"},
}


class Expected(NamedTuple):
    """A figure in its own unit. `uncertainty` is None if none of its instruments has an accuracy."""

    value: float
    uncertainty: float | None
    limited_by: Note | None


@dataclass(frozen=True)
class Forecast:
    duty: str = ""
    figures: dict[str, Expected] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    def lines(self) -> Iterator[str]:
        if not self.figures:
            yield f"No forecast of the uncertainty: {'; '.join(self.remarks)}"
            return
        yield f"Uncertainty to expect at {self.duty}, at 95 %, before the readings' scatter:"
        for key, expected in self.figures.items():
            yield f"  {say(Figure(key).label)}: {_stated(expected, Figure(key).unit_name)}"
        for remark in self.remarks:
            yield f"  {remark}"


def _stated(expected: Expected, unit: str) -> str:
    value, uncertainty, limited_by = expected
    if not uncertainty or not limited_by or not value:
        return f"{say(Amount(value, unit))}; none of its instruments has an accuracy"
    width = say(Amount(float(f"{uncertainty:.3g}"), unit))
    relative = number(100 * uncertainty / abs(value), decimals=2)
    return f"{number(value)} ± {width} ({relative} % of it), limited by {say(limited_by)}"


def forecast_of(station: Station) -> Forecast:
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
    duty = duty_of(kind)
    point = DutyPoint(kind, duty)
    if not point.set_flows():
        return Forecast(remarks=[f"the duty is not known; give max_flow in [{kind.name}], or `expected` for the flow"])
    known = {"head": point.set_head()}
    known["power"] = point.set_power(head_is_known=known["head"])
    reduced = reduce(kind, point.means, STEP)
    if reduced is None:
        raise ValueError("no figures")
    errors = uncertainties_of(kind, point.means, reduced, partial(reduce, kind, step=STEP), evidence={}, readings={})

    figures, unknown = {}, set()
    for key in kind.headline:
        value = reduced.figures.get(key)
        if key not in NEEDS or value is None:
            continue
        missing = {part for part in NEEDS[key] if not known[part]}
        unknown |= missing
        if not missing:
            largest = errors.dominant.get(key)
            figures[key] = Expected(value, errors.uncertainty[key], source_name(*largest[:2]) if largest else None)
    remedies = REMEDIES | OWN_REMEDIES.get(kind.name, {})
    remarks = [f"No forecast of {part} or of what needs it: {remedies[part]}" for part in sorted(unknown)]
    if kind.name == "pump" and not any("power" in key and reduced.figures.get(key) for key in kind.headline):
        remarks.append("No forecast of power or efficiency: [measure] gives no power")
    if point.guesses:
        remarks.append(f"Taken as {', '.join(point.guesses)}; a channel's `expected` replaces the guess")
    if errors.unrated:
        names = ", ".join(say(source_name(*source)) for source in errors.unrated)
        remarks.append(f"Left out, since no accuracy is stated: {names}")
    return Forecast(duty.name if duty.flow else "the expected flow", figures, remarks)
