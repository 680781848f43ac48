"""Points and readings in InfluxDB's line protocol. Numbers are float fields and text is tags."""

import math
from collections.abc import Collection, Iterator, Mapping

from daq.model.run import Run
from daq.record.entries import Batch, Test
from daq.record.outbox import Change

MILLISECONDS = 1000  # in a second

# A line break cannot be escaped, and servers disagree about a backslash.
_TAG_ESCAPES = str.maketrans({",": r"\,", "=": r"\=", " ": r"\ ", "\n": r"\ ", "\r": r"\ ", "\t": r"\ ", "\\": "/"})
_FIELD_ESCAPES = _TAG_ESCAPES | str.maketrans({'"': "'"})


def _line_start(measurement: str, tags: Mapping[str, object]) -> str:
    """A tag with no value is left out."""
    parts = [measurement]
    for key, value in sorted(tags.items()):
        if value:
            parts.append(f"{key}={str(value).translate(_TAG_ESCAPES)}")
    return ",".join(parts)


def _mark(applies: bool) -> str:
    """The value of a tag that is either true or left out."""
    return "true" if applies else ""


class FieldNames:
    """A field has its own name, with underscores added where the server keeps that name for something else."""

    def __init__(self, channels: Collection[str]) -> None:
        self.avoid_tags = False  # InfluxDB 3 has one set of names for tags and fields
        self.clashed = False  # whether a field has gone under a tag's name
        self._channels = channels

    def of(self, name: str, tags: Collection[str]) -> str:
        """Escaped for a line. It sets `clashed`."""
        if name == "time" or (name in tags and self.avoid_tags):
            name += "_"
            while name in self._channels:
                name += "_"
        elif name in tags:
            self.clashed = True
        return name.translate(_FIELD_ESCAPES)


def time_of(line: str) -> float:
    """In seconds of UTC."""
    _, _, stamp = line.rpartition(" ")
    return int(stamp) / MILLISECONDS


def _point_line(test: Test, run: Run, fields: Mapping[str, float | None], names: FieldNames) -> str:
    # A revision is a series of its own: VictoriaMetrics cannot overwrite a value.
    tags = {
        "station": test.station,
        "pump": test.subject,
        "test": test.id,
        "step": run.step,
        "revision": run.revision,
        "simulated": _mark(test.simulated),
        "kept": _mark(run.status == "kept"),
        "unchecked": _mark(not run.timing_checked),
    }
    start = _line_start("pump_point", tags)
    finite = {key: value for key, value in fields.items() if value is not None and math.isfinite(value)}
    values = ",".join(f"{names.of(key, tags)}={float(value)!r}" for key, value in finite.items())
    stamp = round((run.end + run.utc_offset) * MILLISECONDS)
    return f"{start} {values} {stamp}"


def change_lines(change: Change, names: FieldNames) -> Iterator[str]:
    """One that withdraws the earlier point, then one for the new point, as far as the change has them."""
    if change.superseded:  # VictoriaMetrics may keep the old `valid`
        yield _point_line(change.test, change.superseded, {"valid": 0, "superseded": 1}, names)
    run = change.point
    if run:
        fields = {"readings": run.readings, "valid": 1} | run.figures
        fields |= {f"corrected_{key}": value for key, value in run.corrected.items()}
        fields |= {f"uncertainty_{key}": value for key, value in run.uncertainty.items()}
        yield _point_line(change.test, run, fields, names)


def reading_lines(station: str, batch: Batch, names: FieldNames) -> Iterator[str]:
    """A line a scan, a field a good reading."""
    tags = {"station": station, "test": batch.test, "simulated": _mark(batch.simulated)}
    start = _line_start("pump_reading", tags)
    for block in batch.blocks:
        keys = [names.of(channel, tags) for channel, _ in block.columns]
        template = ",".join(f"{key.replace('%', '%%')}=%.10g" for key in keys)
        for time, row in zip(block.times.tolist(), block.values.tolist(), strict=True):
            if block.qualities is None:
                fields = template % tuple(row)
            else:
                # A bad reading is NaN, which does not equal itself.
                fields = ",".join(f"{key}={value:.10g}" for key, value in zip(keys, row, strict=True) if value == value)
            if fields:
                stamp = round((time + batch.utc_offset) * MILLISECONDS)
                yield f"{start} {fields} {stamp}"
