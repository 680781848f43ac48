"""What a pump gives to the water."""

from daq.hydraulics.pipes import velocity_head
from daq.model.units import GRAVITY


def total_head(
    *,
    pressure_rise: float,
    density: float,
    flow: float,
    outlet_above_inlet: float,
    inlet_diameter: float | None,
    outlet_diameter: float | None,
) -> float:
    """In metres of the pumped liquid, between the two taps. A side with no diameter has no velocity head."""
    pressure_head = pressure_rise / (density * GRAVITY)
    outlet_velocity_head = velocity_head(flow, outlet_diameter)
    inlet_velocity_head = velocity_head(flow, inlet_diameter)
    return pressure_head + outlet_above_inlet + outlet_velocity_head - inlet_velocity_head


def hydraulic_power(*, density: float, flow: float, head: float) -> float:
    """In watts, from a flow in m³/s."""
    return density * GRAVITY * flow * head


def speed_ratio(speed: float | None, own_speed: float | None) -> float:
    """That brings what is given for `own_speed` to `speed`, by the affinity laws. It is 1 unless both are known."""
    if speed and own_speed:
        return speed / own_speed
    return 1.0
