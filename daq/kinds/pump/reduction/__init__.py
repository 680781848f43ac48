"""A pump's quantities, and its point. `PumpTest.reduce` goes from the means of a window to the point's figures."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

from daq.kinds.pump.figures import BLADE_ANGLE, CHECK_FLOW, PUMP_EFFICIENCY, UNIT_EFFICIENCY, VOLUMETRIC_EFFICIENCY
from daq.kinds.pump.formulas.dimensions import displacement, impeller_duty
from daq.kinds.pump.formulas.performance import hydraulic_power, total_head
from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.keys.nameplate import Pump
from daq.kinds.pump.reduction.alarms import far_off, overload
from daq.kinds.pump.reduction.doubts import point_doubts
from daq.kinds.pump.reduction.drive import ASSUMED_MOTOR_EFFICIENCY, DRIVE, drive_figures
from daq.kinds.pump.reduction.limits import as_measured, passed_limits
from daq.kinds.pump.reduction.reference import CORRECTED, at_reference, reference_ratios
from daq.kinds.pump.reduction.standby import standby_of
from daq.kinds.pump.reduction.steps import blade_warnings, dry_run_problems, low_flow_problems, zone_warnings
from daq.kinds.pump.reduction.suction import suction_figures
from daq.kinds.pump.reduction.water_side import WATER_SIDE, WaterSide, water_side
from daq.model.errors import Problem
from daq.model.figures import FLOW, HEAD, HYDRAULIC_POWER, MOTOR_POWER, PRESSURE_RISE, SHAFT_POWER, Figure, Figures
from daq.model.program import Step
from daq.model.text import Amount, Note, Text, listing
from daq.model.units import Measure, unit
from daq.reduction.brake import brake_problems
from daq.reduction.kind import CLOSED, COLD_WATER, COMMON, IDLE_EFFICIENCY, Kind, Reduced, share
from daq.reduction.means import ErrorSource, Means
from daq.reduction.quantity import Quantity
from daq.sequence.alarms import Condition
from daq.sequence.rule import Limit, Rise

POWERS_AND_EFFICIENCIES = (MOTOR_POWER, SHAFT_POWER, PUMP_EFFICIENCY, UNIT_EFFICIENCY)
GAUGES_DISAGREE = 0.02  # of the higher pressure
LEAST_WHILE_TURNING = 1e-3  # W, A or N·m
PASSED_ON_CLOSED_VALVE = ("min_flow", "max_head")  # by design, so they are no alarm there


class PumpTest(Kind):
    """A pump is `vertical` where its inlet is given by the forebay's level, and not by a pressure."""

    station: PumpStation
    roles: ClassVar = WATER_SIDE | COMMON | DRIVE | {"blade_angle": "angle"}
    optional = (*DRIVE, "barometer", "check_flow", "blade_angle", "running")
    headline: tuple[Figure, ...] = (FLOW, HEAD, *POWERS_AND_EFFICIENCIES)
    curve_settings: ClassVar = {"blade_angle": unit("deg"), "speed": unit("rpm")}

    def __init__(self, station: PumpStation) -> None:
        super().__init__(station)
        self.pump = station.pump or Pump()
        self.may_close_valve = self.pump.kind == "centrifugal"
        self.vertical = "inlet_level" in station.measure
        if self.pump.displacement:
            self.headline = (FLOW, PRESSURE_RISE, *POWERS_AND_EFFICIENCIES, VOLUMETRIC_EFFICIENCY)

    @property
    def subject(self) -> str:
        return self.pump.name

    @property
    def max_flow(self) -> Measure | None:
        return self.pump.max_flow

    # The point

    def reduce(self, means: Means, step: Step) -> Reduced:
        """Figures are stored and published in the order in which they are added here."""
        drive = drive_figures(self.pump, means)
        if step.dry:
            return self._reduce_dry_run(drive)

        # Head
        side = water_side(means, vertical=self.vertical)
        head = self._head(side)
        figures = side.figures()
        figures[HEAD] = head

        # Powers
        useful_power = hydraulic_power(density=side.density, flow=side.flow, head=head)
        figures[HYDRAULIC_POWER] = useful_power
        figures |= drive

        # Efficiencies
        figures[PUMP_EFFICIENCY] = share(useful_power, drive[SHAFT_POWER])
        figures[UNIT_EFFICIENCY] = share(useful_power, drive[MOTOR_POWER])

        # Suction, by the maker's curve for the speed and the blade angle
        if "blade_angle" in means:
            figures[BLADE_ANGLE] = means["blade_angle"]
        settings = as_measured(step.settings_in_si, figures)
        figures |= suction_figures(self.station, self.pump, means, settings, side)

        figures |= self._optional_figures(means, side)

        # Correction
        ratios = reference_ratios(self.station, means, step, side)
        corrected = at_reference(self.pump, figures, ratios)

        warnings = list(point_doubts(self.pump, figures, ratios.speed))
        warnings += means.meter_doubts(side.liquid)
        warnings += [condition.note for condition in self.conditions(figures, step)]
        return Reduced(figures, corrected, warnings)

    def _head(self, side: WaterSide) -> float:
        inlet_diameter = self.pump.inlet_diameter
        if self.vertical:  # the forebay's water is still
            inlet_diameter = None
        return total_head(
            pressure_rise=side.pressure_rise,
            density=side.density,
            flow=side.flow,
            outlet_above_inlet=self.pump.outlet_above_inlet,
            inlet_diameter=inlet_diameter,
            outlet_diameter=self.pump.outlet_diameter,
        )

    def _optional_figures(self, means: Means, side: WaterSide) -> Figures:
        """Those that only some stations have."""
        figures: Figures = {}
        if self.pump.displacement:
            swept_flow = displacement(self.pump.displacement) * (means.get("speed") or 0)
            figures[VOLUMETRIC_EFFICIENCY] = share(side.flow, swept_flow)
        if "check_flow" in means:
            figures[CHECK_FLOW] = means.flow("check_flow", side.liquid)
        return figures

    def _reduce_dry_run(self, drive: Figures) -> Reduced:
        warnings = []
        efficiency_is_by_load = isinstance(self.pump.motor_efficiency, list)
        if self.assumptions() and not efficiency_is_by_load:
            warnings.append(Note("doubt.dry_motor"))
        unknown: Figures = dict.fromkeys(CORRECTED)
        return Reduced(figures=unknown | drive, corrected=unknown, warnings=warnings)

    def assumptions(self) -> Mapping[ErrorSource, float | None]:
        shaft_is_measured = any(name in self.quantities for name in ("shaft_power", "torque", "load"))
        if self.pump.motor_efficiency is None or shaft_is_measured:
            return {}
        return {ASSUMED_MOTOR_EFFICIENCY: self.pump.motor_efficiency_uncertainty}

    def hardly_flows(self, quantity: Quantity, means: Means, figures: Figures) -> bool:
        if self.max_flow:
            return super().hardly_flows(quantity, means, figures)
        efficiency = figures.get(PUMP_EFFICIENCY) or figures.get(UNIT_EFFICIENCY) or 0.0
        return efficiency < IDLE_EFFICIENCY

    # The station file and the program

    def facts(self) -> Iterator[tuple[Text, Text]]:
        pump = self.pump
        bores = [Amount.of(bore, "mm") for bore in (pump.inlet_diameter, pump.outlet_diameter) if bore]
        yield Note("report.bores"), listing(bores)
        if pump.outlet_above_inlet:
            height = Amount(pump.outlet_above_inlet, "m")
            if self.vertical:
                yield Note("report.tap_above_axis"), height
            else:
                yield Note("report.taps"), height
        if isinstance(pump.motor_efficiency, list):
            yield Note("report.motor"), Note("report.by_load")
        elif pump.motor_efficiency:
            yield Note("report.motor"), Amount(100 * pump.motor_efficiency, "%")
        if pump.displacement:
            yield Note("report.displacement"), Amount.of(displacement(pump.displacement), "cm3")

    def lacks(self) -> Iterator[Problem]:
        yield from self._water_side_problems()
        for name in ("frequency", "speed"):
            if getattr(self.station.reference, name) and name not in self.station.measure:
                yield Problem(f"reference.{name}", f"points cannot be corrected to it unless [measure] has {name}")
        yield from brake_problems(self.station)
        yield from self._dimension_problems()

    def _water_side_problems(self) -> Iterator[Problem]:
        measured = self.station.measure
        inlet = "inlet_level" if self.vertical else "inlet_pressure"
        yield from self.lacks_any("flow", inlet, "outlet_pressure")
        inlet_channels = set(measured.get("inlet_pressure", ()))
        outlet_channels = set(measured.get("outlet_pressure", ()))
        if inlet_channels & outlet_channels:
            yield Problem("measure.outlet_pressure", "names the inlet's channel; each needs a gauge of its own")
        if self.vertical and "inlet_pressure" in measured:
            yield Problem("measure", "give inlet_pressure or inlet_level, not both")
        has_one_bore = bool(self.pump.inlet_diameter) != bool(self.pump.outlet_diameter)
        if has_one_bore and not self.vertical:
            yield Problem("pump", "give both inlet_diameter and outlet_diameter, or neither")

    def _dimension_problems(self) -> Iterator[Problem]:
        pump = self.pump
        if pump.displacement and ("speed" not in self.station.measure or displacement(pump.displacement) <= 0):
            yield Problem("pump.displacement", "needs `speed` in [measure], and dimensions that leave a volume")
        if pump.impeller:
            try:
                impeller_duty(pump.impeller)
            except ValueError as error:
                yield Problem("pump.impeller", str(error))

    def step_problems(self, step: Step) -> Iterator[Problem]:
        yield from dry_run_problems(step, self.quantities)
        if not self.may_close_valve:
            yield from low_flow_problems(self.station, self.pump, step)

    def step_warnings(self, step: Step) -> Iterator[Problem]:
        yield from zone_warnings(self.station, self.pump, step)
        yield from blade_warnings(self.pump, step)

    # The rule and the alarms

    def judged_in(self, step: Step) -> Sequence[str]:
        if step.dry:
            return [name for name in self.quantities if name in DRIVE or name == "running"]
        return list(self.quantities)

    def limit(self, quantity: Quantity, step: Step) -> Limit:
        limit = super().limit(quantity, step)
        if quantity.name == "flow" and self.max_flow and not self.may_close_valve:
            return replace(limit, plausible=(CLOSED * self.max_flow.si, math.inf))
        if step.dry and quantity.role in ("power", "current", "torque"):  # the rotor must be turning
            return replace(limit, plausible=(LEAST_WHILE_TURNING, math.inf))
        return limit

    def rise(self) -> Rise:
        height = COLD_WATER * self.pump.outlet_above_inlet
        standby = standby_of(self, self.pump, self.station.guarantee)
        if not self.vertical:
            weights = {"outlet_pressure": 1.0, "inlet_pressure": -1.0}
            return Rise(
                weights=weights,
                height=height,
                least=self.least_rise(weights),
                least_share=GAUGES_DISAGREE,
                standby=standby,
            )
        weights = {"outlet_pressure": 1.0, "inlet_level": -COLD_WATER}
        no_flow = 0.0
        if self.max_flow:
            no_flow = CLOSED * self.max_flow.si
        return Rise(
            weights=weights,
            offset=height,
            least=self.least_rise(weights),
            least_share=GAUGES_DISAGREE,
            drained=("outlet_pressure", no_flow),
            standby=standby,
        )

    def conditions(self, figures: Figures, step: Step) -> Iterator[Condition]:
        for condition in passed_limits(self.station, self.pump, step.settings_in_si, figures):
            if step.closed_valve and condition.key in PASSED_ON_CLOSED_VALVE:
                continue
            yield condition

    def drive_alarms(self, means: Means) -> Iterator[Condition]:
        return overload(self.pump, drive_figures(self.pump, means))

    def doubts_now(self, figures: Figures, step: Step) -> Iterator[Condition]:
        return far_off(self.station, self.pump, step.settings_in_si, figures)


KIND = PumpTest
