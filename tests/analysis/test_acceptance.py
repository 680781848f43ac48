"""The verdict, on a pump with H = 100 − 0.05 Q, P = 100 + 0.1 Q and an efficiency of 0.08 Q."""

import numpy as np
import pytest

from daq.analysis.fit import fit
from daq.kinds.pump.figures import PUMP_EFFICIENCY
from daq.kinds.pump.findings.acceptance import judge
from daq.kinds.pump.keys.guarantee import Guarantee
from daq.model.figures import FLOW, HEAD, SHAFT_POWER
from tests.analysis.shapes import FIGURES, KW, M3H, PER_CENT, Points, factory_test

FLOWS = range(0, 1001, 100)


def guarantee(flow=800, head=60, grade="1B", **more):
    return Guarantee.model_validate({"flow": f"{flow} m3/h", "head": f"{head} m", "grade": grade, **more})


def fits(flows=FLOWS, slope=0.05, of_head=0.3, of_power=1.0, of_efficiency=0.5):
    x = np.array(flows, float)
    lines = {
        HEAD: (60 - slope * (x - 800), of_head),
        SHAFT_POWER: (KW * (100 + 0.1 * x), KW * of_power),
        PUMP_EFFICIENCY: (PER_CENT * 0.08 * x, PER_CENT * of_efficiency),
    }
    return {figure: fit((M3H * x).tolist(), y.tolist(), dy=[error] * len(x)) for figure, (y, error) in lines.items()}


def said(verdict):
    return verdict.outcome, verdict.is_marginal


@pytest.mark.parametrize(
    ("keys", "outcome", "marginal", "figure", "margin"),
    [
        ({}, "met", False, FLOW, 5),
        ({"both_bars": True}, "met", False, HEAD, 3),
        ({"head": 61.9}, "met", True, FLOW, 0.25),  # 762 m3/h against 760
        ({"head": 61.9, "both_bars": True}, "not met", True, HEAD, -100 * 0.043 / 61.9),
        ({"head": 62.1}, "not met", True, FLOW, -0.25),
        ({"head": 63}, "not met", False, FLOW, -2.5),
        ({"head": 57}, "not met", False, FLOW, -2.5),  # too much: 860 m3/h against 840
        ({"head": 62}, "met", True, FLOW, 0),  # touching is enough
        ({"grade": "1U"}, "met", True, None, 0),
        ({"efficiency": "65.8 %"}, "met", True, PUMP_EFFICIENCY, 100 * (64 - 0.97 * 65.8) / 65.8),
        ({"efficiency": "68 %"}, "not met", False, PUMP_EFFICIENCY, 100 * (64 - 0.97 * 68) / 68),
        ({"power": "175 kW"}, "met", False, SHAFT_POWER, 100 * 2 / 175),
        ({"power": "172.5 kW"}, "not met", True, SHAFT_POWER, -100 * 0.6 / 172.5),
        (
            {"head": 62.1, "power": "150 kW"},
            "not met",
            False,
            SHAFT_POWER,
            -100 * (178.355 - 156) / 150,
        ),  # read at 783.55 m3/h
    ],
)
def test_the_verdict_and_its_margin(keys, outcome, marginal, figure, margin):
    verdict = judge(guarantee(**keys), fits())
    assert said(verdict) == (outcome, marginal)
    assert verdict.margin.size == pytest.approx(margin, abs=0.005)
    assert figure in (None, verdict.margin.figure)


def test_what_is_read_from_the_curves_and_how_well():
    verdict = judge(guarantee(head=61, efficiency="60 %", power="200 kW"), fits())
    on_line = 100 / (0.05 + 61 / 800)
    values = [M3H * 780, 60, PER_CENT * 0.08 * on_line, KW * (100 + 0.1 * on_line)]
    assert [check.value for check in verdict.checks] == pytest.approx(values, rel=1e-4)
    assert [verdict.efficiency, verdict.power] == pytest.approx(values[2:], rel=1e-4)
    widths = [100 * 0.3 / 0.05 / 800, 100 * 0.3 / 61, 100 * 0.5 / 60, 100 * 1 / 200]
    assert [check.margin.uncertainty for check in verdict.checks] == pytest.approx(widths, rel=0.01)


