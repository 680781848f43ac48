"""A feed header's quantities, and its point."""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

from daq.kinds.feed.figures import EXCESS_DROP, HEADER_PRESSURE, SHIFT, SPECIFIC_ENERGY
from daq.kinds.feed.formulas.curve import curves_of, least_header
from daq.kinds.feed.formulas.staging import duty_of, megapascals, tonnes
from daq.kinds.feed.keys import FeedStation
from daq.model.display import Display
from daq.model.errors import Problem
from daq.model.figures import MASS_FLOW, MOTOR_POWER, TEMPERATURE, Figure, Figures
from daq.model.program import Step
from daq.model.text import Amount, Note, Text
from daq.model.units import Measure, unit
from daq.reduction.kind import COMMON, Kind, Reduced, share
from daq.reduction.means import Means
from daq.reduction.quantity import Quantity
from daq.sequence.alarms import LESS_FLOW, Call, Condition
from daq.sequence.rule import Limit, Rise

RUNNING = 0.1  # of the largest indicator: a pump that shows less is stopped
SHUT = 0.02  # of its permitted flow
RESERVE = 1.03  # a pump is called spare only if the others could give this much more
IDLE_FLOORS = {"current": 2.0, "power": 20e3}  # what a stopped pump's instruments may wander by
ROLES = ("flow", "current", "power")


