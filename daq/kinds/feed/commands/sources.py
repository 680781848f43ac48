"""A feed header and its pumps' curves, from a station file or from tests in records."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from daq.analysis.study import Study, load_study
from daq.kinds.feed.findings import FeedFindings
from daq.kinds.feed.findings.check import Shifts, checked_curves, measured_type, shifts_of
from daq.kinds.feed.formulas.curve import Curves
from daq.kinds.feed.keys import Feed, FeedStation, FeedType
from daq.kinds.pump.figures import INLET_PRESSURE
from daq.kinds.pump.findings.study import PumpStudy
from daq.model.errors import UserError, suggest
from daq.model.loading import Source
from daq.model.station import Station, load_station
from daq.record.entries import listed
from daq.record.opening import is_record
from daq.record.reader import Record

CURVE_OPTION = re.compile(r"(?P<type>.+?)=(?P<record>.+?)(?:#(?P<test>\d+))?")

Files = dict[str, tuple[str, str]]  # as a revision lists them


@dataclass
class LoadedFeed:
    """`feed` is the station's, but with the tested pumps' curves in place of the file's."""

    station: FeedStation
    feed: Feed
    curves: Curves
    files: Files


class LoadedStation(NamedTuple):
    station: Station
    files: Files
    shifts: Shifts


class MeasuredPump(NamedTuple):
    pump_type: FeedType
    inlet: float  # the pressure that its curve stands on
    name: str


def measured_pump(path: Path, test: int | None, inlet: float | None) -> MeasuredPump:
    """From a pump's test in a record. With no `inlet`, its curve stands on the test's own."""
    with Record(path) as record:
        study = load_study(record, test)
    if inlet is None:
        inlet = _mean_inlet(study)
    pump_type = None
    if isinstance(study, PumpStudy) and study.is_rotodynamic:
        pump_type = measured_type(study, inlet)
    if not pump_type:
        raise UserError(f"{path}: test {study.test.id} gives no falling curve of one pump; name another test")
    return MeasuredPump(pump_type, inlet, study.kind.subject)


def _mean_inlet(study: Study) -> float:
    inlets = [run.value(INLET_PRESSURE) for run in study.points]
    known = [inlet for inlet in inlets if inlet is not None]
    if not known:
        return 0.0
    return sum(known) / len(known)


def load_feed(path: Path, test: int | None = None, tested: Sequence[str] = ()) -> LoadedFeed:
    """From a record, the curves are shifted as its check in service found them. `tested` are like TYPE=RECORD#TEST."""
    if is_record(path):
        station, files, shifts = _from_record(path, test)
    else:
        station, files, shifts = _from_station_file(path)
    assert isinstance(station, FeedStation)  # a file is read with the tables of every kind
    feed = station.feed
    if not feed:
        raise UserError(f"{path}: has no [feed]; `pumpdaq init DIR --example feed-pumps` writes one")

    for option in tested:
        type_name, measured = _read_curve_option(option, feed)
        pump_type = feed.types[type_name].model_copy(update={"points": measured.points})
        feed = feed.model_copy(update={"types": feed.types | {type_name: pump_type}})
        for pump in feed.pumps:
            if pump.type == type_name:
                shifts.pop(pump.name, None)  # it was against the curve that is now replaced
    return LoadedFeed(station, feed, checked_curves(feed, shifts), files)


def _from_record(path: Path, test: int | None) -> LoadedStation:
    with Record(path) as record:
        study = load_study(record, test)
        files = dict(record.revisions(study.test.id)[-1].files)
    station = study.station.model_copy(update={"simulated": study.test.simulated})
    shifts = {}
    if isinstance(study, FeedFindings):
        shifts = shifts_of(study, study.kind.feed)
    return LoadedStation(station, files, shifts)


def _from_station_file(path: Path) -> LoadedStation:
    source = Source.read(path)
    return LoadedStation(load_station(source), files=listed({"station": source}), shifts={})


def _read_curve_option(option: str, feed: Feed) -> tuple[str, FeedType]:
    """The name of the type, and its curve as it was tested."""
    parts = CURVE_OPTION.fullmatch(option)
    if not parts or parts["type"] not in feed.types:
        hint = suggest(option, feed.types, "types")
        raise UserError(f"--curve {option}: write it like TYPE=RECORD or TYPE=RECORD#TEST; {hint}")
    test = None
    if parts["test"]:
        test = int(parts["test"])
    measured = measured_pump(Path(parts["record"]), test, inlet=feed.inlet_pressure or None)
    return parts["type"], measured.pump_type
