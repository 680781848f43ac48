"""The plant as its instruments see it: with pulsation, noise and disturbances."""

import math
import random
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from daq.model.channel import Channel
from daq.model.figures import Figure
from daq.model.prompt import Prompt
from daq.model.station import Station
from daq.simulator import instruments
from daq.simulator.operator import Operator
from daq.simulator.plant import Plant, plant_for
from daq.simulator.scenario import Fault, Scenario


class Noise(NamedTuple):
    """One standard deviation: a share of the value, and an amount in SI."""

    relative: float = 0.0
    absolute: float = 0.0


NOISE = {  # by what a channel measures
    "flow": Noise(relative=0.004),
    "mass flow": Noise(relative=0.004),
    "pressure": Noise(relative=0.0015),
    "power": Noise(relative=0.003),
    "current": Noise(relative=0.003),
    "voltage": Noise(relative=0.001),
    "torque": Noise(relative=0.003),
    "mass": Noise(relative=0.002),
    "temperature": Noise(absolute=0.02),
    "length": Noise(absolute=0.001),
    "speed": Noise(relative=0.0003),
}
NO_NOISE = Noise()
NOISE_TIME = 3.0  # seconds, in which the noise forgets its value
PULSATION_PERIOD = 7.3  # seconds
FINEST_STEP = 0.02  # seconds; the plant is not solved more often
LONGEST_HISTORY = 40_000  # steps of the plant

# A channel that the plant knows nothing of
SPARE_READING = 50.0  # in its unit, if it has no expected value and no range
SPARE_NOISE = 0.001  # of the value

FIRST_COUNT = 1e9  # J, on an energy counter
WATTMETER_SHARES = (0.64, 0.36)  # two wattmeters read unlike amounts


