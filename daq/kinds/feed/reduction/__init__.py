"""A feed header's quantities, and its point."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from statistics import fmean
from typing import ClassVar

from daq.hydraulics.meters import Water
from daq.kinds.feed.figures import EXCESS_DROP, HEADER_PRESSURE, MEAN_SHIFT, OUTLET, SHIFT, SPECIFIC_ENERGY, TOTAL_DROP
from daq.kinds.feed.formulas.amounts import megapascals, tonnes
from daq.kinds.feed.formulas.curve import at_header, curves_of
from daq.kinds.feed.formulas.header import least_header, total_drop
from daq.kinds.feed.keys import FeedStation
from daq.kinds.feed.reduction.advice import staging_advice
from daq.kinds.feed.reduction.conditions import header_conditions, is_shut_out, pump_conditions
from daq.model.display import Display
from daq.model.errors import Problem
from daq.model.figures import MASS_FLOW, MOTOR_POWER, TEMPERATURE, Figure, Figures
from daq.model.program import Step
from daq.model.text import Note, Text
from daq.model.units import Measure, unit
from daq.reduction.kind import COMMON, Kind, Reduced, share
from daq.reduction.means import Means
from daq.reduction.quantity import Quantity
from daq.sequence.alarms import Condition
from daq.sequence.rule import Limit, Rise

RUNNING = 0.1  # of the largest indicator: a pump that shows less is stopped
INDICATORS_AGREE = 0.1  # of the total flow: the most by which the pumps' flow indicators may miss it
LEAST_RISE = 0.1  # of the least header pressure: any running pump gives more
GAUGES_AGREE = 0.01  # of the pressure: the most by which two sound gauges differ
LEAST_FLOW = 1e-3  # that is plausible, where the flow has no floor

# What a stopped pump's instruments may wander by
IDLE_FLOORS = {"current": 2.0, "power": 20e3}
IDLE_FLOW = 0.01  # of the largest pump's flow
ROUGH_DENSITY = 1000  # kg/m³; close enough for a floor

# The roles of a pump's own channels, with their labels
PUMP_ROLES = {
    "flow": "quantity.flow",
    "current": "quantity.current",
    "power": "quantity.motor_power",
    "pressure": "quantity.outlet_pressure",
}


class FeedCheck(Kind):
    """A pump's quantities are named like "PEN-1 flow". The total flow is shared by those of the `indicator` role."""

    station: FeedStation
    roles: ClassVar = {"flow": "flow", "header_pressure": "pressure"} | COMMON
    optional = ("barometer",)
    has_valve = False  # the boilers set the flow, and must not lose their feed
    usual_temperature = 433.15  # 160 °C, from the deaerator
    headline: tuple[Figure, ...] = (MASS_FLOW, HEADER_PRESSURE, EXCESS_DROP, SPECIFIC_ENERGY)

    def __init__(self, station: FeedStation) -> None:
        super().__init__(station)
        assert station.feed
        self.feed = station.feed
        self.least_header = least_header(self.feed)
        self.nominal_pressure = self.least_header
        self.curves = curves_of(self.feed)
        self._header_curves = at_header(self.feed, self.curves)
        if self.feed.drum:
            self.headline = (MASS_FLOW, HEADER_PRESSURE, EXCESS_DROP, TOTAL_DROP, SPECIFIC_ENERGY)
        self.headline += tuple(SHIFT.of(pump.name) for pump in self.feed.pumps)
        if all(pump.flow for pump in self.feed.pumps):
            self.indicator = "flow"
        else:
            self.indicator = "current"

    @property
    def subject(self) -> str:
        return self.feed.name

    @property
    def max_flow(self) -> Measure | None:
        if not self.feed.max_flow:
            return None
        return Measure(self.feed.max_flow, unit("t/h"))

    def facts(self) -> Iterator[tuple[Text, Text]]:
        yield Note("feed.pumps"), ", ".join(f"{pump.name} ({pump.type})" for pump in self.feed.pumps)
        yield Note("feed.least_header"), megapascals(self.least_header)

    def own_quantities(self) -> Iterator[Quantity]:
        for number, pump in enumerate(self.feed.pumps, 1):
            for role, label_key in PUMP_ROLES.items():
                channel = getattr(pump, role)
                if not channel:
                    continue
                yield self.quantity(
                    name=f"{pump.name} {role}",
                    key=f"feed.pumps[{number}].{role}",
                    role=role,
                    label=Note("figure.of_part", part=pump.name, figure=Note(label_key)),
                    channels=[channel],
                    needed=role == self.indicator,
                )

    def lacks(self) -> Iterator[Problem]:
        yield from self.lacks_any("flow", "header_pressure")
        if not all(getattr(pump, self.indicator) for pump in self.feed.pumps):
            yield Problem(
                "feed.pumps",
                "the total is shared by indicators: give every pump a `flow` channel, or every pump a `current`",
            )

    def step_problems(self, step: Step) -> Iterator[Problem]:
        yield from super().step_problems(step)
        if step.closed_valve:
            yield Problem("flow", "feed pumps are checked in service, never on a closed valve; take the step out")

    def limit(self, quantity: Quantity, step: Step) -> Limit:
        limit = super().limit(quantity, step)
        if quantity.name == "flow":
            return replace(limit, plausible=(limit.floor or LEAST_FLOW, math.inf))
        if quantity.role == "flow":
            return replace(limit, floor=self._idle_flow(quantity))
        return replace(limit, floor=IDLE_FLOORS.get(quantity.role, limit.floor))

    def _idle_flow(self, quantity: Quantity) -> float:
        largest = max(pump_type.points[-1].flow for pump_type in self.feed.types.values())
        mass_flow = IDLE_FLOW * largest
        if quantity.by_mass:
            return mass_flow
        return mass_flow / ROUGH_DENSITY

    def steer(self, more: bool) -> str:
        return "prompt.station_load"

    def rise(self) -> Rise:
        return Rise({"header_pressure": 1.0}, offset=-self.feed.inlet_pressure, least=LEAST_RISE * self.least_header)

    def pressure_made(self, figures: Figures) -> float:
        return abs(figures.get(HEADER_PRESSURE) or 0.0)

    def reduce(self, means: Means, step: Step) -> Reduced:
        pressure = means["header_pressure"]
        liquid = means.water(pressure, inlet=self.feed.inlet_pressure)
        total = means.mass_flow("flow", liquid)
        indicated = {pump.name: self._indicated(pump.name, means, liquid) for pump in self.feed.pumps}
        powers = {pump.name: means.get(f"{pump.name} power") for pump in self.feed.pumps}
        running = _running(indicated, powers)
        power = _total_power([powers[name] for name in running])

        figures: Figures = {
            MASS_FLOW: total,
            TEMPERATURE: means.get("temperature"),
            HEADER_PRESSURE: pressure,
            EXCESS_DROP: pressure - self.least_header,
            TOTAL_DROP: total_drop(self.feed, pressure - self.least_header),
            MOTOR_POWER: power,
            SPECIFIC_ENERGY: share(power, total),
        }
        warnings = list(means.meter_doubts(liquid))
        why_not_shared = self._why_not_shared(running)
        if why_not_shared:
            return Reduced(figures, corrected={}, warnings=[*warnings, why_not_shared])

        indicated_total = sum(running.values())
        flows = {name: total * shown / indicated_total for name, shown in running.items()}
        outlets = {name: self._outlet(name, flow, means) for name, flow in flows.items()}
        for pump in self.feed.pumps:
            name = pump.name
            if name not in running:
                figures |= {MASS_FLOW.of(name): None, SHIFT.of(name): None, MOTOR_POWER.of(name): None}
                continue
            flow = flows[name]
            shift = self._shift(name, flow, outlets[name])
            figures |= {MASS_FLOW.of(name): flow, SHIFT.of(name): shift, MOTOR_POWER.of(name): powers[name]}
            if pump.pressure or self.feed.outlet_loss:
                figures[OUTLET.of(name)] = outlets[name]
            if flow and shift is None:
                warnings.append(Note("feed.no_shift", pump=name, flow=tonnes(flow)))
            if self._has_wrong_gauge(name, flow, means):
                warnings.append(Note("feed.wrong_outlet", pump=name, own=megapascals(means[f"{name} pressure"])))
        figures[MEAN_SHIFT] = self._mean_shift(flows, outlets)

        if self.indicator == "flow" and abs(indicated_total / total - 1) > INDICATORS_AGREE:
            warnings.append(Note("feed.indicators", sum=tonnes(indicated_total), total=tonnes(total)))
        warnings += [condition.note for condition in self.conditions(figures, step)]
        return Reduced(figures, corrected={}, warnings=warnings)

    def _indicated(self, pump: str, means: Means, liquid: Water) -> float:
        if self.indicator == "flow":
            return means.mass_flow(f"{pump} flow", liquid)
        return means[f"{pump} current"]

    def _why_not_shared(self, running: Mapping[str, float]) -> Note | None:
        if not running:
            return Note("feed.none_running")
        types = {pump.type for pump in self.feed.pumps if pump.name in running}
        if self.indicator == "current" and len(types) > 1:
            return Note("feed.unlike_currents")
        return None

    def _has_wrong_gauge(self, pump: str, flow: float, means: Means) -> bool:
        """No pump that delivers is under the header. Nor is one above both that and the top of its own curve."""
        own = means.get(f"{pump} pressure")
        if own is None or is_shut_out(self.curves[pump], flow):
            return False
        header = means["header_pressure"]
        highest = max(header + self.feed.lost_after_pump(flow), self.curves[pump].pressures[0])
        return not (1 - GAUGES_AGREE) * header <= own <= (1 + GAUGES_AGREE) * highest

    def _outlet(self, pump: str, flow: float, means: Means) -> float:
        """By its own gauge, or else by the header's."""
        own = means.get(f"{pump} pressure")
        if own is None or self._has_wrong_gauge(pump, flow, means):
            return means["header_pressure"] + self.feed.lost_after_pump(flow)
        return own

    def _mean_shift(self, flows: Mapping[str, float], outlets: Mapping[str, float]) -> float | None:
        """Of the running pumps, if they are alike and all deliver."""
        types = {pump.type for pump in self.feed.pumps if pump.name in flows}
        if len(types) > 1 or any(is_shut_out(self.curves[name], flow) for name, flow in flows.items()):
            return None
        return self._shift(next(iter(flows)), fmean(flows.values()), fmean(outlets.values()))

    def _shift(self, pump: str, flow: float, pressure: float) -> float | None:
        """None for a pump that is shut out, or off its typical curve."""
        curve = self.curves[pump]
        if is_shut_out(curve, flow):
            return None
        typical = curve.pressure(flow)
        if not typical:
            return None
        return pressure - typical

    def conditions(self, figures: Figures, step: Step) -> Iterator[Condition]:
        yield from header_conditions(figures[EXCESS_DROP] or 0.0, self.least_header)
        for pump in self.feed.pumps:
            flow = figures.get(MASS_FLOW.of(pump.name))
            if flow is not None:
                least_flow = self.feed.types[pump.type].min_flow or 0.0
                yield from pump_conditions(pump.name, flow, self.curves[pump.name], least_flow)

    def advice(self, figures: Figures, display: Display) -> Iterator[Note]:
        return staging_advice(figures, self._header_curves, self.least_header, display)


def _running(indicated: Mapping[str, float], powers: Mapping[str, float | None]) -> dict[str, float]:
    """What each running pump's indicator shows. One that is shut out shows no flow, but takes power."""
    least_indicated = RUNNING * max(indicated.values())
    least_power = RUNNING * max(power or 0.0 for power in powers.values())
    running = {}
    if least_indicated > 0:
        for name, value in indicated.items():
            takes_power = (powers[name] or 0.0) > least_power > 0
            if value > least_indicated or takes_power:
                running[name] = max(value, 0.0)
    return running


def _total_power(powers: list[float | None]) -> float | None:
    """None unless all are known."""
    if not powers or None in powers:
        return None
    return sum(power or 0.0 for power in powers)


KIND = FeedCheck
