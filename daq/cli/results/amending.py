"""Commands that revise a test."""

import contextlib
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from daq.cli.options import By, DeliveryTime, RecordFile, StationFile, TestId, amount
from daq.cli.setup.files import print_warnings
from daq.model.errors import UserError

if TYPE_CHECKING:
    from daq.service.amending import Amendment

RunNumber = Annotated[int, Argument(metavar="RUN", help="As `pumpdaq points` numbers it.")]
Reason = Annotated[str, Option(metavar="TEXT", help="Why; it goes into the record and the report.")]
Moment = Annotated[str | None, Option(metavar="TIME", help='Like 2026-06-01T09:05:00Z, or a shift like "+2 min".')]


@contextlib.contextmanager
def _amending(
    path: Path, test: int | None, by: str | None, reason: str, folder: Path, delivery_time: float
) -> Iterator["Amendment"]:
    """Prints the points and delivers them once the change is made. `folder` is the one that the uplinks' files are in."""
    from daq.analysis.study import load_study
    from daq.cli.process import login_name
    from daq.cli.results.delivery import deliver
    from daq.cli.results.points import print_points
    from daq.record.writer import Writer
    from daq.service.amending import Amendment

    with Writer(path, create=False) as record:
        yield Amendment(record, test, by or login_name(), reason)
        print_points(record, test)
        station = load_study(record, test).station
        deliver(record, station, folder, delivery_time)


def _moment(option: str, text: str | None, present: float) -> float | None:
    """In UTC. A shift counts from `present`."""
    if text is None:
        return None
    if text.startswith("+"):
        return present + amount(option, text[1:], "time")
    if text.startswith("-"):
        return present - amount(option, text[1:], "time")
    with contextlib.suppress(ValueError):
        moment = datetime.fromisoformat(text)
        if moment.tzinfo:
            return moment.timestamp()
    raise UserError(f'{option}: write "{text}" with its zone, like 2026-06-01T09:05:00Z, or as a shift like "+2 min"')


def remark(
    record: RecordFile,
    run: RunNumber,
    reason: Reason,
    start: Moment = None,
    end: Moment = None,
    test: TestId = None,
    by: By = None,
    delivery_time: DeliveryTime = 10.0,
) -> None:
    """Re-mark a run's window, and judge it again."""
    if start is None and end is None:
        raise UserError("give the window's new --start, its new --end, or both")
    with _amending(record, test, by, reason, record.parent, delivery_time) as amendment:
        old = amendment.run(run)
        new_start = _moment("--start", start, present=old.start + old.utc_offset)
        new_end = _moment("--end", end, present=old.end + old.utc_offset)
        amendment.remark(run, new_start, new_end)


def exclude(
    record: RecordFile,
    run: RunNumber,
    reason: Reason,
    undo: Annotated[bool, Option("--undo", help="Bring an excluded point back.")] = False,
    test: TestId = None,
    by: By = None,
    delivery_time: DeliveryTime = 10.0,
) -> None:
    """Leave a point out of the results."""
    with _amending(record, test, by, reason, record.parent, delivery_time) as amendment:
        if undo:
            amendment.restore(run)
        else:
            amendment.exclude(run)


def recalculate(
    record: RecordFile,
    station: StationFile,
    reason: Reason,
    test: TestId = None,
    by: By = None,
    delivery_time: DeliveryTime = 10.0,
) -> None:
    """Calculate a test's points again with a corrected station file."""
    from daq.service.preparing import prepare

    setup = prepare(station, None, "import")
    print_warnings(setup.warnings)
    with _amending(record, test, by, reason, station.parent, delivery_time) as amendment:
        amendment.recalculate(setup)
