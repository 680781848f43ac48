"""A run: a window, its verdict, the evidence for that, and the point if there is one."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal, NamedTuple

from daq.model.figures import Figure, Released
from daq.model.readings import iso
from daq.model.text import Note, Text, from_json, say, to_json

Status = Literal["accepted", "rejected", "kept", "excluded"]


def source_name(what: str, name: str) -> Note:
    """Of a source of error."""
    return Note(f"source.{name}") if what == "assumed" else Note(f"source.{what}", name=name)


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
    return (widths.get(figure.key) or 0.0) * figure.unit.scale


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
    dominant: dict[str, list[Any]] = field(default_factory=dict)  # a source's kind, name and share of the variance
    unrated: list[list[str]] = field(default_factory=list)  # the kind and name of each source of unknown size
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
        return self.breach.note if self.breach else ""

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
        stored = {each.name: getattr(self, each.name) for each in fields(self)}
        return stored | {
            "breach": self.breach and self.breach._asdict() | {"note": to_json(self.breach.note)},
            "warnings": [to_json(warning) for warning in self.warnings],
            "evidence": {name: asdict(evidence) for name, evidence in self.evidence.items()},
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Run":
        breach = stored["breach"]
        parts: dict[str, Any] = {
            "breach": breach and Breach(**breach | {"note": from_json(breach["note"])}),
            "warnings": [from_json(warning) for warning in stored["warnings"]],
            "evidence": {name: Evidence(**evidence) for name, evidence in stored["evidence"].items()},
        }
        return cls(**stored | parts)

    def public(self) -> dict[str, Any]:
        """The run as `points --json`, the API and MQTT give it."""
        shown: dict[str, Any] = {
            "step": self.step,
            "start": iso(self.start + self.utc_offset),
            "end": iso(self.end + self.utc_offset),
            "run": self.number,
            "revision": self.revision,
        }
        if breach := self.breach:
            shown |= {"reason": breach.reason, "quantity": breach.quantity, "message": say(breach.note)}
            shown |= {"time": iso(breach.time + self.utc_offset), "value": breach.value, "limit": breach.limit}
        if self.remark:
            shown["remark"] = self.remark
        if self.status == "rejected":
            return shown
        return shown | {
            "readings": self.readings,
            **self.figures,
            "corrected": self.corrected,
            "uncertainty": self.uncertainty,
            "dominant": {
                key: {"source": what, "name": name, "share": share}
                for key, (what, name, share) in self.dominant.items()
            },
            "unrated": [say(source_name(*source)) for source in self.unrated],
            "kept": self.breach is not None,
            "timing_checked": self.timing_checked,
            "warnings": [say(warning) for warning in self.warnings],
        }


class Event(NamedTuple):
    """Something that happened, at a time on the test's clock."""

    time: float
    kind: str
    note: Text
    by: str = ""
    data: dict[str, Any] = {}
