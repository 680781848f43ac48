"""A feed header and its pumps' curves, from a station file or from tests in records."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from daq.analysis.study import load_study
from daq.kinds.feed.findings import FeedFindings
from daq.kinds.feed.findings.check import checked_curves, measured_type, shifts_of
from daq.kinds.feed.formulas.curve import FeedCurve
from daq.kinds.feed.keys import Feed, FeedStation, FeedType
from daq.kinds.pump.figures import INLET_PRESSURE
from daq.kinds.pump.findings.study import PumpStudy
from daq.model.errors import UserError, suggest
from daq.model.loading import Source
from daq.model.station import load_station
from daq.record.entries import listed
from daq.record.reader import Record


@dataclass
class FeedPlant:
    station: FeedStation
    feed: Feed
    curves: dict[str, FeedCurve]
    files: dict[str, tuple[str, str]]


def is_record(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(15) == b"SQLite format 3"
    except OSError:
        return False


def tested_type(path: Path, test: int | None, inlet: float | None) -> tuple[FeedType, float]:
    """With the inlet pressure that it stands on: by default the test's own."""
    with Record(path) as record:
        study = load_study(record, test)
    inlets = [each for run in study.points if (each := run.value(INLET_PRESSURE)) is not None]
    inlet = sum(inlets) / max(len(inlets), 1) if inlet is None else inlet
    found = None
    if isinstance(study, PumpStudy) and study.is_rotodynamic:
        found = measured_type(study, inlet)
    if not found:
        raise UserError(f"{path}: test {study.test.id} gives no falling curve of one pump; name another test")
    return found, inlet


def load_plant(path: Path, test: int | None = None, tested: Sequence[str] = ()) -> FeedPlant:
    """From a record, the curves are shifted as its check in service found them. `tested` are like TYPE=RECORD#TEST."""
    shifts = {}
    if is_record(path):
        with Record(path) as record:
            study = load_study(record, test)
            files = dict(record.revisions(study.test.id)[-1].files)
        station = study.station.model_copy(update={"simulated": study.test.simulated})
        if isinstance(study, FeedFindings):
            shifts = shifts_of(study, study.kind.feed)
    else:
        source = Source.read(path)
        station, files = load_station(source), listed({"station": source})
    assert isinstance(station, FeedStation)  # a file is read with the tables of every kind
    feed = station.feed
    if not feed:
        raise UserError(f"{path}: has no [feed]; `pumpdaq init DIR --example feed-pumps` writes one")
    for each in tested:
        if not (given := re.fullmatch(r"(.+?)=(.+?)(?:#(\d+))?", each)) or given[1] not in feed.types:
            raise UserError(
                f"--curve {each}: write it like TYPE=RECORD or TYPE=RECORD#TEST; {suggest(each, feed.types, 'types')}"
            )
        found, _ = tested_type(Path(given[2]), int(given[3]) if given[3] else None, feed.inlet_pressure or None)
        feed = feed.model_copy(
            update={"types": feed.types | {given[1]: feed.types[given[1]].model_copy(update={"points": found.points})}}
        )
        shifts = {pump.name: shifts[pump.name] for pump in feed.pumps if pump.name in shifts and pump.type != given[1]}
    return FeedPlant(station, feed, checked_curves(feed, shifts), files)
