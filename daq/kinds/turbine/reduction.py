"""A turbine's quantities, and its point."""

import math
from collections.abc import Iterator
from typing import ClassVar

from daq.hydraulics.power import brake_power
from daq.kinds.turbine.figures import (
    BRAKE_POWER,
    MODEL_FLOW,
    TURBINE_EFFICIENCY,
    UNIT_FLOW,
    UNIT_POWER,
    UNIT_SPEED,
    WATER_POWER,
)
from daq.kinds.turbine.keys import TurbineStation
from daq.model.errors import Problem
from daq.model.figures import HEAD, SPEED, TORQUE, Figures
from daq.model.program import Step
from daq.model.text import Amount, Note, Text
from daq.model.units import GRAVITY, Measure, unit
from daq.reduction.brake import BRAKE, brake_problems, torque_of
from daq.reduction.kind import COLD_WATER, COMMON, IDLE_EFFICIENCY, Kind, Reduced, share
from daq.reduction.means import Means
from daq.sequence.rule import Rise

LEAST_HEAD = 0.05  # m


class TurbineTest(Kind):
    """Its points are not corrected to a reference: the unit speed, flow and power serve for that."""

    station: TurbineStation
    roles: ClassVar = {"flow": "flow", "headwater": "level", "tailwater": "level"} | COMMON | BRAKE
    optional = ("barometer",)
    headline = (
        MODEL_FLOW,
        HEAD,
        SPEED,
        BRAKE_POWER,
        TURBINE_EFFICIENCY,
        UNIT_SPEED,
        UNIT_FLOW,
    )
    curve_settings: ClassVar = {"opening": unit("%")}
    nominal_pressure = 1e5
    heats = False
    has_valve = False

    def __init__(self, station: TurbineStation) -> None:
        super().__init__(station)
        assert station.turbine
        self.turbine = station.turbine

    @property
    def subject(self) -> str:
        return self.turbine.name

    @property
    def max_flow(self) -> Measure | None:
        return self.turbine.max_flow

    def facts(self) -> Iterator[tuple[Text, Text]]:
        yield Note("report.runner"), Amount.of(self.turbine.diameter, "mm")
        if self.station.brake:
            yield Note("report.brake"), Amount(self.station.brake.radius, "m")

    def lacks(self) -> Iterator[Problem]:
        shaft = "load"
        if "torque" in self.station.measure:
            shaft = "torque"
        yield from self.lacks_any("flow", "headwater", "tailwater", shaft)
        yield from brake_problems(self.station)

    def rise(self) -> Rise:
        weights = {"headwater": COLD_WATER, "tailwater": -COLD_WATER}
        return Rise(weights=weights, least=self.least_rise(weights, metres=LEAST_HEAD))

    def is_idling(self, figures: Figures) -> bool:
        """It runs away, or stands."""
        efficiency = figures.get(TURBINE_EFFICIENCY)
        return efficiency is not None and efficiency < IDLE_EFFICIENCY

    def reduce(self, means: Means, step: Step) -> Reduced:
        liquid = means.water()
        speed = means["speed"]
        flow = means.flow("flow", liquid)
        head = means["headwater"] - means["tailwater"]
        torque = torque_of(means)
        if torque is None:
            raise KeyError("load")

        shaft_power = brake_power(torque, speed)
        water_power = liquid.density * GRAVITY * flow * head
        efficiency = share(shaft_power, water_power)
        diameter = self.turbine.diameter
        figures: Figures = {
            MODEL_FLOW: flow,
            HEAD: head,
            SPEED: speed,
            TORQUE: torque,
            WATER_POWER: water_power,
            BRAKE_POWER: shaft_power,
            TURBINE_EFFICIENCY: efficiency,
            UNIT_SPEED: speed * diameter / math.sqrt(head),
            UNIT_FLOW: flow / (diameter**2 * math.sqrt(head)),
            UNIT_POWER: shaft_power / (diameter**2 * head**1.5),
        }

        warnings = []
        if efficiency and efficiency > 1:
            warnings.append(Note("doubt.efficiency", value=Amount(100 * efficiency, "%")))
        if torque < 0:
            warnings.append(Note("doubt.brake"))
        warnings += means.meter_doubts(liquid)
        return Reduced(figures, corrected={}, warnings=warnings)


KIND = TurbineTest
