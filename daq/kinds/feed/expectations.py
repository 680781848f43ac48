"""What a station file says of its feed pumps before any check."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from daq.checking.duty import Duty
from daq.checking.duty_point import ANY_POWER, USUAL_VOLTAGE, DutyPoint
from daq.checking.expectations import Expectations, GaugeNeed
from daq.checking.needs import Need, exactly
from daq.kinds.feed.figures import HEADER_PRESSURE, SPECIFIC_ENERGY
from daq.kinds.feed.formulas.curve import known_powers
from daq.kinds.feed.keys import FeedType
from daq.kinds.feed.reduction import FeedCheck
from daq.model.errors import Problem
from daq.model.figures import MASS_FLOW
from daq.reduction.quantity import Quantity
from daq.sequence.rule import Rise


def _power_of(pump_type: FeedType, mass_flow: float) -> float | None:
    """What a feed pump of the type takes, if its curve tells."""
    known = known_powers(pump_type)
    if not known:
        return None
    return float(np.interp(mass_flow, list(known), list(known.values())))


class FeedDutyPoint(DutyPoint):
    """Every pump runs, with an equal share of the flow."""

    _kind: FeedCheck

    def _share_flow(self, flow: float) -> None:
        pumps = self._kind.feed.pumps
        for pump in pumps:
            self._set(f"{pump.name} flow", flow / len(pumps))

    def set_head(self) -> bool:
        if not self._is_stated("header_pressure"):
            self._set("header_pressure", self._kind.least_header)
        for pump in self._kind.feed.pumps:
            self._set(f"{pump.name} pressure", self.means["header_pressure"])
        if self._duty.flow:  # the water is denser at that pressure
            wanted = self._duty.flow * self._duty.density
            self._set("flow", self._duty.flow * wanted / self._figure(MASS_FLOW))
        return True

    def set_power(self, head_is_known: bool) -> bool:
        feed = self._kind.feed
        share = self.means.mass_flow("flow", self.means.water()) / len(feed.pumps)
        all_known = True
        for pump in feed.pumps:
            power = _power_of(feed.types[pump.type], share)
            if not power:
                all_known = False
                power = ANY_POWER
            self._set(f"{pump.name} power", power)
            self._set(f"{pump.name} current", power / USUAL_VOLTAGE)
        return all_known


class FeedExpectations(Expectations):
    kind: FeedCheck
    duty_point = FeedDutyPoint
    forecast: ClassVar = {MASS_FLOW: (), HEADER_PRESSURE: (), SPECIFIC_ENERGY: ("power",)}
    remedies: ClassVar = {"power": "give a `power` or an `energy` in each type's points"}

    def needs(self, duty: Duty) -> dict[str, Need]:
        needs = super().needs(duty)
        feed = self.kind.feed
        for pump in feed.pumps:
            pump_type = feed.types[pump.type]
            why = f'the largest flow of type "{pump.type}"'
            last_flow = pump_type.points[-1].flow
            flow = min(pump_type.max_flow or last_flow, last_flow)
            needs[f"{pump.name} flow"] = exactly(flow / duty.density, why)
            power = _power_of(pump_type, flow)
            if power:
                needs[f"{pump.name} power"] = exactly(power, why)
        return needs

    def rise(self, duty: Duty) -> GaugeNeed:
        return GaugeNeed(self.kind.least_header, "the least header pressure")

    def outlet_need(self, duty: Duty, rise: Rise) -> GaugeNeed:
        """The gauge shows the header's whole pressure, not a rise."""
        return self.rise(duty)

    def mistakes(self) -> Iterator[Problem]:
        if not self.kind.feed.drum:
            text = (
                "alone gives neither the total drop over the feed valves nor the reserve at normal drum pressure. "
                "Give `drum` and `valve` beside it"
            )
            yield Problem("feed.min_header", text)

    def may_share_a_channel(self, first: Quantity, second: Quantity) -> bool:
        if len(self.kind.feed.pumps) == 1 and first.role in ("flow", "pressure"):
            return True
        return super().may_share_a_channel(first, second)


EXPECTATIONS = FeedExpectations
