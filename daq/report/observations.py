"""The observation log: the readings of each run as the instruments gave them."""

from collections.abc import Iterator, Sequence

import numpy as np

from daq.analysis.content import Cell, Chapter, Number, Table
from daq.analysis.study import Study
from daq.model.display import decimals_for
from daq.model.program import Program
from daq.model.readings import Block, joined
from daq.model.run import Run
from daq.model.text import Amount, Note, Text, listing
from daq.record.reader import Record
from daq.reduction.kind import Kind
from daq.report.document import Document, instruments, local, provenance, words
from daq.report.report import MOST_RUNS, test_facts
from daq.trial.marks import Marker

ROWS = 20
COLUMNS = 10


def _channels(kind: Kind) -> list[list[str]]:
    """In groups that fit a page."""
    used = Marker(kind.station, None).signals.channels
    names = [name for name in kind.station.channels if name in used]
    return [names[at : at + COLUMNS] for at in range(0, len(names), COLUMNS)]


def _header(kind: Kind, names: Sequence[str]) -> list[Text]:
    units = (Amount(None, kind.station.channels[name].unit.name) for name in names)
    return [Note("report.time"), *(listing(pair) for pair in zip(names, units, strict=True))]


def blank_log(kind: Kind, program: Program) -> Chapter:
    rows = min(max(program.timing_of(step).min_readings for step in program.steps) + 12, 28)
    tables = [Table("", _header(kind, names), [[""] * (len(names) + 1)] * rows) for names in _channels(kind)]
    return Chapter(Note("report.title_log"), parts=[Note("report.blank_head"), *tables])


def _sampled(study: Study, run: Run, blocks: list[Block], names: Sequence[str]) -> Iterator[list[Cell]]:
    """The last reading of each twentieth of the window, and every manual one."""
    found = {}
    for block in blocks:
        for at, (name, _) in enumerate(block.columns):
            chosen = (block.times > run.start) & (block.times <= run.end) & np.isfinite(block.values[:, at])
            if name in names and chosen.any():
                found[name] = block.times[chosen], block.values[chosen, at]
    every = np.unique(np.concatenate([[], *(times for times, _ in found.values())]))
    edges = every if len(every) <= 2 * ROWS else np.linspace(run.start, run.end, ROWS + 1)[1:]
    edges = np.unique(
        np.concatenate([edges, *(found[name][0] for name in found if study.station.channels[name].manual)])
    )
    decimals = {
        name: decimals_for([float(np.abs(values).max()), (study.station.channels[name].range or (0, 0))[1] / 10])
        for name, (_, values) in found.items()
    }
    for before, edge in zip([run.start, *edges[:-1]], edges, strict=True):
        cells: list[Cell] = [f"{local(study.station, edge + run.utc_offset):%H:%M:%S}" if run.timing_checked else ""]
        for name in names:
            times, values = found.get(name, (np.zeros(0), np.zeros(0)))
            at = int(times.searchsorted(edge, "right")) - 1
            cells.append(Number(float(values[at]), decimals[name]) if at >= 0 and times[at] > before else None)
        yield cells


def observation_log(record: Record, study: Study) -> Document:
    test, groups = study.test, _channels(study.kind)
    entered = [logged.event for logged in record.events(test.id) if logged.event.kind == "reading"]
    runs = Chapter(Note("report.readings_title"), parts=[Note("report.sampled")])
    for run in study.runs[-MOST_RUNS:] if test.origin == "monitor" else study.runs:
        blocks: list[Block] = []
        for batch in record.batches(test.id, [name for names in groups for name in names], run.start):
            blocks += batch.blocks
            if batch.until >= run.end:
                break
        observers = ", ".join(dict.fromkeys(event.by for event in entered if run.start < event.time <= run.end))
        date = f"{local(study.station, run.start + run.utc_offset):%Y-%m-%d}"
        title: Text = Note(
            "report.run_title", run=run.number, step=run.step, date=date, status=Note(f"status.{run.status}")
        )
        title = Note("report.observed_by", title=title, names=observers) if observers else title
        runs.parts += [
            Table(title, _header(study.kind, names), list(_sampled(study, run, joined(blocks), names)))
            for names in groups
        ]
    chapters = [
        Chapter(Note("report.instruments"), parts=[instruments(study.kind)]),
        runs,
        provenance(record.revisions(test.id)[0].files),
    ]
    banners = words("simulated") if test.simulated else []
    return Document(
        Note("report.title_log"), study.display, test_facts(study), chapters, banners, words("observer", "leader")
    )
