"""Takes the readings from the buffers, through the test, into the journal."""

import logging
import math
from collections import deque
from dataclasses import replace
from typing import Any

from daq import __version__
from daq.acquire.clock import Clock
from daq.acquire.scan_buffer import ScanBuffer
from daq.model.prompt import Prompt
from daq.model.readings import Block
from daq.model.run import Event, Run
from daq.model.setup import Setup
from daq.model.state import StateName
from daq.model.text import Amount, Note, say
from daq.record.entries import ITSELF, Batch, Entry, Logged, Origin, Revision, Session, Taken, Test, listed
from daq.record.faults import FREE_SPACE
from daq.record.salvage import UNSTORED
from daq.record.storable import readable
from daq.sequence.alarms import Alarms, Call, Condition
from daq.sequence.progress import Progress
from daq.sequence.rule import StepRule
from daq.service.failures import Failures
from daq.service.journal import Journal
from daq.service.resuming import Correction, Resumption, left_on_closed_valve
from daq.service.unfinished import Earlier
from daq.trial.breaks import Breaks
from daq.trial.instruction import Instruction, Instructor, Situation
from daq.trial.trial import Trial
from daq.trial.watch import Watch

log = logging.getLogger(__name__)

CLOCK_STEP = 1.0  # a smaller change of the wall clock is not followed
BREAK = 10.0  # longer than any tick
LATE_NOTE = 3600.0  # a note this soon after a test is about that test
RECENT_RUNS = 100  # kept in memory, beside the points of a test that somebody leads
FLOWING_FOR = 3.0  # seconds; one spike of the flow meter is no open valve
LEVELS = {"alarm": logging.ERROR, UNSTORED: logging.ERROR} | dict.fromkeys(
    ("rejected", "failed", "failing", "clock", "kept", "cooling", "valve"), logging.WARNING
)


