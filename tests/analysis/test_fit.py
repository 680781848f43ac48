"""The curve through a set of points."""

import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from daq.analysis.content import Chart, Panel, Trace
from daq.analysis.fit import crossing, fit
from daq.analysis.interpolation import Interpolant
from daq.analysis.thinning import thinned
from daq.kinds.pump.figures import PUMP_EFFICIENCY
from tests.analysis.shapes import (
    LAYOUTS,
    M3H,
    PER_CENT,
    Points,
    errors_at_the_best_point,
    factory_test,
    parabola_errors,
    share_within_the_band,
)

RUN_OUT = [0, 28, 58, 80, 95, 97], [42.0, 40.5, 36.0, 31.0, 21.0, 14.5]
DROOP = [0, 20, 40, 60, 80, 100], [37.0, 41.5, 40.0, 37.5, 34.0, 29.5]
FLOWS = [0, 150, 300, 450, 600, 800, 1000]


def parabola(flow):
    return 70 + 0.01 * np.asarray(flow) - 3e-5 * np.asarray(flow) ** 2


def with_fault(flows, at, by):
    heads = parabola(flows)
    heads[at] *= 1 + by
    return list(flows), heads.tolist()


@pytest.mark.parametrize("flows", [[0, 400, 1000], [0, 100, 350, 400, 900, 1000]])
def test_a_parabola_is_drawn_exactly_with_its_top_and_beyond_its_ends(flows):
    grid = np.linspace(-100, 1100, 49)
    level_at_shut_off = Interpolant(np.array(flows, float), 70 - 2e-5 * np.array(flows, float) ** 2)
    assert level_at_shut_off(grid) == pytest.approx(70 - 2e-5 * grid**2)
    hill = Interpolant(np.array(flows, float), 80 - 1e-4 * (np.array(flows, float) - 480) ** 2)
    assert hill(grid) == pytest.approx(80 - 1e-4 * (grid - 480) ** 2)


def test_falling_points_give_a_falling_curve():
    random = np.random.default_rng(1)
    for _ in range(100):
        count = random.integers(2, 10)
        x, y = random.uniform(1, 20, count).cumsum(), 100 - (random.uniform(0, 2, count) ** 4).cumsum()
        curve = fit(x.tolist(), y.tolist(), exact=True) or Interpolant(x, y)
        assert curve(x) == pytest.approx(y)
        assert np.diff(curve(np.linspace(x[0], x[-1], 400))).max() <= 1e-9


@pytest.mark.parametrize(("flows", "heads"), [RUN_OUT, DROOP])
def test_a_droop_and_a_run_out_are_followed_and_are_no_suspects(flows, heads):
    curve = fit(flows, heads)
    assert curve(flows) == pytest.approx(heads, rel=0.01)
    assert (curve.suspect, curve.is_scattered) == (None, False)


def test_a_run_out_is_followed_among_many_points_too():
    flows = np.linspace(0, 100, 300)
    truth = 42 - 0.0015 * flows**2 - 12 * np.exp((flows - 100) / 4)
    curve = fit(flows.tolist(), (truth + np.random.default_rng(0).normal(0, 0.3, 300)).tolist())
    assert curve(flows) == pytest.approx(truth, abs=0.5)
    assert curve.suspect is None


def test_factory_like_tests_are_followed_at_their_best_point():
    tests = [factory_test(seed) for seed in range(60)]
    assert np.percentile([errors_at_the_best_point(points) for points in tests], 95, axis=0).max() <= 1
    ours, theirs = [], []
    for points in tests:
        rest = points.without_best()
        if points.flow[points.best] < rest.flow.max() and (np.diff(rest.flow) > 0).all():
            ours.append(errors_at_the_best_point(rest, points))
            head = PchipInterpolator(rest.flow, rest.head)(points.flow[points.best])
            theirs.append(100 * abs(head / points.head[points.best] - 1))
    head, power, efficiency = np.mean(ours, axis=0)
    assert head <= 1.2 * np.mean(theirs)
    assert efficiency <= head + power


