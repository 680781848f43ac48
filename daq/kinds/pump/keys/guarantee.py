"""A guarantee point, and the grades of tolerance that it can be held to."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Self

from pydantic import model_validator

from daq.model import fields as f
from daq.model.errors import suggest
from drivers.register import Strict


class Grade(Strict):
    """Shares of the guaranteed values."""

    flow: tuple[f.Change, f.Change]
    head: tuple[f.Change, f.Change]
    power: f.Change = 0.0
    efficiency: f.Change = 0.0

    @model_validator(mode="after")
    def _surrounds_the_point(self) -> Self:
        ranges = (self.flow, self.head, (self.efficiency, self.power))
        if not all(low <= 0 <= high for low, high in ranges):
            raise ValueError('give flow and head like ["-8 %", "8 %"], power like "8 %" and efficiency like "-5 %"')
        return self


@cache
def shipped_grades() -> dict[str, Grade]:
    table = tomllib.loads((files("daq.kinds.pump.keys") / "grades.toml").read_text(encoding="utf-8"))
    return {name: Grade.model_validate(grade) for name, grade in table.items()}


class Guarantee(Strict):
    """At the reference."""

    flow: f.DutyFlow
    head: f.Length
    efficiency: f.Efficiency | None = None
    power: f.Power | None = None
    grade: f.Name
    grades: dict[str, Grade] = {}
    both_bars: bool = False
    blade_angle: f.Angle | None = None
    speed: f.Speed | None = None

    @model_validator(mode="after")
    def _grade_is_known(self) -> Self:
        known = shipped_grades() | self.grades
        if self.grade not in known:
            raise ValueError(f'there is no grade "{self.grade}"; {suggest(self.grade, known, "grades")}')
        return self

    @property
    def tolerances(self) -> Grade:
        known = shipped_grades() | self.grades
        return known[self.grade]
