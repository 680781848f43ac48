"""No source of error drops out, however large it is and whatever it does to the calculation."""

import numpy as np
import pytest

from daq.model.figures import FLOW, HEAD
from daq.model.run import Evidence, Run
from daq.model.text import say
from daq.model.units import Measure, unit
from daq.reduction.kind import Reduced
from daq.trial.marks import Marker
from daq.trial.sensitivity import Sensitivity
from daq.trial.uncertainty import expanded, source_label, uncertainties_of
from tests.support.files import EXAMPLES, PLAIN, changed, program_of, program_text, station_of
from tests.support.trials import STEADY, blocks, point_of

RATIO = unit("%")
ANY_HEAD = program_text(None, more='[stability]\nmin_head = "0.1 m"')  # or a coarse gauge would mean a stopped pump
TRACT = {"dp": 4.0, "river": 3.0, "forebay": 2.9, "p_pump": 75, "p_in": 55, "vacuum": 330, "well": 2.9, "pool": 2.7}
FEED = {"dp": 16, "p": 19.5, "t": 160, "g1": 500, "g2": 500, "w1": 3700, "w2": 3700}
NETWORK = {"p_in": 2, "p_out": 9.3, "dp": 3500, "t": 50, "w1": 200, "w2": 115, "i": 35, "f": 49.9}
POINTS = [
    ("network-pump", NETWORK),
    ("network-pump", NETWORK | {"dp": 0, "p_out": 10.6, "w1": 150, "w2": 0.1, "p_in": -0.08, "t": 4}),
    ("circulating-pump", {"dp": 9.6, "p_out": 70, "level": 3, "t": 15, "w": 690, "u": 6, "i": 78, "n": 485}),
    ("lab-pump", {"layer": 95, "p_in": -10, "p_out": 220, "weight": 8.7, "n": 2900}),
    ("meter-check", {"dp": 400, "steam": 45, "p_in": 50, "p_out": 300, "t": 12, "t_warm": 21}),
    ("rotary-pump", {"q": 42, "p_out": 8, "torque": 48, "n": 1450}),
    ("model-turbine", {"layer": 130, "upper": 1.5, "lower": 0.3, "load": 9, "spring": 1, "n": 500}),
    ("unit-tract", TRACT | {"t": 15, "t_warm": 24}),
    ("feed-pumps", FEED | dict.fromkeys(("g3", "g4", "g5", "w3", "w4", "w5"), 0)),
]


def row_of(station, **readings):
    """The point of one row of a table."""
    marker = Marker(station, program_of(ANY_HEAD))
    marker.signals.feed(blocks([1.0], readings))
    run = marker.judge(Run("row", -1, 0.0, 1.0, "accepted", timing_checked=False))
    assert run.figures, run.reason
    return run


def doubts(run):
    return [note for note in run.warnings if note.key in ("doubt.coarse", "doubt.rough")]


def with_limit(station, name, limit):
    """In the channel's own unit."""
    channel = station.channels[name]
    accuracy = Measure(channel.unit.to_si(limit), channel.unit)
    channel = channel.model_copy(update={"accuracy": accuracy, "accuracy_class": None})
    return station.model_copy(update={"channels": station.channels | {name: channel}})


def with_only(station, name):
    """So that no other source hides what this one does."""
    exact = {"accuracy": Measure(0.0, RATIO), "accuracy_class": None}
    channels = {key: channel.model_copy(update=exact) for key, channel in station.channels.items() if key != name}
    return station.model_copy(update={"channels": station.channels | channels})


def worsen(example, readings, seed, steps):
    """Returns how many points were compared."""
    random, compared = np.random.default_rng(seed), 0
    station = station_of((EXAMPLES / example / "station.toml").read_text())
    assert doubts(row_of(station, **readings)) == []
    for name, reading in readings.items():
        base, largest = with_only(station, name) if random.random() < 0.5 else station, {}
        for limit in np.sort((abs(reading) or 1) * 10 ** random.uniform(-3, 1.5, steps)):
            run = row_of(with_limit(base, name, limit), **readings)
            widths = run.uncertainty | {f"corrected {key}": each for key, each in run.corrected_uncertainty.items()}
            shrunk = [key for key, width in largest.items() if (widths[key] or 0) < width * (1 - 1e-6)]
            assert not shrunk or doubts(run), (name, limit, shrunk)
            largest = {key: max(width or 0, largest.get(key, 0)) for key, width in widths.items()}
            compared += 1
    return compared


