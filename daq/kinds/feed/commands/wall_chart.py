"""The staging chart, for the control room's wall."""

from collections.abc import Mapping

from daq.kinds.feed.findings import staging
from daq.kinds.feed.formulas.curve import header
from daq.kinds.feed.formulas.staging import Curves, megapascals
from daq.kinds.feed.keys import FeedStation
from daq.model.display import Display
from daq.model.text import Note, Text
from daq.reduction.kind import kind_of
from daq.report.document import Document, provenance, words


def staging_document(
    station: FeedStation, curves: Curves, display: Display, files: Mapping[str, tuple[str, str]]
) -> Document:
    feed = station.feed
    assert feed
    facts: list[tuple[Text, Text]] = [
        (Note("report.station"), station.name),
        (Note("report.subject"), feed.name),
        *kind_of(station).facts(),
    ]
    if feed.drum:
        facts.append(
            (
                Note("feed.standby"),
                megapascals(header(feed.drum, feed.economiser, feed.valve, feed.heaters, feed.height).standby),
            )
        )
    chapters = [*staging.chapters(feed, curves, display), provenance(files)]
    return Document(
        Note("feed.chart"), display, facts, chapters, words("simulated") if station.simulated else [], words("approved")
    )
