"""Commands that read a record."""

import contextlib
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from daq.cli.options import Json, RecordFile, TestId
from daq.model.errors import UserError

if TYPE_CHECKING:
    from daq.publish.uplink import Uplink
    from daq.record.reader import Record
    from daq.record.writer import Writer

STANDARD_OUTPUT = Path("/dev/stdout")


@contextlib.contextmanager
def written(path: Path, *inputs: Path) -> Iterator[Path]:
    """A draft that replaces the file only once it is whole."""
    if path.exists() and any(path.samefile(given) for given in inputs):
        raise UserError(f"{path}: is an input, and would be overwritten; name another file")
    is_pipe_or_terminal = path.exists() and not path.is_file() and not path.is_dir()
    if path == STANDARD_OUTPUT or is_pipe_or_terminal:
        yield path
        return
    draft = path.with_name(f".{path.stem}-draft{path.suffix}")
    try:
        draft.write_bytes(b"")
        yield draft
        draft.replace(path)
    except OSError as error:
        raise UserError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def points(record: RecordFile, test: TestId = None, as_json: Json = False) -> None:
    """Print the reduced points."""
    from daq.record.reader import Record

    with Record(record) as opened:
        if as_json:
            print(json.dumps(opened.points(test), indent=1))
        elif test is None and not opened.tests():
            print("No test has been taken; `pumpdaq export` gives the readings that were logged.")
        else:
            from daq.cli.results.points import print_points

            print_points(opened, test)


def export(
    record: RecordFile,
    readings: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Every reading, before scale and calibration.")
    ] = None,
    own: Annotated[Path | None, Option("--record", metavar="FILE", help="The test as a record of its own.")] = None,
    test: TestId = None,
    everything: Annotated[bool, Option("--all", help="The readings of the whole record, not of one test.")] = False,
) -> None:
    """Write a test's readings, or the whole test, to a file."""
    from daq.record.extract import extract
    from daq.record.reader import Record

    if not readings and not own:
        raise UserError("say what to write: --readings FILE.csv, or --record FILE")
    if own and (own.exists() or own == readings):
        raise UserError(f"{own}: is already there, and left untouched; name another file")
    with Record(record) as opened:
        if own:
            with written(own) as draft:
                number = extract(opened, test, draft)
            print(f"Wrote test {number} to {own}")
        if readings:
            _export_readings(opened, test, readings, everything=everything)


def _export_readings(record: "Record", test: int | None, path: Path, *, everything: bool) -> None:
    from daq.record.export import write_csv

    with written(path, record.path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        if everything:
            count = write_csv(record.all_batches(), file)
        else:
            count = write_csv(record.readings_of(test), file)
    messages = sys.stdout
    if path == STANDARD_OUTPUT:  # the line would pass for a row
        messages = sys.stderr
    print(f"Wrote {count} readings to {path}", file=messages)


def verify(record: RecordFile) -> None:
    """Check the record, and calculate every point again from its raw readings."""
    from daq.record.reader import Record
    from daq.service.verifying import verified

    with Record(record) as opened:
        found = verified(opened)
        if found.faults:
            for fault in found.faults:
                print(f"{record}: {fault}", file=sys.stderr)
            raise Exit(1)
        tests = opened.tests()
        count = 0
        for test in tests:
            count += sum(run.is_point for run in opened.runs(test.id))
    print(f"{record}: good; {len(tests)} tests and {count} points agree with their readings")
    if found.otherwise:
        print("An earlier release stored them, and they stand. This release would conclude otherwise:")
        for text in found.otherwise:
            print(f"  {text}")
        print("`pumpdaq recalculate` judges a test's points by this release, as a revision.")


def publish(
    record: RecordFile,
    station: Annotated[
        Path | None, Option(metavar="FILE", help="Whose [influxdb] and [mqtt] to use; the record's last by default.")
    ] = None,
    retry: Annotated[bool, Option("--retry", help="Send again what was set aside or dismissed.")] = False,
    everything: Annotated[bool, Option("--all", help="Send everything again, as to an emptied database.")] = False,
    dismiss: Annotated[
        bool, Option("--dismiss", help="Do without what is set aside, such as points too old for the database.")
    ] = False,
    delivery_time: Annotated[
        float, Option(min=0, metavar="SECONDS", help="Give up when nothing has gone for this long.")
    ] = 20,
) -> None:
    """Deliver what waits in a record."""
    from daq.cli.results.delivery import publish_backlog
    from daq.record.writer import Writer

    with Writer(record, create=False) as writer:
        uplinks = _uplinks(writer, record, station)
        if not uplinks:
            raise UserError(
                "there is nowhere to deliver to: name a station file with [influxdb] or [mqtt] as --station"
            )
        done = publish_backlog(
            writer, uplinks, delivery_time, station=station, retry=retry, everything=everything, dismiss=dismiss
        )
    if not done:
        raise Exit(1)


def _uplinks(writer: "Writer", record: Path, station: Path | None) -> "list[Uplink]":
    """Those of the station file, or else of the last one that the record holds."""
    from daq.model.loading import Source
    from daq.model.station import load_station
    from daq.service.uplinks import uplinks_for

    source: Source | None
    if station:
        source = Source.read(station)
        folder = station.parent
        advice = ""
    else:
        source = writer.last_station()
        folder = record.parent
        advice = "; if it lies beside the station file, name that with --station"
    if not source:
        return []
    try:
        return uplinks_for(load_station(source), record, folder, daemon=False)
    except UserError as error:
        raise UserError(f"{error}{advice}") from None