class RunEngine:
    def __init__(
        self, setup: Setup, journal: Journal, clock: Clock, buffers: list[ScanBuffer], simulated: bool
    ) -> None:
        self.setup, self.journal, self.clock, self.buffers = setup, journal, clock, buffers
        self.simulated = simulated or setup.station.simulated
        self.idle = Watch(setup.station)
        self.trial: Trial | None = None  # the present test, or else the last one
        self.test: Test | None = None
        self.runs: list[Run] = []  # on disk, and only then known to anybody
        self.events: deque[Logged] = deque(maxlen=50)
        self.alarms = Alarms()
        self._instructor = Instructor(self.alarms)
        self.unstored = 0
        self.now = clock.now()
        self.utc_offset = 0.0 if abs(offset := clock.utc_offset()) < 0.01 else offset
        self._before_break = -math.inf, 0.0  # until when a resumed test's earlier offset holds, and that offset
        self._next_test = journal.record.next_test()
        self._alarms_checked = 0.0
        self._failures = Failures()
        self._paused_itself = False
        self._loss: Note | None = None  # the last thing that could not be stored, until it is acknowledged
        self._lost_test: int | None = None
        self._revision = 0  # of the runs that are taken now
        self._breaks: Breaks | None = None
        self._led: tuple[int | None, float] = None, 0.0  # the last test that somebody led, and when
        journal.listeners.append(self._stored)
        journal.add(*setup.sources.values(), Session(self.now, self.utc_offset, listed(setup.sources)))

    @property
    def running(self) -> Trial | None:
        return self.trial if self.trial and not self.trial.sequencer.ended else None

    @property
    def watch(self) -> Watch:
        return self.running or self.idle

    @property
    def testing(self) -> bool:
        """Whether a test is running that somebody leads."""
        return bool(self.running and self.test and self.test.origin == "live")

    @property
    def state(self) -> StateName:
        if self.unstored:
            return "storing"
        return self.trial.sequencer.state if self.trial else "idle"

    @property
    def on_closed_valve(self) -> bool:
        return self._guard.on_closed_valve(self.now, or_within=FLOWING_FOR)

    @property
    def _guard(self) -> Watch:
        """The pump is still watched while a full journal keeps the readings from the test."""
        return self.idle if self.journal.full else self.watch

    def instruction(self) -> Instruction:
        led = self.running if self.testing else None
        return self._instructor.instruction(Situation(self.now, self._guard, self.state, led))

    def stop_monitoring(self) -> None:
        now = self.tick()
        if (trial := self.running) and not self.testing:
            trial.sequencer.stop(now)
            self._take(trial.advance(now))

    def begin(
        self, setup: Setup, rest: float | None = None, by: str = "", rules: list[StepRule] | None = None, **data: Any
    ) -> None:
        """With `rest`, unattended logging: a point whenever the flow is steady, that long after the last."""
        assert setup.program
        self.stop_monitoring()
        now = self.tick()
        origin: Origin = "live" if rest is None else "monitor"
        progress = Progress.none(len(setup.program.steps))
        if valve := self.idle.valve:
            progress = progress._replace(heat=valve.heat(now), closed=valve.is_closed(now))
        self.trial = trial = Trial(setup.station, setup.program, now, rest, progress=progress, rules=rules)
        self.test = Test(
            self._next_test, readable(setup.program.name), trial.kind.name,
            readable(setup.station.name), readable(trial.kind.subject),
            origin, self.simulated, "unfinished", now, now, self.utc_offset,
        )  # fmt: skip
        self._next_test += 1
        self.runs, self._revision = [], 0
        self._breaks = Breaks(now) if origin == "live" else None
        revision = Revision(self.test.id, 0, now + self.utc_offset, by, "", __version__, listed(setup.sources))
        self.journal.add(*setup.sources.values(), self.test, revision)
        data["progress"] = progress._asdict()
        self.note(Event(now, "start", Note("daemon.started", test=self.test.id, name=self.test.name), by, data))
        self._advance(now)

    def resume(self, earlier: Earlier, correction: Correction | None = None) -> None:
        """Goes on from where the record ends; the break is then judged like any other. Raises UserError."""
        record, test, now = self.journal.record, earlier.test, self.clock.now()
        resumption = Resumption(record, earlier, now, self.utc_offset)
        resumed = resumption.corrected(correction) if correction else resumption.unchanged()
        self.trial, self.test, self.runs, self.now = resumed.trial, test, record.runs(test.id), resumed.time
        self._revision, self._paused_itself = resumed.revision, resumed.paused_itself
        self.simulated |= test.simulated
        self.idle.take_over(resumed.trial, resumed.time)
        events = record.events(test.id)
        self.events.extend(events)
        self._before_break = now, test.end_offset
        set_back = Note("daemon.resumed_set_back", test=test.id)
        if self.utc_offset < test.end_offset - CLOCK_STEP:
            note = set_back
        else:
            note = Note("daemon.resumed", test=test.id, time=Amount.time(round(now - test.reached)))
        notes = [note, *(logged.event.note for logged in events)]
        self._breaks = Breaks(test.start, lengths_known=set_back not in notes)
        for run in self.runs:
            self._breaks.noted(run)
        self.unstored += sum(entry.run.is_point for entry in resumed.entries if isinstance(entry, Taken))
        self.journal.add(*resumed.entries)
        self.note(Event(now, "resumed", note))
        self._take(resumed.trial.advance(resumed.time))  # a changed program may have no step left
        self._bridge_break(now, 0.0)
        self.tick()

    def recall_closed_valve(self) -> None:
        """At a start with no test to resume."""
        left = left_on_closed_valve(self.journal.record, self.idle.kind.subject, self.simulated, self.now)
        if left:
            self.idle.take_over(left, self.now)

    def tick(self, entered: Block | None = None) -> float:
        """Brings everything up to now."""
        blocks = [block for buffer in self.buffers if (block := buffer.take())] + ([entered] if entered else [])
        now = self.clock.now()
        self._keep_watching(blocks, now)
        if self.journal.full:  # what cannot be stored is not judged either
            blocks = []
        self._follow_wall_clock(now)
        self.journal.add_batch(Batch(self._test_id, now, self.utc_offset, self.simulated, blocks))
        if self.running:
            self.running.feed(blocks)
        self._bridge_break(now)
        self._advance(now)
        self.now = now
        self._led = (self._test_id, now) if self.testing else self._led
        if self.testing and self._test_id == self._lost_test:  # nobody is led through steps that leave no point
            self.steer(now, "abort", ITSELF)
        self._hold_for_storage(now)
        if now - self._alarms_checked >= 0.5:
            self._alarms_checked = now
            for event in self._failures.news(now, self.buffers):
                self.note(event)
            for event in self.alarms.update(
                now, [*self._guard.conditions(now), *self._storage_alarm(), *self._loss_alarm()]
            ):
                self.note(event)
            if self.running:
                self._instructor.notice(self.running, now)
        return now

    def steer(self, now: float, command: str, by: str, **data: Any) -> None:
        """A command to the sequencer, which must have been advanced to now. Raises Refused."""
        assert self.trial and self.test
        event = Event(now, "command", Note(f"command.{command}"), by, {"command": command, **data})
        self.trial.obey(event)
        self.journal.add(Logged(self.test.id, self._offset_at(now), event))
        self._take(self.trial.advance(now))
        if command == "pause":
            self._warn_of_closed_valve(now)

    def note(self, event: Event) -> None:
        late = event.kind == "note" and event.time - self._led[1] < LATE_NOTE
        self.journal.add(Logged(self._led[0] if late else self._test_id, self.utc_offset, event))
        if event.kind == "alarm":  # said at once: it may be about the record itself
            log.error("%s", say(event.note), extra={"event": "alarm", "test": self._test_id})

    def prompt(self) -> Prompt | None:
        asks = self.instruction().asks
        if not (trial := self.running):
            return Prompt(0, 0, self.state, {}, False, 0.0, asks) if asks else None
        settings = trial.step.settings_in_si | {name: target.value for name, target in trial.rule.targets.items()}
        return Prompt(
            trial.step_index,
            len(trial.rules),
            trial.sequencer.state,
            settings,
            trial.step.dry,
            trial.rule.settle,
            asks,
        )

    @property
    def _test_id(self) -> int | None:
        return self.test.id if self.test and self.running else None

    def _offset_at(self, time: float) -> float:
        """What fell due during a break is dated by the clock as it was before."""
        until, earlier = self._before_break
        return earlier if time < until else self.utc_offset

    def _advance(self, now: float) -> None:
        if trial := self.running:
            self._take(trial.advance(now))
            self.idle.keep_limits_of(trial)

    def _take(self, decided: list[Event | Run]) -> None:
        for each in decided:
            assert self.test
            if isinstance(each, Run):
                self.unstored += each.is_point
                run = replace(each, utc_offset=self._offset_at(each.end), revision=self._revision)
                self.journal.add(Taken(self.test.id, self._breaks.noted(run) if self._breaks else run))
            else:
                self.journal.add(Logged(self.test.id, self._offset_at(each.time), each))
                if each.kind == "end":
                    self._warn_of_closed_valve(each.time)

    def _warn_of_closed_valve(self, now: float) -> None:
        assert self.test and self.trial
        if self.test.origin == "live" and self.trial.on_closed_valve(now, or_within=FLOWING_FOR):
            self.journal.add(
                Logged(self.test.id, self._offset_at(now), Event(now, "valve", Note("event.still_closed")))
            )

    def _stored(self, entries: list[Entry]) -> None:
        for entry in entries:
            if isinstance(entry, Taken):
                self.unstored -= entry.run.is_point
                if self.test and entry.test == self.test.id:
                    self._remember(entry.run, every_point=self.test.origin == "live")
            elif isinstance(entry, Logged):
                self.events.append(entry)
                event = entry.event
                if event.kind == UNSTORED:
                    self._take_loss(event)
                if event.kind != "alarm":
                    text = " ".join((say(event.note) + (f" ({event.by})" if event.by else "")).split())
                    log.log(
                        LEVELS.get(event.kind, logging.INFO),
                        "%s",
                        text,
                        extra={"event": event.kind, "test": entry.test, "device": event.data.get("device")},
                    )

    def _remember(self, new: Run, every_point: bool) -> None:
        others = [run for run in self.runs if run.number != new.number]
        runs = sorted([*others, new], key=lambda run: run.number)
        older = [run for run in runs[:-RECENT_RUNS] if every_point and run.is_point]
        self.runs = older + runs[-RECENT_RUNS:]

    def _take_loss(self, notice: Event) -> None:
        assert isinstance(notice.note, Note)
        self._lost_test = notice.data.get("lost_test", self._lost_test)
        self._loss = notice.note
        self.alarms.shown.pop(UNSTORED, None)  # an earlier one's acknowledgement does not cover this
        if "step_index" in notice.data:
            self.unstored -= 1
            if self.trial and self.test and self.test.id == notice.data["of_test"]:
                self.trial.sequencer.lose_point(notice.data["step_index"])

    def _keep_watching(self, blocks: list[Block], now: float) -> None:
        """So that the live view has its readings the moment a test ends."""
        self.idle.feed(blocks)
        self.idle.advance(now)

    def _follow_wall_clock(self, now: float) -> None:
        step = self.clock.utc_offset() - self.utc_offset
        if abs(step) > CLOCK_STEP and abs(self.clock.utc_offset() - self.utc_offset - step) < 0.1:  # twice: not a stall
            self.utc_offset += step
            self.note(
                Event(now, "clock", Note("daemon.clock", step=Amount(round(step, 1), "s")), data={"step_s": step})
            )

    def _bridge_break(self, now: float, least: float = BREAK) -> None:
        """A restart or a sleep is a gap in the readings, but times no step out."""
        trial = self.running
        if (
            trial
            and now - self.now > least
            and trial.sequencer.state != "paused"
            and any(s.timeout for s in trial.rules)
        ):
            self.steer(self.now, "away", ITSELF, until=now)
            self.now = now

    def _hold_for_storage(self, now: float) -> None:
        """The operator is not sent on to the next step while the last point is not on disk."""
        if not (trial := self.running):
            return
        if trial.sequencer.state != "paused":
            self._paused_itself = bool(self.unstored and self.journal.trouble)
            if self._paused_itself:
                self.steer(now, "pause", ITSELF)
        elif self._paused_itself and not self.unstored:
            self.steer(now, "resume", ITSELF)
            self._paused_itself = False

    def _storage_alarm(self) -> list[Condition]:
        why = self.journal.trouble
        if not why:
            return []
        full, remedy = self.journal.full, self.journal.remedy
        if remedy == FREE_SPACE:
            note = Note("alarm.storage_full" if full else "alarm.storage", why=why)
        else:
            note = Note("storage.losing" if full else "storage.waiting", why=why, remedy=remedy)
        return [Condition("storage", note, call=Call.MENDING)]

    def _loss_alarm(self) -> list[Condition]:
        shown = self.alarms.shown.get(UNSTORED)
        if shown and shown.acknowledged:
            self._loss = None
        return [Condition(UNSTORED, self._loss, call=Call.A_LOOK)] if self._loss else []
