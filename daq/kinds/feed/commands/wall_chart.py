"""The staging chart, for the control room's wall."""

from daq.kinds.feed.commands.sources import LoadedFeed
from daq.kinds.feed.findings.staging import staging_chapters
from daq.kinds.feed.formulas.amounts import megapascals
from daq.kinds.feed.formulas.header import header_of
from daq.model.display import Display
from daq.model.text import Note, Text
from daq.reduction.kind import kind_of
from daq.report.document import Document, provenance, report_texts


def staging_document(loaded: LoadedFeed, display: Display) -> Document:
    station = loaded.station
    feed = loaded.feed
    facts: list[tuple[Text, Text]] = [
        (Note("report.station"), station.name),
        (Note("report.subject"), feed.name),
        *kind_of(station).facts(),
    ]
    if not feed.min_header:
        facts.append((Note("feed.standby"), megapascals(header_of(feed).standby)))
    chapters = [*staging_chapters(feed, loaded.curves, display), provenance(loaded.files)]
    banners = []
    if station.simulated:
        banners = report_texts("simulated")
    return Document(Note("feed.chart"), display, facts, chapters, banners=banners, signatures=report_texts("approved"))
