"""What a daemon tells of itself: a run engine's state, and the health of the devices and uplinks."""

from dataclasses import dataclass
from typing import cast

from daq.acquire.poller import LATENESS_BINS, Poller
from daq.acquire.scan_buffer import ScanBuffer
from daq.model.state import DeviceState, LiveValues, State
from daq.publish.uplink import Uplink
from daq.service.commands import Commands
from daq.service.run_engine import RunEngine
from daq.service.view import state_of
from drivers import Quality


@dataclass(frozen=True)
class DaemonStatus:
    """It only looks, and changes nothing."""

    engine: RunEngine
    commands: Commands
    pollers: list[Poller]
    uplinks: list[Uplink]

    def state(self, language: str = "en", trends: bool = False) -> State:
        """As of the engine's last tick."""
        return {
            **state_of(self.engine, language, trends),
            "devices": devices_of(self.pollers),
            "uplinks": [uplink.health() for uplink in self.uplinks],
            "commands": self.commands.possible(),
        }

    def troubles(self) -> list[str]:
        """What keeps the daemon from its work. A dead device or uplink does not."""
        found = [f"bus {poller.wire.bus.name} is not being polled" for poller in self.pollers if poller.stalled]
        why = self.engine.journal.trouble
        if why:
            found.append(f"the record cannot be written: {why}")
        return found

    def lateness(self) -> list[tuple[float, int]]:
        """How many polls started within each time, in seconds, of their place on the grid, and within no shorter one."""
        devices = []
        for poller in self.pollers:
            devices += poller.devices
        bins = []
        for index, edge in enumerate(LATENESS_BINS):
            polls = sum(device.lateness[index] for device in devices)
            bins.append((edge, polls))
        return bins


def live_values(state: State) -> LiveValues:
    """Without the keys that MQTT does not give."""
    whole = dict(state)
    return cast(LiveValues, {key: whole[key] for key in LiveValues.__annotations__})


def devices_of(pollers: list[Poller]) -> list[DeviceState]:
    found: list[DeviceState] = []
    for poller in pollers:
        for device in poller.devices:
            buffer = device.buffer
            quality, error = _first_failure(buffer)
            found.append(
                {
                    "name": buffer.wired.device.name,
                    "bus": buffer.wired.bus.name,
                    "ok": quality is Quality.GOOD,
                    "quality": quality.label,
                    "error": error,
                    "polls": device.polls,
                    "missed": device.missed,
                    "bad_readings": buffer.bad_readings,
                }
            )
    return found


def _first_failure(buffer: ScanBuffer) -> tuple[Quality, str | None]:
    """The quality of the first channel that fails, and why it does."""
    if buffer.failures:
        column, failure = next(iter(buffer.failures.items()))
        return failure.quality, f"{buffer.wired.columns[column].channel}: {failure.detail}"
    if buffer.last:
        return Quality.GOOD, None
    return Quality.NO_REPLY, None
