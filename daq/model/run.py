"""A run: a window, its verdict, the evidence for that, and the point if there is one."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal, NamedTuple, cast

from daq.model.figures import Figure, Released
from daq.model.points import DominantData, Point, RunData
from daq.model.readings import iso
from daq.model.text import Note, Text, from_json, say, to_json

Status = Literal["accepted", "rejected", "kept", "excluded"]


def source_name(what: str, name: str) -> Note:
    """Of a source of error."""
    if what == "assumed":
        return Note(f"source.{name}")
    return Note(f"source.{what}", name=name)


class UnratedSource(NamedTuple):
    """A source of error that matters, but whose size is not stated. It is stored as a list."""

    what: str  # "instrument", "meter" or "assumed"
    name: str


class DominantSource(NamedTuple):
    """A figure's largest source of error. It is stored as a list."""

    what: str  # "instrument", "meter", "assumed" or "scatter"
    name: str
    share: float  # of the figure's variance, from 0 to 1


class Breach(NamedTuple):
    """How a window breaks the rule. `value` and `limit` are in SI."""

    reason: str
    quantity: str | None
    time: float
    note: Note
    value: float | None = None
    limit: float | None = None


@dataclass(frozen=True)
class Evidence:
    """One quantity over one window, in SI. `low` and `high` are as judged, so after any damping."""

    count: int
    mean: float
    low: float
    high: float
    band: float | None
    longest_gap: float
    damping: float
    scatter: float | None  # the mean's random error at 95 %


def _in_si(values: Released, figure: Figure) -> float | None:
    value = values.get(figure.key)
    if value is None:
        return None
    return figure.unit.to_si(value)


def _width_in_si(widths: Released, figure: Figure) -> float:
    width = widths.get(figure.key) or 0.0
    return width * figure.unit.scale


@dataclass(frozen=True)
class Run:
    """`start` and `end` are on the test's clock; adding `utc_offset` gives UTC.

    Its figures are as they are stored and published, under their keys. The methods that take a `Figure` give them in SI.
    """

    step: str
    step_index: int
    start: float
    end: float
    status: Status
    breach: Breach | None = None
    warnings: list[Note] = field(default_factory=list)
    evidence: dict[str, Evidence] = field(default_factory=dict)
    readings: int = 0
    figures: Released = field(default_factory=dict)
    headline: list[str] = field(default_factory=list)  # the figures of the short table, so that it needs no station
    corrected: Released = field(default_factory=dict)
    uncertainty: Released = field(default_factory=dict)
    corrected_uncertainty: Released = field(default_factory=dict)
    scatter: Released = field(default_factory=dict)  # the random part of the corrected figures' uncertainty
    dominant: dict[str, DominantSource] = field(default_factory=dict)
    unrated: list[UnratedSource] = field(default_factory=list)
    settings: dict[str, float] = field(default_factory=dict)
    dry: bool = False
    utc_offset: float = 0.0
    number: int = 0
    revision: int = 0
    timing_checked: bool = True
    remark: str = ""

    @property
    def is_point(self) -> bool:
        return self.status in ("accepted", "kept")

    @property
    def reason(self) -> Text:
        if self.breach is None:
            return ""
        return self.breach.note

    def value(self, figure: Figure) -> float | None:
        """As measured."""
        return _in_si(self.figures, figure)

    def corrected_value(self, figure: Figure) -> float | None:
        return _in_si(self.corrected, figure)

    def at_reference(self, figure: Figure) -> float | None:
        """A figure that the reference does not change is taken as measured."""
        if figure.key in self.corrected:
            return self.corrected_value(figure)
        return self.value(figure)

    def uncertainty_of(self, figure: Figure) -> float:
        """Of its measured value, at 95 %. Like the two below, it is 0 where it is not known."""
        return _width_in_si(self.uncertainty, figure)

    def uncertainty_at_reference(self, figure: Figure) -> float:
        if figure.key in self.corrected:
            return _width_in_si(self.corrected_uncertainty, figure)
        return self.uncertainty_of(figure)

    def scatter_of(self, figure: Figure) -> float:
        return _width_in_si(self.scatter, figure)

    def to_json(self) -> dict[str, Any]:
        """As the record holds it. `from_json` gives an equal run back."""
        stored = {each.name: getattr(self, each.name) for each in fields(self)}
        if self.breach:
            stored["breach"] = self.breach._asdict() | {"note": to_json(self.breach.note)}
        stored["warnings"] = [to_json(warning) for warning in self.warnings]
        stored["evidence"] = {name: asdict(evidence) for name, evidence in self.evidence.items()}
        stored["dominant"] = {key: list(source) for key, source in self.dominant.items()}
        stored["unrated"] = [list(source) for source in self.unrated]
        return stored

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Run":
        breach = stored["breach"]
        parts = dict(stored)
        if breach:
            parts["breach"] = Breach(**breach | {"note": from_json(breach["note"])})
        parts["warnings"] = [from_json(warning) for warning in stored["warnings"]]
        parts["evidence"] = {name: Evidence(**evidence) for name, evidence in stored["evidence"].items()}
        parts["dominant"] = {key: DominantSource(*source) for key, source in stored.get("dominant", {}).items()}
        parts["unrated"] = [UnratedSource(*source) for source in stored.get("unrated", [])]
        return cls(**parts)

    def public(self) -> RunData | Point:
        """The run as `points --json`, the API and MQTT give it."""
        if self.status == "rejected":
            return self._without_figures()
        return self.public_point()

    def public_point(self) -> Point:
        """As `public`, of a run that is known not to be rejected."""
        dominant = {
            key: DominantData(source=source.what, name=source.name, share=source.share)
            for key, source in self.dominant.items()
        }
        point = {
            **self._without_figures(),
            "readings": self.readings,
            **self.figures,
            "corrected": self.corrected,
            "uncertainty": self.uncertainty,
            "dominant": dominant,
            "unrated": [say(source_name(source.what, source.name)) for source in self.unrated],
            "kept": self.breach is not None,
            "timing_checked": self.timing_checked,
            "warnings": [say(warning) for warning in self.warnings],
        }
        return cast(Point, point)  # a TypedDict cannot list the figures' keys, which each kind of test declares

    def _without_figures(self) -> RunData:
        shown: RunData = {
            "step": self.step,
            "start": iso(self.start + self.utc_offset),
            "end": iso(self.end + self.utc_offset),
            "run": self.number,
            "revision": self.revision,
        }
        breach = self.breach
        if breach:
            shown["reason"] = breach.reason
            shown["quantity"] = breach.quantity
            shown["message"] = say(breach.note)
            shown["time"] = iso(breach.time + self.utc_offset)
            shown["value"] = breach.value
            shown["limit"] = breach.limit
        if self.remark:
            shown["remark"] = self.remark
        return shown


class Event(NamedTuple):
    """Something that happened, at a time on the test's clock."""

    time: float
    kind: str
    note: Text
    by: str = ""
    data: dict[str, Any] = {}
