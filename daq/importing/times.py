"""From a column of times to seconds of UTC."""

import re
import zoneinfo
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import tzlocal

from daq.importing.choices import Choices
from daq.importing.stamps import DATE_FIELDS, TWO_PARTS_AND_FRACTION, WHOLE_CLOCK, take_apart
from daq.model.errors import UserError
from daq.model.units import DAY, HOUR, Array, Unit

QUARTER_HOUR = 900  # seconds; clocks change only at whole quarters
CLOCK_STEP_BACK = 1800  # seconds; a longer step back is the end of summer time
MINUTES = re.compile(r"(?<![:\w])(mm?|min|мм|мин):(ss?|sec|сс|с)")
SPREADSHEET_EPOCH = 25569  # the serial number of 1970-01-01
CENTURY_TURN = 70  # a year of two digits is of the 2000s under this, and else of the 1900s
YEARS = (1890, 2200)  # a date lies between these
UNIX_TIMES = (6e8, 5e9)  # seconds, from 1989 to 2128
UNIX_TICKS = (1.0, 1e3, 1e6, 1e9)  # in a second
SERIAL_DAYS = (30000, 80000)  # a spreadsheet's, from 1982 to 2119
# Times with no unit, by the usual step from row to row.
SERIAL_DAY_STEP = 0.009  # under this, numbers among the serial days are such days
TOO_SMALL_STEP = 0.02  # under this, they are not taken for seconds
DAY_FRACTION_STEP = 0.005  # up to this, they are fractions of a day,
MOST_DAYS = 2  # unless they go beyond this


class Times(NamedTuple):
    """NaN where a cell is no time. `dated` is false where the date had to be made up."""

    utc: Array
    dated: bool = True
    zone: str | None = None  # the one assumed for times that name none


def zone_of(name: str | None) -> tzinfo:
    """From a name or an offset. With none it is this computer's zone, or UTC where that is not known."""
    try:
        if not name:
            return tzlocal.get_localzone()
        found = re.fullmatch(r"(?:UTC|GMT)?([+-])(\d\d?)(?::?(\d\d))?", name, re.I)
        if not found:
            return zoneinfo.ZoneInfo(name)
        sign, hours, minutes = found.groups(default="0")
        offset = timedelta(hours=int(hours), minutes=int(minutes))
        if sign == "-":
            offset = -offset
        return timezone(offset)
    except (LookupError, ValueError, OSError):
        if name:
            raise UserError(f'--timezone: there is no "{name}"; write it like Europe/Berlin, UTC or +03:00') from None
        return UTC


def as_text(column: "pd.Series[Any]") -> Any:
    """A workbook's dates, times and durations, written out."""
    if column.dtype.kind == "M":
        return np.datetime_as_string(column.to_numpy("datetime64[ms]"))
    cells = column.to_numpy(object)
    if isinstance(column.dtype, pd.StringDtype):
        return cells
    return np.array([_written(cell) for cell in cells], object)


def _written(cell: Any) -> Any:
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(cell, date | time):
        return cell.isoformat()
    return cell


def _field(fields: dict[str, Any], name: str, count: int) -> Any:
    """All NaN where no cell has it."""
    if name in fields:
        return fields[name]
    return np.full(count, np.nan)


def _has_dates(fields: dict[str, Any]) -> bool:
    return "year" in fields or "first" in fields


def _order(fields: dict[str, Any], example: str) -> str:
    """Of the day, the month and the year, in dates such as 01/06/26."""
    is_such_a_date = np.isfinite(fields["first"])
    first = fields["first"][is_such_a_date]
    second = fields["second"][is_such_a_date]
    mark = np.nanmax(fields["mark"])
    if first.max() > 31:
        return "ymd"
    if mark == ord("-") and np.nanmax(fields["third"]) <= 31 and second.max() <= 12:
        raise UserError(f'in "{example}" the year may be first or last; give --date-order ymd or dmy')
    if first.max() > 12:
        return "dmy"
    if second.max() > 12:
        return "mdy"
    if mark == ord(".") or (first == second).all():
        return "dmy"
    # A log that runs over midnight shows which of the two counts the days.
    hours = _field(fields, "hours", len(is_such_a_date))[is_such_a_date]
    at_midnight = np.abs(np.diff(hours)) == 23
    first_moves = (np.abs(np.diff(first))[at_midnight] == 1).any()
    second_moves = (np.abs(np.diff(second))[at_midnight] == 1).any()
    if first_moves and not second_moves:
        return "dmy"
    if second_moves and not first_moves:
        return "mdy"
    raise UserError(f'in "{example}" the day and the month cannot be told apart; give --date-order dmy or mdy')


