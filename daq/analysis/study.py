"""A test as it now stands in its record, with all that is needed to analyse it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from statistics import fmean

from daq.analysis.curves import Curve
from daq.analysis.fit import Guide
from daq.kinds import kind_of
from daq.kinds.base import Kind
from daq.kinds.pump import PumpTest
from daq.model.display import Display
from daq.model.loading import load
from daq.model.program import Program
from daq.model.readings import iso
from daq.model.run import Run
from daq.model.station import Station
from daq.model.text import Amount, Note, Text, listing
from daq.record.entries import Test
from daq.record.reader import Record

EARLIER_TESTS = 3
SAME_SPEED = 0.04
LOGGED = ("monitor", "stretches")
YEAR = 365 * 86400
SAME_ANGLE = 0.5  # degrees
POWER_OF = {"pump_efficiency_pct": "shaft_power_kw", "unit_efficiency_pct": "motor_power_kw"}
LEAST_GUIDING = 0.05  # of its largest value: a head or a power that comes nearer to zero is no guide


def _speed(run: Run) -> float:
    """Of the corrected figures."""
    head, corrected = run.figures["head_m"] or 1.0, run.corrected.get("head_m")
    return (run.figures["speed_rpm"] or 0.0) / 60 * math.sqrt(abs((corrected or head) / head))


@dataclass(frozen=True)
class Series:
    """The points that lie on one curve."""

    label: Text
    settings: dict[str, float]
    points: list[Run]
    speed: float | None = None  # that its corrected figures stand at, if that is known

    @property
    def at_speed(self) -> dict[str, float]:
        return self.settings | ({"speed": self.speed} if self.speed else {})

    @cached_property
    def _curves(self) -> dict[tuple[str, str], Curve]:
        return {}

    def curve(self, key: str, x_key: str = "flow_m3h") -> Curve:
        """Each is fitted once."""
        if (key, x_key) not in self._curves:
            guide = self._guide(key) if x_key == "flow_m3h" else None
            self._curves[key, x_key] = Curve(self.points, x_key, key, from_zero=key in POWER_OF, guide=guide)
        return self._curves[key, x_key]

    def _guide(self, key: str) -> Guide | None:
        """An efficiency over its flow goes with head over power, and those two are known at shut-off too."""
        if key not in POWER_OF:
            return None
        head, power = self.curve("head_m").fit, self.curve(POWER_OF[key]).fit
        if not head or not power or any(each.y.min() <= LEAST_GUIDING * each.y.max() for each in (head, power)):
            return None
        return lambda flow: head(flow) / power(flow)


@dataclass(frozen=True)
class Study:
    test: Test
    station: Station
    program: Program | None
    runs: list[Run]
    display: Display = field(default_factory=Display)
    earlier: tuple["Study", ...] = ()
    pump_test: "Study | None" = None  # of the pump that drives a tract
    logged: tuple[Run, ...] = ()  # the unattended points of the year up to it

    @classmethod
    def of(cls, record: Record, number: int | None = None) -> "Study":
        test = record.test(number)
        sources = record.sources(record.revisions(test.id)[-1].files)
        program = load(sources["program"], Program) if "program" in sources else None
        return cls(test, load(sources["station"], Station), program, record.runs(test.id))

    def against(self, records: Iterable[Record]) -> "Study":
        """With the other tests that bear on it. Rehearsals go only with rehearsals."""
        own, pump = self.test, self.station.pump
        tests = sorted(((test, record) for record in records for test in record.tests()), key=lambda each: -each[0].end)
        tests = [
            (test, record) for test, record in tests if (test.station, test.simulated) == (own.station, own.simulated)
        ]
        same = [(test, record) for test, record in tests if (test.subject, test.kind) == (own.subject, own.kind)]

        def studies(chosen: Iterable[tuple[Test, Record]], most: int) -> tuple["Study", ...]:
            found = (Study.of(record, test.id) for test, record in chosen if test.origin != "monitor")
            return tuple(islice((study for study in found if len(study.points) > 1), most))

        of_pump = (
            each
            for each in tests
            if pump and own.kind != "pump" and (each[0].subject, each[0].kind) == (pump.name, "pump")
        )
        end = own.end
        logs = [each for each in same if own.origin in LOGGED and each[0].origin in LOGGED and each[0].end > end - YEAR]
        points: dict[float, Run] = {}
        for test, record in logs:
            runs = self.runs if test == own else record.runs(test.id)
            points |= {run.end + run.utc_offset: run for run in runs if run.is_point}
        return replace(
            self,
            earlier=studies((each for each in same if each[0].end < end), EARLIER_TESTS),
            pump_test=next(iter(studies(of_pump, 1)), None),
            logged=tuple(points[time] for time in sorted(points) if end - YEAR < time <= end + 1),
        )

    @cached_property
    def kind(self) -> Kind:
        return kind_of(self.station)

    @cached_property
    def points(self) -> list[Run]:
        return [run for run in self.runs if run.is_point and run.figures]

    @property
    def label(self) -> Note:
        return Note("analysis.test", test=self.test.id, date=iso(self.test.start + self.test.utc_offset + 1)[:10])

    @cached_property
    def series(self) -> list[Series]:
        groups: dict[tuple[tuple[str, float], ...], list[Run]] = {}
        angles: list[float] = []
        for run in (run for run in self.points if not run.dry):
            given = run.settings
            if (angle := run.figures.get("blade_angle_deg")) is not None:
                alike = [known for known in angles if abs(known - angle) <= SAME_ANGLE]
                if not alike:
                    alike = [round(angle / SAME_ANGLE) * SAME_ANGLE]
                    angles += alike
                given = {"blade_angle": math.radians(alike[0])} | given
            settings = tuple((name, given[name]) for name in self.kind.series_by if name in given)
            groups.setdefault(settings, []).append(run)
        found = []
        for settings, points in groups.items():
            parts = self._by_speed(dict(settings), points)
            for speed, runs in parts:
                named = dict(settings) | ({"speed": speed} if speed and len(parts) > 1 else {})
                found.append(Series(listing([self.setting(*each) for each in named.items()]), named, runs, speed))
        return found

    def _by_speed(self, settings: dict[str, float], points: list[Run]) -> list[tuple[float | None, list[Run]]]:
        """With no speed stated, points that were measured at unlike speeds do not share a curve."""
        stated = settings.get("speed", self.station.reference.speed)
        if stated or "speed" not in self.kind.series_by or not all(run.figures.get("speed_rpm") for run in points):
            return [(stated, points)]
        parts: dict[float, list[Run]] = {}
        for run in points:
            speed = _speed(run)
            alike = (first for first in parts if abs(speed / first - 1) < SAME_SPEED)
            parts.setdefault(next(alike, speed), []).append(run)
        return [(round(60 * fmean(map(_speed, runs))) / 60, runs) for runs in parts.values()]

    def setting(self, name: str, value: float) -> Note:
        written = (
            step.settings[name].unit for step in (self.program.steps if self.program else ()) if name in step.settings
        )
        amount = Amount.of(value, next(written, {**PumpTest.series_by, **self.kind.series_by}[name]))
        return Note("prompt.setting", name=Note(f"quantity.{name}"), value=amount)
