"""Takes the readings from the buffers, through the test, into the journal."""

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
from daq.model.text import Amount, Note
from daq.model.units import HOUR
from daq.record.entries import ITSELF, Batch, Entry, Logged, Origin, Revision, Session, Taken, Test, listed
from daq.record.salvage import UNSTORED
from daq.record.storable import readable
from daq.sequence.alarms import Alarms
from daq.sequence.progress import Progress
from daq.sequence.rule import StepRule
from daq.service.event_log import log_alarm, log_event
from daq.service.failures import Failures
from daq.service.journal import Journal
from daq.service.prompting import prompt_for
from daq.service.resuming import Correction, Resumption, left_on_closed_valve
from daq.service.storage_alarms import StorageAlarms
from daq.service.unfinished import Earlier
from daq.service.utc_offset import UtcOffset
from daq.trial.breaks import Breaks
from daq.trial.instruction import Instruction, Instructor, Situation
from daq.trial.trial import Trial
from daq.trial.watch import Watch

BREAK = 10.0  # seconds; longer than any tick
LATE_NOTE = HOUR  # a note this soon after a test is about that test
FLOWING_FOR = 3.0  # seconds; one spike of the flow meter is no open valve
ALARM_INTERVAL = 0.5  # seconds
RECENT_RUNS = 100  # kept in memory, beside the points of a test that somebody leads
RECENT_EVENTS = 50