def test_a_flat_curve_passes_by_the_head_bar_alone():
    flat = fits(slope=0.001)
    either, both = (judge(guarantee(head=61, both_bars=both), flat) for both in (False, True))
    assert (said(either), either.margin.figure) == (("met", False), HEAD)
    assert (said(both), both.checks[0].value) == (("not met", False), None)
    assert both.margin == (HEAD, pytest.approx(-100 * 0.96 / 61, abs=0.01), pytest.approx(100 * 0.3 / 61, abs=0.01))


def test_the_flow_is_read_within_the_bar_where_the_curve_has_that_head_twice():
    x = np.arange(0, 1001, 100.0)
    hump = fits() | {HEAD: fit((M3H * x).tolist(), (64 - 1e-4 * (x - 500) ** 2).tolist())}
    assert judge(guarantee(flow=300), hump).checks[0].value == pytest.approx(M3H * 300, abs=M3H * 0.5)


@pytest.mark.parametrize(
    ("flows", "keys", "outcome"),
    [
        (range(0, 701, 100), {}, "cannot tell"),
        (range(0, 781, 130), {"head": 61.5}, "met"),  # the points end on the flow bar, after crossing it
        (range(0, 781, 130), {"head": 61.5, "both_bars": True}, "cannot tell"),
        (range(0, 781, 130), {"head": 70}, "cannot tell"),
        (range(0, 801, 100), {"head": 70}, "not met"),  # beyond its points it can only fall further
        (range(0, 801, 100), {"head": 50}, "cannot tell"),
        (range(800, 1201, 100), {"head": 50}, "not met"),
        (range(800, 1201, 100), {"head": 70}, "cannot tell"),
        (range(0, 801, 100), {"head": 58.5, "efficiency": "60 %"}, "cannot tell"),  # it is read at 812 m3/h
        ((0, 500, 1000), {}, "cannot tell"),
        ((0, 790, 1000), {}, "met"),
        ((800,), {"power": "180 kW"}, "cannot tell"),
    ],
)
def test_no_verdict_is_read_where_there_are_no_points(flows, keys, outcome):
    verdict = judge(guarantee(**keys), fits(flows))
    assert verdict.outcome == outcome
    if outcome == "cannot tell":
        assert (verdict.margin, verdict.is_marginal) == (None, False)


def test_a_figure_that_is_missing_leaves_only_a_failure_certain():
    without_power = fits() | {SHAFT_POWER: None}
    assert judge(guarantee(power="180 kW"), without_power).outcome == "cannot tell"
    assert judge(guarantee(head=70, power="180 kW"), without_power).outcome == "not met"


@pytest.mark.parametrize(
    ("errors", "keys", "expected"),
    [
        ({"of_head": 8}, {}, ("met", True)),
        ({"of_head": 10}, {}, ("cannot tell", False)),
        ({"of_head": 10}, {"head": 90}, ("not met", False)),
        ({"of_power": 5698}, {}, ("met", False)),
        ({"of_power": 5698}, {"power": "180 kW"}, ("cannot tell", False)),
        ({"of_power": 5698}, {"efficiency": "64 %"}, ("cannot tell", False)),
        ({"of_power": 30}, {"efficiency": "50 %"}, ("met", False)),
        ({"of_efficiency": 20}, {"efficiency": "64 %"}, ("cannot tell", False)),
    ],
)
def test_a_huge_uncertainty_gives_no_confident_verdict(errors, keys, expected):
    assert said(judge(guarantee(**keys), fits(**errors))) == expected