class FeedCheck(Kind):
    """A pump's quantities are named like "PEN-1 flow"."""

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
        self.least_header = self.nominal_pressure = least_header(self.feed)
        self.curves = curves_of(self.feed)
        self._least_flows = {pump.name: self.feed.types[pump.type].min_flow or 0.0 for pump in self.feed.pumps}
        self.indicator = "flow" if all(pump.flow for pump in self.feed.pumps) else "current"
        self.headline += tuple(SHIFT.of(pump.name) for pump in self.feed.pumps)

    @property
    def subject(self) -> str:
        return self.feed.name

    @property
    def max_flow(self) -> Measure | None:
        return Measure(self.feed.max_flow, unit("t/h")) if self.feed.max_flow else None

    def facts(self) -> Iterator[tuple[Text, Text]]:
        yield Note("feed.pumps"), ", ".join(f"{pump.name} ({pump.type})" for pump in self.feed.pumps)
        yield Note("feed.least_header"), megapascals(self.least_header)

    def own_quantities(self) -> Iterator[Quantity]:
        for number, pump in enumerate(self.feed.pumps, 1):
            for key in ROLES:
                if channel := getattr(pump, key):
                    label = Note(
                        "figure.of_part",
                        part=pump.name,
                        figure=Note("quantity.motor_power" if key == "power" else f"quantity.{key}"),
                    )
                    yield self.quantity(
                        f"{pump.name} {key}",
                        f"feed.pumps[{number}].{key}",
                        key,
                        label,
                        [channel],
                        key == self.indicator,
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
            return replace(limit, plausible=(limit.floor or 1e-3, float("inf")))
        most = max(given.points[-1].flow for given in self.feed.types.values())
        floors = IDLE_FLOORS | {"flow": 0.01 * most / (1 if quantity.by_mass else 1000)}
        return replace(limit, floor=floors.get(quantity.role, limit.floor))

    def steer(self, more: bool) -> str:
        return "prompt.station_load"

    def rise(self) -> Rise:
        return Rise({"header_pressure": 1.0}, -self.feed.inlet_pressure, least=0.1 * self.least_header)

    def pressure_made(self, figures: Figures) -> float:
        return abs(figures.get(HEADER_PRESSURE) or 0.0)

    def reduce(self, means: Means, step: Step) -> Reduced:
        pressure = means["header_pressure"]
        liquid = means.water(pressure, inlet=self.feed.inlet_pressure)
        total, names = means.mass_flow("flow", liquid), [f"{pump.name} {self.indicator}" for pump in self.feed.pumps]
        shown = [means.mass_flow(name, liquid) if self.indicator == "flow" else means[name] for name in names]
        taken = {pump: means.get(f"{pump.name} power") for pump in self.feed.pumps}
        most = max(power or 0.0 for power in taken.values())
        running = {  # one that is shut out shows no flow, but takes power
            pump: max(value, 0.0)
            for pump, value in zip(self.feed.pumps, shown, strict=True)
            if max(shown) > 0 and (value > RUNNING * max(shown) or (taken[pump] or 0.0) > RUNNING * most > 0)
        }
        powers = [taken[pump] for pump in running]
        power = sum(each or 0.0 for each in powers) if running and None not in powers else None
        figures: Figures = {
            MASS_FLOW: total,
            TEMPERATURE: means.get("temperature"),
            HEADER_PRESSURE: pressure,
        }
        figures |= {
            EXCESS_DROP: pressure - self.least_header,
            MOTOR_POWER: power,
            SPECIFIC_ENERGY: share(power, total),
        }
        doubts = means.meter_doubts(liquid)
        if not running or (self.indicator == "current" and len({pump.type for pump in running}) > 1):
            return Reduced(figures, {}, [*doubts, Note("feed.unlike_currents" if running else "feed.none_running")])
        for pump in self.feed.pumps:
            flow = total * running[pump] / sum(running.values()) if pump in running else None
            typical = (
                self.curves[pump.name].pressure(flow)
                if flow and flow > SHUT * self.curves[pump.name].max_flow
                else None
            )
            figures |= {MASS_FLOW.of(pump.name): flow, SHIFT.of(pump.name): pressure - typical if typical else None}
            figures[MOTOR_POWER.of(pump.name)] = taken[pump] if pump in running else None
            doubts += [Note("feed.no_shift", pump=pump.name, flow=tonnes(flow))] if flow and not typical else []
        if self.indicator == "flow" and abs(sum(running.values()) / total - 1) > RUNNING:
            doubts.append(Note("feed.indicators", sum=tonnes(sum(running.values())), total=tonnes(total)))
        return Reduced(figures, {}, [*doubts, *(condition.note for condition in self.conditions(figures, step))])

    def conditions(self, figures: Figures, step: Step) -> Iterator[Condition]:
        if (excess := figures[EXCESS_DROP] or 0.0) < 0:
            amounts = {
                "pressure": megapascals(self.least_header + excess),
                "least": megapascals(self.least_header),
            }
            yield Condition(
                "low header",
                Note("feed.low_header", **amounts),
                10.0,
                Call.ACTION,
                LESS_FLOW,
                Note("remedy.another_pump"),
            )
        for name, curve in self.curves.items():
            if (shared := figures.get(MASS_FLOW.of(name))) is None:
                continue
            if (flow := shared) <= SHUT * curve.max_flow:
                yield Condition(
                    f"{name} flow",
                    Note("feed.gives_nothing", pump=name),
                    10.0,
                    Call.AT_ONCE,
                    remedy=Note("remedy.recirculate"),
                )
            elif flow < 0.99 * (least := self._least_flows[name]):
                yield Condition(
                    f"{name} flow",
                    Note("feed.under", pump=name, flow=tonnes(flow), limit=tonnes(least)),
                    30.0,
                    Call.ACTION,
                    remedy=Note("remedy.recirculate"),
                )
            elif flow > 1.01 * curve.max_flow:
                yield Condition(
                    f"{name} flow",
                    Note("feed.over", pump=name, flow=tonnes(flow), limit=tonnes(curve.max_flow)),
                    30.0,
                    Call.ACTION,
                    LESS_FLOW,
                    Note("remedy.another_pump"),
                )

    def advice(self, figures: Figures, display: Display) -> Iterator[Note]:
        """With each running pump's curve shifted through where it runs now."""

        def pressure(pascals: float) -> Amount:
            return display.amount(EXCESS_DROP, pascals, decimals=2)

        yield Note("feed.excess_now", excess=pressure(figures[EXCESS_DROP] or 0.0))
        flow = figures[MASS_FLOW] or 0.0
        running = {
            name: curve.shifted(figures.get(SHIFT.of(name)) or 0.0)
            for name, curve in self.curves.items()
            if figures.get(MASS_FLOW.of(name)) is not None
        }
        spare = []
        for name in running if len(running) > 1 else ():
            others = {other: curve for other, curve in running.items() if other != name}
            duty = duty_of(others, flow, self.least_header)
            if duty.pressure and not duty.troubles and not duty_of(others, RESERVE * flow, self.least_header).troubles:
                spare.append((duty.power or duty.pressure, name, duty.pressure))
        if spare:
            _, name, after = min(spare)
            yield Note("feed.can_stop", pump=name, pressure=pressure(after), excess=pressure(after - self.least_header))


KIND = FeedCheck
