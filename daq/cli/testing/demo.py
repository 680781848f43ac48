"""The demo: a rehearsal that ends with its points and its report, and on a terminal keeps its page up."""

import asyncio
import sys

from daq.cli.process import run_loop
from daq.cli.results.points import print_points
from daq.cli.results.reporting import report
from daq.cli.testing.invocation import Invocation
from daq.record.reader import Record
from daq.service.daemon import Daemon


def run_demo(invocation: Invocation) -> bool:
    """Whether the test finished."""
    path = invocation.options.record

    async def show_results(daemon: Daemon) -> None:
        daemon.options.clock.speed = 1.0
        with Record(path) as record:
            print_points(record, which=None)
        print(f"Record: {path}")
        await asyncio.to_thread(report, record=path, output=path.with_suffix(".html"))
        if daemon.url and sys.stdout.isatty():
            print(f"The page stays up at {daemon.url} until Ctrl-C.")
            await invocation.stop.wait()

    invocation.afterwards = show_results
    daemon = run_loop(invocation.run)
    trial = daemon.engine.trial
    return bool(trial and trial.sequencer.state == "finished")