def _days(fields: dict[str, Any], choices: Choices, cells: Any) -> Array:
    """Since 1970-01-01. NaN where there is no such date."""
    year = _field(fields, "year", len(cells))
    month = _field(fields, "month", len(cells))
    day = _field(fields, "day", len(cells))
    if "first" in fields:
        example = cells[np.isfinite(fields["first"]).argmax()]
        order = choices.date_order or _order(fields, str(example).strip())
        parts = dict(zip(order, (fields["first"], fields["second"], fields["third"]), strict=True))
        year = np.fmax(year, parts["y"])
        month = np.fmax(month, parts["m"])
        day = np.fmax(day, parts["d"])
    year = np.where(year < CENTURY_TURN, year + 2000, year)
    year = np.where(year < 100, year + 1900, year)
    earliest, latest = YEARS
    known = (month >= 1) & (month <= 12) & (year > earliest) & (year < latest) & (day >= 1)
    months = np.where(known, (year - 1970) * 12 + month - 1, 0).astype(int)
    calendar = np.arange(months.min(), months.max() + 2).astype("datetime64[M]")
    first_days = calendar.astype("datetime64[D]").astype(float)
    at = months - months.min()
    days = first_days[at] + day - 1
    within_month = days < first_days[at + 1]
    return np.where(known & within_month, days, np.nan)


def _clock(fields: dict[str, Any], count: int, dated: bool, title: str) -> tuple[Array, float]:
    """Seconds, and after how many the clock starts again."""
    hours = _field(fields, "hours", count)
    minutes = _field(fields, "minutes", count)
    seconds = _field(fields, "seconds", count)
    if not dated and _has_no_hours(fields, title):  # so its "hours" are minutes, and its "minutes" seconds
        return np.where(minutes < 60, 60 * hours + minutes + seconds, np.nan), HOUR
    valid = (minutes < 60) & (seconds < 61)
    if dated:
        valid &= hours <= 24
    return np.where(valid, HOUR * hours + 60 * minutes + seconds, np.nan), DAY


def _has_no_hours(fields: dict[str, Any], title: str) -> bool:
    """Whether times such as 14:11 are minutes and seconds."""
    if "short" not in fields or np.nanmin(fields["short"]) == WHOLE_CLOCK:
        return False
    if np.nanmax(fields["short"]) == TWO_PARTS_AND_FRACTION:
        return True
    if "hours" in fields and np.nanmax(fields["hours"]) > 24:
        return True
    return bool(MINUTES.search(title))


def _unwrapped(seconds: Array, period: float) -> Array:
    known = np.isfinite(seconds)
    seconds = seconds.copy()
    seconds[known] = np.unwrap(seconds[known], period=period)
    return seconds


def _offsets(zone: tzinfo, moments: list[datetime], fold: int) -> Array:
    """Seconds east. Where a local time comes twice, `fold` is 0 for the first and 1 for the second."""
    offsets = [zone.utcoffset(moment.replace(fold=fold)) or timedelta() for moment in moments]
    return np.array([offset.total_seconds() for offset in offsets])


