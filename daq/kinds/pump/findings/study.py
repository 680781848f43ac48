"""A pump's points, sorted into curves by blade angle and speed."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from daq.analysis.curves import Curve
from daq.analysis.fit import Fit, Guide
from daq.analysis.point_set import PointSet
from daq.analysis.study import Settings, Study
from daq.kinds.pump.figures import BLADE_ANGLE, PUMP_EFFICIENCY, UNIT_EFFICIENCY
from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.reduction import PumpTest
from daq.model.figures import FLOW, HEAD, MOTOR_POWER, SHAFT_POWER, SPEED, Figure
from daq.model.run import Run
from daq.model.units import MINUTE

SAME_SPEED = 0.04  # of a curve's first speed
SAME_ANGLE = 0.5  # degrees
POWER_OF = {PUMP_EFFICIENCY: SHAFT_POWER, UNIT_EFFICIENCY: MOTOR_POWER}
LEAST_GUIDING = 0.05  # of its largest value: a head or a power that comes nearer to zero is no guide


def _speed(run: Run) -> float:
    """That its corrected figures stand at, told from how much its head was corrected."""
    measured_speed = run.value(SPEED) or 0.0
    head = run.value(HEAD) or 1.0
    corrected_head = run.corrected_value(HEAD) or head
    return measured_speed * math.sqrt(abs(corrected_head / head))


def _mean_speed(runs: list[Run]) -> float:
    """In SI, to a whole revolution a minute."""
    mean = fmean(_speed(run) for run in runs)
    return round(MINUTE * mean) / MINUTE


def _alike_speed(speed: float, known_speeds: Iterable[float]) -> float:
    """The first known one that it is alike to, or else itself."""
    for known in known_speeds:
        if abs(speed / known - 1) < SAME_SPEED:
            return known
    return speed


def _can_guide(curve: Fit) -> bool:
    return bool(curve.y.min() > LEAST_GUIDING * curve.y.max())


@dataclass(frozen=True)
class PumpPoints(PointSet):
    """The points at one blade angle and one speed."""

    speed: float | None = None  # that its corrected figures stand at, if that is known

    @property
    def at_speed(self) -> Settings:
        """Its settings, with its speed among them if that is known."""
        if not self.speed:
            return self.settings
        return self.settings | {"speed": self.speed}

    @property
    def efficiency_curve(self) -> Curve:
        """The pump's, or the unit's where the shaft power is not known."""
        of_pump = self.curve(PUMP_EFFICIENCY)
        if of_pump.points:
            return of_pump
        return self.curve(UNIT_EFFICIENCY)

    def _new_curve(self, figure: Figure, x_figure: Figure) -> Curve:
        if figure not in POWER_OF:
            return super()._new_curve(figure, x_figure)
        guide = None
        if x_figure == FLOW:
            guide = self._guide(figure)
        return Curve(self.points, x_figure, figure, from_zero=True, guide=guide)

    def _guide(self, figure: Figure) -> Guide | None:
        """An efficiency over its flow goes with head over power, and those two are known at shut-off too."""
        head = self.curve(HEAD).fit
        power = self.curve(POWER_OF[figure]).fit
        if not head or not power:
            return None
        if not _can_guide(head) or not _can_guide(power):
            return None
        return lambda flow: head(flow) / power(flow)


class PumpStudy(Study):
    """A test of a pump, with a point set for each blade angle and speed."""

    station: PumpStation
    kind: PumpTest
    earlier: tuple["PumpStudy", ...]

    @property
    def is_rotodynamic(self) -> bool:
        """Whether the pump has a head curve, and so a best point and a guarantee."""
        return self.kind.pump.kind != "rotary"

    @cached_property
    def point_sets(self) -> Sequence[PumpPoints]:
        found = []
        for settings, points in self.grouped(self._with_their_settings()):
            parts = self._by_speed(settings, points)
            for speed, runs in parts:
                named = dict(settings)
                if speed and len(parts) > 1:
                    named["speed"] = speed
                found.append(PumpPoints(self.label_of(named), settings=named, points=runs, speed=speed))
        return found

    def _with_their_settings(self) -> Iterator[tuple[Run, Settings]]:
        """A measured blade angle counts where the step names none."""
        angles: list[float] = []
        for run in self.points:
            if run.dry:
                continue
            angle = BLADE_ANGLE.released(run.value(BLADE_ANGLE))  # to be rounded
            if angle is None:
                yield run, run.settings
                continue
            alike = [known for known in angles if abs(known - angle) <= SAME_ANGLE]
            if not alike:
                alike = [round(angle / SAME_ANGLE) * SAME_ANGLE]
                angles += alike
            yield run, {"blade_angle": math.radians(alike[0])} | run.settings

    def _by_speed(self, settings: Settings, points: list[Run]) -> list[tuple[float | None, list[Run]]]:
        """With no speed stated, points that were measured at unlike speeds do not share a curve."""
        stated = settings.get("speed", self.station.reference.speed)
        if stated or not all(run.value(SPEED) for run in points):
            return [(stated, points)]
        parts: dict[float, list[Run]] = {}
        for run in points:
            speed = _alike_speed(_speed(run), known_speeds=parts)
            parts.setdefault(speed, []).append(run)
        return [(_mean_speed(runs), runs) for runs in parts.values()]
