"""Tests and their points as `points --json`, the API and MQTT give them.

The keys are released. The text under each is its description in /openapi.json.
"""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from daq.model.figures import Released


class TestSummary(TypedDict):
    """A test of the record."""

    test: int
    """Its number in the record."""
    state: str
    """One of unfinished, finished, incomplete and aborted."""
    name: str
    """The test's name."""
    kind: str
    """The kind of test."""
    station: str
    """The station's name."""
    pump: str
    """The name of what was tested."""
    start: str
    """UTC, as ISO 8601."""
    origin: str
    """One of live and monitor; or, for an import, of log, stretches, runs and table."""
    simulated: bool
    """Whether the readings are a simulator's."""


class RunData(TypedDict):
    """A run. The keys from `reason` to `limit` are there if it breaks the stability rule."""

    step: str
    """Its step's name."""
    start: str
    """UTC, as ISO 8601."""
    end: str
    """UTC, as ISO 8601."""
    run: int
    """Its number in the test."""
    revision: int
    """The revision that changed it last; 0 is the test as it was run."""
    reason: NotRequired[str]
    """Which part of the rule it breaks."""
    quantity: NotRequired[str | None]
    """The one at fault, if there is one."""
    message: NotRequired[str]
    """The reason in words."""
    time: NotRequired[str]
    """When it broke the rule: UTC, as ISO 8601."""
    value: NotRequired[float | None]
    """What was found, in SI."""
    limit: NotRequired[float | None]
    """What the rule allows, in SI."""
    remark: NotRequired[str]
    """Why it was excluded, or its window moved."""


class DominantData(TypedDict):
    """A figure's largest source of error."""

    source: str
    """One of instrument, meter, scatter and assumed."""
    name: str
    """The channel, the quantity or the assumption."""
    share: float
    """Of the figure's variance, from 0 to 1."""


class Point(RunData):
    """A run with its figures. They stand beside these keys, each in the unit that its own key ends in."""

    readings: int
    """The smallest count among the judged quantities."""
    corrected: Released
    """The figures at the reference."""
    uncertainty: Released
    """Of the measured figures: absolute, at 95 %; null where no source of error is known."""
    dominant: dict[str, DominantData]
    """By the figure's key."""
    unrated: list[str]
    """Inputs with no stated accuracy, which the uncertainty leaves out."""
    kept: bool
    """True if the leader kept it against the rule."""
    timing_checked: bool
    """False if it came from a table."""
    warnings: list[str]
    """Sentences."""


class TestPoints(TestSummary):
    """A test with each of its runs, in its latest revision."""

    points: list[Point]
    """Accepted or kept."""
    rejected: list[RunData]
    """They have no figures."""
    excluded: list[Point]
    """Taken out afterwards."""


class NoTest(TypedDict):
    """The points of a record that holds no test."""

    test: None
    """There is none."""
    state: Literal["idle"]
    """No test has begun."""
    points: list[Point]
    """Empty."""
    rejected: list[RunData]
    """Empty."""
    excluded: list[Point]
    """Empty."""


class PointMessage(RunData):
    """A point on MQTT, with the further keys of a `Point` if it has them."""

    test: int
    station: str
    pump: str
    simulated: bool
    superseded: bool
    """True if the point no longer holds, and no other takes its place."""
