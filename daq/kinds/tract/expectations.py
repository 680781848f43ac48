"""What a station file says of its tract before any test."""

from dataclasses import replace
from typing import ClassVar

from daq.checking.duty import Duty
from daq.checking.duty_point import DutyPoint
from daq.kinds.pump.expectations import ByMakersCurves
from daq.kinds.pump.expectations.duty import best_point
from daq.kinds.tract.keys import TractStation


class TractDutyPoint(DutyPoint):
    def set_power(self, head_is_known: bool) -> bool:
        return False


class TractExpectations(ByMakersCurves):
    station: TractStation
    duty_point = TractDutyPoint
    remedies: ClassVar = {"head": "give the pump's curve, or `expected` for the gauges"}

    def duty(self) -> Duty:
        """All its pumps at the maker's best point, else the largest flow."""
        assert self.station.tract
        best = best_point(self.station)
        if not best or not best.flow:
            return super().duty()
        return replace(best, flow=best.flow * self.station.tract.pumps, power=None)


EXPECTATIONS = TractExpectations
