"""What a station file says of its pump before any test."""

from collections.abc import Iterator
from typing import ClassVar

from daq.checking.duty import Duty
from daq.checking.duty_point import DutyPoint
from daq.checking.expectations import Expectations, GaugeNeed
from daq.checking.needs import Need
from daq.kinds.pump.expectations.drive import drive_needs, shaft_power_mistakes
from daq.kinds.pump.expectations.duty import best_point, design_point, drive_values, guarantee_point, highest_head
from daq.kinds.pump.expectations.ratings import curve_mistakes, rating_mistakes
from daq.kinds.pump.figures import PUMP_EFFICIENCY, UNIT_EFFICIENCY
from daq.kinds.pump.formulas.blades import is_absurd, is_too_tight
from daq.kinds.pump.keys import PumpStation
from daq.model.errors import Problem
from daq.model.figures import FLOW, HEAD, MOTOR_POWER, PRESSURE_RISE, SHAFT_POWER, Figures
from daq.model.units import GRAVITY


class ByMakersCurves(Expectations):
    """For any kind of test that goes by the curves of a pump's maker."""

    station: PumpStation

    def highest_rise(self, duty: Duty) -> GaugeNeed:
        at_duty = self.rise(duty)
        highest = duty.density * GRAVITY * highest_head(self.station, duty)
        if highest > at_duty.pressure:
            return GaugeNeed(highest, "the top of the maker's curve")
        return at_duty

    def mistakes(self) -> Iterator[Problem]:
        yield from curve_mistakes(self.station, self.kind, self.duty())
        pump = self.station.pump
        if pump and pump.tip_clearance and is_absurd(pump.tip_clearance):
            yield Problem("pump.tip_clearance", "a gap is over a twentieth of the diameter; check their units")
        if pump and pump.tip_clearance and is_too_tight(pump.tip_clearance):
            text = "a gap is under 0.001 of the diameter, the least permitted; put that right before the pump runs"
            yield Problem("pump.tip_clearance", text)


class PumpDutyPoint(DutyPoint):
    _station: PumpStation

    def _share_flow(self, flow: float) -> None:
        self._set("check_flow", flow)

    def _drive_values(self, power: float) -> dict[str, float]:
        return drive_values(self._station, power, speed=self.means.get("speed"), voltage=self.means.get("voltage"))


class PumpExpectations(ByMakersCurves):
    duty_point = PumpDutyPoint
    has_one_motor = True
    forecast: ClassVar = {
        FLOW: (),
        HEAD: ("head",),
        PRESSURE_RISE: ("head",),
        MOTOR_POWER: ("power",),
        SHAFT_POWER: ("power",),
        PUMP_EFFICIENCY: ("head", "power"),
        UNIT_EFFICIENCY: ("head", "power"),
    }
    remedies: ClassVar = {
        "head": "give a [guarantee] or a maker's curve, or `expected` for the gauges",
        "power": "give the duty's head, the motor's rated_power, or `expected` for the power",
    }

    def duty(self) -> Duty:
        """The guarantee, else the maker's best point, else the impeller's design point, else the largest flow."""
        station = self.station
        return guarantee_point(station) or best_point(station) or design_point(station) or super().duty()

    def needs(self, duty: Duty) -> dict[str, Need]:
        needs = super().needs(duty)
        if "flow" in needs:
            needs["check_flow"] = needs["flow"]
        return needs | drive_needs(self.station, duty)

    def motor_primaries(self) -> dict[str, float]:
        pump = self.station.pump
        if not pump or not pump.rated_voltage:
            return {}
        found = {"voltage_ratio": pump.rated_voltage}
        power = self.duty().power or pump.rated_power
        if power:
            readings = drive_values(self.station, power, speed=None, voltage=pump.rated_voltage)
            found["current_ratio"] = readings["current"]
        return found

    def mistakes(self) -> Iterator[Problem]:
        yield from shaft_power_mistakes(self.station)
        yield from super().mistakes()
        yield from rating_mistakes(self.station, self.duty())

    def advice(self) -> Iterator[Problem]:
        pump = self.station.pump
        if not pump or not pump.can_stall:
            return
        has_zone = pump.zone or any(curve.zone for curve in pump.curves)
        if not has_zone:
            text = "is not given, so nothing warns of the stalled branch; copy it from the maker's chart"
            yield Problem("pump.zone", text)

    def remarks_on_forecast(self, figures: Figures) -> list[str]:
        if figures.get(MOTOR_POWER) or figures.get(SHAFT_POWER):
            return []
        return ["No forecast of power or efficiency: [measure] gives no power"]


EXPECTATIONS = PumpExpectations