class RunEngine:
    """Watches one machine, and takes its tests one after another. Times are seconds on the test's clock."""

    def __init__(
        self, setup: Setup, journal: Journal, clock: Clock, buffers: list[ScanBuffer], simulated: bool
    ) -> None:
        self.setup = setup
        self.journal = journal
        self.clock = clock
        self.buffers = buffers
        self.simulated = simulated or setup.station.simulated
        self.idle = Watch(setup.station)
        self.trial: Trial | None = None  # the present test, or else the last one
        self.test: Test | None = None
        self.runs: list[Run] = []  # on disk, and only then known to anybody
        self.events: deque[Logged] = deque(maxlen=RECENT_EVENTS)
        self.alarms = Alarms()
        self._instructor = Instructor(self.alarms)
        self._storage_alarms = StorageAlarms(journal, self.alarms)
        self.unstored = 0  # points on their way to the disk
        self.now = clock.now()
        self._offset = UtcOffset(clock)
        self._next_test = journal.record.next_test()
        self._alarms_checked = 0.0
        self._failures = Failures()
        self._paused_itself = False
        self._revision = 0  # of the runs that are taken now
        self._breaks: Breaks | None = None
        self._last_led_test: int | None = None
        self._last_led_at = 0.0
        journal.listeners.append(self._stored)
        journal.add(*setup.sources.values(), Session(self.now, self.utc_offset, listed(setup.sources)))

    @property
    def utc_offset(self) -> float:
        return self._offset.seconds

    @property
    def running(self) -> Trial | None:
        if self.trial and not self.trial.sequencer.ended:
            return self.trial
        return None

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
        if self.trial:
            return self.trial.sequencer.state
        return "idle"

    @property
    def on_closed_valve(self) -> bool:
        return self._guard.on_closed_valve(self.now, or_within=FLOWING_FOR)

    @property
    def _guard(self) -> Watch:
        """The pump is still watched while a full journal keeps the readings from the test."""
        if self.journal.full:
            return self.idle
        return self.watch

    @property
    def _test_id(self) -> int | None:
        if self.test and self.running:
            return self.test.id
        return None

    def instruction(self) -> Instruction:
        led = None
        if self.testing:
            led = self.running
        return self._instructor.instruction(Situation(self.now, self._guard, self.state, led))

    def prompt(self) -> Prompt | None:
        """For a simulated operator."""
        asks = self.instruction().asks
        return prompt_for(self.running, self.state, asks)

    def stop_monitoring(self) -> None:
        now = self.tick()
        trial = self.running
        if trial and not self.testing:
            trial.sequencer.stop(now)
            self._take(trial.advance(now))

    def begin(
        self, setup: Setup, rest: float | None = None, by: str = "", rules: list[StepRule] | None = None, **data: Any
    ) -> None:
        """With `rest`, unattended logging: a point whenever the flow is steady, that long after the last."""
        assert setup.program
        self.stop_monitoring()
        now = self.tick()
        progress = Progress.none(len(setup.program.steps))
        valve = self.idle.valve
        if valve:
            progress = progress._replace(heat=valve.heat(now), closed=valve.is_closed(now))
        self.trial = Trial(setup.station, setup.program, now, rest, progress=progress, rules=rules)
        if rest is None:
            self.test = self._new_test(setup, self.trial, "live", now)
            self._breaks = Breaks(now)
        else:
            self.test = self._new_test(setup, self.trial, "monitor", now)
            self._breaks = None
        self._next_test += 1
        self.runs = []
        self._revision = 0
        utc = now + self.utc_offset
        files = listed(setup.sources)
        revision = Revision(self.test.id, number=0, utc=utc, by=by, note="", version=__version__, files=files)
        self.journal.add(*setup.sources.values(), self.test, revision)
        data["progress"] = progress._asdict()
        self.note(Event(now, "start", Note("daemon.started", test=self.test.id, name=self.test.name), by, data))
        self._advance(now)

    def _new_test(self, setup: Setup, trial: Trial, origin: Origin, now: float) -> Test:
        return Test(
            id=self._next_test,
            name=readable(trial.program.name),
            kind=trial.kind.name,
            station=readable(setup.station.name),
            subject=readable(trial.kind.subject),
            origin=origin,
            simulated=self.simulated,
            state="unfinished",
            start=now,
            reached=now,
            utc_offset=self.utc_offset,
        )

    def resume(self, earlier: Earlier, correction: Correction | None = None) -> None:
        """Goes on from where the record ends; the break is then judged like any other. Raises UserError."""
        record = self.journal.record
        test = earlier.test
        now = self.clock.now()
        resumption = Resumption(record, earlier, now, self.utc_offset)
        if correction:
            resumed = resumption.corrected(correction)
        else:
            resumed = resumption.unchanged()
        self.runs = record.runs(test.id)
        self.trial = resumed.trial
        self.test = test
        self.now = resumed.time
        self._revision = resumed.revision
        self._paused_itself = resumed.paused_itself
        self.simulated |= test.simulated
        self.idle.take_over(resumed.trial, resumed.time)
        events = record.events(test.id)
        self.events.extend(events)
        self._offset.held_before(now, test.end_offset)
        set_back = Note("daemon.resumed_set_back", test=test.id)
        if self._offset.is_set_back_from(test.end_offset):
            note = set_back
        else:
            note = Note("daemon.resumed", test=test.id, time=Amount.time(round(now - test.reached)))
        notes = [note] + [logged.event.note for logged in events]
        self._breaks = Breaks(test.start, lengths_known=set_back not in notes)
        for run in self.runs:
            self._breaks.noted(run)
        self.unstored += sum(entry.run.is_point for entry in resumed.entries if isinstance(entry, Taken))
        self.journal.add(*resumed.entries)
        self.note(Event(now, "resumed", note))
        self._take(resumed.trial.advance(resumed.time))  # a changed program may have no step left
        self._bridge_break(now, least=0.0)
        self.tick()

    def recall_closed_valve(self) -> None:
        """At a start with no test to resume."""
        left = left_on_closed_valve(self.journal.record, self.idle.kind.subject, self.simulated, self.now)
        if left:
            self.idle.take_over(left, self.now)

    def tick(self, entered: Block | None = None) -> float:
        """Brings everything up to now, and returns that time. `entered` is a manual reading."""
        blocks = []
        for buffer in self.buffers:
            block = buffer.take()
            if block:
                blocks.append(block)
        if entered:
            blocks.append(entered)
        now = self.clock.now()
        self._keep_watching(blocks, now)
        if self.journal.full:  # what cannot be stored is not judged either
            blocks = []
        clock_set = self._offset.follow_wall_clock(now)
        if clock_set:
            self.note(clock_set)
        self.journal.add_batch(Batch(self._test_id, now, self._offset.seconds, self.simulated, blocks))
        if self.running:
            self.running.feed(blocks)
        self._bridge_break(now)
        self._advance(now)
        self.now = now
        if self.testing:
            self._last_led_test = self._test_id
            self._last_led_at = now
            if self._test_id == self._storage_alarms.lost_test:  # nobody is led through steps that leave no point
                self.steer(now, "abort", ITSELF)
        self._hold_for_storage(now)
        if now - self._alarms_checked >= ALARM_INTERVAL:
            self._check_alarms(now)
        return now

    def steer(self, now: float, command: str, by: str, **data: Any) -> None:
        """A command to the sequencer, which must have been advanced to now. Raises Refused."""
        assert self.trial and self.test
        event = Event(now, "command", Note(f"command.{command}"), by, {"command": command, **data})
        self.trial.obey(event)
        self.journal.add(Logged(self.test.id, self._offset.at(now), event))
        self._take(self.trial.advance(now))
        if command == "pause":
            self._warn_of_closed_valve(now)

    def note(self, event: Event) -> None:
        """Logs it under the running test, if there is one."""
        test = self._test_id
        if event.kind == "note" and event.time - self._last_led_at < LATE_NOTE:
            test = self._last_led_test
        self.journal.add(Logged(test, self.utc_offset, event))
        if event.kind == "alarm":  # said at once: it may be about the record itself
            log_alarm(event, test)

    def _check_alarms(self, now: float) -> None:
        self._alarms_checked = now
        for event in self._failures.news(now, self.buffers):
            self.note(event)
        conditions = [*self._guard.conditions(now), *self._storage_alarms.conditions()]
        for event in self.alarms.update(now, conditions):
            self.note(event)
        if self.running:
            self._instructor.notice(self.running, now)

    def _advance(self, now: float) -> None:
        trial = self.running
        if trial:
            self._take(trial.advance(now))
            self.idle.keep_limits_of(trial)

    def _take(self, decided: list[Event | Run]) -> None:
        for each in decided:
            assert self.test
            if isinstance(each, Run):
                if each.is_point:
                    self.unstored += 1
                run = replace(each, utc_offset=self._offset.at(each.end), revision=self._revision)
                if self._breaks:
                    run = self._breaks.noted(run)
                self.journal.add(Taken(self.test.id, run))
            else:
                self.journal.add(Logged(self.test.id, self._offset.at(each.time), each))
                if each.kind == "end":
                    self._warn_of_closed_valve(each.time)

    def _warn_of_closed_valve(self, now: float) -> None:
        assert self.test and self.trial
        if self.test.origin == "live" and self.trial.on_closed_valve(now, or_within=FLOWING_FOR):
            event = Event(now, "valve", Note("event.still_closed"))
            self.journal.add(Logged(self.test.id, self._offset.at(now), event))

    def _stored(self, entries: list[Entry]) -> None:
        for entry in entries:
            if isinstance(entry, Taken):
                if entry.run.is_point:
                    self.unstored -= 1
                if self.test and entry.test == self.test.id:
                    self._remember(entry.run, every_point=self.test.origin == "live")
            elif isinstance(entry, Logged):
                self.events.append(entry)
                if entry.event.kind == UNSTORED:
                    self._take_loss(entry.event)
                if entry.event.kind != "alarm":
                    log_event(entry)

    def _remember(self, new: Run, every_point: bool) -> None:
        others = [run for run in self.runs if run.number != new.number]
        runs = sorted([*others, new], key=lambda run: run.number)
        older = [run for run in runs[:-RECENT_RUNS] if every_point and run.is_point]
        self.runs = older + runs[-RECENT_RUNS:]

    def _take_loss(self, notice: Event) -> None:
        self._storage_alarms.take_loss(notice)
        if "step_index" in notice.data:
            self.unstored -= 1
            if self.trial and self.test and self.test.id == notice.data["of_test"]:
                self.trial.sequencer.lose_point(notice.data["step_index"])

    def _keep_watching(self, blocks: list[Block], now: float) -> None:
        """So that the live view has its readings the moment a test ends."""
        self.idle.feed(blocks)
        self.idle.advance(now)

    def _bridge_break(self, now: float, least: float = BREAK) -> None:
        """A restart or a sleep is a gap in the readings, but times no step out."""
        trial = self.running
        was_away = now - self.now > least
        if not (trial and was_away):
            return
        if trial.sequencer.state != "paused" and any(rule.timeout for rule in trial.rules):
            self.steer(self.now, "away", ITSELF, until=now)
            self.now = now

    def _hold_for_storage(self, now: float) -> None:
        """The operator is not sent on to the next step while the last point is not on disk."""
        trial = self.running
        if not trial:
            return
        if trial.sequencer.state != "paused":
            self._paused_itself = bool(self.unstored and self.journal.trouble)
            if self._paused_itself:
                self.steer(now, "pause", ITSELF)
        elif self._paused_itself and not self.unstored:
            self.steer(now, "resume", ITSELF)
            self._paused_itself = False
