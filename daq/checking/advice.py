"""What is allowed in a station, but would make a poor test."""

from collections.abc import Iterator
from datetime import date, timedelta

from daq.checking.expectations import expectations_of
from daq.checking.line_advice import line_warnings
from daq.model.channel import Channel
from daq.model.errors import Problem
from daq.model.setup import Wired
from daq.reduction.kind import Kind

WORST_CLASS = {"pressure": 0.6, "power": 0.5}
CALIBRATION_LASTS = timedelta(days=365)


def station_warnings(kind: Kind, wiring: list[Wired], today: date) -> Iterator[Problem]:
    yield from line_warnings(kind.station, wiring)
    yield from expectations_of(kind).advice()
    roles = {channel: quantity.role for quantity in kind.quantities.values() for channel in quantity.channels}
    for name, channel in kind.station.channels.items():
        for text in _channel_warnings(channel, roles.get(name, ""), today):
            yield Problem(f"channels.{name}", text)


def _channel_warnings(channel: Channel, role: str, today: date) -> Iterator[str]:
    if channel.range and channel.expected is not None:
        low, high = channel.range
        if not 1 / 3 <= (channel.expected - low) / (high - low) <= 2 / 3:
            yield f"the expected {channel.expected:g} is outside the middle third of {low:g} to {high:g}; choose another gauge"
    stated = _accuracy_class(channel)
    if role in WORST_CLASS and stated > WORST_CLASS[role] + 1e-9:
        yield f"class {stated:g} is worse than the {WORST_CLASS[role]:g} that the method asks for {role}"
    due = channel.calibration_due
    if not due and channel.calibrated and channel.calibrated < today:
        due = channel.calibrated + CALIBRATION_LASTS
    if due and due < today:
        yield f"its calibration ran out on {due}; calibrate it before the test"


def _accuracy_class(channel: Channel) -> float:
    """The larger of its per cents: of the range, and of the reading."""
    of_range = channel.accuracy_class or 0.0
    if channel.accuracy and channel.accuracy.unit.dimension == "ratio":
        return max(of_range, 100 * channel.accuracy.si)
    return of_range