@pytest.mark.parametrize(
    ("layout", "stated", "at_most"),
    [("12 points", False, 1), ("200 points", False, 1.03), ("6 out and 5 back", False, 1.03), ("9 points", True, 1.03)],
)
def test_noise_is_smoothed_as_well_as_by_least_squares(layout, stated, at_most):
    ours, least_squares = parabola_errors(range(50), LAYOUTS[layout], 0.015, stated=stated)
    assert ours <= at_most * least_squares


@pytest.mark.parametrize("layout", ["6 points", "30 points"])
def test_the_band_holds_the_truth_19_times_in_20(layout):
    assert 0.9 <= share_within_the_band(range(100), LAYOUTS[layout], 0.005) <= 0.99


def test_the_band_holds_both_instruments():
    flows = np.linspace(0, 1000, 11)
    curve = fit(flows.tolist(), (70 - 0.03 * flows).tolist(), dx=[10.0] * 11, dy=[0.4] * 11)
    assert curve.band([0, 450, 1000]) == pytest.approx(0.5, abs=0.005)  # 0.3 m from the flow, and 0.4 m


def test_points_that_dip_and_rise_again_are_smoothed():
    heads = (parabola(FLOWS) * [1.02, 0.975, 1.02, 0.98, 1.02, 0.98, 1.01]).tolist()
    curve = fit(FLOWS, heads)
    assert curve(FLOWS[1:-1]) == pytest.approx(parabola(FLOWS[1:-1]), rel=0.015)
    assert np.abs(curve.residuals / heads).max() > 0.02
    assert not curve.is_scattered
    assert fit(FLOWS, (parabola(FLOWS) * [1.06, 0.94, 1.06, 0.94, 1.06, 0.94, 1.06]).tolist()).is_scattered


@pytest.mark.parametrize("flows", [FLOWS[:5], FLOWS, [150, 0, *range(100, 1001, 20)]])
@pytest.mark.parametrize("by", [-0.08, 0.08])
def test_a_wrong_point_is_the_suspect(flows, by):
    at, departure = fit(*with_fault(flows, 2, by)).suspect
    assert (at, departure) == (2, pytest.approx(by * parabola(flows[2]), rel=0.1))


def test_what_is_no_suspect():
    assert fit(*with_fault(FLOWS, 3, 0.015)).suspect is None  # too small to matter
    assert fit(*with_fault(FLOWS, 3, 0.05), dy=[4.0] * 7).suspect is None  # within its uncertainty
    assert fit(*with_fault(FLOWS[:4], 2, 0.1)).suspect is None  # too few others
    assert [fit(*with_fault(FLOWS, end, -0.2)).suspect for end in (0, -1)] == [None, None]


def test_a_wrong_point_among_many_at_an_end_is_the_suspect():
    assert fit(*with_fault([0, 300, 600, *range(980, 1001, 2)], 6, 0.08)).suspect.at == 6


def test_a_suspect_widens_the_band_only_near_itself():
    curve = fit(*with_fault(FLOWS, 3, 0.08))
    assert curve.band(450) >= abs(curve(450) - parabola(450)) > 4
    assert curve.band(800) < 0.5
    assert not curve.is_scattered


def test_a_curve_holds_between_its_points_and_only_near_them_if_they_are_few():
    checked, unchecked = fit([100, 400, 700, 1000], [9, 8, 6, 3]), fit([100, 400, 1000], [9, 8, 3])
    assert [checked.holds(flow) for flow in (89, 91, 550, 1009, 1011)] == [False, True, True, True, False]
    assert [unchecked.holds(flow) for flow in (330, 350, 450, 470)] == [False, True, True, False]
    assert fit([990, 1000, 1020], [1, 2, 3]) is None
    assert not fit([0, 500, 1000], [0, 60, 70], from_zero=True).is_checked
    assert fit([300, 500, 1000], [40, 60, 70], from_zero=True).is_checked
    assert fit([0, 1000], [0, 70], from_zero=True)(990) == pytest.approx(69.3)


