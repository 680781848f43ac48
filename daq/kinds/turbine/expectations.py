"""What a station file says of its turbine before any test."""

from typing import ClassVar

from daq.checking.duty import USUAL_EFFICIENCY
from daq.checking.duty_point import DutyPoint
from daq.checking.expectations import Expectations

BOTH_LEVELS = "give `expected` for both levels"


class TurbineDutyPoint(DutyPoint):
    def _shaft_power(self, hydraulic: float) -> float:
        return hydraulic * USUAL_EFFICIENCY


class TurbineExpectations(Expectations):
    duty_point = TurbineDutyPoint
    forecast: ClassVar = {
        "flow_ls": (),
        "head_m": ("head",),
        "shaft_power_w": ("power",),
        "turbine_efficiency_pct": ("head", "power"),
    }
    remedies: ClassVar = {"head": BOTH_LEVELS, "power": BOTH_LEVELS}


EXPECTATIONS = TurbineExpectations
