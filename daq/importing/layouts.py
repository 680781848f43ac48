"""From a file's readings to runs, by the same rule and reduction as a live test."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, time
from typing import Any

import numpy as np

from daq.acquire.scan_buffer import RANGE_MARGIN
from daq.importing.choices import Choices
from daq.importing.log import Log
from daq.importing.marking import LEAD, groups_of, judged_rows
from daq.importing.times import zone_of
from daq.model import limits
from daq.model.errors import UserError
from daq.model.loading import Source, load
from daq.model.program import Program, Timing
from daq.model.readings import Block, Column
from daq.model.run import Event, Run
from daq.model.setup import Setup
from daq.model.units import Array
from daq.record.entries import Origin
from daq.sequence.stretches import Stretches
from daq.trial.marks import Marker
from daq.trial.trial import Trial
from drivers.base import OVERFLOW_CODE, Quality

FEW_ROWS = 200
JITTER = 0.02  # seconds
LAST_LOOK = 1.0  # seconds that a log is taken to go on, at most
NOON = time(12)
DENSE = 0.9  # of the rows
GAP_INTERVALS = 1.5  # the longest gap in a stretch, in intervals between readings
ANY_RANGE = (-OVERFLOW_CODE / 1.1, OVERFLOW_CODE / 1.1)  # of a channel that states none
STRETCHES_PROGRAM = """\
format = 1
name = "Steady stretches"
[timing]
settle = "0 s"
duration = "{duration:.6g} s"
max_gap = "{max_gap:.6g} s"
[[steps]]
name = "steady"
"""


@dataclass
class Imported:
    """A test that has been judged, and not yet stored. Its times are seconds of UTC."""

    origin: Origin
    setup: Setup
    blocks: list[Block]
    start: float
    end: float
    runs: list[Run] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    state: str = "finished"


def _layout(log: Log, program: Program | None, choices: Choices) -> str:
    timed = log.times is not None and bool(np.isfinite(log.times.utc).any())
    if choices.layout == "log" and not timed:
        raise UserError("has no column of times that can be read; name it with --time-column")
    if choices.layout == "runs" and not log.labels:
        raise UserError('has no "run" column; name it with --run-column')
    if choices.layout:
        return choices.layout
    by_labels = _layout_by_labels(log, program, timed)
    if by_labels:
        return by_labels
    if not timed and log.times is not None:
        raise UserError(
            f"line {log.lines[0]}: its time cannot be read; write it like 2026-06-01 09:00:00, or give --as table"
        )
    if not timed and len(log.lines) > FEW_ROWS:
        raise UserError(f"has {len(log.lines)} rows and no times; give --time-column, --run-column, or --as table")
    if timed and (program or len(log.lines) >= Timing().min_readings) and _interval(log):
        return "log"
    return "table"


def _layout_by_labels(log: Log, program: Program | None, timed: bool) -> str | None:
    """None where the file's labels do not mark its runs."""
    has_runs = any(log.labels.get("run", ()))
    has_steps = any(log.labels.get("step", ()))
    if not has_runs and not has_steps:
        return None
    if timed and program and not has_runs:
        return None
    groups = len(groups_of(log))
    if timed and program and groups == 1 and len(program.steps) > 1:  # one label throughout marks nothing
        return None
    least_rows = 2 * groups
    if "run" in log.labels:
        least_rows = groups + 1
    if len(log.lines) >= least_rows:
        return "runs"
    return "table"


def _interval(log: Log) -> float:
    """The mean time between rows."""
    if not log.times:
        return 0.0
    span = float(np.nanmax(log.times.utc) - np.nanmin(log.times.utc))
    return span / max(len(log.lines) - 1, 1)


def _made_up_times(log: Log, choices: Choices) -> Array:
    """A second a row, on the test's date."""
    start = datetime.now(UTC).timestamp() - len(log.lines)
    if choices.date:
        start = datetime.combine(choices.date, NOON, zone_of(choices.timezone)).timestamp()
    elif log.times and np.isfinite(log.times.utc).any():
        utc = log.times.utc
        if np.isfinite(utc).all() and (np.diff(utc) >= 1).all():
            return utc
        start = float(np.nanmin(utc))
    return start + np.arange(len(log.lines), dtype=float)


def _blocks(log: Log, times: Array, setup: Setup) -> list[Block]:
    """A channel that fills most rows is stored with its blanks; a sparse one has a block of its own."""
    dense = []
    blocks = []
    for name, values in log.values.items():
        given = ~np.isnan(values)
        if given.mean() > DENSE:
            dense.append(name)
        elif given.any():
            blocks.append(_block(log, times, setup, names=[name], rows=given))
    if dense:
        blocks.insert(0, _block(log, times, setup, names=dense, rows=slice(None)))
    return blocks


def _block(log: Log, times: Array, setup: Setup, names: list[str], rows: Any) -> Block:
    """A reading outside its channel's range is stored as such, and adds a remark to the log."""
    channels = setup.station.channels
    values = np.column_stack([log.values[name][rows] for name in names])
    qualities = np.zeros(values.shape, np.uint8)
    qualities[np.isnan(values)] = Quality.NO_REPLY
    for at, name in enumerate(names):
        low, high = channels[name].source_range or ANY_RANGE
        middle = (low + high) / 2
        outside = np.abs(values[:, at] - middle) > (0.5 + RANGE_MARGIN) * (high - low)
        if outside.any():
            first = outside.argmax()
            line = log.lines[rows][first]
            value = values[first, at]
            log.remarks.append(
                f'{outside.sum()} readings of "{name}" are outside its range, first {value:g} on line {line}'
            )
            values[outside, at] = np.nan
            qualities[outside, at] = Quality.OUT_OF_RANGE
    columns = tuple(Column(name, channels[name].unit.name) for name in names)
    if not qualities.any():
        return Block(columns, times[rows], values, qualities=None)
    return Block(columns, times[rows], values, qualities)


