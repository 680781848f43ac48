"""A document, free of its file format; and the parts that several documents have."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from zoneinfo import ZoneInfo

from daq import __version__
from daq.analysis.content import Cell, Chapter, Table, by_columns
from daq.model.display import Display
from daq.model.run import Run
from daq.model.station import Station
from daq.model.text import Amount, Note, Text, listing
from daq.reduction.kind import Kind

Fact = tuple[Text, Text]  # a name and its value, at the head of a document


@dataclass
class Document:
    """What `html.write` and `workbook.write` take."""

    title: Text
    display: Display
    facts: list[Fact]
    chapters: list[Chapter]
    banners: list[Text] = field(default_factory=list)  # what no reader may overlook
    signatures: Sequence[Text] = ()
    appendices: Sequence[Chapter] = ()


def report_texts(*names: str) -> list[Text]:
    """The wording of each key `report.NAME`."""
    return [Note(f"report.{name}") for name in names]


def by_rows(header: Sequence[Text], rows: Sequence[Sequence[Cell]]) -> Table:
    """A table with no title, of one row or more. Leaves out the columns that are empty."""
    columns = zip(*rows, strict=True)
    return by_columns("", zip(header, columns, strict=True))


def run_titles(points: Sequence[Run]) -> list[Text]:
    """The header of a table by runs. A run that was kept in spite of the rule has a star."""
    titles: list[Text] = [Note("report.run")]
    for run in points:
        if run.status == "kept":
            titles.append(f"{run.number}*")
        else:
            titles.append(str(run.number))
    return titles


def local(station: Station, utc: float) -> datetime:
    """In the station's time zone, to the second."""
    zone: tzinfo = UTC
    if station.site.timezone:
        zone = ZoneInfo(station.site.timezone)
    return datetime.fromtimestamp(round(utc), zone)


def period(station: Station, start: float, end: float) -> str:
    """Between two times in UTC, in the station's time zone, which it does not name."""
    first = local(station, start)
    last = local(station, end)
    if first.date() == last.date():
        return f"{first:%Y-%m-%d %H:%M} – {last:%H:%M}"
    return f"{first:%Y-%m-%d %H:%M} – {last:%Y-%m-%d %H:%M}"


def _reference(station: Station) -> Text:
    reference = station.reference
    by_unit = {
        "Hz": reference.frequency,
        "rpm": reference.speed,
        "degC": reference.temperature,
        "kg/m3": reference.density,
    }
    given = [Amount.of(si, unit) for unit, si in by_unit.items() if si]
    if not given:
        return Note("report.as_measured")
    return listing(given)


def subject_facts(kind: Kind) -> list[Fact]:
    """Of the station and its machine. Those with no value are left out."""
    station = kind.station
    name_and_place = [text for text in (station.name, station.site.place) if text]
    facts: list[Fact] = [
        (Note("report.station"), listing(name_and_place)),
        (Note("report.subject"), kind.subject),
        *kind.facts(),
        (Note("report.reference"), _reference(station)),
    ]
    return [(name, value) for name, value in facts if value]


def provenance(files: Mapping[str, tuple[str, str]], version: str | None = None) -> Chapter:
    """`files` has each file's name and digest. `version` is the release that calculated the points, if there are any."""
    rows = [[name, sha256] for name, sha256 in files.values()]
    table = Table("", [Note("report.file"), "SHA-256"], rows)
    if version is None:
        made = Note("report.made", version=__version__)
    else:
        made = Note("report.calculated", version=version, now=__version__)
    return Chapter(Note("report.files"), parts=[table, made])
