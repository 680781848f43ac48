"""What a kind of test supplies to the shared frame."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import ClassVar, NamedTuple

from daq import registry
from daq.hydraulics import gauges, water
from daq.model.display import Display
from daq.model.errors import Problem, suggest
from daq.model.figures import FLOW, HEAD, MOTOR_POWER, Figure, Figures
from daq.model.profile import Profile
from daq.model.program import Step
from daq.model.station import Station
from daq.model.text import Note, Text
from daq.model.units import GRAVITY, ROOM, Measure, Unit, by_mass, unit
from daq.reduction.means import ErrorSource, Means
from daq.reduction.problems import meter_problems, quantity_problems
from daq.reduction.quantity import DIMENSIONS, Quantity
from daq.sequence.alarms import Condition
from daq.sequence.rule import Limit, Rise

FLOOR = 0.01  # of the maximum flow, the pressure rise or the head
CLOSED = 0.03  # of the maximum flow: the most that counts as none
NEAR_ZERO = 0.05  # of a quantity's usual size
IDLE_EFFICIENCY = 0.05  # of a machine that does next to no useful work
COLD_WATER = 1000 * GRAVITY  # Pa a metre; close enough for a band or a threshold
FLOORS = {"temperature": 1.0, "angle": 0.0087, "weight": 0.01}  # 1 K, half a degree, 10 g
RISE_FLOORS = {"pressure": FLOOR, "level": FLOOR / COLD_WATER}  # for each pascal of the rise
LEAST_RISE = 0.5  # m
# The keys of [measure] that every kind takes, with their roles.
COMMON = {
    "temperature": "temperature",
    "meter_temperature": "temperature",
    "barometer": "barometer",
    "running": "state",
}
# By role, in SI.
PLAUSIBLE = {
    "temperature": (water.COLDEST, water.HOTTEST),
    "barometer": (40e3, 120e3),
    "frequency": (1.0, 1e3),
    "speed": (1e-3, 1e4),
    "power_factor": (-1.001, 1.001),
}


class Reduced(NamedTuple):
    """A point: its figures as measured and at the reference, in SI."""

    figures: Figures
    corrected: Figures
    warnings: list[Note]


class Kind(ABC):
    """A kind of test on one station: what it measures, and how a point follows from that."""

    roles: ClassVar[Mapping[str, str]]  # the keys that [measure] may have, each with its role: a key of DIMENSIONS
    optional: ClassVar[tuple[str, ...]] = ()  # those of them that a point can do without
    headline: tuple[Figure, ...]  # the figures of the short table of points
    curve_settings: ClassVar[Mapping[str, Unit]] = {}  # the settings that have a curve each, and their usual units
    may_close_valve = True
    heats = True  # its water, when it runs with no flow
    has_valve = True  # that the operator may be told to open, and a machine that they may be told to stop
    nominal_pressure = 1e6  # for the density of readings as they are judged; a point uses the measured pressure
    usual_temperature = ROOM  # of its water, where the station file does not say

    def __init__(self, station: Station) -> None:
        self.station = station
        self.name = station.kind  # also that of its table in the station file

    @property
    @abstractmethod
    def subject(self) -> str:
        """The name of what is tested."""

    @property
    @abstractmethod
    def max_flow(self) -> Measure | None:
        """Of which a program's per cents, and the flow's floor, are taken."""

    @abstractmethod
    def lacks(self) -> Iterator[Problem]:
        """What the station file needs before it can be used for a test."""

    @abstractmethod
    def reduce(self, means: Means, step: Step) -> Reduced:
        """A pure function: it is called again with each input shifted, to find the uncertainty.

        Where the means give no point, it may raise ArithmeticError, KeyError or ValueError.
        """

    def facts(self) -> Iterator[tuple[Text, Text]]:
        """The station's data that a document names."""
        yield from ()

    def rise(self) -> Rise | None:
        """How the readings show that the machine works. With none, it is taken to."""
        return None

    def step_problems(self, step: Step) -> Iterator[Problem]:
        """Keys are within the step."""
        if step.dry:
            yield Problem("dry", "a dry run is for pumps; take the key out")

    def step_warnings(self, step: Step) -> Iterator[Problem]:
        """What is allowed in a step, but would set off an alarm."""
        yield from ()

    def conditions(self, figures: Figures, step: Step) -> Iterator[Condition]:
        """What is alarming about the present readings."""
        yield from ()

    def drive_alarms(self, means: Means) -> Iterator[Condition]:
        """From the latest readings, even where those give no figures."""
        yield from ()

    def doubts_now(self, figures: Figures, step: Step) -> Iterator[Condition]:
        """Where the present readings are far from what the machine can give."""
        yield from ()

    def advice(self, figures: Figures, display: Display) -> Iterator[Note]:
        """What is worth knowing about the present readings."""
        yield from ()

    def profile(self, figures: Figures, step: Step) -> Profile | None:
        """The present readings along the water's way, for the page to draw."""
        return None

    def assumptions(self) -> Mapping[ErrorSource, float | None]:
        """Inputs that are not measured, and the limit of each one's error if it is stated."""
        return {}

    def judged_in(self, step: Step) -> Sequence[str]:
        """The quantities that the rule is applied to."""
        return list(self.quantities)

    def steer(self, more: bool) -> str:
        """The key of the words that ask for more flow, or less."""
        return "prompt.open" if more else "prompt.throttle"

    def pressure_made(self, figures: Figures) -> float:
        """What the machine gives or takes at a point, in Pa: the size beside which a gauge reads next to nothing."""
        return COLD_WATER * abs(figures.get(HEAD) or 0.0)

    def is_idling(self, figures: Figures) -> bool:
        """Whether the shaft's power, torque or speed is near zero by the nature of the point."""
        return False

    def hardly_flows(self, quantity: Quantity, means: Means, figures: Figures) -> bool:
        """Whether one of its flows is near zero by the nature of the point."""
        liquid = means.water()
        flow = abs(means.mass_flow(quantity.name, liquid))
        if self.max_flow:
            return bool(flow < NEAR_ZERO * by_mass(self.max_flow, liquid.density))
        return flow < NEAR_ZERO * abs(means.mass_flow("flow", liquid))

    def own_quantities(self) -> Iterator[Quantity]:
        """Those that the kind's own table defines."""
        yield from ()

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        """By name: those of [measure], then the kind's own."""
        found = {}
        for name, channels in self.station.measure.items():
            if name in self.roles:
                found[name] = self.quantity(
                    name,
                    key=f"measure.{name}",
                    role=self.roles[name],
                    label=Note(f"quantity.{name}"),
                    channels=channels,
                    needed=name not in self.optional,
                )
        for quantity in self.own_quantities():
            found[quantity.name] = quantity
        return found

    def quantity(
        self, name: str, key: str, role: str, label: Text, channels: Sequence[str], needed: bool = True
    ) -> Quantity:
        """Shown in the unit that the station file has for it."""
        return Quantity(name, key, role, label, tuple(channels), self._unit_of(role, channels[0]), needed)

    def _unit_of(self, role: str, first_channel: str) -> Unit:
        channel = self.station.channels.get(first_channel)
        own = channel.unit if channel else unit("")
        if role == "flow" and self.max_flow:
            return self.max_flow.unit
        if role == "flow" and own.dimension not in DIMENSIONS["flow"]:
            return FLOW.unit
        if channel and channel.counter:
            return MOTOR_POWER.unit
        return own

    def display(self, language: str) -> Display:
        """In the units of the station file: for each dimension the first, but for pressures the outlet's."""
        units: dict[str, Unit] = {}
        for quantity in self.quantities.values():
            if quantity.role in ("flow", "pressure", "power"):
                units.setdefault(quantity.unit.dimension, quantity.unit)
        if "outlet_pressure" in self.quantities:
            units["pressure"] = self.quantities["outlet_pressure"].unit
        return Display(language, units)

    def problems(self, broken: Sequence[str] = ()) -> Iterator[Problem]:
        """What is wrong in the quantities, test or no test. `broken` channels have been reported already."""
        for name in self.station.measure.keys() - self.roles.keys():
            yield Problem(f"measure.{name}", f"unknown key; {suggest(name, self.roles, 'quantities')}")
        yield from meter_problems(self.station.channels, broken)
        for quantity in self.quantities.values():
            yield from quantity_problems(quantity, self.station.channels, broken)

    def lacks_any(self, *names: str) -> Iterator[Problem]:
        """Those of these keys that [measure] lacks, and the water's density if nothing gives it."""
        for name in names:
            if name not in self.station.measure:
                yield Problem(f"measure.{name}", f'is missing; a test needs it, like {name} = "CHANNEL"')
        if "temperature" not in self.station.measure and not self.station.liquid:
            yield Problem(
                "measure.temperature", "is missing, and density depends on it; name a channel, or give [liquid] density"
            )

    def limit(self, quantity: Quantity, step: Step) -> Limit:
        """The quantity's floor, since 5 % of nearly nothing is noise, and the means that it cannot have."""
        return Limit(
            quantity.label,
            quantity.unit,
            floor=self._floor(quantity),
            rise_floor=RISE_FLOORS.get(quantity.role, 0.0),
            needed=quantity.needed,
            plausible=PLAUSIBLE.get(quantity.role, (-math.inf, math.inf)),
        )

    def _floor(self, quantity: Quantity) -> float:
        floor = FLOORS.get(quantity.role, 0.0)
        if quantity.role == "flow" and self.max_flow:
            floor = FLOOR * self.max_flow.si
        if quantity.unit.dimension == "force":
            return floor * GRAVITY
        return floor

    def least_rise(self, weights: Mapping[str, float], metres: float = LEAST_RISE) -> float:
        """What a stopped machine can seem to give, in Pa: the errors of its gauges, and no less than so many metres."""
        errors = 0.0
        for name, weight in weights.items():
            for channel_name in self.quantities[name].channels:
                channel = self.station.channels[channel_name]
                errors += abs(weight) * (gauges.error_limit(channel, gauges.zero(channel)) or 0.0)
        return max(metres * COLD_WATER, errors)


def share(part: float | None, whole: float | None) -> float | None:
    """None unless both are known, and the whole is above zero."""
    if part is None or whole is None or not whole > 0:
        return None
    return part / whole


def kind_class(station: Station) -> type[Kind]:
    """Loads the reduction of the station's kind of test, and of no other."""
    found: type[Kind] = registry.part(station.kind, "reduction").KIND
    return found


def kind_of(station: Station) -> Kind:
    return kind_class(station)(station)
