"""The figures of a pump's suction side: its margins against cavitation and against vortices."""

from collections.abc import Mapping

from daq.hydraulics import water
from daq.hydraulics.pipes import velocity_head
from daq.kinds.pump.figures import (
    LEAST_SUBMERGENCE,
    NPSH_AVAILABLE,
    NPSH_REQUIRED,
    PERMITTED_SUCTION_HEIGHT,
    SUBMERGENCE,
)
from daq.kinds.pump.formulas import intake
from daq.kinds.pump.formulas.performance import speed_ratio
from daq.kinds.pump.formulas.zone import speed_of
from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.keys.nameplate import Pump
from daq.kinds.pump.reduction.water_side import WaterSide
from daq.model.figures import Figures
from daq.model.units import GRAVITY
from daq.reduction.means import Means


def suction_figures(
    station: PumpStation, pump: Pump, means: Means, settings: Mapping[str, float], side: WaterSide
) -> Figures:
    """In SI. Each is there only if the station has what it needs."""
    figures: Figures = {}
    temperature = side.temperature
    if temperature and not pump.displacement:
        figures[NPSH_AVAILABLE] = _npsh_available(pump, side, means.barometer, temperature)

    curve = pump.curve_for(settings)
    if curve and any(point.npsh for point in curve.points):
        own_speed = curve.speed
        if not means.is_before("0.4.0"):
            own_speed = curve.speed or station.reference.speed
        required = intake.required_npsh(curve, side.flow, speed_ratio(speed_of(station, settings), own_speed))
        figures[NPSH_REQUIRED] = required
        if required and temperature:
            barometer = means.get("barometer") or station.site.lowest_atmosphere
            figures[PERMITTED_SUCTION_HEIGHT] = intake.permitted_suction_height(barometer, required, temperature)

    if side.inlet_level is not None and station.intake:
        figures[SUBMERGENCE] = side.inlet_level + station.intake.edge_below_axis
        figures[LEAST_SUBMERGENCE] = intake.least_submergence(station.intake, side.flow)
    return figures


def _npsh_available(pump: Pump, side: WaterSide, barometer: float, temperature: float) -> float:
    pressure_above_vapour = side.inlet_pressure + barometer - water.vapour_pressure(temperature)
    head_above_vapour = pressure_above_vapour / (side.density * GRAVITY)
    if side.inlet_level is not None:  # the pressure is that of still water, and at the axis already
        return head_above_vapour
    from_tap_to_axis = velocity_head(side.flow, pump.inlet_diameter) + pump.inlet_above_axis
    return head_above_vapour + from_tap_to_axis
