"""The torque on a machine's shaft, from a torque meter or a brake."""

from collections.abc import Iterator

from daq.model.errors import Problem
from daq.model.station import Station
from daq.model.units import GRAVITY
from daq.reduction.means import Means

BRAKE = {"torque": "torque", "load": "weight", "dynamometer": "weight", "speed": "speed"}


def brake_problems(station: Station) -> Iterator[Problem]:
    measured = station.measure
    if "load" in measured and not station.brake:
        yield Problem("brake", 'is missing; a load gives torque only with its arm, like [brake] radius = "0.1 m"')
    if {"torque", "load"} & measured.keys() and "speed" not in measured:
        yield Problem("measure.speed", "is missing; torque gives power only with it")


def torque_of(means: Means) -> float | None:
    def force(name: str) -> float:
        return means[name] * (GRAVITY if means.quantities[name].unit.dimension == "mass" else 1.0)

    if "torque" in means or "load" not in means or not means.station.brake:
        return means.get("torque")
    if "dynamometer" in means.quantities and "dynamometer" not in means:
        return None
    return (force("load") - (force("dynamometer") if "dynamometer" in means else 0.0)) * means.station.brake.radius
