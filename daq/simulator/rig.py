"""The plant as its instruments see it: with pulsation, noise and disturbances."""

import math
import random
from collections import deque
from collections.abc import Callable

from daq.model.figures import Figure
from daq.model.prompt import Prompt
from daq.model.station import Station
from daq.simulator import instruments
from daq.simulator.operator import Operator
from daq.simulator.plant import plant_for
from daq.simulator.scenario import Fault, Scenario

# One standard deviation, by what a channel measures: a share of the value, and an amount in SI.
NOISE = {
    "flow": (0.004, 0.0), "mass flow": (0.004, 0.0), "pressure": (0.0015, 0.0), "power": (0.003, 0.0),
    "current": (0.003, 0.0), "voltage": (0.001, 0.0), "torque": (0.003, 0.0), "mass": (0.002, 0.0),
    "temperature": (0.0, 0.02), "length": (0.0, 0.001), "speed": (0.0003, 0.0),
}  # fmt: skip
NOISE_TIME = 3.0
PULSATION_PERIOD = 7.3
FINEST_STEP = 0.02


class Rig:
    def __init__(self, station: Station, scenario: Scenario, now: Callable[[], float]) -> None:
        self.station, self.scenario, self._now = station, scenario, now
        self.plant = plant_for(station, scenario)
        self.random = random.Random(scenario.seed)
        most = self.plant.max_flow.si if self.plant.max_flow else None
        self._operator = Operator(scenario.operator, most, scenario.seed)
        self.values = dict(scenario.values)
        self.faults = list(scenario.faults)
        self.history: deque[tuple[float, dict[Figure, float]]] = deque(maxlen=40_000)
        self._start = self._time = now()
        self._uses: dict[int, tuple[Fault, int]] = {}  # holds each fault, so that its id stays its own
        self._noise: dict[str, tuple[float, float]] = {}
        self._held: dict[str, float] = {}
        self._counted: dict[str, tuple[float, float]] = {}
        self._disturbed: dict[int, float] = {}
        self._prompt: Prompt | None = None
        meters = [channel.meter for channel in station.channels.values() if channel.meter]
        self._parts = {other: (key, 1.0) for meter in meters for key, other in meter.other_channels.items()}
        self._parts |= {
            channel: (quantity, _share(station, quantity, index, channels))
            for quantity, channels in self.plant.channels().items()
            for index, channel in enumerate(channels)
        }
        self.plant.advance(0.0, 1.0)

    @property
    def age(self) -> float:
        return self._now() - self._start

    def follow(self, prompt: Prompt | None) -> None:
        if prompt and prompt != self._prompt:
            self._advance()
            self._operator.hear(prompt, self._time)
            self._let_operator_move()
            if prompt.state == "running" and not self._prompt:  # a resumed rehearsal finds the plant as it was left
                self.plant.advance(self.age, math.inf)
            if prompt.state == "running":
                self._disturbed.setdefault(prompt.step + 1, self._time)
        self._prompt = prompt

    def truth(self, start: float, end: float) -> dict[str, float]:
        within = [figures for time, figures in self.history if start < time <= end]
        if not within:
            raise ValueError("the stand was not read between those times")
        means = {figure: math.fsum(figures[figure] for figures in within) / len(within) for figure in within[0]}
        return {figure.key: figure.unit.from_si(mean) for figure, mean in means.items()}

    def fault(self, kind: str, device: str | None, channel: str | None = None) -> Fault | None:
        """The fault of this kind that strikes now."""
        for fault in self.faults:
            if fault.kind != kind or fault.device not in (None, device) or fault.channel not in (None, channel):
                continue
            age, uses = self.age - fault.after, self._uses.get(id(fault), (fault, 0))[1]
            if (
                0 <= age < (fault.lasts or math.inf)
                and uses < (fault.times or math.inf)
                and self.random.random() < fault.probability
            ):
                self._uses[id(fault)] = fault, uses + 1
                return fault
        return None

    def reading(self, name: str) -> float:
        """In the channel's unit, before its `scale`."""
        channel = self.station.channels[name]
        if name in self._held and (
            self.fault("frozen", channel.device, name) or self.fault("status", channel.device, name)
        ):
            return self._held[name]
        shown = self.values[name] if name in self.values else self._sense(name)
        self._held[name] = shown / channel.scale
        return self._held[name]

    def _advance(self) -> None:
        if (step := self._now() - self._time) >= FINEST_STEP:
            self._time += step
            self.plant.advance(self._time - self._start, step)
            self.history.append((self._time, self.plant.truth))
            self._let_operator_move()

    def _let_operator_move(self) -> None:
        if move := self._operator.move(self._time):
            self.plant.follow(move)

    def _sense(self, name: str) -> float:
        self._advance()
        channel = self.station.channels[name]
        quantity, share = self._parts.get(name, (name, 1.0))
        relative, absolute = NOISE.get(channel.dimension, (0.0, 0.0))
        if quantity not in self.plant.values:
            usual = channel.expected or (sum(channel.range) / 2 if channel.range else 50.0)
            return usual * (1 + 0.001 * self._noise_of(name))
        true = self.plant.values[quantity] * share * self._disturbance(quantity)
        true += (relative * true + absolute) * self._noise_of(name)
        if channel.dimension in ("flow", "mass flow"):
            true = instruments.sensed_flow(
                channel, true * (1 + self.scenario.plant.misreads.get(name, 0.0)), self.plant
            )
        elif channel.absolute and quantity != "barometer":
            true += self.station.site.atmosphere
        elif channel.counter:
            then, energy = self._counted.get(name, (self._time, 1e9))
            self._counted[name] = self._time, (true := energy + true * (self._time - then))
            return instruments.shown(channel, true) % (channel.counter.rollover or math.inf)
        return instruments.shown(channel, true)

    def _noise_of(self, name: str) -> float:
        then, value = self._noise.get(name, (self._time, 0.0))
        kept = math.exp((then - self._time) / NOISE_TIME)
        value = kept * value + math.sqrt(1 - kept**2) * self.random.gauss()
        self._noise[name] = self._time, value
        return self.scenario.noise * (value + math.sin(math.tau * (self._time - self._start) / PULSATION_PERIOD))

    def _disturbance(self, quantity: str) -> float:
        return math.prod(
            1 + each.size.si
            for each in self.scenario.disturbances
            if each.quantity == quantity
            and 0 <= self._time - self._disturbed.get(each.step, math.inf) - each.after < each.lasts
        )


def _share(station: Station, quantity: str, index: int, channels: list[str]) -> float:
    """Two wattmeters read unlike amounts, and current meters share by area; other parts of a sum are equal."""
    areas = [meter.area if (meter := station.channels[name].meter) else 0.0 for name in channels]
    if all(areas):
        return areas[index] / sum(areas)
    return (0.64, 0.36)[index] if quantity == "motor_power" and len(channels) == 2 else 1 / len(channels)
