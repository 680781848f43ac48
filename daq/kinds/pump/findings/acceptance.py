"""The verdict at a guarantee point, by the tolerance cross."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from daq.analysis.conclusions import Outcome
from daq.analysis.fit import FEW_POINTS, Fit, crossing
from daq.kinds.pump.figures import PUMP_EFFICIENCY
from daq.kinds.pump.keys.guarantee import Guarantee
from daq.model.figures import FLOW, HEAD, SHAFT_POWER, Figure
from daq.model.units import Array

Fits = Mapping[Figure, Fit | None]

TOUCH = 1e-9  # of a value: what arithmetic may lose
TOO_UNCERTAIN = 0.15  # of a value: wider than any grade's tolerance on either side of it
AT_THE_GUARANTEE = 0.01  # of its flow: a run so near is a run at it
MOST_POINTS_FOR_ONE_TO_DECIDE = 20
ALONG_A_BAR = 41  # places
WORST_TO_BEST: tuple[Outcome, ...] = ("not met", "cannot tell", "met")


class Margin(NamedTuple):
    """How far a figure is inside its limit, or below zero outside it; in per cent of the guaranteed value."""

    figure: Figure
    size: float
    uncertainty: float

    @property
    def is_outside(self) -> bool:
        return self.size < -100 * TOUCH

    @property
    def clearance(self) -> float:
        """In uncertainties."""
        return self.size / max(self.uncertainty, TOUCH)


@dataclass(frozen=True)
class Check:
    """One guaranteed figure, in SI. `value` is the curve's; there is no `margin` where the curve does not reach."""

    figure: Figure
    guaranteed: float
    low: float | None
    high: float | None
    value: float | None = None
    margin: Margin | None = None
    read_at: float | None = None  # a flow
    too_uncertain: bool = False

    @property
    def outcome(self) -> Outcome:
        if self.margin is None or self.too_uncertain:
            return "cannot tell"
        if self.margin.is_outside:
            return "not met"
        return "met"

    @property
    def clearance(self) -> float:
        if self.margin is None or self.too_uncertain:
            return 0.0
        return self.margin.clearance

    @property
    def rank(self) -> tuple[int, float]:
        """From clearly not met to clearly met. Two bars that are judged at one place tie, whatever arithmetic loses."""
        return WORST_TO_BEST.index(self.outcome), float(f"{self.clearance:.9g}")


@dataclass(frozen=True)
class GuaranteeVerdict:
    """The worst of the checks that are needed decides it."""

    checks: Sequence[Check]  # flow, head, and then those of efficiency and power that are guaranteed
    both_bars: bool
    efficiency: float | None  # the curves', whether they are guaranteed or not
    power: float | None
    through_points: bool = False  # the curves were not smoothed

    @property
    def flow(self) -> Check:
        return self.checks[0]

    @property
    def head(self) -> Check:
        return self.checks[1]

    @property
    def needed(self) -> list[Check]:
        """Of the cross's two bars the better is enough, unless the guarantee asks for both."""
        flow, head, *others = self.checks
        if self.both_bars:
            return [head, flow, *others]
        better_bar = max(head, flow, key=lambda check: check.rank)
        return [better_bar, *others]

    @property
    def deciding(self) -> Check:
        return min(self.needed, key=lambda check: check.rank)

    @property
    def outcome(self) -> Outcome:
        return self.deciding.outcome

    @property
    def margin(self) -> Margin | None:
        if self.outcome == "cannot tell":
            return None
        return self.deciding.margin

    @property
    def is_marginal(self) -> bool:
        """Whether the margin is within its uncertainty, or smoothing would turn the verdict."""
        if self.outcome == "cannot tell":
            return False
        return self.through_points or abs(self.deciding.clearance) <= 1


def _value(curve: Fit | None, flow: float | None) -> float | None:
    if curve is None or flow is None or not curve.holds(flow):
        return None
    return float(curve(flow))


def _is_vague(curve: Fit | None, flow: float) -> bool:
    """Whether the instruments say next to nothing there."""
    if curve is None:
        return False
    return bool(curve.error(flow) > TOO_UNCERTAIN * abs(curve(flow)))


def _with_margin(check: Check, margin: Margin, flow: float, sources: Sequence[Fit | None]) -> Check:
    is_vague = any(_is_vague(source, flow) for source in sources)
    too_uncertain = is_vague and abs(margin.clearance) <= 1
    return replace(check, margin=margin, read_at=flow, too_uncertain=too_uncertain)


def _inside_by(check: Check, value: float) -> float:
    """In per cent of the guaranteed value."""
    gaps = []
    if check.low is not None:
        gaps.append(value - check.low)
    if check.high is not None:
        gaps.append(check.high - value)
    return 100 * min(gaps) / check.guaranteed


def _read(check: Check, curve: Fit | None, flow: float | None, made_from: Sequence[Fit | None] = ()) -> Check:
    """A figure is known no better than a vague one that it is `made_from`."""
    value = _value(curve, flow)
    if curve is None or flow is None or value is None:
        return check
    shares = [float(curve.band(flow)) / check.guaranteed]
    for source in made_from:
        if source and _is_vague(source, flow):
            size = abs(source(flow)) or 1
            shares.append(source.error(flow) / size)
    margin = Margin(check.figure, size=_inside_by(check, value), uncertainty=100 * float(max(shares)))
    return _with_margin(replace(check, value=value), margin, flow, sources=[curve, *made_from])


