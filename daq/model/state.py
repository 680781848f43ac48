"""A running daemon as the page, the terminal, the API and MQTT are told of it.

The keys are released. The text under each is its description in /openapi.json.
"""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from daq.model.figures import Released
from daq.model.run import Status

StateName = Literal[
    "idle", "confirming", "settling", "running", "storing", "paused", "finished", "incomplete", "aborted"
]
QuantityVerdict = Literal["stale", "unjudged", "off_target", "steady", "unsteady"]


class Blocker(TypedDict):
    """What keeps the stability rule from holding."""

    quantity: str | None
    """Its name; null if no single one is at fault."""
    reason: str
    """As a rejected run would have it."""
    message: str
    """In words."""


class QuantityState(TypedDict):
    """A quantity against its band; on a station that only logs, a channel. Values are in `unit`."""

    name: str
    """The same in every language."""
    label: str
    """In words."""
    unit: str
    """The symbol of the station file's unit."""
    value: float | None
    """The latest reading; null while it is stale."""
    age: float | None
    """Of the latest reading, s."""
    mean: float | None
    """Over what is being judged."""
    low: float | None
    """The lower edge of its band, or else of its target's tolerance."""
    high: float | None
    """The upper edge."""
    target: float | None
    """What the step asks for."""
    verdict: QuantityVerdict
    """The first of these that applies."""
    span: NotRequired[float]
    """Only in the stream: the length of the trend, s."""
    trend: NotRequired[list[list[float]]]
    """Only in the stream. For each column: its time from now in s, its lowest value and its highest."""


class ProfileLineState(TypedDict):
    """One line of a profile."""

    label: str
    """In words."""
    measured: bool
    """False for one that is calculated."""
    values: list[float | None]
    """At the start and after each part, in the unit that `figure` names; null where it has none."""


class ProfileState(TypedDict):
    """One figure along the way that the water takes."""

    title: str
    """In words."""
    figure: str
    """Its label and unit."""
    parts: list[str]
    """The stretches of the way, in their order."""
    lines: list[ProfileLineState]
    """Of the latest readings."""


class ManualChannel(TypedDict):
    """A channel whose readings are typed in."""

    channel: str
    """Its name in the station file."""
    unit: str
    """The symbol of the unit to type them in."""


class EventData(TypedDict):
    """An entry of the record's log."""

    time: str
    """UTC, as ISO 8601."""
    kind: str
    """Such as start, command, accepted, rejected, alarm, note or end."""
    message: str
    """In words."""
    test: int | None
    """Null outside a test."""
    by: str
    """Who caused it, if anybody."""


class StepState(TypedDict):
    """A step of the program."""

    name: str
    """As in the program."""
    status: str
    """One of waiting, current, accepted, kept, failed and skipped."""
    text: str
    """The status in words."""


class RunState(TypedDict):
    """A run that is in the record."""

    run: int
    """Its number in the test."""
    step: str
    """Its step's name."""
    status: Status
    """A run that is accepted or kept is a point."""
    end: str
    """UTC, as ISO 8601."""
    text: str
    """The status in words."""
    reason: str
    """How it breaks the rule, in words; empty if it does not."""
    warnings: list[str]
    """Sentences."""


class AlarmState(TypedDict):
    """An alarm is listed until it has both cleared and been acknowledged."""

    alarm: str
    """Its name, for `acknowledge`."""
    message: str
    """In words."""
    active: bool
    """False once it has cleared."""
    acknowledged: bool
    """Whether somebody has acknowledged it."""


class DeviceState(TypedDict):
    """A device that is polled. The counts are since the daemon's start."""

    name: str
    """As in the station file."""
    bus: str
    """Its bus's name."""
    ok: bool
    """Whether its last readings were all good."""
    quality: str
    """One of good, no reply, bad frame, sensor fault and out of range."""
    error: str | None
    """The first channel that fails, and why."""
    polls: int
    """Polls made."""
    missed: int
    """Polls skipped because the bus was late."""
    bad_readings: int
    """Readings with no value."""


