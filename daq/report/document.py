"""A document, free of its file format; and the parts that several documents have."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from daq import __version__
from daq.analysis.content import Chapter, Table, by_columns
from daq.model.channel import Channel
from daq.model.display import Display
from daq.model.run import Run
from daq.model.station import Station
from daq.model.text import Amount, Note, Text, listing
from daq.model.units import unit
from daq.reduction.kind import Kind
from daq.trial.signals import Signals


@dataclass
class Document:
    title: Text
    display: Display
    facts: list[tuple[Text, Text]]
    chapters: list[Chapter]
    banners: list[Text] = field(default_factory=list)  # what no reader may overlook
    signatures: Sequence[Text] = ()
    appendices: Sequence[Chapter] = ()


def words(*names: str) -> list[Text]:
    return [Note(f"report.{name}") for name in names]


def run_titles(points: Sequence[Run]) -> list[Text]:
    return [Note("report.run"), *(f"{run.number}{'*' * (run.status == 'kept')}" for run in points)]


def local(station: Station, utc: float) -> datetime:
    return datetime.fromtimestamp(round(utc), ZoneInfo(station.site.timezone) if station.site.timezone else UTC)


def period(station: Station, start: float, end: float) -> str:
    first, last = local(station, start), local(station, end)
    until = f"{last:%H:%M}" if first.date() == last.date() else f"{last:%Y-%m-%d %H:%M}"
    return f"{first:%Y-%m-%d %H:%M} – {until} ({station.site.timezone or 'UTC'})"


def subject_facts(kind: Kind) -> list[tuple[Text, Text]]:
    station, reference = kind.station, kind.station.reference
    given = (
        (reference.frequency, "Hz"),
        (reference.speed, "rpm"),
        (reference.temperature, "degC"),
        (reference.density, "kg/m3"),
    )
    facts: list[tuple[Text, Text]] = [
        (Note("report.station"), listing([each for each in (station.name, station.site.place) if each])),
        (Note("report.subject"), kind.subject),
        *kind.facts(),
        (
            Note("report.reference"),
            listing([Amount.of(si, unit(name)) for si, name in given if si]) or Note("report.as_measured"),
        ),
    ]
    return [(name, value) for name, value in facts if value]


def _accuracy(channel: Channel) -> Text:
    stated: list[Text] = []
    if channel.accuracy_class is not None:
        stated.append(Note("report.class", value=channel.accuracy_class))
    if given := channel.accuracy:
        stated.append(
            Note("report.plus_minus", value=Amount((given.si - given.unit.offset) / given.unit.scale, given.unit.name))
        )
    stated = stated or [Note("report.not_stated")]
    if (meter := channel.meter) and meter.kind != "direct":
        size: Text = Note("report.not_stated")
        if meter.uncertainty is not None:
            size = Note("report.plus_minus", value=Amount(100 * meter.uncertainty, "%"))
        stated.append(Note("figure.of_part", part=Note(f"meter.{meter.kind}"), figure=size))
    return listing(stated)


def _scale(channel: Channel) -> Text:
    name = channel.unit.name
    if channel.value is not None:
        return Note("report.constant", value=Amount(channel.value, name))
    return (
        Note("report.span", low=channel.range[0], high=Amount(channel.range[1], name))
        if channel.range
        else Amount(None, name)
    )


def _corrections(channel: Channel) -> Text:
    found: list[Text] = [Note("report.times", ratio=channel.scale)] if channel.scale != 1 else []
    found += [Note("report.correction", at=at, by=by) for at, by in (channel.calibration or [])]
    found += [Note("report.above_tap", height=Amount(channel.above_tap, "m"))] if channel.above_tap else []
    ratio = channel.current_ratio * channel.voltage_ratio * (channel.meter.factor if channel.meter else 1.0)
    return listing(found + ([Note("report.times", ratio=ratio)] if ratio != 1 else []), "report.and")


def instruments(kind: Kind) -> Table:
    inputs = Signals(kind, {}).inputs
    used = {name: quantity.label for quantity in kind.quantities.values() for name in inputs[quantity.name]}
    channels = [kind.station.channels[name] for name in used]
    cells: list[list[Text]] = [
        list(used.values()),
        list(used),
        [channel.instrument for channel in channels],
        [_scale(channel) for channel in channels],
        [_accuracy(channel) for channel in channels],
        [str(channel.calibrated or "") for channel in channels],
        [_corrections(channel) for channel in channels],
    ]
    titles = words("quantity", "channel", "instrument", "scale", "accuracy", "calibrated", "corrections")
    return by_columns("", zip(titles, cells, strict=True))


def provenance(files: Mapping[str, tuple[str, str]], version: str | None = None) -> Chapter:
    table = Table("", [Note("report.file"), "SHA-256"], [list(file) for file in files.values()])
    made = (
        Note("report.made", version=__version__)
        if version is None
        else Note("report.calculated", version=version, now=__version__)
    )
    return Chapter(Note("report.files"), parts=[table, made])