def _flow_at(head: float, curve: Fit, low: float, high: float) -> float | None:
    """Within the bar if the curve has that head there, and else at its largest flow with it."""
    first, last = curve.reach
    within_the_bar = (max(low, first), min(high, last))
    for start, end in (within_the_bar, curve.reach):
        if start > end:
            continue
        flow = crossing(curve, lambda _: head, start, end)
        if flow is not None and curve.holds(flow):
            return flow
    return None


def _clearest(flows: list[float], heights: Array, bands: Array) -> tuple[Margin, float]:
    """The margin of head that is largest for its uncertainty, and the flow that it is at."""
    margins = [Margin(HEAD, float(height), float(band)) for height, band in zip(heights, bands, strict=True)]
    clearest = max(range(len(margins)), key=lambda at: margins[at].clearance)
    return margins[clearest], flows[clearest]


def _as_flow_margin(check: Check, of_head: Margin) -> Margin:
    """The same clearance in per cent of flow, where the curve's flow at the guaranteed head tells the same."""
    if check.value is None:
        return of_head
    size = _inside_by(check, check.value)
    they_agree = of_head.size * size > 0
    if not they_agree:
        return of_head
    return Margin(FLOW, size=size, uncertainty=size / of_head.clearance)


def _flow_bar(check: Check, curve: Fit | None, head: float) -> Check:
    """The bar is touched if the curve is above it at one place and below it at another."""
    low = check.low
    high = check.high
    assert low is not None and high is not None
    if curve is None:
        return check
    check = replace(check, value=_flow_at(head, curve, low, high))
    first, last = curve.reach
    along = np.linspace(low, high, ALONG_A_BAR).clip(first, last)
    flows = [flow for flow in along.tolist() if low <= flow <= high and curve.holds(flow)]
    if not flows:
        return check
    heights = 100 * (curve(flows) / head - 1)
    bands = 100 * curve.band(flows) / head
    above, flow_above = _clearest(flows, heights, bands)
    below, flow_below = _clearest(flows, -heights, bands)
    # A curve that passes below the bar comes nearest at the bar's low end, and one that passes above at its high end.
    if above.is_outside and not curve.holds(low):
        return check
    if below.is_outside and not curve.holds(high):
        return check
    if below.clearance < above.clearance:
        return _with_margin(check, _as_flow_margin(check, below), flow_below, sources=[curve])
    return _with_margin(check, _as_flow_margin(check, above), flow_above, sources=[curve])


def _limits(figure: Figure, guaranteed: float, tolerances: tuple[float, float]) -> Check:
    down, up = tolerances
    return Check(figure, guaranteed, low=guaranteed * (1 + down), high=guaranteed * (1 + up))


def _on_curves(guarantee: Guarantee, fits: Fits) -> GuaranteeVerdict:
    """Efficiency and power are read where the line from the origin through the guarantee point meets the head curve."""
    grade = guarantee.tolerances
    head_curve = fits[HEAD]
    on_line = None
    if head_curve:
        first, last = head_curve.reach
        on_line = crossing(head_curve, lambda flow: flow * guarantee.head / guarantee.flow, first, last)
    checks = [
        _flow_bar(_limits(FLOW, guarantee.flow, grade.flow), head_curve, guarantee.head),
        _read(_limits(HEAD, guarantee.head, grade.head), head_curve, guarantee.flow),
    ]
    if guarantee.efficiency:
        least = guarantee.efficiency * (1 + grade.efficiency)
        efficiency = Check(PUMP_EFFICIENCY, guarantee.efficiency, low=least, high=None)
        checks.append(_read(efficiency, fits[PUMP_EFFICIENCY], on_line, made_from=[head_curve, fits[SHAFT_POWER]]))
    if guarantee.power:
        most = guarantee.power * (1 + grade.power)
        power = Check(SHAFT_POWER, guarantee.power, low=None, high=most)
        checks.append(_read(power, fits[SHAFT_POWER], on_line))
    return GuaranteeVerdict(
        checks,
        both_bars=guarantee.both_bars,
        efficiency=_value(fits[PUMP_EFFICIENCY], on_line),
        power=_value(fits[SHAFT_POWER], on_line),
    )


def _one_run_may_decide(verdict: GuaranteeVerdict, flow: float, curve: Fit | None) -> bool:
    if curve is None or len(curve.x) > MOST_POINTS_FOR_ONE_TO_DECIDE:
        return False
    if len(curve.x) > FEW_POINTS and not verdict.is_marginal:  # the others have shown that run to be wrong
        return False
    return any(math.isclose(each, flow, rel_tol=AT_THE_GUARANTEE) for each in curve.x)


def _through_the_points(curve: Fit | None) -> Fit | None:
    if curve is None:
        return None
    return replace(curve, exact=True)


def judge(guarantee: Guarantee, fits: Fits) -> GuaranteeVerdict:
    """From the curves of head, efficiency and power.

    Smoothing alone does not fail a pump: where it decides narrowly against a run that was taken at the guaranteed flow,
    the curves are drawn through the points.
    """
    verdict = _on_curves(guarantee, fits)
    if verdict.outcome != "not met" or not _one_run_may_decide(verdict, guarantee.flow, fits[HEAD]):
        return verdict
    unsmoothed = _on_curves(guarantee, {figure: _through_the_points(fit) for figure, fit in fits.items()})
    if unsmoothed.outcome != "met":
        return verdict
    return replace(unsmoothed, through_points=True)
