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
JITTER = 0.02


@dataclass
class Imported:
    origin: Origin
    setup: Setup
    blocks: list[Block]
    start: float
    end: float
    runs: list[Run] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    state: str = "finished"


def _layout(log: Log, program: Program | None, choices: Choices) -> str:
    timed = log.times is not None and np.isfinite(log.times.utc).any()
    if choices.layout == "log" and not timed:
        raise UserError("has no column of times that can be read; name it with --time-column")
    if choices.layout == "runs" and not log.labels:
        raise UserError('has no "run" column; name it with --run-column')
    if choices.layout:
        return choices.layout
    if any(log.labels.get("run", ())) or (any(log.labels.get("step", ())) and not (timed and program)):
        groups = len(groups_of(log))
        if not (timed and program and groups == 1 < len(program.steps)):  # one label throughout marks nothing
            return "runs" if len(log.lines) >= (groups + 1 if "run" in log.labels else 2 * groups) else "table"
    if not timed and log.times is not None:
        raise UserError(
            f"line {log.lines[0]}: its time cannot be read; write it like 2026-06-01 09:00:00, or give --as table"
        )
    if not timed and len(log.lines) > FEW_ROWS:
        raise UserError(f"has {len(log.lines)} rows and no times; give --time-column, --run-column, or --as table")
    return "log" if timed and (program or len(log.lines) >= Timing().min_readings) and _interval(log) else "table"


def _interval(log: Log) -> float:
    """The mean time between rows."""
    return float(np.nanmax(log.times.utc) - np.nanmin(log.times.utc)) / max(len(log.lines) - 1, 1) if log.times else 0.0


def _made_up_times(log: Log, choices: Choices) -> Array:
    """A second a row, on the test's date."""
    start = datetime.now(UTC).timestamp() - len(log.lines)
    if choices.date:
        start = datetime.combine(choices.date, time(12), zone_of(choices.timezone)).timestamp()
    elif log.times and np.isfinite(log.times.utc).any():
        utc = log.times.utc
        if np.isfinite(utc).all() and (np.diff(utc) >= 1).all():
            return utc
        start = float(np.nanmin(utc))
    return start + np.arange(len(log.lines), dtype=float)


def _blocks(log: Log, times: Array, setup: Setup) -> list[Block]:
    """A channel that fills most rows is stored with its blanks; a sparse one has a block of its own."""
    channels, dense, blocks = setup.station.channels, [], []

    def block(names: list[str], rows: Any) -> Block:
        values = np.column_stack([log.values[name][rows] for name in names])
        qualities = np.isnan(values).astype(np.uint8) * np.uint8(Quality.NO_REPLY)
        for at, name in enumerate(names):
            low, high = channels[name].source_range or (-OVERFLOW_CODE / 1.1, OVERFLOW_CODE / 1.1)
            outside = np.abs(values[:, at] - (low + high) / 2) > (0.5 + RANGE_MARGIN) * (high - low)
            if outside.any():
                line, value = log.lines[rows][outside.argmax()], values[outside.argmax(), at]
                log.remarks.append(
                    f'{outside.sum()} readings of "{name}" are outside its range, first {value:g} on line {line}'
                )
                values[outside, at], qualities[outside, at] = np.nan, Quality.OUT_OF_RANGE
        columns = tuple(Column(name, channels[name].unit.name) for name in names)
        return Block(columns, times[rows], values, qualities if qualities.any() else None)

    for name, values in log.values.items():
        if (given := ~np.isnan(values)).mean() > 0.9:
            dense.append(name)
        elif given.any():
            blocks.append(block([name], given))
    return [*([block(dense, slice(None))] if dense else []), *blocks]


