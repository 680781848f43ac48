"""Which rows of a table make each run, and which step of a program that is."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from daq.importing.log import Log
from daq.model.run import Run
from daq.model.units import Array
from daq.trial.marks import Marker
from daq.trial.step_rules import rule_for

LEAD = 1e-3  # a window holds what comes after its start


def groups_of(log: Log) -> list[list[int]]:
    """Merged cells have a run's number in the first row only."""
    keys = list(log.labels.get("run") or [step or f"row {at}" for at, step in enumerate(log.labels["step"])])
    for at in range(1, len(keys)):
        keys[at] = keys[at - 1] if keys[at] == "" else keys[at]
    return [list(rows) for _, rows in groupby(range(len(keys)), keys.__getitem__)]


def _on_target(marker: Marker, run: Run, index: int) -> bool:
    targets = rule_for(marker.signals, marker.program, marker.program.steps[index]).targets
    return all(
        abs(run.evidence[name].mean - each.value) <= each.tolerance
        for name, each in targets.items()
        if name in run.evidence
    )


def judged_rows(
    marker: Marker, log: Log, times: Array, groups: list[list[int]], steps: list[str], timed: bool
) -> Iterator[Run]:
    """`steps` are the program's. Rows take theirs by its name; or in order, where the counts and the flows agree."""
    names = log.labels.get("step") or log.labels.get("run") or [""] * len(times)
    for number, rows in enumerate(groups, 1):
        first, last, name = rows[0], rows[-1], names[rows[0]]
        # Each reading stands for the interval before it.
        lead = float(np.median(np.diff(times[first : last + 1]))) if last > first else LEAD
        start = max(times[first] - lead, times[first - 1]) if first else times[first] - lead
        settings = {key: float(v[first]) for key, v in log.settings.items() if np.isfinite(v[first])}
        mark = Run(
            name or str(number),
            -1,
            float(start),
            float(times[last]),
            "accepted",
            settings=settings,
            number=number,
            timing_checked=timed,
        )
        if name in steps:
            mark = replace(mark, step_index=steps.index(name))
        elif len(steps) == len(groups) and (timed or _on_target(marker, marker.judge(mark), number - 1)):
            mark = replace(mark, step_index=number - 1, step=steps[number - 1] if not name or name.isdigit() else name)
        yield marker.judge(mark)
