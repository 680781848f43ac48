"""The program file."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Field

from daq.model import fields as f
from daq.model import limits
from daq.model.errors import Problem
from daq.model.loading import Source
from drivers.register import Strict

Treatment = Literal["warn", "reject"]


class Timing(Strict):
    settle: f.Wait = 120.0
    duration: f.Duration = 1200.0
    min_readings: int = Field(12, ge=1)
    max_gap: f.Duration = 120.0
    flow_tolerance: f.Efficiency = 0.03
    timeout: f.Duration | None = None
    closed_valve_limit: f.Duration = 900.0

    @property
    def fits_closed_valve(self) -> bool:
        """With a tenth of the limit to spare, for closing the valve and settling."""
        return self.settle + self.duration <= 0.9 * self.closed_valve_limit


class Stability(Strict):
    tolerance: f.Efficiency = 0.05
    damping: f.Wait = 0.0
    drift: Treatment = "warn"
    frozen: Treatment = "warn"
    min_head: f.Length | None = None


class Limits(Strict):
    """One quantity's exceptions to the rule."""

    tolerance: f.Share | None = None
    floor: f.Margin | None = None
    damping: f.Wait | None = None
    max_gap: f.Duration | None = None
    min_readings: int | None = Field(None, ge=1)
    judge: bool = True


class Step(Timing):
    name: f.Name
    flow: f.FlowOrShare | None = None
    settings: dict[str, f.Setting] = {}
    dry: bool = False
    note: str = ""

    @property
    def settings_in_si(self) -> dict[str, float]:
        return {name: setting.si for name, setting in self.settings.items()}

    @property
    def closed_valve(self) -> bool:
        return self.flow is not None and self.flow.si == 0


class Program(Strict):
    format: Literal[1]
    name: f.Name
    purpose: str = ""
    timing: Timing = Field(default_factory=Timing)
    stability: Stability = Field(default_factory=Stability)
    limits: dict[str, Limits] = {}
    steps: Annotated[list[Step], f.CHECKED_APART] = Field(min_length=1)

    @property
    def least_time(self) -> float:
        return sum((timing := self.timing_of(step)).settle + timing.duration for step in self.steps)

    def timing_of(self, step: Step) -> Timing:
        own = step.model_fields_set & set(Timing.model_fields)
        return self.timing.model_copy(update={key: getattr(step, key) for key in own})


def program_excesses(source: Source, table: dict[str, Any]) -> Iterator[Problem]:
    """What makes a program too large to be started on a running daemon. The table need not be valid."""

    def past(step: int | None, what: str, limit: str) -> Problem:
        line = step and source.outline.line_of_step(step)
        advice = "split the program, or take it with `pumpdaq run`"
        return Problem(f"line {line}" if line else "", f"{what}, and the limit for `start` is {limit}; {advice}")

    if len(source.data) > limits.PROGRAM_BYTES:
        yield past(None, f"has {len(source.data) / 1024:,.1f} kB", f"{limits.PROGRAM_BYTES >> 10} kB")
    steps = table.get("steps")
    if not isinstance(steps, list):
        return
    if len(steps) > limits.STEPS:
        yield past(limits.STEPS + 1, f"there are {len(steps):,} steps", f"{limits.STEPS}")
    for number, step in enumerate(steps, 1):
        settings = step.get("settings") if isinstance(step, dict) else None
        if isinstance(settings, dict) and len(settings) > limits.SETTINGS:
            yield past(number, f"step {number} has {len(settings):,} settings", f"{limits.SETTINGS}")
            return