def _slowest_interval(blocks: list[Block]) -> float:
    intervals = []
    for block in blocks:
        if len(block.times) > 1:
            intervals.append(float(np.median(np.diff(block.times))))
        else:
            intervals.append(0.0)
    return max(intervals)


def _stretches(imported: Imported, shortest: float, interval: float) -> None:
    """Between the stretches, whatever is long enough to have been one is kept as a rejected run."""
    timing = Timing()
    shortest = max(shortest, timing.min_readings * interval)
    max_gap = max(timing.max_gap, GAP_INTERVALS * interval)
    text = STRETCHES_PROGRAM.format(duration=shortest, max_gap=max_gap)
    source = Source("stretches.toml", text.encode())
    program = load(source, Program)
    imported.setup = replace(imported.setup, program=program, sources={**imported.setup.sources, "program": source})
    marker = Marker(imported.setup.station, program)
    mark = Run(step="steady", step_index=0, start=0.0, end=0.0, status="accepted")
    marker.signals.feed(imported.blocks)
    reached = imported.start
    found = Stretches(marker.rule(mark), marker.signals.series, imported.start, imported.end)
    for start, end in [*found, (imported.end, imported.end)]:
        none_was_found = start == end and not imported.runs
        if start - reached >= shortest or none_was_found:
            between = marker.judge(replace(mark, step="unsteady", start=reached, end=start))
            if not between.is_point:
                imported.runs.append(between)
        if end > start:
            count = sum(run.is_point for run in imported.runs)
            stretch = replace(mark, step=f"stretch {count + 1}", start=start, end=end)
            imported.runs.append(marker.judge(stretch))
        reached = end
    imported.runs = [replace(run, number=number) for number, run in enumerate(imported.runs, 1)]


def _replay(imported: Imported, program: Program) -> None:
    trial = Trial(imported.setup.station, program, imported.start, trusting=True)
    trial.feed(imported.blocks)
    decided = trial.finish(imported.end)
    imported.runs = [each for each in decided if isinstance(each, Run)]
    imported.events = [each for each in decided if isinstance(each, Event) and each.kind != "end"]
    imported.state = trial.sequencer.state


def make_runs(log: Log, setup: Setup, choices: Choices) -> Imported:
    """May reorder the log, drop rows from its foot, and add to its remarks."""
    program = setup.program
    layout = _layout(log, program, choices)
    if layout == "table" and len(log.lines) > limits.TABLE_ROWS:
        raise UserError(f"has {len(log.lines)} rows; a table of points may have {limits.TABLE_ROWS}")
    earlier_remarks = list(log.remarks)
    if layout == "log":
        imported = _as_log(log, setup, choices)
    else:
        grouped = layout == "runs"
        imported = _as_table(log, setup, choices, grouped)
    has_points = any(run.is_point for run in imported.runs)
    if layout == "log" and not has_points and len(log.lines) <= FEW_ROWS:
        if not program and not choices.layout and _interval(log) > Timing().max_gap:  # too seldom read to be a log
            log.remarks = earlier_remarks
            return make_runs(log, setup, replace(choices, layout="table"))
        log.remarks.append("If each row is a point of its own, give --as table")
    was_replayed = layout == "log" and program
    if not was_replayed and not has_points:
        imported.state = "incomplete"
    return imported


def _as_log(log: Log, setup: Setup, choices: Choices) -> Imported:
    log.remarks += [f"{each}; taken as no reading" for each in log.unreadable]
    times = log.put_in_order()
    blocks = _blocks(log, times, setup)
    start = float(times[0] - LEAD)
    end = float(times[-1])
    program = setup.program
    if not program:
        imported = Imported("stretches", setup, blocks, start, end)
        _stretches(imported, choices.shortest, _slowest_interval(blocks))
        return imported
    # As in a live test, which begins a moment before its first reading: no window's edge falls among the polls' jitter.
    start -= min(JITTER, _interval(log) / 4)
    # The window of a step with no settling time opens at the first look after a reading.
    if any(not program.timing_of(step).settle for step in program.steps):
        end += min(_interval(log), LAST_LOOK)
    imported = Imported("log", setup, blocks, start, end)
    _replay(imported, program)
    return imported


def _as_table(log: Log, setup: Setup, choices: Choices, grouped: bool) -> Imported:
    if log.unreadable:
        raise UserError("\n".join(f"{each}; correct it, or leave it blank" for each in log.unreadable))
    if grouped and _most_rows_have_own_time(log):
        times = log.put_in_order()
        check_timing = setup.program is not None
    else:
        times = _made_up_times(log, choices)
        check_timing = False
    marker = Marker(setup.station, setup.program)
    blocks = _blocks(log, times, setup)
    marker.signals.feed(blocks)
    origin: Origin
    if grouped:
        origin = "runs"
        groups = groups_of(log)
    else:
        origin = "table"
        groups = [[row] for row in range(len(times))]
    steps = []
    if setup.program:
        steps = [step.name for step in setup.program.steps]
    runs = list(judged_rows(marker, log, times, groups, steps, timed=check_timing))
    return Imported(origin, setup, blocks, start=runs[0].start, end=float(times[-1]), runs=runs)


def _most_rows_have_own_time(log: Log) -> bool:
    return log.times is not None and len(np.unique(log.times.utc)) > len(log.lines) / 2
