"""The lowest level at the intake with which a tract's pumps stay within their limits."""

from typing import NamedTuple

import numpy as np

from daq.kinds.pump.formulas.zone import outside_zone
from daq.kinds.tract.findings.pumps import PumpCurve
from daq.kinds.tract.findings.siphon import SiphonLimits
from daq.kinds.tract.findings.study import TractStudy
from daq.kinds.tract.findings.suction import PumpIntake
from daq.kinds.tract.formulas.curve import TractCurve
from daq.kinds.tract.keys import Counts

TRIED_FLOWS = 80
HALVINGS = 25
JUST_UNDER = 1 - 1e-9


class LowestLevel(NamedTuple):
    """The limits are "zone", "npsh", "submergence", "axis" and "siphon"; or "curve", where the pump's curve ends first."""

    level: float | None  # None if no level is safe
    set_by: str
    not_checked: list[str]

    @property
    def safe_level(self) -> float | None:
        """None unless every limit has been checked."""
        if self.not_checked:
            return None
        return self.level


class _Levels:
    """Each flow on the pump's curve is the operating point of one level, so the search goes by flow."""

    def __init__(self, study: TractStudy, tract: TractCurve, pump: PumpCurve, counts: Counts) -> None:
        assert tract.intake_level is not None
        self.present = tract.intake_level
        self._tract = tract
        self._pump = pump
        self._counts = counts
        self._zone = pump.zone
        self._intake = PumpIntake(study, pump)
        self._siphon = SiphonLimits(study)

    def level_for(self, flow: float) -> float:
        needed = self._tract.head(self._counts["pumps"] * flow, self._counts)
        return self.present + needed - float(self._pump.head(flow))

    def limit_passed(self, flow: float) -> str | None:
        if any(outside_zone(self._zone, flow, float(self._pump.head(flow)), edge=0.0)):
            return "zone"
        regime = self._tract.at_level(self.level_for(flow)).regime(self._counts["pumps"] * flow, self._counts)
        for limit, _ in self._intake.limits_passed(regime, flow):
            return limit
        if self._siphon.breaks(regime):
            return "siphon"
        return None

    def not_checked(self) -> list[str]:
        zone = self._zone
        is_checked = {
            "zone": bool(zone.min_flow or zone.stall_flow or zone.max_head),
            "npsh": self._intake.checks_npsh,
            "submergence": self._intake.checks_submergence,
        }
        return [limit for limit, checked in is_checked.items() if not checked]

    def stable_flows(self) -> list[float]:
        """Rising, from the last at which a lower level no longer gives a lower flow."""
        flows: list[float] = np.linspace(self._pump.head.low, self._pump.head.high, TRIED_FLOWS).tolist()
        levels = [self.level_for(flow) for flow in flows]
        first = len(flows) - 1
        while first > 0 and levels[first - 1] < levels[first]:
            first -= 1
        return flows[first:]


def lowest_level(study: TractStudy, tract: TractCurve, pump: PumpCurve, counts: Counts) -> LowestLevel | None:
    """Downward from the safe level that is nearest to the present one. None where that is not known."""
    if tract.intake_level is None:
        return None
    levels = _Levels(study, tract, pump, counts)
    flows = levels.stable_flows()
    passed = [levels.limit_passed(flow) for flow in flows]

    def from_present(at: int) -> float:
        return abs(levels.level_for(flows[at]) - levels.present)

    safe = [at for at, limit in enumerate(passed) if not limit]
    if not safe:
        nearest = min(range(len(flows)), key=from_present)
        return LowestLevel(None, passed[nearest] or "", levels.not_checked())

    at = min(safe, key=from_present)
    while at > 0 and not passed[at - 1]:
        at -= 1
    if at == 0:
        set_by = "curve"
        if levels.limit_passed(JUST_UNDER * flows[0]) == "zone":  # they end together
            set_by = "zone"
        return LowestLevel(levels.level_for(flows[0]), set_by, levels.not_checked())

    unsafe_flow = flows[at - 1]
    safe_flow = flows[at]
    for _ in range(HALVINGS):
        middle = (unsafe_flow + safe_flow) / 2
        if levels.limit_passed(middle):
            unsafe_flow = middle
        else:
            safe_flow = middle
    return LowestLevel(levels.level_for(safe_flow), levels.limit_passed(unsafe_flow) or "", levels.not_checked())
