"""Invented tests of pumps, from a seed: some shaped as factory tests are, and some plain parabolas with noise."""

from typing import NamedTuple

import numpy as np
from scipy.stats import t

from daq.analysis.fit import fit
from daq.kinds.pump.figures import PUMP_EFFICIENCY
from daq.kinds.pump.findings.study import PumpPoints
from daq.model.figures import HEAD, SHAFT_POWER
from daq.model.run import Run

KEYS = "head_m", "shaft_power_kw", "pump_efficiency_pct"
FIGURES = HEAD, SHAFT_POWER, PUMP_EFFICIENCY
M3H, KW, PER_CENT = 1 / 3600, 1000, 0.01  # in SI
LAYOUTS = {f"{count} points": np.linspace(0, 1000, count) for count in (6, 9, 12, 30, 200)}
LAYOUTS["6 out and 5 back"] = np.array([0, 200, 400, 600, 800, 1000, 805, 595, 402, 198, 0], float)


class Points(NamedTuple):
    flow: np.ndarray
    head: np.ndarray
    power: np.ndarray

    @property
    def efficiency(self):
        return 9.80665 / 36 * self.flow * self.head / self.power

    @property
    def best(self):
        return int(self.efficiency.argmax())

    def without_best(self):
        return Points(*(np.delete(values, self.best) for values in self))

    def point_set(self):
        rows = zip(self.flow, self.head, self.power, self.efficiency, strict=True)
        figures = [dict(zip(("flow_m3h", *KEYS), map(float, row), strict=True)) for row in rows]
        runs = [Run("", 0, 0.0, 0.0, "accepted", figures=each, number=at) for at, each in enumerate(figures, 1)]
        return PumpPoints("", {}, runs)


def errors_at_the_best_point(fitted, whole=None):
    """In per cent, of head, power and efficiency."""
    whole = whole or fitted
    point_set = fitted.point_set()
    found = [point_set.curve(figure).fit(M3H * whole.flow[whole.best]) for figure in FIGURES]
    return 100 * abs(
        np.divide(found, [each[whole.best] for each in (whole.head, KW * whole.power, PER_CENT * whole.efficiency)]) - 1
    )


def _factory_flows(random):
    count = random.integers(5, 10)
    steps = random.uniform(0.6, 1.4, count - 1) * np.linspace(1, random.uniform(0.25, 1), count - 1)
    if random.random() < 0.3:  # the valve is opened further, and the flow hardly grows
        steps[-1] *= random.uniform(0.1, 0.4)
    if random.random() < 0.15:  # nearly the same flow twice
        steps[random.integers(1, count - 1)] *= 0.05
    return np.append(0, steps.cumsum()) / steps.sum()


def factory_test(seed, scatter=None):
    """Five to nine rounded points from shut-off to run-out. `scatter` is at 95 %, and by default from 0.5 to 2 %."""
    random = np.random.default_rng(seed)
    share = _factory_flows(random)
    head = 1 - random.uniform(0.2, 0.5) * share ** random.uniform(1.6, 3.2) - random.uniform(-0.08, 0.1) * share
    if random.random() < 0.4:  # a droop at shut-off
        head -= random.uniform(0, 0.05) * np.exp(-share / 0.15)
    if random.random() < 0.3:  # a fall at run-out
        head *= 1 - random.uniform(0.03, 0.4) * np.exp((share - 1) / random.uniform(0.015, 0.07))
    head *= 1 + random.uniform(0, 0.015) * np.sin(random.uniform(6, 12) * share + random.uniform(0, 2 * np.pi))
    idle = random.uniform(0.35, 0.55)
    power = idle + (1 - idle) * (share + random.uniform(-0.1, 0.5) * share * (1 - share))
    power *= (share * head / power).max() / random.uniform(0.55, 0.85)
    noise = 1 + (scatter or random.uniform(0.005, 0.02)) / 2 * random.standard_normal((3, len(share)))
    return Points(
        flow=(200 * share * noise[0]).round(1),
        head=(50 * head * noise[1]).round(1),
        power=(9.80665 / 3600 * 200 * 50 * power * noise[2]).round(2),
    )


def noisy_parabola(seed, flows, deviation):
    """Heads at flows up to 1000, with a standard deviation that is a share of each; and the true curve.

    Every other pump is level at shut-off, and the rest rise or fall there.
    """
    random = np.random.default_rng(seed)
    slope = random.uniform(-0.012, 0.012) * (seed % 2)
    truth = np.polynomial.Polynomial([70, slope, -random.uniform(1.5e-5, 3e-5) - slope / 1000])
    return truth(flows) * (1 + deviation * random.standard_normal(len(flows))), truth


def least_squares(flows, heads):
    """A parabola, or a cubic where its last term is significant at 95 %."""
    parabola, cubic = (np.polynomial.Polynomial.fit(flows, heads, degree) for degree in (2, 3))
    left, least = (((heads - curve(flows)) ** 2).sum() for curve in (parabola, cubic))
    freedom = len(flows) - 4
    return cubic if left - least > t.ppf(0.975, freedom) ** 2 * least / freedom else parabola


def share_within_the_band(seeds, flows, deviation):
    grid = np.linspace(100, 950, 10)
    held = []
    for seed in seeds:
        heads, truth = noisy_parabola(seed, flows, deviation)
        curve = fit(flows.tolist(), heads.tolist())
        held.append(abs(curve(grid) - truth(grid)) <= curve.band(grid))
    return np.mean(held)


def parabola_errors(seeds, flows, deviation, stated=False):
    """The r.m.s. relative error over the working range: of our curve, and of a least-squares polynomial."""
    grid = np.linspace(300, 950, 14)
    errors = []
    for seed in seeds:
        heads, truth = noisy_parabola(seed, flows, deviation)
        ours = fit(flows.tolist(), heads.tolist(), dy=(2 * deviation * stated * heads).tolist())
        errors.append([curve(grid) / truth(grid) - 1 for curve in (ours, least_squares(flows, heads))])
    return np.sqrt((np.array(errors) ** 2).mean(axis=(0, 2)))