@pytest.mark.parametrize("grade", ["1U", "1E", "2B"])
def test_a_guarantee_at_a_tests_own_best_point_is_met(grade):
    for seed in range(40):
        points = factory_test(seed)
        at, point_set = points.best, points.point_set()
        own = guarantee(
            points.flow[at],
            points.head[at],
            grade,
            efficiency=f"{points.efficiency[at]} %",
            power=f"{points.power[at]} kW",
        )
        assert judge(own, {figure: point_set.curve(figure).fit for figure in FIGURES}).outcome == "met", seed


@pytest.mark.parametrize(
    ("step", "flow", "head", "expected"),
    [
        (100, 800, 60.4, ("met", True)),
        (100, 800, 60.5, ("not met", True)),  # the run itself falls short
        (100, 810, 59.8, ("not met", True)),  # no run is at that flow
        (25, 800, 60.4, ("not met", True)),  # the many others outweigh it
    ],
)
def test_smoothing_alone_does_not_fail_a_run_at_the_guaranteed_flow(step, flow, head, expected):
    x = np.arange(0, 1001.0, step)
    y = 100 - 0.05 * x + 0.4 * np.cos(np.pi * (x - 800) / step)
    verdict = judge(
        guarantee(flow, head, "1U"), fits() | {HEAD: fit((M3H * x).tolist(), y.tolist(), dy=[0.6] * len(x))}
    )
    assert said(verdict) == expected
    assert verdict.through_points == (expected[0] == "met")


def test_a_run_that_a_dozen_others_contradict_does_not_pass_a_pump():
    x = np.arange(0, 1001.0, 200 / 3)
    y = 100 - 0.05 * x + 8 * (np.abs(x - 800) < 1)
    assert judge(guarantee(800, 68, "1U"), fits() | {HEAD: fit((M3H * x).tolist(), y.tolist())}).outcome == "not met"


@pytest.mark.filterwarnings("error")
def test_any_points_give_finite_curves_and_a_verdict():
    random = np.random.default_rng(2)
    for _ in range(80):
        count = random.choice([1, 2, 3, 4, 5, 6, 9, 15])
        flows = random.choice([-30, 0, 0.001, 35, 400, 401, 790, 800, 800.001, 1000], count)
        heads = random.choice([-5, 0, 1e-6, 59, 60, 61, 1e5], count)[
            random.integers(0, random.integers(1, count + 1), count)
        ]
        point_set = Points(flows, heads, random.choice([-1, 1e-3, 150, 180], count)).point_set()
        curves = {figure: point_set.curve(figure).fit for figure in FIGURES}
        for curve in filter(None, curves.values()):
            assert np.isfinite([curve(curve.grid()), curve.band(curve.grid())]).all()
            curve.peak()
        verdict = judge(guarantee(efficiency="70 %", power="180 kW"), curves)
        assert verdict.margin is None or np.isfinite(verdict.margin[1:]).all()


@pytest.mark.parametrize(("count", "outcome"), [(16, "met"), (26, "not met")])
def test_one_run_decides_only_among_twenty_points_or_fewer(count, outcome):
    x = np.linspace(0, 1000, count)
    y = 100 - 0.05 * x + 0.15 * np.cos(np.pi * (x - 800) / x[1])
    curves = fits() | {HEAD: fit((M3H * x).tolist(), y.tolist(), dy=[0.6] * count)}
    assert said(judge(guarantee(800, 60.14, "1U"), curves)) == (outcome, True)


def test_an_efficiency_keeps_its_own_uncertainty_while_its_power_is_not_vague():
    verdict = judge(guarantee(efficiency="64 %"), fits(of_power=9, of_efficiency=0.32))
    assert verdict.checks[2].margin.uncertainty == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("both_bars", [False, True])
def test_where_the_bars_meet_at_the_nearest_place_the_margin_is_the_heads(both_bars):
    """Both bars of grade 1U begin at the guarantee point, so a weak pump misses them equally clearly."""
    curves = fits()
    for head in np.arange(61, 66, 0.1):
        verdict = judge(guarantee(head=head, grade="1U", both_bars=both_bars), curves)
        assert verdict.margin[:2] == (HEAD, pytest.approx(100 * (60 / head - 1), abs=0.005)), head
