"""Which set of feed pumps is best for a flow."""

import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.kinds.feed.formulas.amounts import megapascals, tonnes
from daq.kinds.feed.formulas.curve import TOUCH, Curves, FeedCurve
from daq.kinds.feed.formulas.group import GroupDuty, corner_pressures, duty_of
from daq.model.text import Note
from daq.model.units import Array

# Under TOUCH, so that `duty_of` finds nothing wrong with a set that is chosen on its limit.
PRESSURE_TOUCH = TOUCH / 10
FLOW_TOUCH = TOUCH / 2
TIE = 1e-9  # of a cost: a later set, which has no fewer pumps, must save more than this
NO_SET = -1

Counts = tuple[int, ...]  # how many pumps run, of each group of like ones


class PumpSet(NamedTuple):
    counts: Counts
    allowed: NDArray[np.bool_]  # which of the staging's pressures it may run at
    flows: Array  # its total at each of those, rising


class Reach(NamedTuple):
    """The total flows that a set may give."""

    counts: Counts
    least_flow: float
    most_flow: float


def _is_power_known(curve: FeedCurve) -> bool:
    permitted_flows = np.linspace(curve.min_flow, curve.max_flow)
    return bool(np.isfinite(curve.power(permitted_flows)).all())


class Staging:
    """Every set of pumps that can run together. Sets that differ only in which like pumps they take count once."""

    def __init__(self, curves: Curves, least_header: float) -> None:
        self.curves = curves
        self.least_header = least_header
        self._like_pumps: dict[FeedCurve, list[str]] = {}
        for name, curve in curves.items():
            self._like_pumps.setdefault(curve, []).append(name)

        # Each table has a row for each group of like pumps. Flows and powers have a column for each pressure.
        self._permitted = np.array([curve.permitted for curve in self._like_pumps])
        self._pressures = corner_pressures(curves, least_header, *self._permitted.flat)
        self._flows = np.array([curve.flow(self._pressures) for curve in self._like_pumps])
        self._powers = np.array([curve.power(curve.flow(self._pressures)) for curve in self._like_pumps])

        # Power decides only where it is known for every pump wherever it may run; else the least pressure does.
        self.by_power = all(_is_power_known(curve) for curve in self._like_pumps)

    @cached_property
    def capacity(self) -> float:
        """The most that any set may give."""
        return max((float(pump_set.flows[-1]) for pump_set in self._sets()), default=0.0)

    def best(self, wanted: Sequence[float]) -> list[GroupDuty]:
        """For each of these total flows. Where no set may give one, its duty has no pumps, and says why."""
        flows = np.array(wanted, float)
        least_costs = np.full(len(flows), np.inf)
        chosen = np.full(len(flows), NO_SET)  # for each flow, an index of `reaches`
        reaches = []
        for index, pump_set in enumerate(self._sets()):
            reach = Reach(pump_set.counts, least_flow=pump_set.flows[0], most_flow=pump_set.flows[-1])
            reaches.append(reach)
            costs = np.interp(flows, pump_set.flows, self._costs(pump_set))
            may_give = (flows > reach.least_flow * (1 - FLOW_TOUCH)) & (flows <= reach.most_flow * (1 + FLOW_TOUCH))
            is_better = may_give & (costs < least_costs * (1 - TIE))
            least_costs[is_better] = costs[is_better]
            chosen[is_better] = index

        duties = []
        for flow, index in zip(flows.tolist(), chosen.tolist(), strict=True):
            if index == NO_SET:
                troubles = self._why_no_set(flow, reaches)
                duties.append(GroupDuty(flow, shares={}, pressure=None, power=None, troubles=troubles))
            else:
                duties.append(self._duty(reaches[index].counts, flow))
        return duties

    def _sets(self) -> Iterator[PumpSet]:
        """Those that may run at some pressure, with the fewest pumps first."""
        choices = [range(len(names) + 1) for names in self._like_pumps.values()]
        every_counts = sorted(itertools.product(*choices), key=sum)
        lowest_permitted, highest_permitted = self._permitted.T
        for counts in every_counts[1:]:  # the first has no pump running
            used = np.flatnonzero(counts)
            lowest = max(lowest_permitted[used].max(), self.least_header)
            highest = highest_permitted[used].min()
            allowed = (self._pressures >= lowest * (1 - PRESSURE_TOUCH)) & (self._pressures <= highest)
            if allowed.any():
                flows = np.array(counts) @ self._flows[:, allowed]
                yield PumpSet(counts, allowed, flows)

    def _costs(self, pump_set: PumpSet) -> Array:
        """At each of its flows: the power, or else the pressure."""
        if not self.by_power:
            return self._pressures[pump_set.allowed]
        used = np.flatnonzero(pump_set.counts)  # a stopped pump's power may be NaN at these pressures
        powers = self._powers[used][:, pump_set.allowed]
        return np.asarray(np.array(pump_set.counts)[used] @ powers)

    def _duty(self, counts: Counts, flow: float) -> GroupDuty:
        """Of like pumps, those that are listed first run."""
        chosen = set()
        for names, count in zip(self._like_pumps.values(), counts, strict=True):
            chosen.update(names[:count])
        running = {name: curve for name, curve in self.curves.items() if name in chosen}
        return duty_of(running, flow, self.least_header)

    def _why_no_set(self, flow: float, reaches: list[Reach]) -> list[Note]:
        too_large = [reach for reach in reaches if reach.least_flow >= flow]
        if too_large:
            nearest = min(too_large, key=lambda reach: reach.least_flow)
            troubles = self._duty(nearest.counts, flow).troubles
            return [Note("feed.no_set", flow=tonnes(flow), why=trouble) for trouble in troubles[:1]]
        most = max((reach.most_flow for reach in reaches), default=0.0)
        return [Note("feed.cannot_give", flow=tonnes(flow), most=tonnes(most), least=megapascals(self.least_header))]
