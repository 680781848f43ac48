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
    """With the remarks on how it was read."""
    source = Source.read(path, limits.IMPORT_BYTES)
    signals = Marker(setup.station, setup.program).signals
    settings = {name: unit for name, unit in signals.kind.curve_settings.items() if name not in signals.kind.quantities}
    for step in setup.program.steps if setup.program else ():
        settings |= {name: given.unit for name, given in step.settings.items() if name in settings}
    choices = replace(choices, timezone=choices.timezone or setup.station.site.timezone)
    try:
        if not signals.channels:
            raise UserError("the station's channels are all constants, so there is nothing to read")
        log = Reader(setup.station.channels, signals.channels, settings, choices).read(source.data)
        imported = make_runs(log, setup, choices)
    except UserError as error:
        raise UserError("\n".join(f"{path}: {line}" for line in str(error).split("\n"))) from None
    except MemoryError:
        raise UserError(f"{path}: is too large for this computer's memory; split it") from None
    return imported, source, [_summary(log, imported, choices), *log.remarks]


def _summary(log: Log, imported: Imported, choices: Choices) -> str:
    said = f"{len(log.lines)} rows, read as {say(Note(f'origin.{imported.origin}'))}"
    if not (log.times and log.times.dated) and not choices.date:
        return f"{said}. The file gives no date, so the test is dated {iso(imported.end)[:10]}; --date sets it"
    zone = f" (its times taken as {log.times.zone}; --timezone changes that)" if log.times and log.times.zone else ""
    return f"{said}, from {iso(min(block.times[0] for block in imported.blocks))[:19]}Z{zone}"


def _batches(imported: Imported, test: Test) -> Iterator[Batch]:
    longest = max((block.times for block in imported.blocks), key=len)
    edges = [*longest[ROWS_A_BATCH - 1 : -1 : ROWS_A_BATCH].tolist(), imported.end]
    cuts = [np.append(0, block.times.searchsorted(edges, "right")) for block in imported.blocks]
    for at, until in enumerate(edges):
        blocks = [block.rows(slice(cut[at], cut[at + 1])) for block, cut in zip(imported.blocks, cuts, strict=True)]
        yield Batch(test.id, until, 0.0, test.simulated, [block for block in blocks if len(block.times)])


def store(record: Writer, imported: Imported, log: Source, remarks: list[str], by: str) -> Test:
    setup, end = imported.setup, imported.end
    kind = kind_of(setup.station)
    name = setup.program.name if setup.program and imported.origin != "stretches" else Path(log.name).name
    test = Test(
        record.next_test(), name, kind.name, setup.station.name, kind.subject, imported.origin,
        setup.station.simulated, imported.state, imported.start, end, 0.0,
    )  # fmt: skip
    files = listed({**setup.sources, "log": log})
    events = [*imported.events, *(Event(end, "import", remark, by) for remark in remarks[1:])]
    entries: list[Entry] = [
        *setup.sources.values(),
        test,
        Revision(test.id, 0, time.time(), by, "", __version__, files),
    ]
    entries += [*_batches(imported, test), *(Taken(test.id, run) for run in imported.runs)]
    record.store([*entries, *(Logged(test.id, 0.0, event) for event in events)])
    return test
