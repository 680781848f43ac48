"""What a header's pumps can give while some are spare."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from daq.analysis.content import Finding
from daq.kinds.feed.formulas.amounts import megapascals, tonnes
from daq.kinds.feed.formulas.curve import TOUCH, Curves
from daq.kinds.feed.formulas.header import least_header, normal_header
from daq.kinds.feed.keys import Feed
from daq.model.text import Note


class Reserve(NamedTuple):
    """Total flows."""

    at_least_header: float  # with the safety valves lifting
    at_normal_header: float | None  # None where the drum's pressure is not given

    def gives(self, flow: float) -> bool:
        """The method tests it at the drum's normal pressure."""
        return max(self.at_least_header, self.at_normal_header or 0.0) >= flow * (1 - TOUCH)


def _capacity(curves: Curves, least: float, standby: int) -> float:
    """Whichever pumps are out. The worst need not be the largest: one of higher head can shut the others out."""
    pressures = np.array([max(curve.permitted.lowest, least) for curve in curves.values()])
    flows = []  # a row for each pump, and a column for each pressure at which a set can give its most
    for curve in curves.values():
        lowest, highest = curve.permitted
        may_run = (pressures >= lowest * (1 - TOUCH)) & (pressures <= highest * (1 + TOUCH))
        flows.append(np.where(may_run, curve.flow(pressures), 0.0))
    return min(float(np.sum(working, axis=0).max()) for working in combinations(flows, len(flows) - standby))


def reserve_of(feed: Feed, curves: Curves) -> Reserve:
    """Of curves at the header."""
    at_least_header = _capacity(curves, least_header(feed), feed.standby)
    normal = normal_header(feed)
    if normal is None:
        return Reserve(at_least_header, None)
    return Reserve(at_least_header, _capacity(curves, normal, feed.standby))


def reserve_findings(feed: Feed, curves: Curves) -> Iterator[Finding]:
    if not feed.standby or not feed.max_flow:
        return
    reserve = reserve_of(feed, curves)
    capacity = Note("feed.at_least", flow=tonnes(reserve.at_least_header), least=megapascals(least_header(feed)))
    if reserve.at_normal_header is not None:
        normal = megapascals(normal_header(feed) or 0.0)
        capacity = Note("feed.at_normal", flow=tonnes(reserve.at_normal_header), normal=normal, rest=capacity)
    if reserve.gives(feed.max_flow):
        yield Finding(Note("feed.reserve_met", standby=feed.standby, capacity=capacity, full=tonnes(feed.max_flow)))
        return
    note = Note("feed.reserve_short", standby=feed.standby, capacity=capacity, full=tonnes(feed.max_flow))
    if feed.drum:
        yield Finding(note, calls_for_action=True)
    else:
        yield Finding(note, advice=Note("feed.give_drum"), calls_for_action=True)
