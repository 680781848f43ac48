"""What a station file says of its turbine before any test."""

from typing import ClassVar

from daq.checking.duty import USUAL_EFFICIENCY
from daq.checking.duty_point import DutyPoint
from daq.checking.expectations import Expectations
from daq.kinds.turbine.figures import BRAKE_POWER, MODEL_FLOW, TURBINE_EFFICIENCY
from daq.model.figures import HEAD

BOTH_LEVELS = "give `expected` for both levels"


class TurbineDutyPoint(DutyPoint):
    """Its shaft gives less than the water does, where a pump's takes more."""

    def _shaft_power(self, hydraulic: float) -> float:
        return hydraulic * USUAL_EFFICIENCY


class TurbineExpectations(Expectations):
    duty_point = TurbineDutyPoint
    forecast: ClassVar = {
        MODEL_FLOW: (),
        HEAD: ("head",),
        BRAKE_POWER: ("power",),
        TURBINE_EFFICIENCY: ("head", "power"),
    }
    remedies: ClassVar = {"head": BOTH_LEVELS, "power": BOTH_LEVELS}


EXPECTATIONS = TurbineExpectations
