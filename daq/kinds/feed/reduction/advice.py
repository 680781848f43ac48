"""What the page tells the shift: the drop over the feed valves, and which pump can be stopped."""

from collections.abc import Iterator
from typing import NamedTuple

from daq.kinds.feed.figures import EXCESS_DROP, HEADER_PRESSURE, SHIFT, TOTAL_DROP
from daq.kinds.feed.formulas.curve import Curves
from daq.kinds.feed.formulas.group import duty_of
from daq.model.display import Display
from daq.model.figures import MASS_FLOW, Figures
from daq.model.text import Note

RESERVE = 1.03  # a pump is called spare only if the others could give this much more


class Spare(NamedTuple):
    """A pump that can be stopped. The least of them is the best to stop."""

    cost: float  # without it: the others' power, or else their pressure
    name: str
    pressure: float  # of the header, without it


def staging_advice(figures: Figures, curves: Curves, least_header: float, display: Display) -> Iterator[Note]:
    """`curves` are at the header."""
    excess_now = display.amount(EXCESS_DROP, figures[EXCESS_DROP] or 0.0, decimals=2)
    total = figures.get(TOTAL_DROP)
    if total is None:
        yield Note("feed.excess_now", excess=excess_now)
    else:
        yield Note("feed.drop_now", excess=excess_now, total=display.amount(TOTAL_DROP, total, decimals=2))

    flow = figures[MASS_FLOW] or 0.0
    spares = list(_spares(_running_curves(figures, curves), flow, least_header))
    if spares:
        best = min(spares)
        pressure = display.amount(EXCESS_DROP, best.pressure, decimals=2)
        excess = display.amount(EXCESS_DROP, best.pressure - least_header, decimals=2)
        yield Note("feed.can_stop", pump=best.name, pressure=pressure, excess=excess)


def _running_curves(figures: Figures, curves: Curves) -> Curves:
    """Each shifted through the header's pressure, and not its own outlet's, which is higher."""
    running = {}
    for name, curve in curves.items():
        flow = figures.get(MASS_FLOW.of(name))
        if flow is None:
            continue
        typical = curve.pressure(flow)
        running[name] = curve
        if typical and figures.get(SHIFT.of(name)) is not None:
            running[name] = curve.shifted((figures[HEADER_PRESSURE] or 0.0) - typical)
    return running


def _spares(running: Curves, flow: float, least_header: float) -> Iterator[Spare]:
    if len(running) < 2:
        return
    for name in running:
        others = {other: curve for other, curve in running.items() if other != name}
        duty = duty_of(others, flow, least_header)
        if not duty.pressure or duty.troubles:
            continue
        with_reserve = duty_of(others, RESERVE * flow, least_header)
        if not with_reserve.troubles:
            yield Spare(cost=duty.power or duty.pressure, name=name, pressure=duty.pressure)
