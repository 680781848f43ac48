"""From raw readings to the series of quantities that are judged."""

import copy
from collections.abc import Iterable, Mapping
from itertools import chain
from typing import NamedTuple

import numpy as np

from daq.hydraulics import gauges, water
from daq.hydraulics.counter import EnergyCounter
from daq.hydraulics.meters import FlowMeter, Water, flow_meter
from daq.model.readings import Block, Column
from daq.model.units import ROOM, Array
from daq.reduction.kind import Kind
from daq.reduction.means import Means
from daq.reduction.quantity import Quantity
from daq.sequence.series import Series


class _Wanted(NamedTuple):
    """Of one device's `columns`, the index and the channel of each that is used."""

    columns: tuple[Column, ...]
    places: list[tuple[int, str]]


def reading_key(channel: str) -> str:
    """The name in `Signals.series` of a channel's calibrated readings."""
    return "reading of " + channel


def _flow_meters(kind: Kind) -> dict[str, FlowMeter]:
    """By channel."""
    meters = {}
    for quantity in kind.quantities.values():
        if quantity.role == "flow":
            for channel in quantity.channels:
                meters[channel] = flow_meter(kind.station.channels[channel])
    return meters


def _inputs_of(quantity: Quantity, meters: Mapping[str, FlowMeter]) -> list[str]:
    """Its own channels, and then the others that their meters need."""
    inputs = list(quantity.channels)
    for channel in quantity.channels:
        if channel in meters:
            inputs += meters[channel].meter.other_channels.values()
    return inputs


def _merged(times: list[Array]) -> Array:
    first = times[0]
    if all(each is first for each in times):  # read together, which is the usual case
        return first
    return np.unique(np.concatenate(times))


def _snapshots(series: Mapping[str, Series]) -> dict[str, Series]:
    return {name: each.snapshot() for name, each in series.items()}


