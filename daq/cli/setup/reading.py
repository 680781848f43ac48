"""What `read` shows."""

import asyncio
import contextlib
import json
import sys
import time
from dataclasses import dataclass, field

import numpy as np
from rich.console import Group, RenderableType
from rich.text import Text

from daq.acquire.clock import Clock
from daq.acquire.poller import Poller, pollers_for
from daq.cli.process import Stop
from daq.cli.terminal.console import live_screen
from daq.cli.terminal.tables import table_of, wide_console
from daq.hydraulics.gauges import calibrate
from daq.model.channel import Channel
from daq.model.setup import Setup
from drivers import Bus, Quality
from drivers.modbus import diagnosis
from drivers.modbus.driver import Modbus


@dataclass
class Reading:
    value: float | None
    quality: str
    detail: str = ""
    registers: str = ""
    others: dict[str, float] = field(default_factory=dict)


def print_frame(bus: Bus, direction: str, data: bytes) -> None:
    text = f"  {data!r}" if all(32 <= byte < 127 or byte in b"\r\n" for byte in data) else ""
    print(f"{time.time() % 1000:8.3f} {bus.name} {direction} {data.hex(' ')}{text}", file=sys.stderr)


def _absurd(value: float) -> bool:
    return abs(value) > 1e9 or 0 < abs(value) < 1e-9


def _without_a_device(channel: Channel) -> Reading:
    if channel.value is not None:
        return Reading(channel.value * channel.scale, "good")
    return Reading(None, "manual" if channel.manual else "no source")


async def _read(setup: Setup, pollers: list[Poller], diagnose: bool) -> dict[str, Reading]:
    await asyncio.gather(*(poller.poll_once() for poller in pollers))
    found = {name: _without_a_device(channel) for name, channel in setup.station.channels.items()}
    for device in (device for poller in pollers for device in poller.devices):
        driver, block = device.driver, device.buffer.take()
        assert block
        for at, (name, _) in enumerate(block.columns):
            conversion = device.buffer.wired.conversions[at]
            failure, value = device.buffer.failures.get(at), float(block.values[0, at]) * conversion.factor
            reading = Reading(None, failure.quality.label, failure.detail) if failure else Reading(value, "good")
            found[name] = reading
            if (
                isinstance(driver, Modbus)
                and not device.silences
                and (not failure or failure.quality is not Quality.NO_REPLY)
            ):
                reading.registers = diagnosis.raw_registers(driver, at) if reading.quality != "bad frame" else ""
                if diagnose and (failure or _absurd(value)):
                    others = await diagnosis.other_readings(driver, at)
                    reading.others = {
                        how: (other * conversion.scale + conversion.offset) * conversion.factor
                        for how, other in others.items()
                    }
    return found


def _table(setup: Setup, found: dict[str, Reading]) -> RenderableType:
    rows, hints = [], []
    for name, reading in found.items():
        channel = setup.station.channels[name]
        value = corrected = ""
        if reading.value is not None:
            value = f"{reading.value:.6g}"
            calibrated = calibrate(channel, np.array([reading.value / channel.scale]))[0]
            corrected = f"{channel.unit.from_si(calibrated):.6g}"
        rows.append(
            [
                name,
                value,
                "" if corrected == value else corrected,
                channel.unit.name,
                reading.quality,
                reading.registers,
            ]
        )
        if reading.detail or reading.others:
            hints.append(Text(f"{name}: {reading.detail or value + ' looks absurd'}"))
        hints += [Text(f"    with {how} it would read {other:.6g}") for how, other in reading.others.items()]
    return Group(
        table_of(["Channel", "Reading", "Corrected", "Unit", "Quality", "Registers"], rows, right=[1, 2]), *hints
    )


async def read_channels(setup: Setup, as_json: bool, trace: bool, watch: Stop | None) -> bool:
    """Whether every reading was good; while watching, in the last round."""
    pollers, console = pollers_for(setup.wiring, Clock(), print_frame if trace else None), wide_console()
    with contextlib.ExitStack() as stack:
        for poller in pollers:
            stack.callback(poller.wire.close)
        live = stack.enter_context(live_screen(console)) if watch and console.is_terminal and not as_json else None
        while True:
            found = await _read(setup, pollers, diagnose=not as_json)
            if as_json:
                units = {name: channel.unit.name for name, channel in setup.station.channels.items()}
                shown = {
                    name: {"value": r.value, "unit": units[name], "quality": r.quality} for name, r in found.items()
                }
                print(json.dumps(shown, indent=None if watch else 1), flush=True)
            elif live:
                live.update(_table(setup, found), refresh=True)
            else:
                console.print(_table(setup, found))
            if watch:
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(1):
                        await watch.wait()
            if watch is None or watch.asked:
                return not any(reading.detail for reading in found.values())
