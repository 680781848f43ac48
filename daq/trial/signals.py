"""From raw readings to the series of quantities that are judged."""

import copy
from collections.abc import Iterable, Mapping

import numpy as np

from daq.hydraulics import gauges, water
from daq.hydraulics.counter import EnergyCounter
from daq.hydraulics.meters import Water, flow_meter
from daq.model.readings import Block
from daq.model.units import ROOM, Array
from daq.reduction.kind import Kind
from daq.reduction.means import Means
from daq.reduction.quantity import Quantity
from daq.sequence.series import Series


def reading_key(channel: str) -> str:
    return "reading of " + channel


def _snapshots(series: Mapping[str, Series]) -> dict[str, Series]:
    return {name: each.snapshot() for name, each in series.items()}


class Signals:
    """`series` holds each quantity under its name, and each channel's calibrated readings."""

    def __init__(self, kind: Kind, max_gaps: Mapping[str, float]) -> None:
        self.kind, self._max_gaps = kind, max_gaps
        self._station = station = kind.station
        quantities = kind.quantities.values()
        self.meters = {c: flow_meter(station.channels[c]) for q in quantities if q.role == "flow" for c in q.channels}
        self.inputs = {
            q.name: [
                *q.channels,
                *(o for c in q.channels if c in self.meters for o in self.meters[c].meter.other_channels.values()),
            ]
            for q in quantities
        }
        used = dict.fromkeys(channel for inputs in self.inputs.values() for channel in inputs)
        self._readings = {channel: Series() for channel in used}
        self._indicated = {channel: Series() for channel in self.meters}
        self._counters = {c: EnergyCounter(station.channels[c]) for c in used if station.channels[c].counter}
        self.constants = {channel for channel in used if station.channels[channel].value is not None}
        self.channels = used.keys() - self.constants
        for channel in self.constants:
            self._add(channel, np.array([-np.inf]), np.array([station.channels[channel].value], float))
        self.varying = [q for q in quantities if self.channels.intersection(self.inputs[q.name])]
        self.series = {reading_key(channel): self._readings[channel] for channel in self.channels}
        self._derived = [q for q in self.varying if not self._is_its_channel(q)]
        self.series |= {q.name: Series() if q in self._derived else self._readings[q.channels[0]] for q in self.varying}
        self._columns: dict[str, tuple[object, list[tuple[int, str]]]] = {}

    def _is_its_channel(self, quantity: Quantity) -> bool:
        return quantity.role != "flow" and len(quantity.channels) == 1 and not self._atmospheres(quantity)

    def _atmospheres(self, quantity: Quantity) -> int:
        return sum(self._station.channels[c].absolute for c in quantity.channels) * (quantity.role != "barometer")

    def feed(self, blocks: Iterable[Block]) -> None:
        """At most one block a device, each later than all that was fed before."""
        fresh: dict[str, Array] = {}
        for block in blocks:
            for index, channel in self._wanted(block):
                times, values = block.times, block.values[:, index]
                if block.qualities is not None:
                    good = block.qualities[:, index] == 0
                    times, values = times[good], values[good]
                if len(times := self._add(channel, times, values)):
                    fresh[channel] = times
        for quantity in self._derived:
            if news := [fresh[channel] for channel in quantity.channels if channel in fresh] or [
                fresh[channel] for channel in self.inputs[quantity.name] if channel in fresh and self._is_set(quantity)
            ]:
                times = news[0] if all(new is news[0] for new in news) else np.unique(np.concatenate(news))
                values = self._combine(quantity, times)
                good = np.isfinite(values)
                self.series[quantity.name].extend(times[good], values[good])

    def _is_set(self, quantity: Quantity) -> bool:
        """Its own channels are constants, so it follows the other readings of its meter."""
        return self.constants.issuperset(quantity.channels)

    def _wanted(self, block: Block) -> list[tuple[int, str]]:
        known = self._columns.get(block.columns[0].channel)
        if known is None or known[0] is not block.columns:
            wanted = [(i, column.channel) for i, column in enumerate(block.columns) if column.channel in self.channels]
            known = self._columns[block.columns[0].channel] = block.columns, wanted
        return known[1]

    def _add(self, channel: str, times: Array, values: Array) -> Array:
        values = gauges.calibrate(self._station.channels[channel], values)
        if counter := self._counters.get(channel):
            times, values = counter.powers(times, values)
        self._readings[channel].extend(times, values)
        if meter := self.meters.get(channel):
            self._indicated[channel].extend(times, meter.indicate(values))
        return times

    def _combine(self, quantity: Quantity, times: Array) -> Array:
        def latest(series: Mapping[str, Series], channel: str) -> Array:
            return series[channel].as_of(times, np.inf if channel in self.constants else self._max_gaps[quantity.name])

        if quantity.role != "flow":
            total = np.sum([latest(self._readings, channel) for channel in quantity.channels], axis=0)
            return np.asarray(total - self._atmospheres(quantity) * self._station.site.atmosphere)
        liquid = self._water(times)
        others = {
            channel: latest(self._readings, channel) for channel in self.inputs[quantity.name][len(quantity.channels) :]
        }
        with np.errstate(all="ignore"):
            mass = sum(self.meters[c].mass_flow(latest(self._indicated, c), liquid, others) for c in quantity.channels)
        return np.asarray(mass if quantity.by_mass else mass / liquid.density)

    def _water(self, times: Array) -> Water:
        """For judging alone. It is at room temperature until the thermometer has been read."""

        def temperature(name: str) -> Array:
            return np.nan_to_num(self._readings[self.kind.quantities[name].channels[0]].as_of(times), nan=ROOM)

        known = [name for name in ("temperature", "meter_temperature") if name in self.kind.quantities]
        temperatures = [temperature(name) for name in known] or [np.full(len(times), ROOM)]
        if liquid := self._station.liquid:
            return Water(liquid.density, liquid.density, temperatures[-1])
        densities = [water.densities(each, self.kind.nominal_pressure) for each in temperatures]
        return Water(densities[0], densities[-1], temperatures[-1])

    def means(self, start: float, end: float, latest: bool = False) -> Means:
        """Over a window. A channel with no reading in it is left out."""

        def averaged(series: Mapping[str, Series]) -> dict[str, float]:
            found = {}
            for channel, readings in series.items():
                values = readings.values if channel in self.constants else readings.between(start, end)[1]
                if len(values):
                    found[channel] = float(values[-1] if latest else values.mean())
            return found

        return Means(
            self._station, self.kind.quantities, self.meters, averaged(self._readings), averaged(self._indicated)
        )

    def snapshot(self) -> "Signals":
        """The readings that are held now, whatever is fed or forgotten later. It is not to be fed."""
        frozen = copy.copy(self)
        frozen.series = _snapshots(self.series)
        frozen._readings = _snapshots(self._readings)
        frozen._indicated = _snapshots(self._indicated)
        return frozen

    def forget(self, before: float) -> None:
        for series in (*self.series.values(), *self._indicated.values()):
            series.forget(before)
