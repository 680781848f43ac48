"""Where the maker permits a pump to run."""

from collections.abc import Iterator, Mapping

import numpy as np

from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.keys.nameplate import Pump, Zone
from daq.model.text import Amount, Note

USUAL_LOWEST_HEAD = 7.0
EDGE = 0.03  # a step at the zone's very edge is no reason for an alarm


def speed_of(station: PumpStation, settings: Mapping[str, float]) -> float | None:
    return settings.get("speed", station.reference.speed)


def zone_of(station: PumpStation, settings: Mapping[str, float]) -> Zone:
    """Brought to the speed. Between blade angles it is interpolated; with no angle, it is the widest of any."""
    pump, speed = station.pump or Pump(), speed_of(station, settings)

    def limits(zone: Zone, own_speed: float | None) -> dict[str, float]:
        k = speed / own_speed if speed and own_speed else 1.0
        return {key: value * k ** (1 if "flow" in key else 2) for key, value in zone if value}

    own = pump.curve_for(settings)
    curves = (
        [own]
        if own and own.zone
        else []
        if pump.zone
        else sorted(pump.curves, key=lambda curve: curve.blade_angle or 0.0)
    )
    zones = [
        (curve.blade_angle or 0.0, limits(curve.zone, curve.speed or station.reference.speed))
        for curve in curves
        if curve.zone
    ]
    found = limits(pump.zone, station.reference.speed) if pump.zone and not zones else {}
    for key in {key for _, zone in zones for key in zone}:
        angles, values = zip(*((angle, zone[key]) for angle, zone in zones if key in zone), strict=True)
        widest = max(values) if key.startswith("max") else min(values)
        found[key] = float(np.interp(settings["blade_angle"], angles, values)) if "blade_angle" in settings else widest
    heads = [point.head for each in pump.curves for point in each.points]
    if not found and pump.can_stall and min(heads, default=USUAL_LOWEST_HEAD) >= USUAL_LOWEST_HEAD:
        found = limits(Zone().model_copy(update={"min_head": USUAL_LOWEST_HEAD}), station.reference.speed)
    return Zone().model_copy(update=found)


def outside_zone(zone: Zone, flow: float, head: float, edge: float = EDGE) -> Iterator[tuple[str, Note]]:
    """With the key of the limit that is passed. The flow is in m³/s."""
    for key, limit in zone:
        value, unit = (flow, "m3/h") if "flow" in key else (head, "m")
        if limit and (value > limit * (1 + edge) if key.startswith("max") else value < limit * (1 - edge)):
            yield key, Note(f"limit.{key}", value=Amount.of(value, unit), limit=Amount.of(limit, unit))
