"""The options that settle what a file leaves open."""

import datetime
from dataclasses import dataclass


@dataclass(frozen=True)
class Choices:
    """None leaves a matter to the file."""

    layout: str | None = None  # "table", "runs" or "log"
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None  # "point" or "comma"
    units: str | None = None  # "file" or "station"
    time_column: str | None = None
    run_column: str | None = None
    date_order: str | None = None  # "dmy", "mdy" or "ymd"
    date: datetime.date | None = None
    timezone: str | None = None
    shortest: float = 60.0  # seconds, of a steady stretch
