"""Which rows of a table make each run, and which step of a program that is."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from daq.importing.log import Log
from daq.model.run import Run
from daq.model.units import Array
from daq.trial.marks import Marker
from daq.trial.step_rules import rule_for

LEAD = 1e-3  # a window holds what comes after its start
NO_STEP = -1


def groups_of(log: Log) -> list[list[int]]:
    """The rows of each run. Merged cells have a run's number in the first row only."""
    keys = log.labels.get("run")
    if not keys:
        keys = [step or f"row {at}" for at, step in enumerate(log.labels["step"])]
    groups: list[list[int]] = []
    current = None
    for row, key in enumerate(keys):
        if groups and key in ("", current):
            groups[-1].append(row)
        else:
            groups.append([row])
            current = key
    return groups


def _on_target(marker: Marker, run: Run, index: int) -> bool:
    targets = rule_for(marker.signals, marker.program, marker.program.steps[index]).targets
    for name, target in targets.items():
        if name not in run.evidence:
            continue
        is_near = abs(run.evidence[name].mean - target.value) <= target.tolerance
        if not is_near:
            return False
    return True


def _start_of(times: Array, first: int, last: int) -> float:
    """Each reading stands for the interval before it, but the row above belongs to another run."""
    lead = LEAD
    if last > first:
        lead = float(np.median(np.diff(times[first : last + 1])))
    start = times[first] - lead
    if first > 0:
        start = max(start, times[first - 1])
    return float(start)


def judged_rows(
    marker: Marker, log: Log, times: Array, groups: list[list[int]], steps: list[str], timed: bool
) -> Iterator[Run]:
    """`steps` are the program's. Rows take theirs by its name; or in order, where the counts and the flows agree."""
    names = log.labels.get("step") or log.labels.get("run") or [""] * len(times)
    for index, rows in enumerate(groups):
        number = index + 1
        first = rows[0]
        last = rows[-1]
        name = names[first]
        settings = {key: float(values[first]) for key, values in log.settings.items() if np.isfinite(values[first])}
        mark = Run(
            step=name or str(number),
            step_index=NO_STEP,
            start=_start_of(times, first, last),
            end=float(times[last]),
            status="accepted",
            settings=settings,
            number=number,
            timing_checked=timed,
        )
        if name in steps:
            mark = replace(mark, step_index=steps.index(name))
        elif len(steps) == len(groups) and (timed or _on_target(marker, marker.judge(mark), index)):
            mark = replace(mark, step_index=index)
            if not name or name.isdigit():
                mark = replace(mark, step=steps[index])
        yield marker.judge(mark)
