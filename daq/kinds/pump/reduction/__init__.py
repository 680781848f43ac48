"""A pump's quantities, and its point."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

from daq.hydraulics import water
from daq.hydraulics.pipes import velocity_head
from daq.kinds.pump.figures import (
    BLADE_ANGLE,
    CHECK_FLOW,
    INLET_LEVEL,
    INLET_PRESSURE,
    MOTOR_EFFICIENCY,
    NPSH_AVAILABLE,
    OUTLET_PRESSURE,
    PUMP_EFFICIENCY,
    UNIT_EFFICIENCY,
    VOLUMETRIC_EFFICIENCY,
)
from daq.kinds.pump.formulas.dimensions import displacement, impeller_duty
from daq.kinds.pump.formulas.zone import outside_zone, speed_of, zone_of
from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.keys.nameplate import Pump
from daq.kinds.pump.reduction.alarms import far_off, overload
from daq.kinds.pump.reduction.drive import DRIVE, drive_figures
from daq.kinds.pump.reduction.limits import as_measured, passed_limits, suction_figures
from daq.kinds.pump.reduction.standby import standby_of
from daq.model.errors import Problem
from daq.model.figures import (
    DENSITY,
    FLOW,
    HEAD,
    HYDRAULIC_POWER,
    MASS_FLOW,
    MOTOR_POWER,
    PRESSURE_RISE,
    SHAFT_POWER,
    TEMPERATURE,
    Affinity,
    Figure,
    Figures,
    figures_of,
)
from daq.model.program import Step
from daq.model.text import Amount, Note, Text, listing, say
from daq.model.units import GRAVITY, Measure, unit
from daq.reduction.brake import brake_problems
from daq.reduction.kind import CLOSED, COLD_WATER, COMMON, IDLE_EFFICIENCY, Kind, Reduced, share
from daq.reduction.means import ErrorSource, Means
from daq.reduction.quantity import Quantity
from daq.sequence.alarms import Condition
from daq.sequence.rule import Limit, Rise

WATER_SIDE = {
    "flow": "flow", "inlet_pressure": "pressure", "inlet_level": "level", "outlet_pressure": "pressure", "check_flow": "flow",
}  # fmt: skip
# A rotary pump's pressure is what its load makes it, whatever the speed and the liquid.
CORRECTED = [figure for figure in figures_of("pump") if figure.affinity]
# By dimension. A rotary pump's pressure is what its load makes it, whatever the speed and the liquid.
ROTARY_AFFINITY = {"length": Affinity(density=-1), "pressure": Affinity(), "power": Affinity(speed=1)}
EFFICIENCIES = (PUMP_EFFICIENCY, UNIT_EFFICIENCY, MOTOR_EFFICIENCY, VOLUMETRIC_EFFICIENCY)
SPEED_RANGE = (0.8, 1.2)  # beyond it, efficiency does not stay the same
GAUGES_DISAGREE = 0.02  # of the higher pressure
DANGERS = {"rotary": "its pressure would rise until something bursts"}


class PumpTest(Kind):
    station: PumpStation
    roles: ClassVar = WATER_SIDE | COMMON | DRIVE | {"blade_angle": "angle"}
    optional = (*DRIVE, "barometer", "check_flow", "blade_angle", "running")
    headline: tuple[Figure, ...] = (
        FLOW,
        HEAD,
        MOTOR_POWER,
        SHAFT_POWER,
        PUMP_EFFICIENCY,
        UNIT_EFFICIENCY,
    )
    curve_settings: ClassVar = {"blade_angle": unit("deg"), "speed": unit("rpm")}

    def __init__(self, station: PumpStation) -> None:
        super().__init__(station)
        self.pump = station.pump or Pump()
        self.may_close_valve = self.pump.kind == "centrifugal"
        self.vertical = "inlet_level" in station.measure
        if self.pump.displacement:
            self.headline = (FLOW, PRESSURE_RISE, *self.headline[2:], VOLUMETRIC_EFFICIENCY)

    @property
    def subject(self) -> str:
        return self.pump.name

    @property
    def max_flow(self) -> Measure | None:
        return self.pump.max_flow

    def facts(self) -> Iterator[tuple[Text, Text]]:
        pump = self.pump
        yield (
            Note("report.bores"),
            listing([Amount(1000 * d, "mm") for d in (pump.inlet_diameter, pump.outlet_diameter) if d]),
        )
        if pump.outlet_above_inlet:
            yield (
                Note("report.tap_above_axis" if self.vertical else "report.taps"),
                Amount(pump.outlet_above_inlet, "m"),
            )
        if stated := pump.motor_efficiency:
            yield (
                Note("report.motor"),
                Note("report.by_load") if isinstance(stated, list) else Amount(100 * stated, "%"),
            )
        if pump.displacement:
            yield Note("report.displacement"), Amount(1e6 * displacement(pump.displacement), "cm3")

    def lacks(self) -> Iterator[Problem]:
        measured, reference, pump = self.station.measure, self.station.reference, self.pump
        yield from self.lacks_any("flow", "inlet_level" if self.vertical else "inlet_pressure", "outlet_pressure")
        if set(measured.get("inlet_pressure", ())) & set(measured.get("outlet_pressure", ())):
            yield Problem("measure.outlet_pressure", "names the inlet's channel; each needs a gauge of its own")
        if self.vertical and "inlet_pressure" in measured:
            yield Problem("measure", "give inlet_pressure or inlet_level, not both")
        if not self.vertical and bool(pump.inlet_diameter) != bool(pump.outlet_diameter):
            yield Problem("pump", "give both inlet_diameter and outlet_diameter, or neither")
        for name in ("frequency", "speed"):
            if getattr(reference, name) and name not in measured:
                yield Problem(f"reference.{name}", f"points cannot be corrected to it unless [measure] has {name}")
        yield from brake_problems(self.station)
        if pump.displacement and ("speed" not in measured or displacement(pump.displacement) <= 0):
            yield Problem("pump.displacement", "needs `speed` in [measure], and dimensions that leave a volume")
        try:
            _ = pump.impeller and impeller_duty(pump.impeller)
        except ValueError as error:
            yield Problem("pump.impeller", str(error))

    def step_problems(self, step: Step) -> Iterator[Problem]:
        kind, most = self.pump.kind, self.max_flow
        if step.dry and (
            step.flow or not {"motor_power", "shaft_power", "torque", "load", "current"} & self.quantities.keys()
        ):
            yield Problem("dry", "a dry run has no `flow`, and needs the station to measure power")
        if self.may_close_valve or not step.flow:
            return
        flow = step.flow.si * (most.si if most and step.flow.unit.dimension == "ratio" else 1.0)
        zone = zone_of(self.station, step.settings_in_si)
        stall = zone.stall_flow or zone.min_flow
        if step.closed_valve or (most and flow <= CLOSED * most.si):
            danger = DANGERS.get(kind, "it stalls and breaks its blades")
            yield Problem("flow", f"a closed valve is forbidden on this {kind} pump: {danger}; take the step out")
        elif stall and self._volume_flow(step.flow) < stall * (1 - 1e-6):
            least = say(Amount.of(stall, "m3/h"))
            yield Problem(
                "flow", f"is on the stalled branch of this {kind} pump, which breaks blades; ask for {least} or more"
            )

    def step_warnings(self, step: Step) -> Iterator[Problem]:
        if not step.flow or step.closed_valve:
            return
        zone = zone_of(self.station, step.settings_in_si)
        flows = zone.model_copy(update={"min_head": None, "max_head": None})
        for _, why in list(outside_zone(flows, self._volume_flow(step.flow), head=0.0))[:1]:
            yield Problem("flow", f"is outside the maker's zone: {say(why)}; an alarm will send the operator back")

    def _volume_flow(self, target: Measure) -> float:
        """Near enough for a limit."""
        most = self.max_flow
        flow = target.si * most.si if most and target.unit.dimension == "ratio" else target.si
        return flow / 1000 if (most or target).unit.dimension == "mass flow" else flow

    def judged_in(self, step: Step) -> Sequence[str]:
        return [name for name in self.quantities if not step.dry or name in (*DRIVE, "running")]

    def limit(self, quantity: Quantity, step: Step) -> Limit:
        limit = super().limit(quantity, step)
        if quantity.name == "flow" and self.max_flow and not self.may_close_valve:
            return replace(limit, plausible=(CLOSED * self.max_flow.si, float("inf")))
        if step.dry and quantity.role in ("power", "current", "torque"):  # the rotor must be turning
            return replace(limit, plausible=(1e-3, float("inf")))
        return limit

    def rise(self) -> Rise:
        height = COLD_WATER * self.pump.outlet_above_inlet
        standby = standby_of(self, self.pump, self.station.guarantee)
        if not self.vertical:
            weights = {"outlet_pressure": 1.0, "inlet_pressure": -1.0}
            return Rise(
                weights, height=height, least=self.least_rise(weights), least_share=GAUGES_DISAGREE, standby=standby
            )
        weights = {"outlet_pressure": 1.0, "inlet_level": -COLD_WATER}
        drained = "outlet_pressure", CLOSED * self.max_flow.si if self.max_flow else 0.0
        return Rise(
            weights,
            offset=height,
            least=self.least_rise(weights),
            least_share=GAUGES_DISAGREE,
            drained=drained,
            standby=standby,
        )

    def assumptions(self) -> Mapping[ErrorSource, float | None]:
        if self.pump.motor_efficiency is None or {"shaft_power", "torque", "load"} & self.quantities.keys():
            return {}
        return {("assumed", "motor_efficiency"): self.pump.motor_efficiency_uncertainty}

    def reduce(self, means: Means, step: Step) -> Reduced:
        pump, drive = self.pump, drive_figures(self.pump, means)
        if step.dry:
            constant = self.assumptions() and not isinstance(pump.motor_efficiency, list)
            return Reduced(
                dict.fromkeys(CORRECTED) | drive,
                dict.fromkeys(CORRECTED),
                [Note("doubt.dry_motor")] if constant else [],
            )
        outlet, level = means["outlet_pressure"], means.get("inlet_level")
        inlet = COLD_WATER * means["inlet_level"] if self.vertical else means["inlet_pressure"]
        liquid = means.water((inlet + outlet) / 2, inlet=inlet, outlet=outlet)
        density, flow = liquid.density, means.flow("flow", liquid)
        if level is not None:  # still water, at the height of the impeller's axis
            inlet = density * GRAVITY * level
        head = (
            (outlet - inlet) / (density * GRAVITY) + pump.outlet_above_inlet + velocity_head(flow, pump.outlet_diameter)
        )
        head -= 0.0 if self.vertical else velocity_head(flow, pump.inlet_diameter)
        hydraulic = density * GRAVITY * flow * head
        figures: Figures = {
            FLOW: flow,
            MASS_FLOW: flow * density,
            TEMPERATURE: means.get("temperature"),
            DENSITY: density,
            OUTLET_PRESSURE: outlet,
            **({INLET_LEVEL: level} if self.vertical else {INLET_PRESSURE: inlet}),
            PRESSURE_RISE: outlet - inlet,
            HEAD: head,
            HYDRAULIC_POWER: hydraulic,
            **drive,
            PUMP_EFFICIENCY: share(hydraulic, drive[SHAFT_POWER]),
            UNIT_EFFICIENCY: share(hydraulic, drive[MOTOR_POWER]),
        }
        figures |= {BLADE_ANGLE: means["blade_angle"]} if "blade_angle" in means else {}
        figures |= suction_figures(self.station, means, as_measured(step.settings_in_si, figures), flow, density, inlet)
        if pump.displacement:
            figures[VOLUMETRIC_EFFICIENCY] = share(flow, displacement(pump.displacement) * (means.get("speed") or 0))
        if "check_flow" in means:
            figures[CHECK_FLOW] = means.flow("check_flow", liquid)
        speed_ratio = self.speed_ratio(means, step)
        density_ratio = (self.reference_density((inlet + outlet) / 2 + means.barometer) or density) / density
        corrected = self._corrected(figures, speed_ratio, density_ratio)
        passed = [condition.note for condition in self.conditions(figures, step)]
        return Reduced(figures, corrected, [*self.doubts(figures, speed_ratio), *means.meter_doubts(liquid), *passed])

    def _corrected(self, figures: Figures, speed_ratio: float | None, density_ratio: float) -> Figures:
        """At the reference, by the affinity laws."""
        corrected: Figures = {}
        for figure in CORRECTED:
            if figure not in figures:
                continue
            value = figures[figure]
            powers = figure.affinity
            if self.pump.kind == "rotary":
                powers = ROTARY_AFFINITY.get(figure.dimension, powers)
            if value is None or powers is None or speed_ratio is None:
                corrected[figure] = None
            else:
                corrected[figure] = value * speed_ratio**powers.speed * density_ratio**powers.density
        return corrected

    def conditions(self, figures: Figures, step: Step) -> Iterator[Condition]:
        for condition in passed_limits(self.station, step.settings_in_si, figures):
            if not (step.closed_valve and condition.key in ("min_flow", "max_head")):
                yield condition

    def drive_alarms(self, means: Means) -> Iterator[Condition]:
        return overload(self.pump, drive_figures(self.pump, means))

    def doubts_now(self, figures: Figures, step: Step) -> Iterator[Condition]:
        return far_off(self.station, self.pump, step.settings_in_si, figures)

    def hardly_flows(self, quantity: Quantity, means: Means, figures: Figures) -> bool:
        if self.max_flow:
            return super().hardly_flows(quantity, means, figures)
        efficiency = figures.get(PUMP_EFFICIENCY) or figures.get(UNIT_EFFICIENCY) or 0.0
        return efficiency < IDLE_EFFICIENCY

    def speed_ratio(self, means: Means, step: Step) -> float | None:
        """A series at a second speed is corrected to that speed."""
        reference = self.station.reference
        if reference.speed:
            return share(speed_of(self.station, step.settings_in_si), means.get("speed"))
        return share(reference.frequency, means.get("frequency")) if reference.frequency else 1.0

    def reference_density(self, pressure: float) -> float | None:
        reference = self.station.reference
        return water.density(reference.temperature, pressure) if reference.temperature else reference.density

    def doubts(self, figures: Figures, speed_ratio: float | None) -> Iterator[Note]:
        highest = max(figures.get(figure) or 0 for figure in EFFICIENCIES)
        if highest > 1:
            yield Note("doubt.efficiency", value=Amount(100 * highest, "%"))
        if any((power := figures[key]) is not None and power <= 0 for key in (MOTOR_POWER, SHAFT_POWER)):
            yield Note("doubt.power")
        if (flow := figures[FLOW]) and flow < -0.01 * (self._volume_flow(self.max_flow) if self.max_flow else 0):
            yield Note("doubt.backflow")
        if speed_ratio and not SPEED_RANGE[0] <= speed_ratio <= SPEED_RANGE[1]:
            yield Note("doubt.speed", ratio=speed_ratio)
        if (figures.get(NPSH_AVAILABLE) or 0) < 0:
            yield Note("doubt.boiling")


KIND = PumpTest