def test_the_points_that_bear_on_a_reading():
    curve = fit([0, 300, 600, 601, 1000], [70, 68, 63, 63, 50])
    assert [curve.bearing_on(flow) for flow in (200, 302, 700, 1004)] == [[0, 1], [1], [2, 3, 4], [4]]


def test_an_efficiency_that_has_fallen_has_a_top():
    flows = [0, 200, 400, 600, 800, 900, 950]
    assert fit(flows, [0, 27, 49, 66, 77.5, 81.7, 81.6], from_zero=True, dy=[2.0] * 7).peak() == pytest.approx(
        900, abs=45
    )
    assert fit(flows, [0, 27, 49, 66, 77.5, 81.7, 83.0], from_zero=True).peak() is None
    assert fit(flows[1:], [80, 78, 73, 62, 55, 50]).peak() is None


def test_noise_on_a_rising_efficiency_is_no_top():
    flows = np.linspace(200, 600, 100)
    noise = np.random.default_rng(0).normal(0, 0.8, 100)
    noise[-1] = -1.6
    assert fit(flows.tolist(), (0.2 * flows - 1.2e-4 * flows**2 + noise).tolist(), from_zero=True).peak() is None


def test_the_last_crossing_is_found():
    assert crossing(lambda x: (x - 1) * (x - 3.3333), lambda x: 0 * x, 0, 5) == pytest.approx(3.3333, abs=1e-5)
    assert crossing(lambda x: x + 1, lambda x: 0 * x, 0, 5) is None


def test_a_crowd_of_markers_is_thinned_and_keeps_its_stray():
    x = np.linspace(0, 1, 20000)
    y = np.where(np.arange(20000) == 7777, 5.0, x)
    chart = thinned(
        Chart("", "", [Panel("", [Trace("", style, x.tolist(), y.tolist()) for style in ("points", "fit")])])
    )
    markers, line = chart.panels[0].traces
    assert (len(markers.x) < 200, max(markers.y), len(line.x)) == (True, 5.0, 20000)


def test_a_curve_from_zero_through_one_or_two_points():
    line = fit([0, 500], [0, 60], from_zero=True)
    assert (line(250), line.slope(250)) == pytest.approx((30, 0.12))
    assert (line.band(500), line.band(250) > 10) == (pytest.approx(0, abs=1e-9), True)
    assert fit([0, 400, 800], [0, 60, 80], from_zero=True)([400, 600, 800]) == pytest.approx([60, 75, 80])


def test_between_few_points_an_efficiency_goes_with_head_over_power():
    flows = np.array([0, 250, 500, 900, 1000.0])
    points = Points(flows, head=70 - 2e-5 * flows**2, power=20 + 0.2 * flows)
    between = Points(np.array([120.0, 700.0]), head=np.array([69.712, 60.2]), power=np.array([44.0, 160.0]))
    assert points.point_set().curve(PUMP_EFFICIENCY).fit(M3H * between.flow) == pytest.approx(
        PER_CENT * between.efficiency, rel=0.01
    )


def test_the_knee_just_before_run_out_is_no_suspect():
    flows = [0, 20, 40, 60, 80, 90, 99, 100]
    heads = [42 - 0.001 * flow**2 for flow in flows]
    heads[-2] *= 0.75
    assert fit(flows, heads).suspect is None


def test_no_suspect_is_found_among_thousands_of_sound_points():
    flows = np.linspace(0, 1000, 20000)
    noise = np.random.default_rng(0).normal(0, 0.7, len(flows)).clip(-2.8, 2.8)
    noise[9000] = 4.4 * 0.7  # as the worst of so many often is
    assert fit(flows.tolist(), (parabola(flows) + noise).tolist()).suspect is None
