"""What `read` shows."""

import asyncio
import contextlib
import json
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from rich.console import Group, RenderableType
from rich.text import Text

from daq.acquire.clock import Clock
from daq.acquire.poller import Polled, Poller, pollers_for
from daq.cli.process import Stop
from daq.cli.terminal.console import live_screen
from daq.cli.terminal.tables import table_of, wide_console
from daq.hydraulics.gauges import calibrate
from daq.model.channel import Channel
from daq.model.setup import Setup
from drivers import Bus, Quality
from drivers.modbus import diagnosis
from drivers.modbus.driver import Modbus
from drivers.wire import Trace

PRINTABLE = range(32, 127)  # of ASCII
TRACE_CLOCK_WRAP = 1000  # seconds; it keeps the times in a trace short
WATCH_INTERVAL = 1  # seconds

# Registers that are decoded in the wrong way mostly give a size beyond these.
ABSURDLY_LARGE = 1e9
ABSURDLY_SMALL = 1e-9


@dataclass
class Reading:
    """Of one channel, in its unit: scaled, but not calibrated."""

    value: float | None
    quality: str
    detail: str = ""  # of a failure
    registers: str = ""
    others: dict[str, float] = field(default_factory=dict)  # what it would be under other settings


def _print_frame(bus: Bus, direction: str, data: bytes) -> None:
    line = f"{time.time() % TRACE_CLOCK_WRAP:8.3f} {bus.name} {direction} {data.hex(' ')}"
    is_text = all(byte in PRINTABLE or byte in b"\r\n" for byte in data)
    if is_text:
        line += f"  {data!r}"
    print(line, file=sys.stderr)


def frame_printer(trace: bool) -> Trace | None:
    """What `--trace` asks for."""
    if trace:
        return _print_frame
    return None


def _absurd(value: float) -> bool:
    return abs(value) > ABSURDLY_LARGE or 0 < abs(value) < ABSURDLY_SMALL


def _without_a_device(channel: Channel) -> Reading:
    if channel.value is not None:
        return Reading(channel.value * channel.scale, "good")
    if channel.manual:
        return Reading(None, "manual")
    return Reading(None, "no source")


async def _read(setup: Setup, pollers: list[Poller], *, diagnose: bool) -> dict[str, Reading]:
    await asyncio.gather(*(poller.poll_once() for poller in pollers))
    readings = {name: _without_a_device(channel) for name, channel in setup.station.channels.items()}
    for poller in pollers:
        for device in poller.devices:
            readings |= await _readings_of(device, diagnose=diagnose)
    return readings


async def _readings_of(device: Polled, *, diagnose: bool) -> dict[str, Reading]:
    """From its last poll. With `diagnose`, a Modbus channel that fails or looks absurd is read in other ways too."""
    driver = device.driver
    block = device.buffer.take()
    assert block
    readings = {}
    for column, (name, _) in enumerate(block.columns):
        conversion = device.buffer.wired.conversions[column]
        failure = device.buffer.failures.get(column)
        value = float(block.values[0, column]) * conversion.factor
        if failure:
            reading = Reading(None, failure.quality.label, detail=failure.detail)
        else:
            reading = Reading(value, "good")
        readings[name] = reading

        no_reply = failure and failure.quality is Quality.NO_REPLY
        if not isinstance(driver, Modbus) or device.silences or no_reply:
            continue
        if reading.quality != "bad frame":
            reading.registers = diagnosis.raw_registers(driver, column)
        if diagnose and (failure or _absurd(value)):
            others = await diagnosis.other_readings(driver, column)
            for how, other in others.items():
                reading.others[how] = (other * conversion.scale + conversion.offset) * conversion.factor
    return readings


def _value_text(reading: Reading) -> str:
    if reading.value is None:
        return ""
    return f"{reading.value:.6g}"


def _corrected_text(channel: Channel, reading: Reading) -> str:
    """Empty where the corrections change nothing."""
    if reading.value is None:
        return ""
    unscaled = np.array([reading.value / channel.scale])
    si = calibrate(channel, unscaled)[0]
    text = f"{channel.unit.from_si(si):.6g}"
    if text == _value_text(reading):
        return ""
    return text


def _hints(name: str, reading: Reading) -> Iterator[Text]:
    if reading.detail:
        yield Text(f"{name}: {reading.detail}")
    elif reading.others:
        yield Text(f"{name}: {_value_text(reading)} looks absurd")
    for how, other in reading.others.items():
        yield Text(f"    with {how} it would read {other:.6g}")


def _table(setup: Setup, readings: dict[str, Reading]) -> RenderableType:
    rows = []
    hints: list[Text] = []
    for name, reading in readings.items():
        channel = setup.station.channels[name]
        corrected = _corrected_text(channel, reading)
        rows.append([name, _value_text(reading), corrected, channel.unit.name, reading.quality, reading.registers])
        hints += _hints(name, reading)
    table = table_of(["Channel", "Reading", "Corrected", "Unit", "Quality", "Registers"], rows, right=[1, 2])
    return Group(table, *hints)


def _json(setup: Setup, readings: dict[str, Reading], *, on_one_line: bool) -> str:
    data = {}
    for name, reading in readings.items():
        unit = setup.station.channels[name].unit.name
        data[name] = {"value": reading.value, "unit": unit, "quality": reading.quality}
    if on_one_line:
        return json.dumps(data)
    return json.dumps(data, indent=1)


async def _pause(watch: Stop) -> None:
    """Until the next round, or a signal."""
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(WATCH_INTERVAL):
            await watch.wait()


async def read_channels(setup: Setup, *, as_json: bool, trace: bool, watch: Stop | None) -> bool:
    """Whether every reading was good; while watching, in the last round."""
    pollers = pollers_for(setup.wiring, Clock(), frame_printer(trace))
    console = wide_console()
    with contextlib.ExitStack() as stack:
        for poller in pollers:
            stack.callback(poller.wire.close)
        live = None
        if watch and console.is_terminal and not as_json:
            live = stack.enter_context(live_screen(console))

        while True:
            readings = await _read(setup, pollers, diagnose=not as_json)
            if as_json:
                print(_json(setup, readings, on_one_line=watch is not None), flush=True)
            elif live:
                live.update(_table(setup, readings), refresh=True)
            else:
                console.print(_table(setup, readings))
            if watch:
                await _pause(watch)
            if watch is None or watch.asked:
                return not any(reading.detail for reading in readings.values())
