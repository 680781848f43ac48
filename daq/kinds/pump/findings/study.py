"""A pump's points, sorted into curves by blade angle and speed."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from daq.analysis.curves import Curve
from daq.analysis.fit import Guide
from daq.analysis.point_set import PointSet
from daq.analysis.study import Settings, Study
from daq.kinds.pump.figures import BLADE_ANGLE, PUMP_EFFICIENCY, UNIT_EFFICIENCY
from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.reduction import PumpTest
from daq.model.figures import FLOW, HEAD, MOTOR_POWER, SHAFT_POWER, SPEED, Figure
from daq.model.run import Run

SAME_SPEED = 0.04
SAME_ANGLE = 0.5  # degrees
POWER_OF = {PUMP_EFFICIENCY: SHAFT_POWER, UNIT_EFFICIENCY: MOTOR_POWER}
LEAST_GUIDING = 0.05  # of its largest value: a head or a power that comes nearer to zero is no guide


def _speed(run: Run) -> float:
    """Of the corrected figures."""
    head, corrected = run.value(HEAD) or 1.0, run.corrected_value(HEAD)
    return (run.value(SPEED) or 0.0) * math.sqrt(abs((corrected or head) / head))


@dataclass(frozen=True)
class PumpPoints(PointSet):
    speed: float | None = None  # that its corrected figures stand at, if that is known

    @property
    def at_speed(self) -> dict[str, float]:
        if not self.speed:
            return self.settings
        return self.settings | {"speed": self.speed}

    def _new_curve(self, figure: Figure, x_figure: Figure) -> Curve:
        if figure not in POWER_OF:
            return super()._new_curve(figure, x_figure)
        guide = self._guide(figure) if x_figure == FLOW else None
        return Curve(self.points, x_figure, figure, from_zero=True, guide=guide)

    def _guide(self, figure: Figure) -> Guide | None:
        """An efficiency over its flow goes with head over power, and those two are known at shut-off too."""
        head, power = self.curve(HEAD).fit, self.curve(POWER_OF[figure]).fit
        if not head or not power or any(each.y.min() <= LEAST_GUIDING * each.y.max() for each in (head, power)):
            return None
        return lambda flow: head(flow) / power(flow)


class PumpStudy(Study):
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
                found.append(PumpPoints(self.label_of(named), named, runs, speed))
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
            speed = _speed(run)
            alike = (first for first in parts if abs(speed / first - 1) < SAME_SPEED)
            parts.setdefault(next(alike, speed), []).append(run)
        return [(round(60 * fmean(map(_speed, runs))) / 60, runs) for runs in parts.values()]
