"""Instruments that err within their class, and noise that is correlated from reading to reading."""

import numpy as np
import pytest
from scipy.signal import lfilter

from daq.model.run import Run
from daq.trial.marks import Marker
from daq.trial.trial import Trial
from tests.support.files import PLAIN, changed, program_of, program_text, station_of
from tests.support.trials import blocks, point_of, take

RATED = changed(
    PLAIN,
    'max_flow = "1000 m3/h"', 'max_flow = "1000 m3/h"\ninlet_diameter = "300 mm"\noutlet_diameter = "200 mm"',
    '"m3/h" }', '"m3/h", accuracy = "1 %" }',
    'p1 = { unit = "kPa" }', 'p1 = { unit = "kPa", range = [0, 400], accuracy_class = 0.4 }',
    'p2 = { unit = "kPa" }', 'p2 = { unit = "kPa", range = [0, 1600], accuracy_class = 0.4 }',
    '"kW" }', '"kW", accuracy = "0.5 %" }',
)  # fmt: skip
TRUE = {"q": 800.0, "p1": 100.0, "p2": 700.0, "w": 170.0}
LIMITS = {"q": 8.0, "p1": 1.6, "p2": 6.4, "w": 0.85}
HEAD = 600e3 / 9806.65 + ((800 / 3600 / 0.0314159) ** 2 - (800 / 3600 / 0.0706858) ** 2) / (2 * 9.80665)
TRUTH = {"flow_m3h": 800, "head_m": HEAD, "shaft_power_kw": 170, "pump_efficiency_pct": 9.80665 * 800 / 36 * HEAD / 170}


def covered_and_width(ratios):
    """From each figure's errors over its uncertainties."""
    return {key: (np.mean(np.array(found) <= 1), 1 / np.quantile(found, 0.93)) for key, found in ratios.items()}


def coverage(runs, instruments):
    """For each figure: the share of intervals that hold the truth, and their width against one that covers 93 %."""
    random, ratios = np.random.default_rng(5), {key: [] for key in TRUTH}
    station = (
        RATED
        if instruments
        else changed(PLAIN, "[liquid]", RATED.split('1000 m3/h"')[1].split("[liquid]")[0] + "[liquid]")
    )
    for _ in range(runs):
        readings = {}
        for name, true in TRUE.items():
            memory = random.uniform(0.3, 0.95)
            noise = lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=900))[-620:]
            readings[name] = true * (1 + 0.008 * noise) + instruments * random.uniform(-1, 1) * LIMITS[name]
        (run,) = take(program_text(None, duration="10 min"), 620, station, **readings)[1]
        for key, truth in TRUTH.items():
            ratios[key].append(abs(run.figures[key] - truth) / run.uncertainty[key])
    return covered_and_width(ratios)


@pytest.mark.parametrize("instruments", [True, False])
def test_the_intervals_cover_the_truth_and_are_not_much_wider(instruments):
    for key, (covered, width) in coverage(1000, instruments).items():
        assert (key, covered >= 0.93, width <= 1.25) == (key, True, True), (covered, width)


def test_flow_reaches_head_through_the_velocity_term():
    station = changed(
        RATED, ", range = [0, 400], accuracy_class = 0.4", "", ", range = [0, 1600], accuracy_class = 0.4", ""
    )
    run, velocity_head = point_of(station, **TRUE), HEAD - 600e3 / 9806.65
    assert run.uncertainty["flow_m3h"] == pytest.approx(0.95 * 8, rel=0.002)  # 95 % of an evenly filled limit
    assert run.uncertainty["head_m"] == pytest.approx(0.95 * 0.02 * velocity_head, rel=0.002)
    power = run.figures["hydraulic_power_kw"]  # the two effects add; they are not independent
    assert run.uncertainty["hydraulic_power_kw"] == pytest.approx(
        0.95 * power * (0.01 + 0.02 * velocity_head / HEAD), rel=0.002
    )
    assert run.public()["unrated"] == ["instrument p1", "instrument p2"]
    assert run.uncertainty["pressure_rise_kpa"] is None


def test_the_largest_source_is_named():
    dominant = point_of(RATED, **TRUE).public()["dominant"]["pressure_rise_kpa"]
    assert dominant == {"source": "instrument", "name": "p2", "share": pytest.approx(16 / 17, abs=0.001)}


