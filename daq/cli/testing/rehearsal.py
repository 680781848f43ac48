"""The simulated stand, alone or in one process with the daemon."""

import contextlib
import time
from collections.abc import AsyncIterator
from dataclasses import replace
from pathlib import Path

from daq.acquire.clock import FastClock
from daq.cli.process import Stop
from daq.model.command import Command
from daq.model.setup import Setup
from daq.sequence.rule import StepRule
from daq.service.daemon import Daemon, Options
from daq.simulator.scenario import Scenario, load_scenario
from daq.simulator.stand import Stand

OBSERVER = "simulator"  # in the record, for what it enters
IDLE_INTERVAL = 60  # seconds, where no rule asks for readings
TIME_TO_SPARE = 1.2  # how much longer than its least time a rehearsal is taken to last


async def serve_stand(setup: Setup, scenario: Path | None, serial: dict[str, str], stop: Stop) -> None:
    """Until a signal comes. `serial` gives buses real ports."""
    stand = Stand(setup, load_scenario(scenario))
    await stand.serve_until(done=lambda: stop.asked, ready=_print_buses, serial=serial)


def _print_buses(served: Setup) -> None:
    buses = {wired.bus.name: wired.bus for wired in served.wiring}
    for bus in buses.values():
        print(f"Simulating bus {bus.name} ({bus.protocol}) on {bus.where}", flush=True)


async def observe(daemon: Daemon, stand: Stand) -> None:
    """On a fast clock nobody could type the manual readings in time, or confirm a setting."""
    manual = [name for name, channel in daemon.setup.station.channels.items() if channel.manual]
    clock = daemon.options.clock
    engine = daemon.engine
    with clock.member():
        while True:
            if engine.running and engine.running.sequencer.state == "confirming":
                daemon.commands.carry_out(Command(command="confirm", by=OBSERVER))
            for name in manual:
                value = stand.rig.reading(name)
                daemon.commands.carry_out(Command(command="reading", channel=name, value=value, by=OBSERVER))
            interval = _longest_interval(engine.watch.rule)
            await clock.sleep_until(clock.now() + interval / 2)


def _longest_interval(rule: StepRule) -> float:
    """Between readings, that the rule allows for every quantity."""
    intervals = [min(limit.max_gap, rule.duration / limit.min_readings) for limit in rule.limits.values()]
    return min(intervals, default=IDLE_INTERVAL)


def _fast_clock(setup: Setup, speed: float) -> FastClock:
    """It starts in the past: databases hide what lies in the future."""
    length = 0.0
    if setup.program:
        length = TIME_TO_SPARE * setup.program.least_time
    return FastClock(round(time.time() - length), speed)


@contextlib.asynccontextmanager
async def rehearsing(
    setup: Setup, options: Options, scenario: Scenario, speed: float
) -> AsyncIterator[tuple[Daemon, Stand]]:
    """A daemon, not yet running, that polls a stand of its own."""
    clock = options.clock
    if speed != 1:
        clock = _fast_clock(setup, speed)
    stand = Stand(setup, scenario, clock.now)
    async with stand.serving(private=True) as served:
        daemon = Daemon(served, replace(options, clock=clock, simulated=True, operator=stand.rig.follow))
        yield daemon, stand