def _stretches(imported: Imported, shortest: float, interval: float) -> None:
    """Between the stretches, whatever is long enough to have been one is kept as a rejected run."""
    timing = Timing()
    shortest, gap = max(shortest, timing.min_readings * interval), max(timing.max_gap, 1.5 * interval)
    text = f'format = 1\nname = "Steady stretches"\n[timing]\nsettle = "0 s"\nduration = "{shortest:.6g} s"\n'
    source = Source("stretches.toml", f'{text}max_gap = "{gap:.6g} s"\n[[steps]]\nname = "steady"\n'.encode())
    program = load(source, Program)
    imported.setup = replace(imported.setup, program=program, sources={**imported.setup.sources, "program": source})
    marker, mark = Marker(imported.setup.station, program), Run("steady", 0, 0.0, 0.0, "accepted")
    marker.signals.feed(imported.blocks)
    reached = imported.start
    found = Stretches(marker.rule(mark), marker.signals.series, imported.start, imported.end)
    for start, end in [*found, (imported.end, imported.end)]:
        if start - reached >= shortest or (start == end and not imported.runs):
            between = marker.judge(replace(mark, step="unsteady", start=reached, end=start))
            imported.runs += [between] if not between.is_point else []
        if end > start:
            count = sum(run.is_point for run in imported.runs)
            imported.runs.append(marker.judge(replace(mark, step=f"stretch {count + 1}", start=start, end=end)))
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
    program, layout = setup.program, _layout(log, setup.program, choices)
    if layout == "table" and len(log.lines) > limits.TABLE_ROWS:
        raise UserError(f"has {len(log.lines)} rows; a table of points may have {limits.TABLE_ROWS}")
    remarks = list(log.remarks)
    imported = _as_log(log, setup, choices) if layout == "log" else _as_table(log, setup, choices, layout == "runs")
    if layout == "log" and not any(run.is_point for run in imported.runs) and len(log.lines) <= FEW_ROWS:
        if not program and not choices.layout and _interval(log) > Timing().max_gap:  # too seldom read to be a log
            log.remarks = remarks
            return make_runs(log, setup, replace(choices, layout="table"))
        log.remarks.append("If each row is a point of its own, give --as table")
    if not (layout == "log" and program):
        imported.state = "finished" if any(run.is_point for run in imported.runs) else "incomplete"
    return imported


def _as_log(log: Log, setup: Setup, choices: Choices) -> Imported:
    log.remarks += [f"{each}; taken as no reading" for each in log.unreadable]
    times, program = log.put_in_order(), setup.program
    imported = Imported(
        "log" if program else "stretches", setup, _blocks(log, times, setup), float(times[0] - LEAD), float(times[-1])
    )
    if program:
        # As in a live test, which begins a moment before its first reading: no window's edge falls among the polls' jitter.
        imported.start -= min(JITTER, _interval(log) / 4)
        if any(
            not program.timing_of(step).settle for step in program.steps
        ):  # its window opens at the first look after a reading
            imported.end += min(_interval(log), 1.0)
        _replay(imported, program)
    else:
        slowest = max(np.median(np.diff(block.times)) if len(block.times) > 1 else 0.0 for block in imported.blocks)
        _stretches(imported, choices.shortest, float(slowest))
    return imported


def _as_table(log: Log, setup: Setup, choices: Choices, grouped: bool) -> Imported:
    if log.unreadable:
        raise UserError("\n".join(f"{each}; correct it, or leave it blank" for each in log.unreadable))
    timed = grouped and log.times is not None and len(np.unique(log.times.utc)) > len(log.lines) / 2
    times, program = log.put_in_order() if timed else _made_up_times(log, choices), setup.program
    marker, blocks = Marker(setup.station, program), _blocks(log, times, setup)
    marker.signals.feed(blocks)
    groups, steps = (
        groups_of(log) if grouped else [[row] for row in range(len(times))],
        program.steps if program else [],
    )
    runs = list(judged_rows(marker, log, times, groups, [step.name for step in steps], timed and bool(program)))
    return Imported("runs" if grouped else "table", setup, blocks, runs[0].start, float(times[-1]), runs)
