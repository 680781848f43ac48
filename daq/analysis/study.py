"""A test as it now stands in its record, with all that is needed to analyse it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Self

from daq import registry
from daq.analysis.conclusions import Conclusions
from daq.analysis.content import Chapter, Chart
from daq.analysis.point_set import PointSet
from daq.analysis.thinning import thinned
from daq.model.display import Display
from daq.model.loading import load
from daq.model.program import Program, Step
from daq.model.readings import iso
from daq.model.run import Run
from daq.model.station import Station, load_station
from daq.model.text import Amount, Note, Text, listing
from daq.model.units import DAY, Unit
from daq.record.entries import Test
from daq.record.reader import Record
from daq.reduction.kind import Kind, kind_of

EARLIER_TESTS = 3
LOGGED = ("monitor", "stretches")  # the origins of tests whose points were taken unattended
YEAR = 365 * DAY

Settings = dict[str, float]  # in SI
Stored = tuple[Test, Record]


@dataclass(frozen=True)
class Study(ABC):
    """Each kind of test has a subclass, which says what the points show."""

    test: Test
    station: Station
    program: Program | None
    runs: list[Run]
    display: Display = field(default_factory=Display)
    earlier: tuple["Study", ...] = ()  # of the same subject, the latest first
    machine_test: "Study | None" = None  # of the machine on the station's nameplate, where that is not the subject
    logged: tuple[Run, ...] = ()  # the unattended points of the year up to it

    @abstractmethod
    def chapters(self) -> list[Chapter]:
        """The first chart is the one that the live page shows, so it is given with no points too."""

    def conclusions(self) -> Conclusions:
        """For the report as data. By default there are none."""
        return {}

    def preparations(self) -> list[Text]:
        """What must be so before the test."""
        return []

    def how_to_set(self, step: Step) -> list[Text]:
        """What the station file tells of reaching a step's settings."""
        return []

    def expected_in(self, step: Step) -> list[Text]:
        """What the station file tells of a step's results."""
        return []

    def blank_forms(self) -> list[Chapter]:
        """To be filled in by hand during the test."""
        return []

    @cached_property
    def kind(self) -> Kind:
        return kind_of(self.station)

    @cached_property
    def points(self) -> list[Run]:
        """The accepted and kept runs that have figures."""
        return [run for run in self.runs if run.is_point and run.figures]

    @property
    def is_rated(self) -> bool:
        """Whether every source of error in its points has a known size."""
        return not any(run.unrated for run in self.points)

    @property
    def label(self) -> Note:
        """The test's number, and the day in UTC on which it began."""
        return Note("analysis.test", test=self.test.id, date=date_of(self.test.start + self.test.utc_offset + 1))

    @cached_property
    def point_sets(self) -> Sequence[PointSet]:
        """The points by the settings that have a curve each. A dry run lies on none."""
        wet = [(run, run.settings) for run in self.points if not run.dry]
        return [PointSet(self.label_of(settings), settings, points) for settings, points in self.grouped(wet)]

    def grouped(self, points: Iterable[tuple[Run, Settings]]) -> list[tuple[Settings, list[Run]]]:
        """From points that come each with its settings: the settings of each curve, and its points."""
        groups: dict[tuple[tuple[str, float], ...], list[Run]] = {}
        for run, settings in points:
            shared = tuple((name, settings[name]) for name in self.kind.curve_settings if name in settings)
            groups.setdefault(shared, []).append(run)
        return [(dict(shared), runs) for shared, runs in groups.items()]

    def label_of(self, settings: Mapping[str, float]) -> Text:
        """From settings in SI, shown in the units that the program has them in."""
        return listing([self._setting(name, value) for name, value in settings.items()])

    def usual_unit(self, setting: str) -> Unit:
        """For a setting that no step of the program gives."""
        return self.kind.curve_settings[setting]

    def _setting(self, name: str, value: float) -> Note:
        amount = Amount.of(value, self._written_unit(name))
        return Note("prompt.setting", name=Note(f"quantity.{name}"), value=amount)

    def _written_unit(self, setting: str) -> Unit:
        if self.program:
            for step in self.program.steps:
                if setting in step.settings:
                    return step.settings[setting].unit
        return self.usual_unit(setting)

    def against(self, records: Iterable[Record]) -> Self:
        """With the other tests that bear on it. Rehearsals go only with rehearsals."""
        own = self.test
        here = _tests_at_its_station(own, records)
        alike = _tests_of(here, kind=own.kind, subject=own.subject)
        before = [(test, record) for test, record in alike if test.end < own.end]
        return replace(
            self,
            logged=self._logged_points(alike),
            earlier=tuple(islice(_with_curves(before), EARLIER_TESTS)),
            machine_test=self._machine_test(here),
        )

    def _machine_test(self, stored: list[Stored]) -> "Study | None":
        machine = self.station.nameplate
        if not machine or machine.kind == self.test.kind:
            return None
        of_machine = _tests_of(stored, kind=machine.kind, subject=machine.name)
        return next(_with_curves(of_machine), None)

    def _logged_points(self, alike: list[Stored]) -> tuple[Run, ...]:
        if self.test.origin not in LOGGED:
            return ()
        end = self.test.end
        points: dict[float, Run] = {}
        for test, record in alike:
            if test.origin not in LOGGED or test.end <= end - YEAR:
                continue
            for run in self._runs_of(test, record):
                if run.is_point:
                    points[run.end + run.utc_offset] = run
        return tuple(points[time] for time in sorted(points) if end - YEAR < time <= end + 1)

    def _runs_of(self, test: Test, record: Record) -> list[Run]:
        if test == self.test:
            return self.runs
        return record.runs(test.id)


def date_of(utc: float) -> str:
    """Like 2026-03-14, from seconds since 1970."""
    return iso(utc)[: len("YYYY-MM-DD")]


def _tests_at_its_station(own: Test, records: Iterable[Record]) -> list[Stored]:
    """The latest first; simulated ones if it is simulated, and else real ones."""
    found = []
    for record in records:
        for test in record.tests():
            if test.station == own.station and test.simulated == own.simulated:
                found.append((test, record))
    return sorted(found, key=lambda stored: -stored[0].end)


def _tests_of(stored: list[Stored], kind: str, subject: str) -> list[Stored]:
    return [(test, record) for test, record in stored if (test.kind, test.subject) == (kind, subject)]


def _with_curves(stored: list[Stored]) -> Iterator[Study]:
    for test, record in stored:
        if test.origin == "monitor":
            continue
        study = load_study(record, test.id)
        if len(study.points) > 1:
            yield study


def _study_class(station: Station) -> type[Study]:
    found: type[Study] = registry.part(station.kind, "findings").STUDY
    return found


def load_study(record: Record, number: int | None = None) -> Study:
    """Under the files of the test's last revision. With no number, of the newest test."""
    test = record.test(number)
    sources = record.sources(record.revisions(test.id)[-1].files)
    program = None
    if "program" in sources:
        program = load(sources["program"], Program)
    station = load_station(sources["station"])
    return _study_class(station)(test, station, program, record.runs(test.id))


def before_any_test(station: Station) -> Study:
    """With only what the station file gives."""
    return _study_class(station)(Test.none(), station, program=None, runs=[])


def analyse(study: Study) -> list[Chapter]:
    """Its chapters, without the markers that others would hide."""
    chapters = study.chapters()
    for chapter in chapters:
        for at, part in enumerate(chapter.parts):
            if isinstance(part, Chart):
                chapter.parts[at] = thinned(part)
    return chapters
