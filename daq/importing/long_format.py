"""Files with a line for each reading, as `pumpdaq export` writes them."""

from collections.abc import Mapping

import pandas as pd

from daq.importing.grid import Grid
from daq.importing.headers import folded
from daq.model.channel import Channel
from daq.model.errors import UserError


def is_long(titles: list[str]) -> bool:
    names = {folded(title) for title in set(titles)}
    return "channel" in names and "value" in names


def widened(grid: Grid, channels: Mapping[str, Channel]) -> Grid:
    """With a column for each of those channels that occurs. A reading whose quality is not good is left blank."""
    long = grid.frame.rename(columns={at: folded(title) for at, title in enumerate(grid.titles)})
    if "time" not in long:
        raise UserError('a file with a line for each reading needs a "time" column too')
    titles = ["time"]
    columns = {0: long["time"]}
    is_good: pd.Series[bool] | bool = True
    if "quality" in long:
        is_good = long["quality"].map(folded) == "good"
    names = long["channel"].astype(str).str.removeprefix("'")
    for name, channel in channels.items():
        is_own = names.isin([name, channel.column])
        if is_own.any():
            titles.append(_title(long, is_own, name, channel))
            columns[len(columns)] = long["value"].where(is_own & is_good)
    # What was read at one time shares a row, until a channel comes again.
    moments = (long["time"] != long["time"].shift()).cumsum()
    repetitions = names.groupby([moments, names]).cumcount()
    sparse = pd.DataFrame(columns).assign(line=long.index)
    wide = sparse.groupby([moments, repetitions], sort=False).first()
    return Grid(titles, wide.set_index("line"), grid.decimal, remarks=grid.remarks)


def _title(long: pd.DataFrame, is_own: "pd.Series[bool]", name: str, channel: Channel) -> str:
    """With the unit that the channel's own lines give, if they give one."""
    title = channel.column or name
    if "unit" not in long:
        return title
    units = sorted({str(cell) for cell in long.loc[is_own, "unit"].dropna()})
    if len(units) > 1:
        raise UserError(f'channel "{name}" comes in several units: {", ".join(units)}')
    if not units:
        return title
    return f"{title} [{units[0]}]"
