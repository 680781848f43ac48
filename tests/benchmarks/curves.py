"""How near the curves come, on invented tests: at the best point of factory-like ones, and on noisy parabolas."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from tests.analysis.shapes import (
    LAYOUTS,
    errors_at_the_best_point,
    factory_test,
    parabola_errors,
    share_within_the_band,
)
from tests.benchmarks.measuring import show

TESTS = 1000
PARABOLAS = 200


def _by_pchip(points):
    flows, firsts = np.unique(np.delete(points.flow, points.best), return_index=True)
    curve = PchipInterpolator(flows, np.delete(points.head, points.best)[firsts])
    return 100 * abs(curve(points.flow[points.best]) / points.head[points.best] - 1)


def run(folder):
    tests = [factory_test(seed) for seed in range(TESTS)]
    inner = [points for points in tests if points.flow[points.best] < points.flow.max()]
    kept = np.percentile([errors_at_the_best_point(points) for points in tests], 95, axis=0)
    left_out = np.percentile([errors_at_the_best_point(points.without_best(), points) for points in inner], 90, axis=0)
    for at, name in enumerate(("head", "power", "efficiency")):
        show(f"{name} at the best point, kept: 95th percentile", kept[at], "%", at_most=1)
        show(f"{name} at the best point, left out: 90th percentile", left_out[at], "%")
    show("head, left out, by scipy's PCHIP", np.percentile([_by_pchip(points) for points in inner], 90), "%")
    for name, flows in LAYOUTS.items():
        show(
            f"{name}, noise 1 %: the band holds the truth",
            100 * share_within_the_band(range(PARABOLAS), flows, 0.01),
            "%",
        )
        for stated in (False, True):
            for deviation in (0.005, 0.01, 0.02):
                ours, least_squares = parabola_errors(range(PARABOLAS), flows, deviation, stated=stated)
                what = f"{name}, noise {100 * deviation:g} %{', stated' * stated}: against least squares"
                show(what, ours / least_squares, "×")
