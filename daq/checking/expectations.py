"""What a kind of test supplies to the checks and the forecast."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import ClassVar, NamedTuple

from daq import registry
from daq.checking.duty import MAX_FLOW, Duty, usual_density
from daq.checking.duty_point import DutyPoint
from daq.checking.needs import Need, exactly, flow_need
from daq.model.errors import Problem
from daq.model.figures import FLOW, HEAD, Figure, Figures
from daq.model.units import GRAVITY, by_volume
from daq.reduction.kind import Kind
from daq.reduction.quantity import Quantity
from daq.sequence.rule import Rise


class GaugeNeed(NamedTuple):
    """A pressure in Pa, which is 0 where it is not known, and what it is that of."""

    pressure: float
    why: str


class Expectations:
    """What a station's instruments should read, from its file alone. A kind that knows more than `max_flow` has a subclass."""

    duty_point: ClassVar[type[DutyPoint]] = DutyPoint
    has_one_motor = False  # so that all the channels of one meter hang on the same transformers
    # The figures that are forecast, and which parts of the duty each needs beside the flow.
    forecast: ClassVar[Mapping[Figure, tuple[str, ...]]] = {FLOW: (), HEAD: ("head",)}
    # What to add to the file, by the part of the duty that it does not give.
    remedies: ClassVar[Mapping[str, str]] = {
        "head": "give `expected` for the gauges",
        "power": "give `expected` for the power",
    }

    def __init__(self, kind: Kind) -> None:
        self.kind = kind
        self.station = kind.station

    def duty(self) -> Duty:
        """The point at which the machine works: here, its largest flow."""
        duty = Duty(MAX_FLOW, usual_density(self.station), speed=self.station.reference.speed)
        if not self.kind.max_flow:
            return duty
        return replace(duty, flow=by_volume(self.kind.max_flow, duty.density))

    def needs(self, duty: Duty) -> dict[str, Need]:
        """By the name of a quantity, which the station need not measure."""
        needs = {"barometer": exactly(self.station.site.atmosphere, "the atmosphere")}
        if duty.flow:
            needs["flow"] = flow_need(self.kind, duty, duty.flow)
        return needs

    def rise(self, duty: Duty) -> GaugeNeed:
        """The difference that the machine makes, which its gauges' scales and errors are held against."""
        return GaugeNeed(duty.density * GRAVITY * (duty.head or 0.0), duty.name)

    def highest_rise(self, duty: Duty) -> GaugeNeed:
        """At any flow."""
        return self.rise(duty)

    def outlet_need(self, duty: Duty, rise: Rise) -> GaugeNeed:
        """The most that the outlet's gauge must show above the inlet's."""
        pressure, why = self.highest_rise(duty)
        return GaugeNeed(pressure - rise.height - rise.offset, why)

    def motor_primaries(self) -> dict[str, float]:
        """The motor's current and voltage, by the key of their transformer's ratio."""
        return {}

    def may_share_a_channel(self, first: Quantity, second: Quantity) -> bool:
        return {first.name, second.name} == {"temperature", "meter_temperature"}

    def mistakes(self) -> Iterator[Problem]:
        """In the kind's own tables: what is allowed key by key, but cannot all be true."""
        yield from ()

    def advice(self) -> Iterator[Problem]:
        """What those tables allow, but would make a poor live test."""
        yield from ()

    def remarks_on_forecast(self, figures: Figures) -> list[str]:
        """`figures` are those at the duty."""
        return []


def expectations_of(kind: Kind) -> Expectations:
    if not registry.has_part(kind.name, "expectations"):
        return Expectations(kind)
    found: type[Expectations] = registry.part(kind.name, "expectations").EXPECTATIONS
    return found(kind)
