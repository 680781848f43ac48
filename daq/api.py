"""Records as pandas frames. Each function only reads, and raises UserError for a wrong record or test."""

from pathlib import Path

import numpy as np
import pandas as pd

from daq.model.errors import UserError
from daq.record.export import Readings, flattened
from daq.record.reader import Record, summary

__all__ = ["UserError", "points", "readings", "tests"]


def _with_times(frame: pd.DataFrame, *names: str) -> pd.DataFrame:
    times = {name: pd.to_datetime(frame[name], utc=True) for name in names if name in frame}
    return frame.assign(**times)


def tests(record: str | Path) -> pd.DataFrame:
    """A row a test."""
    with Record(Path(record)) as opened:
        rows = [summary(test) for test in opened.tests()]
    return _with_times(pd.DataFrame(rows), "start")


def points(record: str | Path, test: int | None = None) -> pd.DataFrame:
    """A row a point, with the keys of `points --json`; nested ones are like `corrected_head_m`."""
    with Record(Path(record)) as opened:
        found = opened.points(test)["points"]
    rows = [{**point, "dominant": {}} for point in found]  # an empty one gives no columns
    return _with_times(pd.json_normalize(rows, sep="_"), "start", "end")


def readings(record: str | Path, test: int | None = None) -> pd.DataFrame:
    """A row a reading, as `export --readings` gives them: before scale and calibration, and NaN unless good."""
    with Record(Path(record)) as opened:
        parts = list(flattened(opened.readings_of(test)))
    if parts:
        columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    else:
        columns = [np.zeros(0) for _ in Readings._fields]
    frame = pd.DataFrame(dict(zip(Readings._fields, columns, strict=True)))
    return _with_times(frame, "time")
