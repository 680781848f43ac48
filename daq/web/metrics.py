"""The daemon's state for Prometheus."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from daq.model.state import State

# The key in each entry of one of the state's lists, the metric, and its help.
OF_DEVICES = [
    ("ok", "device_up", "Whether the device's last readings were all good"),
    ("polls", "polls_total", "Polls made"),
    ("missed", "missed_polls_total", "Polls skipped because the bus was late"),
    ("bad_readings", "bad_readings_total", "Readings with no value"),
]
OF_UPLINKS = [
    ("ok", "uplink_up", "Whether the uplink delivers"),
    ("delivered", "points_delivered", "Points delivered"),
    ("waiting", "points_waiting", "Points that wait in the record"),
    ("set_aside", "points_set_aside", "Points that the server refused"),
    ("dismissed", "points_dismissed", "Refused points that were given up"),
    ("readings_set_aside", "reading_batches_set_aside", "Batches of readings that the server refused"),
    ("readings_dismissed", "reading_batches_dismissed", "Refused batches of readings that were given up"),
    ("events_set_aside", "events_set_aside", "Events that the broker refused"),
    ("events_dismissed", "events_dismissed", "Refused events that were given up"),
]
OF_QUANTITIES = [
    ("value", "quantity", "The latest value, in the station file's unit; absent while stale"),
]


def _labelled_by_name(entries: Sequence[Mapping[str, Any]], metrics: list[tuple[str, str, str]]) -> Iterator[Metric]:
    family: CounterMetricFamily | GaugeMetricFamily
    for key, name, text in metrics:
        if name.endswith("_total"):
            family = CounterMetricFamily(f"pumpdaq_{name}", text, labels=["name"])
        else:
            family = GaugeMetricFamily(f"pumpdaq_{name}", text, labels=["name"])
        for entry in entries:
            if entry[key] is not None:
                family.add_metric([entry["name"]], entry[key])
        yield family


def _lateness_histogram(lateness: list[tuple[float, int]]) -> Metric:
    buckets = []
    polls_so_far = 0
    for edge, polls in lateness:
        polls_so_far += polls
        buckets.append((floatToGoString(edge), polls_so_far))  # type: ignore[no-untyped-call]
    return HistogramMetricFamily("pumpdaq_poll_lateness_seconds", "How long after its grid time a poll began", buckets)


class Snapshot(Collector):
    """The metrics of one moment. `lateness` has each bin's upper edge in seconds, and the polls in that bin alone."""

    def __init__(self, state: State, lateness: list[tuple[float, int]], viewers: int) -> None:
        self._state = state
        self._lateness = lateness
        self._viewers = viewers

    def collect(self) -> Iterator[Metric]:
        state = self._state
        yield from _labelled_by_name(state["devices"], OF_DEVICES)
        yield from _labelled_by_name(state["uplinks"], OF_UPLINKS)
        yield from _labelled_by_name(state["quantities"], OF_QUANTITIES)
        active = [alarm for alarm in state["alarms"] if alarm["active"]]
        yield GaugeMetricFamily("pumpdaq_steady", "Whether the stability rule holds", state["steady"])
        yield GaugeMetricFamily("pumpdaq_alarms", "Active alarms", len(active))
        yield GaugeMetricFamily("pumpdaq_viewers", "Open pages", self._viewers)
        yield _lateness_histogram(self._lateness)
