"""Finding a station's channels, and the times and labels that go with them, among a file's columns."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from daq.importing import stated
from daq.importing.choices import Choices
from daq.importing.grid import Grid, Needs
from daq.importing.headers import Titles, folded, matches
from daq.importing.log import Log
from daq.importing.long_format import is_long, widened
from daq.importing.numbers import Ambiguous, numbers_in
from daq.importing.stamps import stamp_match
from daq.importing.summaries import summary_rows
from daq.importing.text_file import read_text
from daq.importing.times import Times, as_text, from_numbers, from_text
from daq.importing.usual_titles import is_usual_title, may_be_usual, says_utc, time_unit
from daq.importing.workbook import is_workbook, read_workbook
from daq.model.channel import Channel
from daq.model.errors import UserError, suggest
from daq.model.printable import one_line
from daq.model.units import Array, Unit

MOST_NAMED = 10  # of the columns that match one channel
LONGEST_QUOTED = 40  # characters of a cell in a message
LONGEST_LABEL = 200  # characters
TIME_SAMPLE = 20  # cells that tell whether the times are numbers


class Reader:
    """`needed` are the channels that the file must have; `settings` are further columns that it may have."""

    def __init__(
        self, channels: Mapping[str, Channel], needed: set[str], settings: Mapping[str, Unit], choices: Choices
    ) -> None:
        self._channels = {name: channel for name, channel in channels.items() if channel.value is None}
        self._needed = needed
        self._settings = settings
        self._choices = choices

    def _wanted(self, titles: list[str]) -> list[int]:
        if is_long(titles):  # its one column of values outscores any other row of titles
            names = [folded(title) for title in titles]
            return [names.index("value")] * (len(self._needed) + 1)
        row = Titles(titles)
        columns = []
        for name in self._needed:
            channel = self._channels[name]
            columns += row.matches(channel.column or name, channel.unit)[:1]
        return columns

    def _check_titles(self, titles: list[str]) -> None:
        if not is_long(titles):
            self._channel_columns(titles)

    def _useful(self, titles: list[str]) -> set[int]:
        row = Titles(titles)
        found = set()
        for name, channel in self._channels.items():
            found.update(row.matches(channel.column or name, channel.unit))
        for name, usual in self._settings.items():
            found.update(row.matches(name, usual))
        for given in (self._choices.time_column, self._choices.run_column):
            if given:
                found.update(row.matches(given)[:1])
        first_columns: dict[str, int] = {}
        for at, title in enumerate(titles):
            first_columns.setdefault(title, at)
        found.update(at for title, at in first_columns.items() if may_be_usual(title))
        return found

    def read(self, data: bytes) -> Log:
        """Raises UserError, whose lines do not name the file."""
        grid = self._grid = self._read_grid(data)
        columns = self._channel_columns(grid.titles)
        self._taken = set(columns.values())
        has_cells = grid.frame[list(columns.values())].notna().any(axis=1)
        if not has_cells.all():
            grid.frame = grid.frame[has_cells]
        log = Log(lines=grid.frame.index.to_numpy(), values={}, remarks=list(grid.remarks))
        unreadable = {}
        for name, at in columns.items():
            log.values[name], unreadable[at] = self._values(at, name)
        log.settings = self._read_settings()
        label_columns = self._label_columns()
        for what, at in label_columns.items():
            log.labels[what] = [_label(cell) for cell in grid.frame[at]]
        is_reading = self._rows_of_readings(log, list(columns.values()), list(label_columns.values()))
        for at, is_unreadable in unreadable.items():
            rows = np.flatnonzero(is_unreadable & is_reading)
            if len(rows):
                log.unreadable.append(self._unreadable(at, rows))
        if not is_reading.all():
            log.keep(is_reading)
            grid.frame = grid.frame[is_reading]
        log.times = self._times()
        empty = [name for name in self._needed if not np.isfinite(log.values[name]).any()]
        if empty:
            raise UserError("\n".join([*log.unreadable, f"there is no number for {', '.join(sorted(empty))}"]))
        return log

    def _read_grid(self, data: bytes) -> Grid:
        needs = Needs(self._wanted, self._check_titles, self._useful)
        if is_workbook(data):
            grid = read_workbook(data, needs, self._choices)
        else:
            grid = read_text(data, needs, self._choices)
        if is_long(grid.titles):
            return widened(grid, self._channels)
        return grid

    def _read_settings(self) -> dict[str, Array]:
        """In SI."""
        titles = self._grid.titles
        settings = {}
        for name, usual in self._settings.items():
            columns = [at for at in matches(titles, name, usual) if at not in self._taken]
            if not columns:
                continue
            at = columns[0]
            self._taken.add(at)
            given = stated.unit_in_title(titles[at], usual) or usual
            if given.dimension != usual.dimension:
                other = f"give a --program whose steps have {name} in that unit"
                raise UserError(f'column "{titles[at]}" is not in {usual.name or "numbers"}; correct it, or {other}')
            values, _ = self._numbers(at)
            settings[name] = given.to_si(values)
        return settings

    def _label_columns(self) -> dict[str, int]:
        columns = {"run": self._column("run", self._choices.run_column), "step": self._column("step")}
        return {what: at for what, at in columns.items() if at is not None}

    def _rows_of_readings(self, log: Log, channel_columns: list[int], label_columns: list[int]) -> Any:
        """A mask of the rows. Summaries that it leaves out are named in the log's remarks."""
        values = np.array(list(log.values.values())).T
        is_reading = np.isfinite(values).any(axis=1)  # not a line of text, nor the titles again
        left_out = summary_rows(self._grid.frame, channel_columns, values, label_columns)
        if left_out:
            lines = ", ".join(map(str, log.lines[left_out]))
            log.remarks.append(f"Left out as a summary or a footer: line {lines}")
            is_reading[left_out] = False
        if not is_reading.any():
            raise UserError("has no numbers under its titles")
        return is_reading

    def _unreadable(self, at: int, rows: Any) -> str:
        column = self._grid.frame[at]
        cell = str(column.iloc[rows[0]])[:LONGEST_QUOTED]
        said = f'line {column.index[rows[0]]}, column "{self._grid.titles[at]}": "{cell}" is not a number'
        if len(rows) > 1:
            said += f", nor are {len(rows) - 1} more cells"
        return one_line(said)

    def _channel_columns(self, titles: list[str]) -> dict[str, int]:
        row = Titles(titles)
        found = {}
        problems = []
        for name, channel in self._channels.items():
            wanted = channel.column or name
            columns = row.matches(wanted, channel.unit)
            if len(columns) == 1:
                found[name] = columns[0]
            elif columns and name in self._needed:
                alike = " and ".join(f'{at + 1} ("{one_line(titles[at])}")' for at in columns[:MOST_NAMED])
                problems.append(f'the columns {alike} both match channel "{name}"; rename one, or give its `column`')
            elif name in self._needed:
                present = (title.strip() for title in titles if title.strip())
                advice = suggest(wanted, present, "columns")
                problems.append(f'no column "{wanted}" (give its title as `column` in [channels.{name}]); {advice}')
        if problems:
            raise UserError("\n".join(problems))
        return found

    def _numbers(self, at: int, given: Unit | None = None) -> tuple[Array, Any]:
        try:
            return numbers_in(self._grid.frame[at], self._grid.decimal, given)
        except Ambiguous as cell:
            title = self._grid.titles[at]
            raise UserError(
                f'column "{title}": "{cell}" can be read in two ways; give --decimal comma or point'
            ) from None

    def _values(self, at: int, name: str) -> tuple[Array, Any]:
        """In the channel's unit, and which cells are unreadable.

        A unit may stand in the title, on a row near it, or further down where two files were joined.
        """
        channel = self._channels[name]
        title = self._grid.titles[at]
        said = None
        if folded(title) != folded(name):
            said = stated.in_title(title, channel.unit)
        unit_of_cells = channel.unit
        if said and said.unit:
            unit_of_cells = said.unit
        values, unreadable = self._numbers(at, unit_of_cells)
        first = 0
        if len(values):
            first = int(np.isfinite(values).argmax())
        if not said:
            said = self._unit_near_title(at, name, first_number=first)
        if self._choices.units != "station":
            later_texts = self._grid.frame[at].iloc[first:][unreadable[first:]]
            self._refuse_change_of_unit(title, name, said, later_texts)
        if said:
            values = stated.converted(values, said, channel, name, title, trust=self._choices.units)
        return values, unreadable

    def _unit_near_title(self, at: int, name: str, first_number: int) -> stated.Stated | None:
        """In the rows just over the titles, or between them and the column's first number."""
        grid = self._grid
        channel = self._channels[name]
        wanted = folded(channel.column or name)
        above = [row[at] for row in grid.above if at < len(row) and row[at] != grid.titles[at]]
        for cell in [*above, *grid.frame[at].iloc[:first_number]]:
            said = stated.in_cell(cell, wanted, channel.unit)
            if said:
                return said
        return None

    def _refuse_change_of_unit(
        self, title: str, name: str, said: stated.Stated | None, texts: "pd.Series[Any]"
    ) -> None:
        channel = self._channels[name]
        wanted = folded(channel.column or name)
        for line, cell in texts.drop_duplicates().items():
            later = stated.in_cell(cell, wanted, channel.unit)
            if not later:
                continue
            if said:
                is_same = later.unit == said.unit and later.absolute == said.absolute
            else:
                is_same = stated.agrees(later, channel)
            if not is_same:
                raise UserError(
                    f'line {line}: column "{title}" changes its unit to {later.text}; import the parts one by one'
                )

    def _column(self, what: str, given: str | None = None) -> int | None:
        """Takes the column with the given title, or else the first free one with a usual title for `what`."""
        titles = self._grid.titles
        if given:
            columns = matches(titles, given)
            if not columns:
                advice = suggest(given, filter(None, titles), "columns")
                raise UserError(f'--{what}-column: there is no "{given}"; {advice}')
            self._taken.add(columns[0])
            return columns[0]
        for at, title in enumerate(titles):
            if at not in self._taken and is_usual_title(title, what):
                self._taken.add(at)
                return at
        return None

    def _column_of_stamps(self) -> int | None:
        """The first free column that begins with a time of day, whatever its title."""
        for at in range(len(self._grid.titles)):
            if at in self._taken:
                continue
            cell = str(as_text(self._grid.frame[at].iloc[:1])[0])
            if ":" in cell and stamp_match(cell):
                return at
        return None

    def _holds_numbers(self, at: int) -> bool:
        column = self._grid.frame[at]
        if column.dtype.kind not in "fiuO":
            return False
        sample, _ = numbers_in(column.iloc[:TIME_SAMPLE].astype(object), self._grid.decimal or ".")
        return bool(np.isfinite(sample).sum() > len(sample) / 2)

    def _times(self) -> Times | None:
        frame = self._grid.frame
        choices = self._choices
        at = self._column("time", choices.time_column)
        dates_at = self._column("date")
        if at is None:
            at = self._column_of_stamps()
        if at is None:
            at = dates_at
            dates_at = None
        if at is None:
            return None
        title = self._grid.titles[at]
        if says_utc(title):
            choices = replace(choices, timezone="UTC")
        if dates_at is not None:
            return from_text(frame[at], frame[dates_at], choices, folded(title))
        if self._holds_numbers(at):
            values, _ = self._numbers(at)
            return from_numbers(values, time_unit(title), choices, frame.index)
        return from_text(frame[at], dates=None, choices=choices, title=folded(title))


def _label(cell: Any) -> str:
    if not isinstance(cell, float):
        return str(cell).strip()[:LONGEST_LABEL]
    if math.isnan(cell):
        return ""
    return f"{cell:g}"
