"""The observation log: the readings of each run as the instruments gave them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from daq.analysis.content import Cell, Chapter, Number, Table
from daq.analysis.study import Study
from daq.model.channel import Channel
from daq.model.display import decimals_for
from daq.model.program import Program
from daq.model.readings import Block, joined
from daq.model.run import Event, Run
from daq.model.station import Station
from daq.model.text import Amount, Note, Text, listing
from daq.model.units import Array
from daq.record.reader import Record
from daq.reduction.kind import Kind
from daq.report.document import Document, local, provenance, report_texts
from daq.report.instruments import instruments_chapter
from daq.report.report import MOST_RUNS, test_facts
from daq.trial.marks import Marker

ROWS = 20  # of a run that has more than twice as many readings
COLUMNS = 10  # channels across a page
SPARE_BLANK_ROWS = 12  # beyond the least number of readings
MOST_BLANK_ROWS = 26


class Readings(NamedTuple):
    """The good ones of a channel in a run, in the channel's unit."""

    times: Array
    values: Array
    decimals: int

    def last_between(self, start: float, end: float) -> Number | None:
        """After `start`, and up to `end`."""
        last = int(self.times.searchsorted(end, "right")) - 1
        if last >= 0 and self.times[last] > start:
            return Number(float(self.values[last]), self.decimals)
        return None


def _used_channels(kind: Kind) -> list[str]:
    used = Marker(kind.station, None).signals.channels
    return [name for name in kind.station.channels if name in used]


def _by_page(names: list[str]) -> list[list[str]]:
    """In groups that fit a page."""
    return [names[first : first + COLUMNS] for first in range(0, len(names), COLUMNS)]


def _header(kind: Kind, names: Sequence[str]) -> list[Text]:
    header: list[Text] = [Note("report.time")]
    for name in names:
        unit = Amount(None, kind.station.channels[name].unit.name)
        header.append(listing([name, unit]))
    return header


def blank_log(kind: Kind, program: Program) -> Chapter:
    """A form to fill in by hand."""
    readings = max(program.timing_of(step).min_readings for step in program.steps)
    row_count = min(readings + SPARE_BLANK_ROWS, MOST_BLANK_ROWS)
    chapter = Chapter(Note("report.title_log"), parts=[Note("report.blank_head")])
    for names in _by_page(_used_channels(kind)):
        header = _header(kind, names)
        blank_row = [""] * len(header)
        instruments: list[Cell] = [Note("report.instrument_number")]
        instruments += [kind.station.channels[name].instrument for name in names]
        chapter.parts += [Table("", header, [instruments, *[blank_row] * row_count]), Note("report.blank_foot")]
    return chapter


def _decimals(channel: Channel, values: Array) -> int:
    """No finer than for a tenth of the full scale."""
    largest = float(np.abs(values).max())
    full_scale = 0.0
    if channel.range:
        full_scale = channel.range[1]
    return decimals_for([largest, full_scale / 10])


def _readings_in(station: Station, run: Run, blocks: list[Block], names: Sequence[str]) -> dict[str, Readings]:
    """Of those channels that have any."""
    readings = {}
    for block in blocks:
        in_window = (block.times > run.start) & (block.times <= run.end)
        for column, (name, _) in enumerate(block.columns):
            chosen = in_window & np.isfinite(block.values[:, column])
            if name in names and chosen.any():
                values = block.values[chosen, column]
                readings[name] = Readings(block.times[chosen], values, _decimals(station.channels[name], values))
    return readings


def _row_times(station: Station, run: Run, readings: Mapping[str, Readings]) -> Array:
    """The end of each twentieth of the window, and the time of every manual reading. Few readings get a row each."""
    by_channel = [each.times for each in readings.values()]
    times = np.unique(np.concatenate([[], *by_channel]))
    if len(times) > 2 * ROWS:
        times = np.linspace(run.start, run.end, ROWS + 1)[1:]
    manual = [each.times for name, each in readings.items() if station.channels[name].manual]
    return np.unique(np.concatenate([times, *manual]))


def _rows(station: Station, run: Run, blocks: list[Block], names: Sequence[str]) -> Iterator[list[Cell]]:
    """Each has its time, and every channel's last reading since the row before."""
    readings = _readings_in(station, run, blocks, names)
    times = _row_times(station, run, readings)
    for before, time in zip([run.start, *times[:-1]], times, strict=True):
        clock = ""
        if run.timing_checked:
            clock = f"{local(station, time + run.utc_offset):%H:%M:%S}"
        row: list[Cell] = [clock]
        for name in names:
            if name in readings:
                row.append(readings[name].last_between(before, time))
            else:
                row.append(None)
        yield row


def _blocks_of(record: Record, test: int, run: Run, channels: list[str]) -> list[Block]:
    blocks: list[Block] = []
    for batch in record.batches(test, channels, run.start):
        blocks += batch.blocks
        if batch.until >= run.end:
            break
    return blocks


def _run_title(station: Station, run: Run, entered: Sequence[Event]) -> Text:
    date = f"{local(station, run.start + run.utc_offset):%Y-%m-%d}"
    title = Note("report.run_title", run=run.number, step=run.step, date=date, status=Note(f"status.{run.status}"))
    observers = dict.fromkeys(event.by for event in entered if run.start < event.time <= run.end)
    names = ", ".join(observers)
    if names:
        return Note("report.observed_by", title=title, names=names)
    return title


def _readings_chapter(record: Record, study: Study) -> Chapter:
    test = study.test
    channels = _used_channels(study.kind)
    entered = [logged.event for logged in record.events(test.id) if logged.event.kind == "reading"]
    runs = study.runs
    if test.origin == "monitor":
        runs = runs[-MOST_RUNS:]

    chapter = Chapter(Note("report.readings_title"), parts=[Note("report.sampled")])
    for run in runs:
        blocks = joined(_blocks_of(record, test.id, run, channels))
        title = _run_title(study.station, run, entered)
        for names in _by_page(channels):
            rows = list(_rows(study.station, run, blocks, names))
            chapter.parts.append(Table(title, _header(study.kind, names), rows))
    return chapter


def observation_log(record: Record, study: Study) -> Document:
    readings = _readings_chapter(record, study)
    instruments = instruments_chapter(study.kind)
    as_taken = record.revisions(study.test.id)[0]
    banners: list[Text] = []
    if study.test.simulated:
        banners.append(Note("report.simulated"))
    return Document(
        title=Note("report.title_log"),
        display=study.display,
        facts=test_facts(study),
        chapters=[instruments, readings, provenance(as_taken.files)],
        banners=banners,
        signatures=report_texts("observer", "leader"),
    )
