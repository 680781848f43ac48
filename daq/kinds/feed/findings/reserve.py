"""What a header's pumps can give while the strongest are spare."""

from collections.abc import Iterator
from typing import NamedTuple

from daq.analysis.content import Finding
from daq.kinds.feed.formulas.amounts import megapascals, tonnes
from daq.kinds.feed.formulas.curve import TOUCH, Curves
from daq.kinds.feed.formulas.header import least_header, normal_header
from daq.kinds.feed.formulas.staging import Staging
from daq.kinds.feed.keys import Feed
from daq.model.text import Note


class Reserve(NamedTuple):
    """Total flows."""

    at_least_header: float  # with the safety valves lifting
    at_normal_header: float | None  # None where the drum's pressure is not given

    def gives(self, flow: float) -> bool:
        """The method tests it at the drum's normal pressure."""
        return max(self.at_least_header, self.at_normal_header or 0.0) >= flow * (1 - TOUCH)


def _capacity(curves: Curves, pressure: float, standby: int) -> float:
    def most_flow(name: str) -> float:
        return min(float(curves[name].flow(pressure)), curves[name].max_flow)

    working = sorted(curves, key=most_flow)[: len(curves) - standby]
    return Staging({name: curves[name] for name in working}, pressure).capacity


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
