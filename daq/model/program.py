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
MOST_AGREEING = 10
USABLE_SHARE = 0.9  # of the closed-valve limit


class Timing(Strict):
    """How long a step settles and runs, how often it must be read, and how near to its target the flow must be."""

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
        return self.settle + self.duration <= USABLE_SHARE * self.closed_valve_limit


class Stability(Strict):
    """How steady the readings must be for a run to be accepted."""

    tolerance: f.Efficiency = 0.05
    damping: f.Wait = 0.0
    drift: Treatment = "warn"
    frozen: Treatment = "warn"
    min_head: f.Length | None = None


class Limits(Strict):
    """One quantity's exceptions to the program's timing and stability."""

    tolerance: f.Share | None = None
    floor: f.Margin | None = None
    damping: f.Wait | None = None
    max_gap: f.Duration | None = None
    min_readings: int | None = Field(None, ge=1)
    judge: bool = True


class Step(Timing):
    """One point to be taken: its flow and its settings. Any timing given here replaces the program's."""

    name: f.Name
    flow: f.FlowOrShare | None = None
    settings: dict[str, f.Setting] = {}
    dry: bool = False
    note: str = ""
    switching: str = ""  # this and the next are only for the program's paper
    expected: str = ""

    @property
    def settings_in_si(self) -> dict[str, float]:
        return {name: setting.si for name, setting in self.settings.items()}

    @property
    def closed_valve(self) -> bool:
        return self.flow is not None and self.flow.si == 0


class Program(Strict):
    """The steps of a test, and what a run must meet to be accepted."""

    format: Literal[1]
    name: f.Name
    purpose: str = ""
    dates: str = ""  # this and the next two are only for the program's paper
    observers: dict[str, f.Name] = {}  # by quantity
    agreed_by: list[f.Name] = Field([], max_length=MOST_AGREEING)
    timing: Timing = Field(default_factory=Timing)
    stability: Stability = Field(default_factory=Stability)
    limits: dict[str, Limits] = {}
    steps: Annotated[list[Step], f.CHECKED_APART] = Field(min_length=1)

    @property
    def least_time(self) -> float:
        """The seconds that all the steps' settling and runs add up to."""
        timings = [self.timing_of(step) for step in self.steps]
        return sum(timing.settle + timing.duration for timing in timings)

    def timing_of(self, step: Step) -> Timing:
        """The program's, but for the keys that the step gives itself."""
        own = step.model_fields_set & set(Timing.model_fields)
        return self.timing.model_copy(update={key: getattr(step, key) for key in own})


def program_excesses(source: Source, table: dict[str, Any]) -> Iterator[Problem]:
    """What makes a program too large to be started on a running daemon. The table need not be valid."""
    if len(source.data) > limits.PROGRAM_BYTES:
        size = len(source.data) / limits.KB
        yield _excess(place="", what=f"has {size:,.1f} kB", limit=f"{limits.PROGRAM_BYTES // limits.KB} kB")
    steps = table.get("steps")
    if not isinstance(steps, list):
        return
    if len(steps) > limits.STEPS:
        place = _place_of_step(source, limits.STEPS + 1)
        yield _excess(place, what=f"there are {len(steps):,} steps", limit=str(limits.STEPS))
    for number, step in enumerate(steps, 1):
        if not isinstance(step, dict):
            continue
        settings = step.get("settings")
        if isinstance(settings, dict) and len(settings) > limits.SETTINGS:
            place = _place_of_step(source, number)
            yield _excess(place, what=f"step {number} has {len(settings):,} settings", limit=str(limits.SETTINGS))
            return


def _place_of_step(source: Source, number: int) -> str:
    """Empty where its line is not known."""
    line = source.outline.line_of_step(number)
    if line:
        return f"line {line}"
    return ""


def _excess(place: str, what: str, limit: str) -> Problem:
    advice = "split the program, or take it with `pumpdaq run`"
    return Problem(place, f"{what}, and the limit for `start` is {limit}; {advice}")
