"""The report and the page's curves for 6,000 and 24,000 points, each as a whole process."""

import os
import sys
from dataclasses import replace

import numpy as np

from daq.record.entries import Taken
from daq.record.writer import Writer
from tests.benchmarks.measuring import show
from tests.support.files import PLAIN, changed
from tests.support.imports import imported

COUNTS = 6000, 24000
SAMPLE = 3000  # different points, which a larger record repeats
INTERVAL = 1200  # seconds between points
STATION = changed(PLAIN, '" }', '", accuracy = "0.5 %" }') + (
    '[guarantee]\nflow = "800 m3/h"\nhead = "57 m"\nefficiency = "77 %"\ngrade = "1B"\n'
    '[[pump.curves]]\npoints = [{ flow = "0 m3/h", head = "70 m" }, { flow = "1000 m3/h", head = "50 m" }]\n'
)
PAGE = """
import json, pathlib, sys
from daq.record.reader import Record
from daq.web.curves import curves_of
json.dumps(curves_of(Record(pathlib.Path(sys.argv[1])), 1, None, "en"))
"""


def _table():
    random = np.random.default_rng(0)
    flows = random.uniform(200, 1000, SAMPLE)
    rises = 9.80665 * (70 - 2e-5 * flows**2) * random.normal(1, 0.01, SAMPLE)
    powers = (80 + 0.1 * flows) * random.normal(1, 0.01, SAMPLE)
    rows = (
        f"{flow:.1f},100,{100 + rise:.1f},{power:.1f}\n" for flow, rise, power in zip(flows, rises, powers, strict=True)
    )
    return "q,p1,p2,w\n" + "".join(rows)


def _grow(path, origin, count):
    """Importing so many points would take far longer than reporting them."""
    with Writer(path) as record:
        test = record.test()
        sample = record.runs(test.id)
        entries = []
        for at in range(count):
            start = test.start + at * INTERVAL
            entries.append(
                Taken(test.id, replace(sample[at % SAMPLE], number=at + 1, start=start, end=start + INTERVAL))
            )
        record.store(entries)
        record.db.execute("UPDATE tests SET origin = ?, reached = ?", [origin, test.start + count * INTERVAL])


def _cost(*words):
    """Seconds of CPU, and the most memory in MB."""
    quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
    process = os.posix_spawn(sys.executable, [sys.executable, *map(str, words)], os.environ, file_actions=quiet)
    _, status, usage = os.wait4(process, 0)
    assert status == 0, words
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000


def _costs(folder, record):
    found = {"the page's curves": _cost("-c", PAGE, record)}
    for suffix in ("html", "xlsx", "json"):
        found[suffix] = _cost("-m", "daq", "report", record, "--output", folder / f"report.{suffix}")
    return found


def run(folder):
    sample = imported(folder, _table(), "--as", "table", station=STATION)["record"]
    for origin in ("monitor", "stretches", "table"):
        costs = []
        for count in COUNTS:
            record = folder / f"{origin}-{count}"
            record.write_bytes(sample.read_bytes())
            _grow(record, origin, count)
            costs.append(_costs(folder, record))
        few, many = costs
        for name, (seconds, memory) in many.items():
            show(f"{origin}, {name}: CPU", seconds, "s", at_most=10)
            show("  against a quarter of the points", seconds / few[name][0], "×", at_most=4)
            show("  memory", memory, "MB")
