"""The curves of a tract's pumps."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from scipy.optimize import brentq

from daq.analysis.fit import Fit
from daq.kinds.pump.figures import PUMP_EFFICIENCY
from daq.kinds.pump.findings.maker import from_points
from daq.kinds.pump.formulas.zone import zone_of
from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.keys.nameplate import Zone
from daq.kinds.tract.findings.study import TractStudy
from daq.model.figures import HEAD, SHAFT_POWER
from daq.model.text import Text


@dataclass(frozen=True)
class PumpCurve:
    """Against the flow of one pump. `station` is the file that describes the pump."""

    label: Text
    settings: dict[str, float]
    head: Fit
    power: Fit | None
    efficiency: Fit | None
    measured: bool
    station: PumpStation
    can_stall: bool
    zone: Zone


def pump_curves(study: TractStudy) -> list[PumpCurve]:
    """From a test of the pump if there is one, else the maker's."""
    return list(_measured_curves(study)) or list(_makers_curves(study))


def _gives_zone(station: PumpStation) -> bool:
    pump = station.pump
    return bool(pump and (pump.zone or any(curve.zone for curve in pump.curves)))


def _measured_curves(study: TractStudy) -> Iterator[PumpCurve]:
    """What the file of the pump's test leaves out is taken from the tract's."""
    if not study.machine_test:
        return
    stations = study.machine_test.station, study.station
    with_zone = next((station for station in stations if _gives_zone(station)), stations[0])
    for point_set in study.machine_test.point_sets:
        head = point_set.curve(HEAD).fit
        if not head:
            continue
        yield PumpCurve(
            label=point_set.label,
            settings=point_set.settings,
            head=head,
            power=point_set.curve(SHAFT_POWER).fit,
            efficiency=point_set.curve(PUMP_EFFICIENCY).fit,
            measured=True,
            station=study.machine_test.station,
            can_stall=any(station.pump and station.pump.can_stall for station in stations),
            zone=zone_of(with_zone, point_set.settings),
        )


def _makers_curves(study: TractStudy) -> Iterator[PumpCurve]:
    if not study.station.pump:
        return
    for curve in study.station.pump.curves:
        settings = {}
        if curve.blade_angle is not None:
            settings["blade_angle"] = curve.blade_angle
        if curve.speed is not None:
            settings["speed"] = curve.speed
        fits = from_points(study.station, curve, speed=None).fits
        yield PumpCurve(
            label=study.label_of(settings),
            settings=settings,
            head=fits[HEAD],
            power=fits.get(SHAFT_POWER),
            efficiency=fits.get(PUMP_EFFICIENCY),
            measured=False,
            station=study.station,
            can_stall=study.station.pump.can_stall,
            zone=zone_of(study.station, settings),
        )


def first_crossing(spare: Callable[[float], float], flows: list[float]) -> float | None:
    """Down falling flows, where a pump begins to have head to spare. At the first of them it has none."""
    for larger, flow in pairwise(flows):
        if spare(flow) >= 0:
            return float(brentq(spare, flow, larger))
    return None
