"""What can be wrong with a feed header in service, and with its pumps."""

from collections.abc import Iterator

from daq.kinds.feed.formulas.amounts import megapascals, tonnes
from daq.kinds.feed.formulas.curve import FeedCurve
from daq.model.text import Note
from daq.sequence.alarms import LESS_FLOW, Call, Condition

# Of a pump's limit, so that one that runs on it raises no alarm
UNDER = 0.99
OVER = 1.01
SHUT = 0.02  # of its permitted flow

# Seconds that a condition lasts before it is an alarm
LOW_HEADER_DELAY = 10.0
SHUT_OUT_DELAY = 10.0
FLOW_LIMIT_DELAY = 30.0


def is_shut_out(curve: FeedCurve, flow: float) -> bool:
    return flow <= SHUT * curve.max_flow


def header_conditions(excess: float, least_header: float) -> Iterator[Condition]:
    if excess < 0:
        note = Note("feed.low_header", pressure=megapascals(least_header + excess), least=megapascals(least_header))
        remedy = Note("remedy.another_pump")
        yield Condition("low header", note, after=LOW_HEADER_DELAY, call=Call.ACTION, asks=LESS_FLOW, remedy=remedy)


def pump_conditions(name: str, flow: float, curve: FeedCurve, least_flow: float) -> Iterator[Condition]:
    """Of a running pump. `least_flow` is its type's own limit, not where its curve begins."""
    key = f"{name} flow"
    if is_shut_out(curve, flow):
        note = Note("feed.gives_nothing", pump=name)
        yield Condition(key, note, after=SHUT_OUT_DELAY, call=Call.AT_ONCE, remedy=Note("remedy.recirculate"))
    elif flow < UNDER * least_flow:
        note = Note("feed.under", pump=name, flow=tonnes(flow), limit=tonnes(least_flow))
        yield Condition(key, note, after=FLOW_LIMIT_DELAY, call=Call.ACTION, remedy=Note("remedy.recirculate"))
    elif flow > OVER * curve.max_flow:
        note = Note("feed.over", pump=name, flow=tonnes(flow), limit=tonnes(curve.max_flow))
        remedy = Note("remedy.another_pump")
        yield Condition(key, note, after=FLOW_LIMIT_DELAY, call=Call.ACTION, asks=LESS_FLOW, remedy=remedy)