class Signals:
    """`series` holds each quantity under its name, and each channel's calibrated readings."""

    def __init__(self, kind: Kind, max_gaps: Mapping[str, float]) -> None:
        station = kind.station
        quantities = kind.quantities.values()
        self.kind = kind
        self._station = station
        self._max_gaps = max_gaps
        self._wanted: dict[str, _Wanted] = {}  # by a device's first channel
        self.meters = _flow_meters(kind)
        self.inputs = {quantity.name: _inputs_of(quantity, self.meters) for quantity in quantities}

        # Channels
        used = dict.fromkeys(chain.from_iterable(self.inputs.values()))
        self._readings = {channel: Series() for channel in used}
        self._indicated = {channel: Series() for channel in self.meters}
        self._counters = {}
        for channel in used:
            if station.channels[channel].counter:
                self._counters[channel] = EnergyCounter(station.channels[channel])
        self.constants = {channel for channel in used if station.channels[channel].value is not None}
        self.channels = used.keys() - self.constants
        for channel in self.constants:
            self._add(channel, times=np.array([-np.inf]), values=np.array([station.channels[channel].value], float))
        self.series = {reading_key(channel): self._readings[channel] for channel in self.channels}

        # Quantities
        self.varying = [quantity for quantity in quantities if self.channels.intersection(self.inputs[quantity.name])]
        self._derived: list[Quantity] = []
        for quantity in self.varying:
            if self._is_its_channel(quantity):
                self.series[quantity.name] = self._readings[quantity.channels[0]]
            else:
                self.series[quantity.name] = Series()
                self._derived.append(quantity)

    def _is_its_channel(self, quantity: Quantity) -> bool:
        return quantity.role != "flow" and len(quantity.channels) == 1 and not self._atmospheres(quantity)

    def _atmospheres(self, quantity: Quantity) -> int:
        """How many times the atmosphere is in the sum of its channels, and has to be taken off."""
        if quantity.role == "barometer":
            return 0
        return sum(self._station.channels[channel].absolute for channel in quantity.channels)

    def feed(self, blocks: Iterable[Block]) -> None:
        """At most one block a device, each later than all that was fed before."""
        new_times: dict[str, Array] = {}  # by channel
        for block in blocks:
            for index, channel in self._wanted_of(block):
                times = block.times
                values = block.values[:, index]
                if block.qualities is not None:
                    good = block.qualities[:, index] == 0
                    times = times[good]
                    values = values[good]
                added = self._add(channel, times, values)
                if len(added):
                    new_times[channel] = added
        for quantity in self._derived:
            self._derive(quantity, new_times)

    def _derive(self, quantity: Quantity, new_times: Mapping[str, Array]) -> None:
        """Gives it a value at each time at which one of its channels has been read."""
        read_at = [new_times[channel] for channel in quantity.channels if channel in new_times]
        if not read_at and self._is_set(quantity):
            read_at = [new_times[channel] for channel in self.inputs[quantity.name] if channel in new_times]
        if not read_at:
            return
        times = _merged(read_at)
        if quantity.role == "flow":
            values = self._flow(quantity, times)
        else:
            values = self._sum(quantity, times)
        good = np.isfinite(values)
        self.series[quantity.name].extend(times[good], values[good])

    def _is_set(self, quantity: Quantity) -> bool:
        """Its own channels are constants, so it follows the other readings of its meter."""
        return self.constants.issuperset(quantity.channels)

    def _wanted_of(self, block: Block) -> list[tuple[int, str]]:
        """Found once for as long as a device's blocks share their `columns`."""
        first_channel = block.columns[0].channel
        wanted = self._wanted.get(first_channel)
        if wanted is None or wanted.columns is not block.columns:
            channels = [column.channel for column in block.columns]
            places = [(index, channel) for index, channel in enumerate(channels) if channel in self.channels]
            wanted = _Wanted(block.columns, places)
            self._wanted[first_channel] = wanted
        return wanted.places

    def _add(self, channel: str, times: Array, values: Array) -> Array:
        """Returns the times that were added, which for a counter are fewer."""
        values = gauges.calibrate(self._station.channels[channel], values)
        if channel in self._counters:
            times, values = self._counters[channel].powers(times, values)
        self._readings[channel].extend(times, values)
        if channel in self.meters:
            self._indicated[channel].extend(times, self.meters[channel].indicate(values))
        return times

    def _as_of(self, series: Mapping[str, Series], channel: str, quantity: Quantity, times: Array) -> Array:
        """The channel's latest value at each time; NaN where it is older than the quantity's longest gap."""
        if channel in self.constants:
            return series[channel].as_of(times)
        return series[channel].as_of(times, max_age=self._max_gaps[quantity.name])

    def _sum(self, quantity: Quantity, times: Array) -> Array:
        parts = [self._as_of(self._readings, channel, quantity, times) for channel in quantity.channels]
        total = np.sum(parts, axis=0)
        return np.asarray(total - self._atmospheres(quantity) * self._station.site.atmosphere)

    def _flow(self, quantity: Quantity, times: Array) -> Array:
        liquid = self._water(times)
        other_channels = self.inputs[quantity.name][len(quantity.channels) :]
        others = {channel: self._as_of(self._readings, channel, quantity, times) for channel in other_channels}
        mass_flows = []
        with np.errstate(all="ignore"):
            for channel in quantity.channels:
                indicated = self._as_of(self._indicated, channel, quantity, times)
                mass_flows.append(self.meters[channel].mass_flow(indicated, liquid, others))
            mass_flow = sum(mass_flows)
        if quantity.by_mass:
            return np.asarray(mass_flow)
        return np.asarray(mass_flow / liquid.density)

    def _water(self, times: Array) -> Water:
        """For judging alone. Where only one of the two temperatures is measured, it stands for both."""
        measured = [name for name in ("temperature", "meter_temperature") if name in self.kind.quantities]
        temperatures = [self._temperature(name, times) for name in measured]
        if not temperatures:
            temperatures = [np.full(len(times), ROOM)]
        liquid = self._station.liquid
        if liquid:
            return Water(density=liquid.density, meter_density=liquid.density, meter_temperature=temperatures[-1])
        densities = [water.densities(each, self.kind.nominal_pressure) for each in temperatures]
        return Water(density=densities[0], meter_density=densities[-1], meter_temperature=temperatures[-1])

    def _temperature(self, name: str, times: Array) -> Array:
        """That of the room until the thermometer has been read."""
        channel = self.kind.quantities[name].channels[0]
        return np.nan_to_num(self._readings[channel].as_of(times), nan=ROOM)

    def means(self, start: float, end: float, latest: bool = False) -> Means:
        """Over a window, or with `latest` its last readings. A channel with no reading in it is left out."""
        readings = self._averaged(self._readings, start, end, latest)
        indicated = self._averaged(self._indicated, start, end, latest)
        return Means(self._station, self.kind.quantities, self.meters, readings, indicated)

    def _averaged(self, series: Mapping[str, Series], start: float, end: float, latest: bool) -> dict[str, float]:
        found = {}
        for channel, readings in series.items():
            if channel in self.constants:
                values = readings.values
            else:
                _, values = readings.between(start, end)
            if not len(values):
                continue
            if latest:
                found[channel] = float(values[-1])
            else:
                found[channel] = float(values.mean())
        return found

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
