"""A turbine's quantities, and its point."""

import math
from collections.abc import Iterator
from typing import ClassVar

from daq.hydraulics.power import brake_power
from daq.kinds.turbine.keys import TurbineStation
from daq.model.errors import Problem
from daq.model.figures import in_their_units
from daq.model.program import Step
from daq.model.run import Figures
from daq.model.text import Amount, Note, Text
from daq.model.units import GRAVITY, Measure, unit
from daq.reduction.brake import BRAKE, brake_problems, torque_of
from daq.reduction.kind import COLD_WATER, COMMON, IDLE_EFFICIENCY, Kind, Reduced, share
from daq.reduction.means import Means
from daq.sequence.rule import Rise

LEAST_HEAD = 0.05


class TurbineTest(Kind):
    station: TurbineStation
    roles: ClassVar = {"flow": "flow", "headwater": "level", "tailwater": "level"} | COMMON | BRAKE
    optional = ("barometer",)
    headline = (
        "flow_ls",
        "head_m",
        "speed_rpm",
        "shaft_power_w",
        "turbine_efficiency_pct",
        "unit_speed_rpm",
        "unit_flow_ls",
    )
    curve_settings: ClassVar = {"opening": unit("%")}
    nominal_pressure = 1e5
    heats = has_valve = False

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
        yield Note("report.runner"), Amount(1000 * self.turbine.diameter, "mm")
        if self.station.brake:
            yield Note("report.brake"), Amount(self.station.brake.radius, "m")

    def lacks(self) -> Iterator[Problem]:
        yield from self.lacks_any(
            "flow", "headwater", "tailwater", "torque" if "torque" in self.station.measure else "load"
        )
        yield from brake_problems(self.station)

    def rise(self) -> Rise:
        weights = {"headwater": COLD_WATER, "tailwater": -COLD_WATER}
        return Rise(weights, least=self.least_rise(weights, LEAST_HEAD))

    def is_idling(self, figures: Figures) -> bool:
        """It runs away, or stands."""
        efficiency = figures.get("turbine_efficiency_pct")
        return efficiency is not None and efficiency < IDLE_EFFICIENCY

    def reduce(self, means: Means, step: Step) -> Reduced:
        liquid, diameter, speed = means.water(), self.turbine.diameter, means["speed"]
        flow, head, torque = means.flow("flow", liquid), means["headwater"] - means["tailwater"], torque_of(means)
        if torque is None:
            raise KeyError("load")
        power, hydraulic = brake_power(torque, speed), liquid.density * GRAVITY * flow * head
        si: Figures = {
            "flow_ls": flow,
            "head_m": head,
            "speed_rpm": speed,
            "torque_nm": torque,
            "hydraulic_power_w": hydraulic,
            "shaft_power_w": power,
            "turbine_efficiency_pct": (efficiency := share(power, hydraulic)),
            "unit_speed_rpm": speed * diameter / math.sqrt(head),
            "unit_flow_ls": flow / (diameter**2 * math.sqrt(head)),
            "unit_power_w": power / (diameter**2 * head**1.5),
        }
        doubts = (
            [Note("doubt.efficiency", value=Amount(100 * efficiency, "%"))] if efficiency and efficiency > 1 else []
        )
        doubts += [Note("doubt.brake")] if torque < 0 else []
        return Reduced(in_their_units(si), {}, [*doubts, *means.meter_doubts(liquid)])


KIND = TurbineTest
