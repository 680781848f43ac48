"""Where the maker permits a pump to run."""

from collections.abc import Iterator, Mapping

import numpy as np

from daq.kinds.pump.formulas.performance import speed_ratio
from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.keys.nameplate import MakerCurve, Pump, Zone
from daq.model.text import Amount, Note

USUAL_LOWEST_HEAD = 7.0  # m, for a pump that can stall and has no zone
EDGE = 0.03  # a step at the zone's very edge is no reason for an alarm

Limits = dict[str, float]  # those that a zone gives, by its keys


def speed_of(station: PumpStation, settings: Mapping[str, float]) -> float | None:
    """That of the settings, or else the reference's."""
    return settings.get("speed", station.reference.speed)


def zone_of(station: PumpStation, settings: Mapping[str, float]) -> Zone:
    """Brought to the speed. Between blade angles it is interpolated; with no angle, it is the widest of any."""
    pump = station.pump or Pump()
    speed = speed_of(station, settings)
    reference_speed = station.reference.speed

    by_angle = []
    for curve in _curves_for_zone(pump, settings):
        if curve.zone:
            ratio = speed_ratio(speed, curve.speed or reference_speed)
            by_angle.append((curve.blade_angle or 0.0, _limits_at(curve.zone, ratio)))

    limits: Limits = {}
    if by_angle:
        limits = _between_angles(by_angle, settings.get("blade_angle"))
    elif pump.zone:
        limits = _limits_at(pump.zone, speed_ratio(speed, reference_speed))
    if not limits and _usual_lowest_head_applies(pump):
        limits = {"min_head": USUAL_LOWEST_HEAD * speed_ratio(speed, reference_speed) ** 2}
    return Zone().model_copy(update=limits)


def _curves_for_zone(pump: Pump, settings: Mapping[str, float]) -> list[MakerCurve]:
    """The zone of the settings' own curve comes first, then the pump's, and then those of all its curves."""
    own = pump.curve_for(settings)
    if own and own.zone:
        return [own]
    if pump.zone:
        return []
    return sorted(pump.curves, key=lambda curve: curve.blade_angle or 0.0)


def _limits_at(zone: Zone, ratio: float) -> Limits:
    """At a speed that is `ratio` times the zone's own."""
    limits = {}
    for key, limit in zone:
        if not limit:
            continue
        if "flow" in key:
            limits[key] = limit * ratio
        else:
            limits[key] = limit * ratio**2
    return limits


def _between_angles(by_angle: list[tuple[float, Limits]], blade_angle: float | None) -> Limits:
    found = {}
    for key in Zone.model_fields:
        known = [(angle, limits[key]) for angle, limits in by_angle if key in limits]
        if not known:
            continue
        angles, values = zip(*known, strict=True)
        if blade_angle is not None:
            found[key] = float(np.interp(blade_angle, angles, values))
        elif key.startswith("max"):
            found[key] = max(values)
        else:
            found[key] = min(values)
    return found


def _usual_lowest_head_applies(pump: Pump) -> bool:
    """Not to a pump whose maker's curves go below it."""
    if not pump.can_stall:
        return False
    heads = [point.head for curve in pump.curves for point in curve.points]
    return all(head >= USUAL_LOWEST_HEAD for head in heads)


def outside_zone(zone: Zone, flow: float, head: float, edge: float = EDGE) -> Iterator[tuple[str, Note]]:
    """With the key of the limit that is passed. The flow is in m³/s."""
    for key, limit in zone:
        if not limit:
            continue
        if "flow" in key:
            value = flow
            unit = "m3/h"
        else:
            value = head
            unit = "m"
        if key.startswith("max"):
            is_passed = value > limit * (1 + edge)
        else:
            is_passed = value < limit * (1 - edge)
        if is_passed:
            yield key, Note(f"limit.{key}", value=Amount.of(value, unit), limit=Amount.of(limit, unit))
