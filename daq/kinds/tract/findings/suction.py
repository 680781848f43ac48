"""A tract's pump against the limits of its intake: NPSH and submergence."""

from collections.abc import Iterator
from typing import NamedTuple

from daq.hydraulics.water import metres_of_water, vapour_head
from daq.kinds.pump.formulas.intake import least_submergence, required_npsh
from daq.kinds.pump.formulas.performance import speed_ratio
from daq.kinds.pump.formulas.zone import speed_of
from daq.kinds.pump.keys.geometry import Intake
from daq.kinds.pump.keys.nameplate import MakerCurve
from daq.kinds.tract.findings.cells import metres
from daq.kinds.tract.findings.pumps import PumpCurve
from daq.kinds.tract.findings.study import TractStudy
from daq.kinds.tract.formulas.regime import Regime
from daq.kinds.tract.keys import INTAKE
from daq.kinds.tract.keys.elements import Chamber, Channel, Rack, Screen, Weir
from daq.kinds.tract.keys.sections import Section
from daq.model.text import Amount, Note


class Suction(NamedTuple):
    """In m. None is what the files do not tell."""

    level: float  # of the last free surface before the pump
    npsh_available: float | None
    npsh_required: float | None
    highest_axis: float | None
    submergence: float | None
    least_submergence: float | None


class PumpIntake:
    """The suction side of one pump curve. The tract's file comes first, and then that of the pump's test."""

    def __init__(self, study: TractStudy, pump: PumpCurve) -> None:
        self._study = study
        self._axis = study.kind.tract.pump.axis
        self._stands_in_water = pump.can_stall
        self._pipe: Intake | None = study.station.intake or pump.station.intake
        self._npsh_curve: MakerCurve | None = None
        self._speed_ratio = 1.0
        for station in (study.station, pump.station):
            curve = station.pump and station.pump.curve_for(pump.settings)
            if curve and any(point.npsh for point in curve.points):
                self._npsh_curve = curve
                own_speed = curve.speed or station.reference.speed
                self._speed_ratio = speed_ratio(speed_of(pump.station, pump.settings), own_speed)
                break

    @property
    def checks_npsh(self) -> bool:
        return self._axis is not None and self._npsh_curve is not None

    @property
    def checks_submergence(self) -> bool:
        return self._axis is not None and self._pipe is not None

    def _has_surface_after(self, section: Section) -> bool:
        """In doubt it has, since that can only lower the level."""
        channel = section.to and self._study.station.channels.get(section.to.channel or "")
        if (channel and channel.dimension == "length") or (section.to and section.to.still):
            return True
        at_surface = any(isinstance(element, Rack | Screen | Chamber | Channel | Weir) for element in section.elements)
        return at_surface or section.kind == "screen"

    def _level_and_head(self, regime: Regime) -> tuple[float, float]:
        """The last free surface before the pump, and what is left of it at the pump's inlet."""
        level = regime.levels[INTAKE]
        lost_since = 0.0
        for section in regime.tract.sections:
            if section.kind == "pump":
                break
            lost_since += regime.losses[section.name]
            if self._has_surface_after(section):
                level = regime.levels[section.name]
                lost_since = 0.0
        return level, level - lost_since

    def at(self, regime: Regime, flow: float) -> Suction | None:
        """With this flow through one pump. None where the intake's level is not known."""
        if regime.intake_level is None:
            return None
        level, head = self._level_and_head(regime)
        atmosphere = metres_of_water(self._study.station.site.lowest_atmosphere)
        above_vapour = head + atmosphere - vapour_head(regime.tract.warmest_intake(regime.temperature))

        required = None
        highest_axis = None
        if self._npsh_curve:
            required = required_npsh(self._npsh_curve, flow, self._speed_ratio)
        if required is not None:
            highest_axis = above_vapour - required
        available = None
        if self._axis is not None:
            available = above_vapour - self._axis
        submergence = None
        least = None
        if self._pipe and self._axis is not None:
            submergence = level - self._axis + self._pipe.edge_below_axis
            least = least_submergence(self._pipe, flow)
        return Suction(level, available, required, highest_axis, submergence, least)

    def limits_passed(self, regime: Regime, flow: float) -> Iterator[tuple[str, Note]]:
        """Each with the name of its limit."""
        suction = self.at(regime, flow)
        if not suction:
            return
        available = suction.npsh_available
        if self.checks_npsh and available is not None:
            if suction.npsh_required is None:
                yield "npsh", Note("finding.npsh_unknown", flow=Amount.of(flow, "m3/h"))
            elif available < suction.npsh_required:
                yield "npsh", Note("finding.npsh_short", value=metres(available), limit=metres(suction.npsh_required))
        if self._stands_in_water and self._axis is not None and suction.level < self._axis:
            yield "axis", Note("finding.dry_impeller", by=metres(self._axis - suction.level))
        if suction.submergence is not None and suction.least_submergence is not None:
            least = max(suction.least_submergence, 0.0)  # the inlet must be under water, however slow the flow
            if suction.submergence < least:
                yield "submergence", Note("alarm.vortex", value=metres(suction.submergence), limit=metres(least))
