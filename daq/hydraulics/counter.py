"""Power from an energy counter."""

import numpy as np

from daq.hydraulics.gauges import gain
from daq.model.channel import Channel
from daq.model.units import Array

STEPS_A_ROLLOVER = 10  # at least: a larger step is a counter that has been reset or replaced


class EnergyCounter:
    """Timed from one step of the counter to a later one, as with a stopwatch and a meter's disc.

    So a coarse counter costs no accuracy; the poll interval does.
    """

    def __init__(self, channel: Channel) -> None:
        assert channel.counter
        self._over = channel.counter.over
        self._rollover = (channel.counter.rollover or 0.0) * gain(channel)
        self._last: tuple[float, float] | None = None  # the time and the energy of the last reading
        self._since: float | None = None  # the time of the step at which timing began
        self._energy = 0.0  # counted since then

    def powers(self, times: Array, energies: Array) -> tuple[Array, Array]:
        """The times at which a timing ends, and the mean power of each. All are in SI."""
        ends = []
        powers = []
        for time, energy in zip(times.tolist(), energies.tolist(), strict=True):
            power = self._take(time, energy)
            if power is not None:
                ends.append(time)
                powers.append(power)
        return np.array(ends, float), np.array(powers, float)

    def _take(self, time: float, energy: float) -> float | None:
        """The power, where this reading ends a timing."""
        last_time, last_energy = self._last or (time, energy)
        self._last = time, energy
        step = energy - last_energy
        if self._rollover and step < -self._rollover / 2:
            step += self._rollover
        if self._is_reset(step):
            self._since = None
            return None
        if step > 0:
            return self._count(step, time, last_time)
        return None

    def _is_reset(self, step: float) -> bool:
        if step < 0:
            return True
        return bool(self._rollover) and step > self._rollover / STEPS_A_ROLLOVER

    def _count(self, step: float, time: float, last_time: float) -> float | None:
        if self._since is None:
            self._start_timing(time)
            return None
        self._energy += step
        elapsed = time - self._since
        if elapsed < self._over:
            return None
        power = None
        if time - last_time <= self._over or last_time == self._since:  # else the step fell somewhere in a silence
            power = self._energy / elapsed
        self._start_timing(time)
        return power

    def _start_timing(self, time: float) -> None:
        self._since = time
        self._energy = 0.0
