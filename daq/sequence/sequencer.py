"""The step state machine.

Decisions fall at times that follow from the readings and commands alone, never from when `advance` is called.
So a live test, its replay after a crash and an imported log all give the same runs.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from daq.model.run import Breach, Event, Status
from daq.model.text import Amount, Note, Refused
from daq.sequence.closed_valve import ClosedValve
from daq.sequence.early import OpenWindow
from daq.sequence.judge import Window
from daq.sequence.progress import Progress, best_outcome
from daq.sequence.rule import SLACK, StepRule
from daq.sequence.series import Series
from daq.sequence.sweep import hopeless

State = Literal["confirming", "settling", "running", "paused", "finished", "incomplete", "aborted"]
ENDED = ("finished", "incomplete", "aborted")
SWEEP = 16  # looks; more than this at once are ruled out in bulk
LONGEST_SWEEP = 16 * SWEEP  # looks
TIME_TO_OPEN = 0.05  # of the closed-valve limit, left after a window that has been cut short
ALLOWED: dict[str, tuple[State, ...]] = {
    "pause": ("confirming", "settling", "running"),
    "resume": ("paused",),
    "confirm": ("confirming",),
    "open": ("settling",),
    "close": ("running",),
    "keep": ("settling", "running", "paused"),
    "repeat": ("confirming", "settling", "running", "paused"),
    "skip": ("confirming", "settling", "running", "paused"),
    "abort": ("confirming", "settling", "running", "paused"),
}


@dataclass(frozen=True)
class Verdict:
    """What became of one window. `step` counts from 0, and `by_hand` says that the operator opened the window."""

    step: int
    window: Window
    status: Status
    breach: Breach | None = None
    by_hand: bool = False


class Sequencer:
    """`decide` is called with each event and verdict, while the verdict's readings are in its window's series.

    With `rest`, the one rule is taken again and again, that long after each accepted run.
    """

    def __init__(
        self,
        rules: Sequence[StepRule],
        series: Mapping[str, Series],
        start: float,
        decide: Callable[[Event | Verdict], None],
        progress: Progress,
        valve: ClosedValve | None = None,
        rest: float | None = None,
    ) -> None:
        self.rules = rules
        self.series = series
        self._decide = decide
        self._rest = rest
        self.outcomes = list(progress.outcomes)
        self.state: State = "settling"
        self.step = 0
        self.turn = progress.turn
        self.since = start
        self.blocker: Breach | None = None
        self.window: OpenWindow | None = None
        self._queue = list(progress.queue)
        self._confirmed: Mapping[str, Amount] = {}
        self._rejected: Verdict | None = None
        self._deadline = math.inf
        self._away_until = start
        self._looks = self._swept = 0
        self._by_hand = False
        self._last_taken = max(self._steps_taken(), default=0)
        self._valve = valve
        self.last_set: int | None = None  # the last step whose settings are known to have been made
        self.coolings = 0  # in this step
        self.cooling = False  # while settling: the pump is too hot for a closed-valve run
        self.closed_limit = rules[0].closed_limit  # of the step for which the valve was closed
        self._next_step(start)
        if progress.paused and not self.ended:
            self.state = "paused"

    @property
    def rule(self) -> StepRule:
        return self.rules[self.step]

    @property
    def ended(self) -> bool:
        return self.state in ENDED

    def needs_readings_from(self, now: float) -> float:
        """The time before which readings may be forgotten."""
        starts = [now - self.rule.settle - self.rule.look]
        if self.window:
            starts.append(self.window.start)
        rejected = self.rejected_in_series
        if rejected:
            starts.append(rejected.start)
        return min(starts)

    @property
    def rejected_in_series(self) -> Window | None:
        """The window that `keep` would take, as long as it holds back the forgetting of readings."""
        if self._rejected and self._rejected.window.series is self.series:
            return self._rejected.window
        return None

    def move_rejected_to(self, snapshot: Mapping[str, Series]) -> None:
        """The window that `keep` would take reads from the snapshot from now on."""
        assert self._rejected
        window = replace(self._rejected.window, series=snapshot)
        self._rejected = replace(self._rejected, window=window)

    def advance(self, now: float) -> None:
        """Take every decision up to now. All readings up to now must be in the series."""
        while self.state in ("confirming", "settling", "running"):
            until = min(now, self._deadline)
            if self.window and self._run(self.window, until):
                continue
            if self.state == "settling" and self._settle(until):
                continue
            if now < self._deadline:
                return
            why = Note("breach.timeout", limit=Amount.time(self.rule.timeout or 0))
            self._give_up(until, why, reason="timeout")
            self._end_step(until, "failed")

    def possible(self, now: float) -> list[str]:
        """The commands to offer the operator."""
        found = [name for name, states in ALLOWED.items() if self.state in states]
        if "keep" in found and not self._rejected:
            found.remove("keep")
        if "open" in found and (self.cooling or not self.window_fits(now)):
            found.remove("open")
        return found

    def window_fits(self, start: float) -> bool:
        """Whether a window that opens then can end within the closed-valve limit."""
        if not self._valve:
            return True
        if not self.rule.closes and not self._valve.is_closed(start):
            return True
        return self._valve.heat(start) + self.rule.shortest <= self.rule.closed_limit + SLACK

    def command(self, now: float, name: str, step: str | None = None) -> None:
        """Advance to now first. Raises Refused."""
        if self.state not in ALLOWED[name]:
            raise Refused(Note("refused.state", command=Note(f"command.{name}"), state=Note(f"state.{self.state}")))
        if name == "repeat":
            self._repeat(now, step)
        elif name == "keep":
            self._keep(now)
        elif name == "close":
            assert self.window
            self._judge(self.window.start, now)
        elif name == "open":
            if self.cooling or not self.window_fits(now):
                raise Refused(Note("refused.heating", why=self._heating(now).note))
            self._open(now, by_hand=True)
        elif name == "confirm":
            self._confirmed = self.rule.unmeasured
            self._begin_settling(now)
        elif name == "resume":
            self._deadline += now - self.since
            self._begin_settling(now)
        else:
            self._interrupt(now, name)
            if name == "skip":
                self._end_step(now, "skipped")
            elif name == "pause":
                self.state = "paused"
                self.since = now
            else:
                self._finish(now, "aborted")

    def away(self, now: float, until: float) -> None:
        """Time in which the daemon does not run counts against no time-out."""
        self._deadline += until - now
        self._away_until = until

    def lose_point(self, step: int) -> None:
        """The step's point could not be stored."""
        self.outcomes[step] = "failed"
        if self.state == "finished":
            self.state = "incomplete"

    def stop(self, now: float) -> None:
        """The end of unattended logging, which has no last step."""
        self._finish(now, "finished")

    def readings_end(self, now: float) -> None:
        """The log has ended."""
        if not self.ended:
            self._give_up(now, Note("breach.log_ended"), reason="duration")
            self._finish(now, "incomplete")

    def _settle(self, until: float) -> bool:
        """Takes each look that is due. Returns whether a window has opened."""
        rule = self.rule
        while True:
            look = self.since + rule.settle + self._looks * rule.look
            is_due = look <= until
            if not is_due:
                return False
            if self._wait_for_cooling(look):
                continue
            if self.blocker and until - look > SWEEP * rule.look and self._looks >= self._swept:
                self._pass_over(until)
                continue
            self._looks += 1
            self.blocker = Window(rule, self.series, look - rule.settle, look, settling=True).breach()
            if self.blocker is None and not self.window_fits(look):
                self.blocker = self._heating(look)
            if self.blocker is None:
                self._open(look)
                return True

    def _wait_for_cooling(self, look: float) -> bool:
        """Whether that takes up this look. Once the pump has cooled, settling begins anew."""
        if not self._valve or not self.rule.closes:
            return False
        if self.cooling and not self._valve.heat(look):
            self.cooling = False
            self._begin_settling(look)
            return True
        if not self.cooling and not self.window_fits(look):
            self._begin_cooling(look)
        if self.cooling:
            self._looks += 1
        return self.cooling

    def _begin_cooling(self, now: float) -> None:
        self.blocker = self._heating(now)
        if not self.cooling:
            self.coolings += 1
            self._decide(Event(now, "cooling", Note("event.cooling", step=self.rule.name, why=self.blocker.note)))
        self.cooling = True

    def _heating(self, now: float) -> Breach:
        limit = self.rule.closed_limit
        return Breach("heating", "flow", now, Note("breach.heating", limit=Amount.time(limit)), None, limit)

    def _pass_over(self, until: float) -> None:
        """Skips the looks that must fail, but never the last one, which names the blocker."""
        rule = self.rule
        numbers = self._looks + np.arange(LONGEST_SWEEP, dtype=np.float64)
        looks = self.since + rule.settle + numbers * rule.look
        looks = looks[looks <= until][:-1]
        lost = hopeless(rule, self.series, looks - rule.settle, looks)
        if rule.closes:
            lost &= np.array([self.window_fits(look) for look in looks.tolist()])
        if lost.all():
            self._looks += len(looks)
            self._swept = self._looks
        else:
            self._looks += int(lost.argmin())
            self._swept = self._looks + SWEEP

    def _run(self, window: OpenWindow, until: float) -> bool:
        """Follows the open window. Returns whether it has come to a verdict."""
        breach = window.lost(min(until, window.end))
        if breach and breach.time < window.end:
            self._reject(window.start, breach.time, breach)
            self._begin_settling(breach.time)
            return True
        if until >= window.end:
            self._judge(window.start, window.end)
            return True
        return False

    def _judge(self, start: float, end: float) -> None:
        window = Window(self.rule, self.series, start, end)
        breach = window.breach()
        status: Status = "rejected" if breach else "accepted"
        verdict = Verdict(self.step, window, status, breach, self._by_hand)
        self._decide(verdict)
        if breach:
            self._rejected = verdict
            self._begin_settling(end)
        else:
            self._end_step(end, "accepted")

    def _reject(self, start: float, end: float, breach: Breach) -> None:
        window = Window(self.rule, self.series, start, end)
        self._rejected = Verdict(self.step, window, "rejected", breach)
        self._decide(self._rejected)

    def _interrupt(self, now: float, command: str) -> None:
        if self.window:
            note = Note("breach.command", command=Note(f"command.{command}"))
            self._reject(self.window.start, now, Breach("interrupted", None, now, note))
            self.window = None

    def _give_up(self, now: float, why: Note, reason: str) -> None:
        """Leaves on record why the step has no point, even if no window ever opened."""
        if self.window:
            self._reject(self.window.start, now, Breach(reason, None, now, why))
        elif self.blocker:
            note = Note("breach.never_settled", why=why, blocker=self.blocker.note)
            start = max(self.since, now - self.rule.settle - self.rule.look)
            self._reject(start, now, self.blocker._replace(note=note))

    def _keep(self, now: float) -> None:
        rejected = self._rejected
        if rejected is None:
            raise Refused(Note("refused.nothing_to_keep"))
        breach = next(rejected.window.impossible(), None)
        if breach:
            raise Refused(Note("refused.cannot_keep", why=breach.note))
        self._decide(Verdict(self.step, rejected.window, "kept", rejected.breach))
        self._interrupt(now, "keep")
        self._end_step(now, "kept")

    def _repeat(self, now: float, name: str | None) -> None:
        step = self._step_to_repeat(name)
        self._interrupt(now, "repeat")
        if step != self.step:
            self._queue.insert(0, self.step)
        self._queue.insert(0, step)
        self._next_step(now)

    def _step_to_repeat(self, name: str | None) -> int:
        """The named step; else the open window's; else the last one taken."""
        taken = self._steps_taken()
        if name is None:
            if self.window or not taken:
                return self.step
            return self._last_taken
        named = [step for step in (*taken, self.step) if self.rules[step].name == name]
        if not named:
            raise Refused(Note("refused.no_step", step=name))
        return named[-1]

    def _steps_taken(self) -> list[int]:
        return [step for step, outcome in enumerate(self.outcomes) if outcome != "waiting"]

    def _open(self, now: float, by_hand: bool = False) -> None:
        self.state = "running"
        self.blocker = None
        self._by_hand = by_hand
        rule = self.rule
        length = self.rule.duration
        if self._valve and rule.closes:
            left = rule.closed_limit - self._valve.heat(now)
            if left + SLACK < length:
                length = max(rule.shortest, left - TIME_TO_OPEN * rule.closed_limit)
        self.window = OpenWindow(rule, self.series, now, length)
        self._decide(Event(now, "window", Note("event.window", step=rule.name, time=Amount.time(length))))

    def _begin_settling(self, now: float) -> None:
        rule = self.rule
        if rule.unmeasured and rule.unmeasured != self._confirmed:
            self.state = "confirming"
        else:
            self.state = "settling"
            self.last_set = self.step
        self.since = now
        self._looks = 0
        self._swept = 0
        self.window = None
        self.blocker = None
        heat = 0.0
        if self._valve and rule.closes and self._rest is None:
            heat = self._valve.heat(now)
        if heat and (self.cooling or heat + rule.settle + rule.shortest > rule.closed_limit):
            self._begin_cooling(now)
        else:
            self.cooling = False

    def _end_step(self, now: float, outcome: str) -> None:
        self.outcomes[self.step] = best_outcome(self.outcomes[self.step], outcome)
        self._last_taken = self.step
        if self._rest is not None:
            self._rejected = None
            self._set_deadline(now + self._rest)
            self._begin_settling(now + self._rest)
            return
        if outcome in ("failed", "skipped"):
            self._decide(Event(now, outcome, Note(f"event.{outcome}", step=self.rule.name)))
        self._next_step(now)

    def _set_deadline(self, now: float) -> None:
        timeout = self.rule.timeout or math.inf
        self._deadline = max(now, self._away_until) + timeout

    def _next_step(self, now: float) -> None:
        self._rejected = None
        if not self._queue:
            if "failed" in self.outcomes:
                self._finish(now, "incomplete")
            else:
                self._finish(now, "finished")
            return
        self.step = self._queue.pop(0)
        self.turn += 1
        self.coolings = 0
        if "dry" in self._confirmed and "dry" not in self.rule.unmeasured:  # the pump is filled for this step
            self._confirmed = {}
        if self.rule.closes or not (self._valve and self._valve.is_closed(now)):
            self.closed_limit = self.rule.closed_limit
        self._set_deadline(now)
        note = Note("event.step", number=self.step + 1, of=len(self.rules), step=self.rule.name)
        self._decide(Event(now, "step", note))
        self._begin_settling(now)

    def _finish(self, now: float, state: State) -> None:
        self.state = state
        self.since = now
        self.window = None
        self.blocker = None
        self._decide(Event(now, "end", Note(f"event.{state}"), data={"state": state}))
