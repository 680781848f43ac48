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
from daq.service.daemon import Daemon, Options
from daq.simulator.scenario import Scenario, load_scenario
from daq.simulator.stand import Stand


async def serve_stand(setup: Setup, scenario: Path | None, serial: dict[str, str], stop: Stop) -> None:
    def ready(served: Setup) -> None:
        for bus in {wired.bus.name: wired.bus for wired in served.wiring}.values():
            print(f"Simulating bus {bus.name} ({bus.protocol}) on {bus.where}", flush=True)

    await Stand(setup, load_scenario(scenario)).serve_until(lambda: stop.asked, ready, serial)


async def observe(daemon: Daemon, stand: Stand) -> None:
    """On a fast clock nobody could type the manual readings in time, or confirm a setting."""
    manual = [name for name, channel in daemon.setup.station.channels.items() if channel.manual]
    clock, engine = daemon.options.clock, daemon.engine
    with clock.member():
        while True:
            if engine.running and engine.running.sequencer.state == "confirming":
                daemon.commands.carry_out(Command(command="confirm", by="simulator"))
            for name in manual:
                daemon.commands.carry_out(
                    Command(command="reading", channel=name, value=stand.rig.reading(name), by="simulator")
                )
            rule = engine.watch.rule
            pace = min(
                (min(each.max_gap, rule.duration / each.min_readings) for each in rule.limits.values()), default=60
            )
            await clock.sleep_until(clock.now() + pace / 2)


@contextlib.asynccontextmanager
async def rehearsing(
    setup: Setup, options: Options, scenario: Scenario, speed: float
) -> AsyncIterator[tuple[Daemon, Stand]]:
    """A daemon, not yet running, that polls a stand of its own."""
    clock = options.clock
    if speed != 1:
        length = 1.2 * setup.program.least_time if setup.program else 0
        clock = FastClock(round(time.time() - length), speed)  # in the past: databases hide what lies in the future
    stand = Stand(setup, scenario, clock.now)
    async with stand.serving(private=True) as served:
        yield Daemon(served, replace(options, clock=clock, simulated=True, operator=stand.rig.follow)), stand