def test_normal_errors_add_in_squares_and_the_unstated_are_named():
    station = changed(
        PLAIN,
        "[liquid]", 'motor_efficiency = "90 %"\nmotor_efficiency_uncertainty = "3.6 %"\n[liquid]',
        "shaft_power =", "motor_power =",
        '"m3/h" }', '"m3/h", accuracy = "0 %", meter = { uncertainty = "3 %" } }',
    )  # fmt: skip
    run = point_of(station, **TRUE)
    assert run.uncertainty["pump_efficiency_pct"] / run.figures["pump_efficiency_pct"] == pytest.approx(0.05, rel=0.002)
    assert run.dominant["pump_efficiency_pct"] == ("assumed", "motor_efficiency", pytest.approx(0.64, abs=0.002))
    assert run.dominant["flow_m3h"] == ("meter", "q", 1)
    assert (run.unrated, run.scatter) == ([("instrument", name) for name in ("p1", "p2", "w")], {})


def test_a_meter_with_no_uncertainty_is_named_unless_it_reads_flow_directly():
    meter = '"kPa", accuracy = "0 %", meter = { kind = "square-root", flow = "1000 m3/h", at = "1250 kPa" } }'
    assert point_of(changed(RATED, '"m3/h", accuracy = "1 %" }', meter), **TRUE).unrated == [("meter", "q")]
    assert point_of(RATED, **TRUE).unrated == []


def test_an_input_that_enters_no_figure_is_not_named():
    station = changed(RATED, "[measure]", 'b = { unit = "kPa" }\n[measure]\nbarometer = "b"')
    assert point_of(station, **TRUE, b=100).unrated == []


CORRECTED = changed(
    PLAIN,
    "[channels]", '[reference]\nfrequency = "50 Hz"\n[channels]\nf = { unit = "Hz" }',
    'flow = "q"', 'flow = "q"\nfrequency = "f"',
)  # fmt: skip
AT_50_HZ = {
    "flow_m3h": 800,
    "head_m": 600 / 9.80665,
    "shaft_power_kw": 170,
    "pump_efficiency_pct": 600 * 800 / 36 / 170,
}
SECONDS = np.arange(1.0, 621)
TOGETHER = dict.fromkeys(("f", "q", "p1", "p2", "w"), 1)
APART = {"f": 2, "q": 1, "p1": 1, "p2": 1, "w": 5}  # seconds between polls


def wander(random, memory):
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=900))[-len(SECONDS) :]


def on_a_wandering_grid(random, noise):
    """By the affinity laws, so that every corrected figure stays as it is at 50 Hz."""
    k = 1 + 0.003 * wander(random, 0.95)
    true = {"f": 50 * k, "q": 800 * k, "p1": np.full_like(k, 100), "p2": 100 + 600 * k**2, "w": 170 * k**3}
    return {
        name: values * (1 + noise * wander(random, 0.3) / (10 if name == "f" else 1)) for name, values in true.items()
    }


