"""Reading a file, judging it, and only then storing it: a failed import leaves the record as it was."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from daq import __version__
from daq.importing.choices import Choices
from daq.importing.layouts import Imported, make_runs
from daq.importing.log import Log
from daq.importing.reader import Reader
from daq.model import limits
from daq.model.errors import UserError
from daq.model.loading import Source
from daq.model.readings import iso
from daq.model.run import Event
from daq.model.setup import Setup
from daq.model.text import Note, say
from daq.record.entries import Batch, Entry, Logged, Revision, Taken, Test, listed
from daq.record.writer import Writer
from daq.reduction.kind import kind_of
from daq.trial.marks import Marker

ROWS_A_BATCH = 5000


def read_log(setup: Setup, path: Path, choices: Choices) -> tuple[Imported, Source, list[str]]:
    """With the remarks on how it was read, of which the first is a summary."""
    source = Source.read(path, limits.IMPORT_BYTES)
    signals = Marker(setup.station, setup.program).signals
    settings = {name: unit for name, unit in signals.kind.curve_settings.items() if name not in signals.kind.quantities}
    if setup.program:
        for step in setup.program.steps:
            settings |= {name: given.unit for name, given in step.settings.items() if name in settings}
    choices = replace(choices, timezone=choices.timezone or setup.station.site.timezone)
    try:
        if not signals.channels:
            raise UserError("the station's channels are all constants, so there is nothing to read")
        reader = Reader(setup.station.channels, signals.channels, settings, choices)
        log = reader.read(source.data)
        imported = make_runs(log, setup, choices)
    except UserError as error:
        lines = [f"{path}: {line}" for line in str(error).split("\n")]
        raise UserError("\n".join(lines)) from None
    except MemoryError:
        raise UserError(f"{path}: is too large for this computer's memory; split it") from None
    return imported, source, [_summary(log, imported, choices), *log.remarks]


def _summary(log: Log, imported: Imported, choices: Choices) -> str:
    read_as = say(Note(f"origin.{imported.origin}"))
    said = f"{len(log.lines)} rows, read as {read_as}"
    has_date = log.times and log.times.dated
    if not has_date and not choices.date:
        day = iso(imported.end)[: len("2026-06-01")]
        return f"{said}. The file gives no date, so the test is dated {day}; --date sets it"
    first_time = min(block.times[0] for block in imported.blocks)
    to_the_second = iso(first_time)[: len("2026-06-01T09:00:00")]
    said += f", from {to_the_second}Z"
    if log.times and log.times.zone:
        said += f" (its times taken as {log.times.zone}; --timezone changes that)"
    return said


def _batches(imported: Imported, test: Test) -> Iterator[Batch]:
    longest = max((block.times for block in imported.blocks), key=len)
    edges = [*longest[ROWS_A_BATCH - 1 : -1 : ROWS_A_BATCH].tolist(), imported.end]
    cuts = [np.append(0, block.times.searchsorted(edges, "right")) for block in imported.blocks]
    for at, until in enumerate(edges):
        blocks = []
        for block, cut in zip(imported.blocks, cuts, strict=True):
            piece = block.rows(slice(cut[at], cut[at + 1]))
            if len(piece.times):
                blocks.append(piece)
        yield Batch(test.id, until, utc_offset=0.0, simulated=test.simulated, blocks=blocks)


def store(record: Writer, imported: Imported, log: Source, remarks: list[str], by: str) -> Test:
    """All of the test or none of it. Each remark but the first, the summary, becomes an event."""
    setup = imported.setup
    kind = kind_of(setup.station)
    name = Path(log.name).name
    if setup.program and imported.origin != "stretches":
        name = setup.program.name
    test = Test(
        id=record.next_test(),
        name=name,
        kind=kind.name,
        station=setup.station.name,
        subject=kind.subject,
        origin=imported.origin,
        simulated=setup.station.simulated,
        state=imported.state,
        start=imported.start,
        reached=imported.end,
        utc_offset=0.0,
    )
    files = listed({**setup.sources, "log": log})
    events = imported.events + [Event(imported.end, "import", remark, by) for remark in remarks[1:]]
    revision = Revision(test.id, number=0, utc=time.time(), by=by, note="", version=__version__, files=files)
    entries: list[Entry] = [*setup.sources.values(), test, revision]
    entries += _batches(imported, test)
    entries += [Taken(test.id, run) for run in imported.runs]
    entries += [Logged(test.id, utc_offset=0.0, event=event) for event in events]
    record.store(entries)
    return test