class UplinkState(TypedDict):
    """Delivery to a database or a broker."""

    name: str
    """Its table in the station file."""
    target: str
    """Where it delivers."""
    ok: bool
    """Whether it has no error."""
    error: str | None
    """Why it does not deliver, or why something was refused."""
    delivered: int
    """Points delivered."""
    waiting: int
    """Points that wait in the record."""
    set_aside: int
    """Points that the server refused."""
    dismissed: int
    """Refused points that were given up."""
    readings_set_aside: int
    """Batches of readings that the server refused."""
    readings_dismissed: int
    """Refused batches of readings that were given up."""
    events_set_aside: int
    """Events that the broker refused."""
    events_dismissed: int
    """Refused events that were given up."""
    caveats: list[str]
    """What "delivered" cannot promise of this server."""


class LiveValues(TypedDict):
    """The part of the state that MQTT gives, in this order."""

    time: str
    """UTC, as ISO 8601."""
    station: str
    """The station's name."""
    pump: str
    """The name of what is tested."""
    simulated: bool
    """Whether the readings are a simulator's."""
    test: int | None
    """The number of the present test, or else of the last one since the daemon's start."""
    state: StateName
    """Of that test. It is `storing` while a point is not yet in the record."""
    step: str | None
    """The running step's name."""
    instruction: str
    """What the operator is to do now."""
    urgent: bool
    """Whether the instruction cannot wait."""
    steady: bool
    """Whether the stability rule holds."""
    blocker: Blocker | None
    """Why it does not."""
    seconds_left: float | None
    """Of the settling or of the window, s; null while there is nothing to count down."""
    readings: int | None
    """In the open window: the smallest count among the judged quantities."""
    quantities: list[QuantityState]
    """Each against its band."""
    figures: Released
    """Of the latest readings, as measured; empty while one that they need is stale."""
    advice: list[str]
    """Sentences about those figures."""
    alarms: list[AlarmState]
    """Those that are active or not yet acknowledged."""


class EngineState(LiveValues):
    """The part of the state that the run engine knows."""

    name: str | None
    """The test's name."""
    monitoring: bool
    """Whether points are being logged unattended."""
    state_text: str
    """The state in words."""
    step_note: str | None
    """The running step's note in the program."""
    turn: int | None
    """Changes with the step. A command that carries it is refused once it has changed."""
    seconds_total: float
    """The length of the settling or of the window, s; otherwise 0."""
    min_readings: int | None
    """The fewest that the running step's window needs."""
    operating_point: dict[str, float]
    """The present figures at the reference. They are in the units of the page's chart, whatever their keys end in."""
    profile: ProfileState | None
    """Null for a kind of test that has none, and while a reading that it needs is stale."""
    manual: list[ManualChannel]
    """The channels that `reading` can name."""
    events: list[EventData]
    """The latest, oldest first."""
    steps: list[StepState]
    """Those of the test's program."""
    runs: list[RunState]
    """The test's latest, oldest first."""


class State(EngineState):
    """What the daemon is doing. Words are in the language that was asked for."""

    devices: list[DeviceState]
    """Each that is polled."""
    uplinks: list[UplinkState]
    """Each that the station file names."""
    commands: list[str]
    """Those that are possible now, besides `reading` and `acknowledge`."""


class CommandAnswer(TypedDict):
    """What came of a command."""

    repeated: bool
    """True if it had been carried out already, and so did nothing."""
    stored: bool
    """False while the record cannot be written."""
    test: int | None
    """As in the state, after the command."""
    state: StateName
    """As in the state, after the command."""
    step: str | None
    """As in the state, after the command."""


class Health(TypedDict):
    """Whether the daemon polls and stores. A dead device or uplink does not count."""

    ok: bool
    """Whether there are no troubles."""
    troubles: list[str]
    """What keeps the daemon from its work."""


class ErrorAnswer(TypedDict):
    """A request that was not carried out."""

    error: str
    """Why, and what to do."""