def _to_utc(local: Array, zone: tzinfo, lines: Any) -> Array:
    """In the hour that comes twice, the times after the clock's step back are the second ones."""
    known = np.flatnonzero(np.isfinite(local))
    quarters, which = np.unique(local[known] // QUARTER_HOUR, return_inverse=True)
    moments = [datetime(1970, 1, 1) + timedelta(seconds=QUARTER_HOUR * quarter) for quarter in quarters.tolist()]
    early = _offsets(zone, moments, fold=0)[which]
    late = _offsets(zone, moments, fold=1)[which]
    skipped = early < late
    if skipped.any():
        line = lines[known[skipped.argmax()]]
        raise UserError(
            f"line {line}: the clocks of {zone} skipped that time; give the logger's own --timezone, like +01:00"
        )
    twice = early > late
    steps_back = np.diff(local[known], prepend=-np.inf) < -CLOCK_STEP_BACK
    steps_so_far = np.cumsum(twice & steps_back)
    steps_before_this_hour = np.maximum.accumulate(np.where(twice, 0, steps_so_far))
    again = twice & (steps_so_far > steps_before_this_hour)
    utc = local.copy()
    utc[known] -= np.where(again, late, early)
    return utc


def _on_a_day(seconds: Array, choices: Choices, zone: tzinfo) -> Array:
    """With no --date, on the latest day that puts it all in the past."""
    if choices.date:
        day: float = (choices.date - date(1970, 1, 1)).days
    else:
        now = datetime.now(zone).replace(tzinfo=UTC).timestamp()
        day = (now - np.nanmax(seconds)) // DAY
    return np.asarray(seconds + day * DAY)


def from_text(column: "pd.Series[Any]", dates: "pd.Series[Any] | None", choices: Choices, title: str) -> Times:
    """`dates` is a column of their own, if the file has one. `title` is the folded title of the times."""
    cells = as_text(column)
    if _is_dotted_clock(cells[0]) and _is_dotted_clock(cells[-1]) and not re.search("dat|дат", title):
        cells = np.array([str(cell).replace(".", ":") for cell in cells], object)
    fields = take_apart(cells)
    zone = zone_of(choices.timezone)
    if dates is not None and not _has_dates(fields):
        cells = as_text(dates.ffill())  # a date is often written only where it changes
        fields |= {name: found for name, found in take_apart(cells).items() if name in DATE_FIELDS}
    if not fields:
        return Times(np.full(len(cells), np.nan))
    dated = _has_dates(fields)
    seconds, period = _clock(fields, len(cells), dated, title)
    if not dated:
        if not np.isfinite(seconds).any():
            return Times(seconds)
        local = _on_a_day(_unwrapped(seconds, period), choices, zone)
    elif dates is None:
        date_only = np.isnan(fields.get("hours", np.nan))
        local = DAY * _days(fields, choices, cells) + np.where(date_only, 0.0, seconds)
    else:
        local = DAY * _days(fields, choices, cells) + seconds
        if dates.isna().any() and dates.nunique() == 1:
            local = _unwrapped(local, DAY)
    stated = _field(fields, "zone", len(cells))
    unzoned = np.where(np.isnan(stated), local, np.nan)
    if not np.isfinite(unzoned).any():
        return Times(local - stated)
    assumed = _to_utc_in_either_order(unzoned, zone, column.index)
    utc = np.where(np.isnan(stated), assumed, local - stated)
    return Times(utc, dated=dated or bool(choices.date), zone=str(zone))


def _is_dotted_clock(cell: Any) -> bool:
    """Like 09.00.00."""
    return bool(re.fullmatch(r"\d\d?\.[0-5]\d\.[0-5]\d", str(cell)))


def _to_utc_in_either_order(local: Array, zone: tzinfo, lines: Any) -> Array:
    steps = np.append(np.diff(local), 0)
    if np.nanmedian(steps) < 0:
        return _to_utc(local[::-1], zone, lines[::-1])[::-1]
    return _to_utc(local, zone, lines)


def from_numbers(values: Array, unit: Unit | None, choices: Choices, lines: Any) -> Times:
    """Unix time, a spreadsheet's serial days, or time since the start."""
    typical = float(np.nanmedian(values))
    zone = zone_of(choices.timezone)
    earliest, latest = UNIX_TIMES
    for ticks in UNIX_TICKS:
        if earliest < typical / ticks < latest:
            seconds = values / ticks
            return Times(np.where(seconds > earliest, seconds, np.nan))
    step = 0.0
    if len(values) > 1:
        step = abs(float(np.nanmedian(np.diff(values))))
    if unit is None and _are_serial_days(values, typical, step):
        days = np.where(values > SERIAL_DAYS[0], values, np.nan) - SPREADSHEET_EPOCH
        return Times(_to_utc(_seconds_in(days), zone, lines), dated=True, zone=str(zone))
    if unit is None and 0 < step < TOO_SMALL_STEP:
        if np.nanmax(values) > MOST_DAYS or step > DAY_FRACTION_STEP:
            raise UserError(
                f'times such as {values[-1]:g} need their unit in the title, like "time (h)"; or write them as 09:00'
            )
        local = _on_a_day(_seconds_in(values), choices, zone)
        return Times(_to_utc(local, zone, lines), dated=bool(choices.date), zone=str(zone))
    elapsed = values
    if unit:
        elapsed = values * unit.scale
    start_and_end = _on_a_day(np.array([0.0, np.nanmax(elapsed)]), choices, zone)
    midnight = _to_utc(start_and_end[:1], zone, lines)[0]
    return Times(midnight + elapsed, dated=bool(choices.date), zone=str(zone))


def _are_serial_days(values: Array, typical: float, step: float) -> bool:
    earliest, latest = SERIAL_DAYS
    if not earliest < typical < latest:
        return False
    return step < SERIAL_DAY_STEP or bool(np.nanmax(values) - np.nanmin(values) < 1)


def _seconds_in(days: Array) -> Array:
    """To the millisecond."""
    return np.round(days * DAY, 3)
