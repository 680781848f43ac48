"""The torque on a machine's shaft, from a torque meter or a brake."""

from collections.abc import Iterator

from daq.model.errors import Problem
from daq.model.station import Station
from daq.model.units import GRAVITY
from daq.reduction.means import Means

BRAKE = {"torque": "torque", "load": "weight", "dynamometer": "weight", "speed": "speed"}


def brake_problems(station: Station) -> Iterator[Problem]:
    """What the station file lacks for the shaft's power."""
    measured = station.measure
    if "load" in measured and not station.brake:
        yield Problem("brake", 'is missing; a load gives torque only with its arm, like [brake] radius = "0.1 m"')
    has_torque = "torque" in measured or "load" in measured
    if has_torque and "speed" not in measured:
        yield Problem("measure.speed", "is missing; torque gives power only with it")


def torque_of(means: Means) -> float | None:
    """In N·m: the torque meter's, or else the brake's. None where a reading that it needs is missing."""
    if "torque" in means:
        return means["torque"]
    brake = means.station.brake
    if "load" not in means or not brake:
        return None
    if "dynamometer" in means.quantities and "dynamometer" not in means:
        return None
    force = _force(means, "load")
    if "dynamometer" in means:
        force -= _force(means, "dynamometer")
    return force * brake.radius


def _force(means: Means, name: str) -> float:
    if means.quantities[name].unit.dimension == "mass":
        return means[name] * GRAVITY
    return means[name]