@pytest.mark.parametrize(("example", "readings"), POINTS)
def test_a_worse_instrument_never_gives_a_smaller_uncertainty_without_a_warning(example, readings):
    assert worsen(example, readings, seed=1, steps=10) == 10 * len(readings)


def test_the_coverage_factor_never_makes_the_total_fall():
    random = np.random.default_rng(2)
    for _ in range(200):
        parts = np.tile(10 ** random.uniform(-2, 0, (4, 1)), 300)
        parts[random.integers(4)] = np.geomspace(0.001, 30, 300)
        assert (np.diff(expanded(even=parts[:3], normal=parts[3:])) > 0).all()


@pytest.mark.parametrize(
    ("limits", "normal"), [([1], 0), ([1, 1], 0), ([1, 0.3], 0), ([1, 0.2], 0), ([1, 0.5], 0), ([1, 1, 1], 0), ([1], 0.5), ([], 1)]
)  # fmt: skip
def test_the_total_is_the_95th_percentile_of_the_sum(limits, normal):
    random = np.random.default_rng(3)
    errors = sum(random.uniform(-limit, limit, 200_000) for limit in limits) + normal * random.normal(size=200_000)
    total = expanded(even=np.array(limits).reshape(-1, 1) / 3**0.5, normal=np.array([[normal]]))
    assert total[0] == pytest.approx(np.quantile(np.abs(errors), 0.95), rel=0.025)


def test_each_figure_has_its_own_coverage_factor():
    even = np.array([[1.0, 1.0], [0.0, 1.0]]) / 3**0.5
    triangle = 2 * (1 - 0.05**0.5)
    assert expanded(even, normal=np.zeros((1, 2))) == pytest.approx([0.95, triangle], rel=0.001)


def test_a_wattmeter_ten_times_its_reading_off_shows_in_the_efficiency():
    run = point_of(changed(PLAIN, '"kW" }', '"kW", accuracy = "1700 kW" }'), **STEADY)
    assert run.uncertainty["shaft_power_kw"] == pytest.approx(0.95 * 1700, rel=0.001)
    assert run.uncertainty["pump_efficiency_pct"] == pytest.approx(9.5 * run.figures["pump_efficiency_pct"], rel=0.1)
    assert run.dominant["pump_efficiency_pct"] == ("instrument", "w", 1.0)
    (warning,) = run.warnings
    assert "Instrument w may be off by 1700 kW, which is as much as its reading of 170 kW" in say(warning)
    assert "прибора w" in say(warning, "ru")


@pytest.mark.parametrize(
    ("name", "accuracy", "readings", "warned"),
    [
        ("q", "800 m3/h", {}, True),
        ("q", "790 m3/h", {}, False),
        ("q", "10 m3/h", {"q": 2}, False),
        ("p1", "150 kPa", {}, True),
        ("p1", "4 kPa", {"p1": 0.5}, False),
        ("p1", "4 MPa", {"p1": 0.5}, True),
        ("p2", "700 kPa", {}, True),
        ("w", "100 %", {}, True),
    ],
)
@pytest.mark.parametrize("max_flow", ['max_flow = "1000 m3/h"', ""])
def test_a_limit_as_large_as_the_reading_is_named_unless_that_is_naturally_near_zero(
    name, accuracy, readings, warned, max_flow
):
    station = changed(
        PLAIN, f"\n{name} = {{", f'\n{name} = {{ accuracy = "{accuracy}",', 'max_flow = "1000 m3/h"', max_flow
    )
    named = [note.args["name"] for note in doubts(row_of(station_of(station), **STEADY | readings))]
    assert named == ([name] if warned else [])


