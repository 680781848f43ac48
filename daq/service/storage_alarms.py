"""The alarms about the record: that it cannot be written, and that something could not be stored at all."""

from daq.model.run import Event
from daq.model.text import Note
from daq.record.faults import FREE_SPACE
from daq.record.salvage import UNSTORED
from daq.sequence.alarms import Alarms, Call, Condition
from daq.service.journal import Journal


class StorageAlarms:
    """A loss stays a condition until its alarm is acknowledged."""

    def __init__(self, journal: Journal, alarms: Alarms) -> None:
        self._journal = journal
        self._alarms = alarms
        self._loss: Note | None = None  # the last thing that could not be stored
        self.lost_test: int | None = None  # a test that could not be stored itself

    def take_loss(self, notice: Event) -> None:
        """`notice` is what the record holds in place of the entry."""
        assert isinstance(notice.note, Note)
        self.lost_test = notice.data.get("lost_test", self.lost_test)
        self._loss = notice.note
        self._alarms.shown.pop(UNSTORED, None)  # an earlier one's acknowledgement does not cover this

    def conditions(self) -> list[Condition]:
        found = []
        why = self._journal.trouble
        if why:
            found.append(Condition("storage", self._note_of_trouble(why), call=Call.MENDING))
        shown = self._alarms.shown.get(UNSTORED)
        if shown and shown.acknowledged:
            self._loss = None
        if self._loss:
            found.append(Condition(UNSTORED, self._loss, call=Call.A_LOOK))
        return found

    def _note_of_trouble(self, why: str) -> Note:
        remedy = self._journal.remedy
        if remedy == FREE_SPACE:
            if self._journal.full:
                return Note("alarm.storage_full", why=why)
            return Note("alarm.storage", why=why)
        if self._journal.full:
            return Note("storage.losing", why=why, remedy=remedy)
        return Note("storage.waiting", why=why, remedy=remedy)