def run_of(readings, polls, cuts=(), station=CORRECTED):
    """Each channel is a device of its own, with its own rate and phase."""
    trial = Trial(station_of(station), program_of(program_text(None, duration="590 s")), 0.0)
    decided = []
    for start, end in zip((0, *cuts), (*cuts, SECONDS[-1]), strict=True):
        for name, values in readings.items():
            due = (start < SECONDS) & (end >= SECONDS) & (SECONDS % polls[name] == polls[name] // 2)
            if due.any():
                trial.feed(blocks(SECONDS[due], {name: values[due]}))
        decided += trial.advance(end)
    (run,) = (each for each in decided if isinstance(each, Run))
    return run


def corrected_coverage(runs, polls):
    random, ratios = np.random.default_rng(7), {key: [] for key in AT_50_HZ}
    for _ in range(runs):
        run = run_of(on_a_wandering_grid(random, noise=0.002), polls)
        for key, truth in AT_50_HZ.items():
            ratios[key].append(abs(run.corrected[key] - truth) / run.corrected_uncertainty[key])
    return covered_and_width(ratios)


@pytest.mark.parametrize("polls", [TOGETHER, APART])
def test_the_intervals_of_corrected_figures_cover_the_truth_under_common_wander(polls):
    for key, (covered, width) in corrected_coverage(400, polls).items():
        assert (key, covered >= 0.93, width <= 1.4) == (key, True, True), (covered, width)


@pytest.mark.parametrize(("polls", "left"), [(TOGETHER, 0.02), (APART, 0.25)])
def test_what_wanders_together_cancels(polls, left):
    run = run_of(on_a_wandering_grid(np.random.default_rng(1), noise=0), polls)
    for key in ("flow_m3h", "head_m", "shaft_power_kw"):
        assert run.corrected_uncertainty[key] < left * run.uncertainty[key]
        assert run.scatter[key] == pytest.approx(run.corrected_uncertainty[key])
    of_power = run.uncertainty["shaft_power_kw"] / 170
    assert run.uncertainty["pump_efficiency_pct"] / AT_50_HZ["pump_efficiency_pct"] < left * of_power


def test_what_wanders_apart_adds():
    swing = wander(np.random.default_rng(2), 0.8)
    steady = {"f": 50 + 0 * swing, "q": 800 + 0 * swing, "w": 170 + 0 * swing}

    def rise(inlet, outlet):
        run = run_of(steady | {"p1": 100 + inlet * swing, "p2": 700 + outlet * swing}, TOGETHER)
        return run.uncertainty["pressure_rise_kpa"], run.dominant["pressure_rise_kpa"]

    apart, largest = rise(inlet=-1, outlet=0.5)
    assert apart == pytest.approx(3 * rise(inlet=1, outlet=0.5)[0], rel=1e-4)  # 1.5 swings against 0.5
    assert apart == pytest.approx(1.5 * rise(inlet=0, outlet=1)[0], rel=0.2)
    assert largest == ("scatter", "inlet_pressure", 1.0)


def test_a_few_readings_keep_students_interval_beside_many():
    """Three readings of 169, 170 and 171 kW: 4.303 s / √3."""
    station = changed(PLAIN, 'w = { unit = "kW" }', 'w = { unit = "kW", manual = true }')
    power = np.full(80, np.nan)
    power[[5, 30, 50, 70]] = 170, 169, 170, 171
    flow = 800 + 0.01 * np.random.default_rng(3).normal(size=80)
    program = program_text(None, more="[limits.shaft_power]\nmin_readings = 3")
    (run,) = take(program, 80, station, q=flow, p1=100, p2=700, w=power)[1]
    assert run.uncertainty["shaft_power_kw"] == pytest.approx(4.303 / 3**0.5, rel=1e-3)
    relative = run.uncertainty["pump_efficiency_pct"] / run.figures["pump_efficiency_pct"]
    assert relative == pytest.approx(4.303 / 3**0.5 / 170, rel=1e-3)


@pytest.mark.parametrize(("count", "every"), [(6, 1), (120, 10)])
def test_readings_that_are_all_few_or_are_twelve_beside_many_still_cancel(count, every):
    ramp = np.linspace(-1, 1, count)
    outlet = np.where(np.arange(count) % every == every // 2, 700 + ramp, np.nan)
    timing = f"min_readings = {count // every}"
    program = program_text(None, settle="0 s", duration=f"{count} s", timing=timing)
    marker = Marker(station_of(PLAIN), program_of(program))
    marker.signals.feed(blocks(np.arange(1, count + 1), TRUE | {"p1": 100 + ramp, "p2": outlet}))
    run = marker.judge(Run("marked", 0, 0.0, count, "accepted"))
    assert (run.uncertainty["pressure_rise_kpa"] or 0) < 0.1 * run.uncertainty["inlet_pressure_kpa"]
    assert run.scatter["inlet_pressure_kpa"] == pytest.approx(run.uncertainty["inlet_pressure_kpa"])


def test_a_run_is_the_same_however_its_readings_are_cut_into_ticks():
    random = np.random.default_rng(4)
    readings = on_a_wandering_grid(random, noise=0.002)
    whole = run_of(readings, APART)
    for count in (1, 7, 200):
        assert run_of(readings, APART, cuts=np.sort(random.uniform(1, 619, count))) == whole


if __name__ == "__main__":
    for rated in (True, False):
        print("class errors and noise" if rated else "noise alone", coverage(1000, rated))
    for rates in (TOGETHER, APART):
        print("corrected, polled every", rates, corrected_coverage(1000, rates))