def test_a_gauge_under_the_cut_off_still_has_its_error():
    """0.1 % of the drop is 3.16 % of the flow, upwards only."""
    meter = (
        'range = [0, 100], accuracy_class = 0.1, meter = { kind = "square-root", flow = "1000 m3/h", at = "100 kPa" }'
    )
    run = point_of(changed(PLAIN, '"m3/h" }', f'"kPa", {meter} }}'), **STEADY | {"q": 0})
    assert (run.uncertainty["flow_m3h"], run.warnings) == (pytest.approx(0.95 * 31.62 / 2, rel=0.001), [])


def test_a_heating_that_may_be_none_makes_the_estimate_rough():
    example, readings = POINTS[4]
    station = with_limit(station_of((EXAMPLES / example / "station.toml").read_text()), "t_warm", 10)
    run = row_of(station, **readings)
    assert run.uncertainty["check_flow_m3h"] > 0.9 * run.figures["check_flow_m3h"]
    assert [say(note.args["source"]) for note in doubts(run)] == ["instrument t_warm"]


def sensitivity_of(formula):
    """Of a figure that depends on one assumed input alone."""

    def reduce(means):
        return Reduced({HEAD: formula(means.errors.get(("assumed", "x"), 0.0))}, {}, [])

    means = Marker(station_of(PLAIN), None).signals.means(0, 0)
    return Sensitivity(means, reduce(means), reduce)


@pytest.mark.parametrize(
    ("formula", "size", "rough"),
    [
        (lambda x: 1 + 3 * x, 6, False),
        (lambda x: 1 + x**2, 4, False),  # no slope at all
        (lambda x: 1 + max(x - 1, 0), 0.5, False),  # the end of a table
        (lambda x: 1 + 3 * x if abs(x) < 0.3 else None, 6, False),  # no figure on either side
        (lambda x: 1 + 3 * x if x >= 0 else None, 6, False),
        (lambda x: 1 + 3 * x if x <= 0 else None, 6, False),
        (lambda x: 1 if x == 0 else None, 0, True),
        (lambda x: 1 + max(1.5 - abs(x - 1.5), 0), 0.75, True),  # it turns back
        (lambda x: 1 / (1 + x) if x > -1 else None, (2 / 3 + 2 * 2) / 2, True),  # the slope half way to the pole
    ],
)
def test_the_effect_of_an_error_of_two(formula, size, rough):
    effect = sensitivity_of(formula).effect(("assumed", "x"), 2.0)
    assert (effect.sizes[0], effect.rough) == (pytest.approx(size, rel=0.001), rough)


@pytest.mark.parametrize(
    ("formula", "slope", "rough"),
    [(lambda x: 1 - 3 * x, -3, False), (lambda x: 1 - 3 * x if x <= 0 else None, -3, False), (lambda x: None if x else 1, 0, True)],
)  # fmt: skip
def test_a_slope_is_taken_on_the_side_that_has_a_figure(formula, slope, rough):
    effect = sensitivity_of(formula).slopes(("assumed", "x"), 0.01)
    assert (effect.sizes[0], effect.rough) == (pytest.approx(slope), rough)


def test_a_scatter_that_cannot_be_followed_is_named():
    signals = Marker(station_of(PLAIN), None).signals
    times, flows = np.array([1.0, 2.0]), np.array([0.2, 0.3])
    seen = Evidence(count=2, mean=0.25, low=0.2, high=0.3, band=None, longest_gap=1, damping=0, scatter=0.6)
    found = uncertainties_of(
        signals.kind,
        signals.means(0, 0),
        nominal=Reduced({FLOW: 0.25}, {}, []),
        reduce=lambda means: None,
        evidence={"flow": seen},
        readings={"flow": (times, flows)},
    )
    assert [say(source_label(signals.kind, source)) for source in found.rough] == ["scatter: Flow"]


if __name__ == "__main__":
    print(sum(worsen(*point, seed=seed, steps=25) for point in POINTS for seed in range(5)), "points, none smaller")
