"""Alarms: a condition that has lasted too long."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from daq.model.run import Event
from daq.model.text import Note

MORE_FLOW = 1
LESS_FLOW = -1
QUIET = 300.0  # seconds between two entries for one sensor, so that one that flaps fills neither log nor record


class Call(IntEnum):
    """What an alarm calls for, the most urgent first."""

    AT_ONCE = 0  # the machine is being damaged
    ACTION = 1  # it is outside its limits
    MENDING = 2  # the test cannot go on
    A_LOOK = 3  # it can go on once somebody has acknowledged this
    NOTHING = 4


class Condition(NamedTuple):
    """Something that is wrong now. It becomes an alarm once it has lasted for `after` seconds."""

    key: str
    note: Note
    after: float = 0.0
    call: Call = Call.NOTHING
    asks: int = 0  # for MORE_FLOW or LESS_FLOW
    remedy: Note | None = None  # where the note names none
    may_flap: bool = False


@dataclass
class Alarm:
    """A condition on show. It is `active` until it clears, and `logged` once an event has told of it."""

    condition: Condition
    active: bool = True
    acknowledged: bool = False
    logged: bool = True

    @property
    def note(self) -> Note:
        return self.condition.note


class Alarms:
    """An alarm stays on show until it has both cleared and been acknowledged."""

    def __init__(self) -> None:
        self.shown: dict[str, Alarm] = {}
        self._since: dict[str, float] = {}
        self._quiet_until: dict[str, float] = {}

    def update(self, now: float, conditions: Iterable[Condition]) -> list[Event]:
        """Takes all the conditions that hold now. Returns an event for each alarm that is logged or has cleared."""
        events = []
        present = {condition.key: condition for condition in conditions}
        self._since = {key: self._since.get(key, now) for key in present}
        for key, condition in present.items():
            if key in self.shown and self.shown[key].active:
                self.shown[key].condition = condition
            elif now - self._since[key] >= condition.after:
                self.shown[key] = Alarm(condition, logged=False)
        for key, alarm in list(self.shown.items()):
            if alarm.active and key not in present:
                alarm.active = False
                if alarm.logged:
                    events.append(Event(now, "cleared", Note("event.cleared", alarm=alarm.note), data={"alarm": key}))
            elif alarm.active and not alarm.logged and now >= self._quiet_until.get(key, now):
                alarm.logged = True
                self._quiet_until[key] = now
                if alarm.condition.may_flap:
                    self._quiet_until[key] += QUIET
                events.append(Event(now, "alarm", alarm.note, data={"alarm": key}))
            if alarm.acknowledged and not alarm.active:
                del self.shown[key]
        return events

    def is_present(self, key: str) -> bool:
        """Whether its condition held at the last update, for long enough or not."""
        return key in self._since

    def calling(self) -> list[Condition]:
        """The active alarms that call for something, the most urgent first."""
        found = []
        for alarm in self.shown.values():
            answered = alarm.condition.call is Call.A_LOOK and alarm.acknowledged
            if alarm.active and alarm.condition.call is not Call.NOTHING and not answered:
                found.append(alarm.condition)
        return sorted(found, key=lambda condition: condition.call)

    def acknowledge(self, key: str | None) -> list[Alarm]:
        """One alarm, or all."""
        chosen = [alarm for name, alarm in self.shown.items() if key in (None, name)]
        for alarm in chosen:
            alarm.acknowledged = True
        return chosen
