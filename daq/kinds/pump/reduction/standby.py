"""How a pump at rest is told from one that runs on a closed valve."""

from daq.hydraulics import gauges
from daq.kinds.pump.keys.guarantee import Guarantee
from daq.kinds.pump.keys.nameplate import Pump
from daq.kinds.pump.reduction.steps import NOMINAL_DENSITY
from daq.reduction.kind import COLD_WATER, Kind
from daq.sequence.rule import Standby

# On a closed valve a pump takes some 30 % of its pressure rise times its maximum flow, and 40 % of its rated power.
# These shares leave room for one that is run at under half its speed.
OF_RISE_TIMES_FLOW = 0.05
OF_RATED_POWER = 0.015
OF_DUTY_POWER = 0.01  # of the duty's pressure rise times the maximum flow
OF_DUTY_HEAD = 0.1
OF_MAX_FLOW = 0.12  # what a differential gauge shows with its zero 1.5 % of its span off
OF_SCALE = 0.01
ZERO_ERRORS = {"current": 0.1, "torque": 0.0, "speed": 0.5}  # A, N·m and turns a second, whatever the scale


def standby_of(kind: Kind, pump: Pump, guarantee: Guarantee | None) -> Standby:
    """Its thresholds follow the pump's size, as far as the station file gives it, and the instruments' zero errors."""
    flows = [curve.points[-1].flow for curve in pump.curves]
    heads = [curve.points[0].head for curve in pump.curves]
    if guarantee:
        flows.append(guarantee.flow)
        heads.append(guarantee.head)

    per_volume = 1  # the flow quantity's SI units in 1 m³/s
    if kind.quantities["flow"].by_mass:
        per_volume = NOMINAL_DENSITY
    if kind.max_flow:
        max_flow = kind.max_flow.si / per_volume
    else:
        max_flow = min(flows, default=0.0)
    duty_rise = COLD_WATER * min(heads, default=0.0)

    no_flow = OF_MAX_FLOW * max_flow * per_volume
    power_by_rating = OF_RATED_POWER * (pump.rated_power or 0.0)
    power_by_duty = OF_DUTY_POWER * duty_rise * max_flow
    powers = [name for name in ("motor_power", "shaft_power") if name in kind.quantities]
    others = [name for name in ZERO_ERRORS if name in kind.quantities]
    return Standby(
        flow=no_flow or _zero_error(kind, "flow"),
        powers={name: _zero_error(kind, name) for name in powers},
        least_power=max(power_by_rating, power_by_duty),
        power_a_pascal=OF_RISE_TIMES_FLOW * max_flow,
        other_signs={name: max(ZERO_ERRORS[name], _zero_error(kind, name)) for name in others},
        rise=OF_DUTY_HEAD * duty_rise,
    )


def _zero_error(kind: Kind, quantity: str) -> float:
    """What a quantity's instruments may show for nothing, in SI."""
    total = 0.0
    for name in kind.quantities[quantity].channels:
        channel = kind.station.channels[name]
        if channel.range and not channel.counter and channel.dimension == channel.unit.dimension:
            low, high = channel.range
            total += OF_SCALE * (high - low) * abs(gauges.gain(channel))
    return total
