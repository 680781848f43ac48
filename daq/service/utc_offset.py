"""What turns the test's clock, which never steps, into UTC, which steps when the computer's clock is set."""

import math

from daq.acquire.clock import Clock
from daq.model.run import Event
from daq.model.text import Amount, Note

CLOCK_STEP = 1.0  # seconds; a smaller change of the wall clock is not followed
NEGLIGIBLE = 0.01  # an offset at the start
SAME_STEP = 0.1  # between two looks at the wall clock


class UtcOffset:
    """Adding `seconds` to a time on the test's clock gives UTC."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.seconds = clock.utc_offset()
        if abs(self.seconds) < NEGLIGIBLE:
            self.seconds = 0.0
        self._resumed_at = -math.inf
        self._before_break = 0.0

    def held_before(self, resumed_at: float, seconds: float) -> None:
        """A resumed test had that offset up to its break."""
        self._resumed_at = resumed_at
        self._before_break = seconds

    def at(self, time: float) -> float:
        """What fell due during a break is dated by the clock as it was before."""
        if time < self._resumed_at:
            return self._before_break
        return self.seconds

    def is_set_back_from(self, earlier_offset: float) -> bool:
        return self.seconds < earlier_offset - CLOCK_STEP

    def follow_wall_clock(self, now: float) -> Event | None:
        """The event to log, if the wall clock has been set."""
        step = self._clock.utc_offset() - self.seconds
        if abs(step) <= CLOCK_STEP:
            return None
        step_again = self._clock.utc_offset() - self.seconds
        if abs(step_again - step) >= SAME_STEP:  # the process stalled between reading the two clocks
            return None
        self.seconds += step
        return Event(now, "clock", Note("daemon.clock", step=Amount(round(step, 1), "s")), data={"step_s": step})