class Rig:
    """Times are in seconds of the clock `now`. `values` overrides channels' readings, and `faults` are those in force."""

    def __init__(self, station: Station, scenario: Scenario, now: Callable[[], float]) -> None:
        self.station = station
        self.scenario = scenario
        self._now = now
        self.plant = plant_for(station, scenario)
        self.random = random.Random(scenario.seed)
        max_flow = None
        if self.plant.max_flow:
            max_flow = self.plant.max_flow.si
        self._operator = Operator(scenario.operator, max_flow, scenario.seed)
        self.values = dict(scenario.values)
        self.faults = list(scenario.faults)
        self.history: deque[tuple[float, dict[Figure, float]]] = deque(maxlen=LONGEST_HISTORY)
        self._start = now()
        self._time = self._start  # up to which the plant is solved
        self._uses: dict[int, tuple[Fault, int]] = {}  # holds each fault, so that its id stays its own
        self._noise: dict[str, tuple[float, float]] = {}  # by channel: a time, and the noise then
        self._last_readings: dict[str, float] = {}
        self._counted: dict[str, tuple[float, float]] = {}  # by channel: a time, and the energy then
        self._first_windows: dict[int, float] = {}  # when each opened, by the step's number from 1
        self._prompt: Prompt | None = None
        self._parts = _parts_by_channel(station, self.plant)
        self.plant.advance(time=0.0, step=1.0)

    @property
    def age(self) -> float:
        now = self._read_clock()
        return now - self._start

    def follow(self, prompt: Prompt | None) -> None:
        """Tells the operator what the test asks for."""
        if prompt and prompt != self._prompt:
            self._advance()
            self._operator.hear(prompt, self._time)
            self._let_operator_move()
            if prompt.state == "running":
                if not self._prompt:  # a resumed rehearsal finds the plant as it was left
                    self.plant.advance(time=self.age, step=math.inf)
                self._first_windows.setdefault(prompt.step + 1, self._time)
        self._prompt = prompt

    def truth(self, start: float, end: float) -> dict[str, float]:
        """The plant's mean figures between two times, under a point's keys and in their units."""
        within = [figures for time, figures in self.history if start < time <= end]
        if not within:
            raise ValueError("the stand was not read between those times")
        means = {}
        for figure in within[0]:
            mean = math.fsum(figures[figure] for figures in within) / len(within)
            means[figure.key] = figure.unit.from_si(mean)
        return means

    def fault(self, kind: str, device: str | None, channel: str | None = None) -> Fault | None:
        """The fault of this kind that strikes now."""
        for fault in self.faults:
            if fault.kind != kind or fault.device not in (None, device) or fault.channel not in (None, channel):
                continue
            _, uses = self._uses.get(id(fault), (fault, 0))
            is_due = 0 <= self.age - fault.after < (fault.lasts or math.inf)
            has_uses_left = uses < (fault.times or math.inf)
            if is_due and has_uses_left and self.random.random() < fault.probability:
                self._uses[id(fault)] = fault, uses + 1
                return fault
        return None

    def reading(self, name: str) -> float:
        """In the channel's unit, before its `scale`."""
        channel = self.station.channels[name]
        if name in self._last_readings:
            is_stuck = self.fault("frozen", channel.device, name) or self.fault("status", channel.device, name)
            if is_stuck:
                return self._last_readings[name]
        if name in self.values:
            shown = self.values[name]
        else:
            shown = self._sense(name)
        reading = shown / channel.scale
        self._last_readings[name] = reading
        return reading

    def _read_clock(self) -> float:
        now = self._now()
        if now < self._start:  # a resumed rehearsal sets the clock back to where its record ends
            self._start = now
            self._time = now
        return now

    def _advance(self) -> None:
        now = self._read_clock()
        step = now - self._time
        if step >= FINEST_STEP:
            self._time += step
            self.plant.advance(self._time - self._start, step)
            self.history.append((self._time, self.plant.truth))
            self._let_operator_move()

    def _let_operator_move(self) -> None:
        move = self._operator.move(self._time)
        if move:
            self.plant.follow(move)

    def _sense(self, name: str) -> float:
        """What the channel's instrument shows now, in its unit."""
        self._advance()
        channel = self.station.channels[name]
        quantity, share = self._parts.get(name, (name, 1.0))
        if quantity not in self.plant.values:
            return _usual_reading(channel) * (1 + SPARE_NOISE * self._noise_of(name))

        true = self.plant.values[quantity] * share * self._disturbance(quantity)
        relative, absolute = NOISE.get(channel.dimension, NO_NOISE)
        true += (relative * true + absolute) * self._noise_of(name)
        if channel.dimension in ("flow", "mass flow"):
            misread = self.scenario.plant.misreads.get(name, 0.0)
            true = instruments.sensed_flow(channel, true * (1 + misread), self.plant)
        elif channel.absolute and quantity != "barometer":
            true += self.station.site.atmosphere
        elif channel.counter:
            energy = self._count(name, power=true)
            return instruments.shown(channel, energy) % (channel.counter.rollover or math.inf)
        return instruments.shown(channel, true)

    def _count(self, name: str, power: float) -> float:
        """The counter's energy, at that power since it was last read."""
        then, energy = self._counted.get(name, (self._time, FIRST_COUNT))
        energy += power * (self._time - then)
        self._counted[name] = self._time, energy
        return energy

    def _noise_of(self, name: str) -> float:
        """In standard deviations, with the pulsation."""
        then, value = self._noise.get(name, (self._time, 0.0))
        kept = math.exp((then - self._time) / NOISE_TIME)
        value = kept * value + math.sqrt(1 - kept**2) * self.random.gauss()
        self._noise[name] = self._time, value
        pulsation = math.sin(math.tau * (self._time - self._start) / PULSATION_PERIOD)
        return self.scenario.noise * (value + pulsation)

    def _disturbance(self, quantity: str) -> float:
        """A factor on the quantity."""
        factor = 1.0
        for disturbance in self.scenario.disturbances:
            if disturbance.quantity != quantity:
                continue
            opened = self._first_windows.get(disturbance.step, math.inf)
            if 0 <= self._time - opened - disturbance.after < disturbance.lasts:
                factor *= 1 + disturbance.size.si
        return factor


def _usual_reading(channel: Channel) -> float:
    if channel.expected:
        return channel.expected
    if channel.range:
        return sum(channel.range) / 2
    return SPARE_READING


def _parts_by_channel(station: Station, plant: Plant) -> dict[str, tuple[str, float]]:
    """The plant's quantity that each channel reads, and its share of that."""
    parts = {}
    for channel in station.channels.values():
        if channel.meter:
            for quantity, name in channel.meter.other_channels.items():
                parts[name] = (quantity, 1.0)
    for quantity, names in plant.channels().items():
        for index, name in enumerate(names):
            parts[name] = (quantity, _share(station, quantity, index, names))
    return parts


def _share(station: Station, quantity: str, index: int, names: list[str]) -> float:
    """Of one channel in a sum. Current meters share by area, and two wattmeters unequally; other parts are equal."""
    meters = [station.channels[name].meter for name in names]
    areas = [meter.area for meter in meters if meter and meter.area]
    if len(areas) == len(names):
        return areas[index] / sum(areas)
    if quantity == "motor_power" and len(names) == len(WATTMETER_SHARES):
        return WATTMETER_SHARES[index]
    return 1 / len(names)
