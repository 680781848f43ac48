"""The command that makes a test from a file."""

import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Exit, Option

from daq.cli.options import By, DeliveryTime, RecordOption, StationFile, amount
from daq.cli.setup.files import print_warnings
from daq.model.printable import one_line

LEAST_SHORTEST = 1.0  # seconds


def import_(
    station: StationFile,
    log: Annotated[Path, Argument(metavar="LOG", help="A CSV, TSV or XLSX file.")],
    record: RecordOption,
    program: Annotated[Path | None, Option(metavar="FILE", help="The program that the log followed.")] = None,
    layout: Annotated[
        Literal["table", "runs", "log"] | None,
        Option("--as", help="A row a point; rows grouped by run; or a timed log. Found from the file by default."),
    ] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="The workbook's sheet.")] = None,
    time_column: Annotated[str | None, Option(metavar="TITLE")] = None,
    run_column: Annotated[str | None, Option(metavar="TITLE")] = None,
    date: Annotated[
        datetime | None, Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="For a file with no date.")
    ] = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    timezone: Annotated[str | None, Option(metavar="ZONE", help="Like Europe/Berlin, UTC or +03:00.")] = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: Annotated[str | None, Option(metavar="NAME", help="Like cp1251.")] = None,
    units: Annotated[
        Literal["file", "station"] | None, Option(help="Which is right, where a title's unit is not the channel's.")
    ] = None,
    shortest: Annotated[str, Option(metavar="TIME", help="The shortest steady stretch, with no program.")] = "1 min",
    by: By = None,
    delivery_time: DeliveryTime = 10.0,
) -> None:
    """Make a test from a table of points or a logger's file."""
    from daq.cli.process import login_name
    from daq.cli.results.delivery import deliver
    from daq.cli.results.points import print_points
    from daq.importing.choices import Choices
    from daq.importing.importer import read_log, store
    from daq.record.writer import Writer
    from daq.service.preparing import prepare

    setup = prepare(station, program, "import")
    day = None
    if date:
        day = date.date()
    choices = Choices(
        layout=layout,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        units=units,
        time_column=time_column,
        run_column=run_column,
        date_order=date_order,
        date=day,
        timezone=timezone,
        shortest=max(amount("--shortest", shortest, "time"), LEAST_SHORTEST),
    )
    imported, source, remarks = read_log(setup, log, choices)
    with Writer(record) as writer:
        test = store(writer, imported, source, remarks, by or login_name())
        lines = [one_line(f"{log}: {remark}") for remark in remarks]
        print(*lines, sep="\n", file=sys.stderr)
        print_warnings(setup.warnings)
        print_points(writer, test.id)
        deliver(writer, setup.station, station.parent, delivery_time)
    if test.state != "finished":
        raise Exit(1)
