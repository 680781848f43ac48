"""A station's uplinks."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from daq.model.station import Station
from daq.publish.uplink import Uplink


def uplinks_for(
    station: Station, record: Path, folder: Path, daemon: bool = True, rehearsal: bool = False
) -> list[Uplink]:
    """Raises UserError for a secret that cannot be had. A client library is loaded only if it is needed."""
    uplinks: list[Uplink] = []
    if station.influxdb:
        from daq.publish.influx import InfluxUplink

        uplinks.append(InfluxUplink(record, station, folder, daemon))
    if station.mqtt:
        from daq.publish.mqtt import MqttUplink

        uplinks.append(MqttUplink(record, station, folder, daemon, rehearsal))
    return uplinks


def finish(uplinks: list[Uplink], seconds: float, while_it_moves: bool = False) -> list[str]:
    """All of them at once. Returns what is left undelivered, in words."""
    left = []
    with ThreadPoolExecutor() as threads:
        for lines in threads.map(lambda uplink: uplink.finish(seconds, while_it_moves), uplinks):
            left += lines
    return left
