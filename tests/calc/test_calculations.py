"""`pumpdaq calc`, against check values computed apart from the product."""

import json
import shlex

import pytest
from scipy.integrate import solve_ivp

from tests.support.cli import pumpdaq

CANAL = 'canal --flow "40 m3/s" --width "10 m" --side-slope 2 --slope 0.0002 --manning 0.0225'
DROP = 'drop --flow "40 m3/s" --width "10 m" --energy "5 m"'
HAMMER = 'hammer --flow "17000 m3/h" --diameter "1.6 m" --wall "12 mm" --length "200 m"'
IMPELLER = (
    'impeller --inlet-diameter "76 mm" --outlet-diameter "152 mm" --inlet-width "24 mm" --outlet-width "13 mm" '
    '--thickness "3 mm" --inlet-angle "22 deg" --outlet-angle "26 deg" --blades 6 --speed "2900 rpm"'
)
GEAR = 'displacement --kind gear --module "4 mm" --count 10 --width "28 mm"'
VANE = 'displacement --kind vane --radius "4 cm" --thickness "5 mm" --width "3 cm"'
STOPS = 'blade-angle --low "-6 deg" --high "2 deg"'
YEAR = 'yearly --regime "82 %: 5000 h" --regime "76 %:3000 h"'


def calc(line):
    return json.loads(pumpdaq("calc", *shlex.split(line), "--json").out)


def shown_as(text):
    """To its last digit."""
    return pytest.approx(float(text), abs=0.51 * 10 ** -len(text.partition(".")[2]))


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (CANAL, "normal_depth_m 2.705 critical_depth_m 1.123 chezy_manning 49.40 chezy_pavlovsky 50.25"),
        (f'{CANAL} --depth "3.5 m" --to-depth "3.3 m"', "one_step_distance_m 1686 distance_m 1683"),
        (f'{CANAL} --depth "3.5 m" --length "1000 m"', "depth_m 3.377"),
        (f'{CANAL} --spillway "76.25 m"', "lowest_depth_m 2.705 spillway_layer_m 0.430 highest_depth_m 3.135"),
        (DROP, "contracted_depth_m 0.445 conjugate_depth_m 2.493"),
        (
            'apron --velocity "3 m/s" --depth "2 m"',
            "dumped_stone_m 0.415 loose_stone_m 0.115 wedged_stone_m 0.011 izbash_stone_m 0.376",
        ),
        ('apron --stone "0.415 m" --depth "2 m"', "dumped_velocity_ms 3.00"),
        (HAMMER, "wave_speed_ms 954 head_rise_m 228 period_s 0.42"),
        ('model --flow "17000 m3/h" --scale 8', "model_flow_ls 26.09"),
        (YEAR, "yearly_efficiency_pct 79.75 hours 8000"),
        (IMPELLER, "impeller_flow_ls 21.34 slip 0.3836 theoretical_head_m 26.14 head_m 24.18 flow_m3h 74.14"),
        (GEAR, "displacement_cm3 28.15 refined_cm3 31.36"),
        (f'{GEAR} --speed "1000 rpm" --flow "25 l/min"', "ideal_flow_lmin 28.15 volumetric_efficiency_pct 88.8"),
        (f'{STOPS} --turns 40 --angle "0 deg"', "turns 30.00"),
        (f"{STOPS} --turns 40 --turned 30", "blade_angle_deg 0.00"),
        (
            f'{STOPS} --travel-time "50 s" --low-current "60 A" --high-current "90 A"',
            "middle_deg -2.0 middle_time_s 25.0 middle_current_a 75.0",
        ),
    ],
)
def test_a_check_value(line, expected):
    words = expected.split()
    found = calc(line)
    assert {key: found[key] for key in words[::2]} == dict(zip(words[::2], map(shown_as, words[1::2]), strict=True))
    printed = pumpdaq("calc", *shlex.split(line)).out
    assert all(text in printed for text in [*found["limits"], *found["warnings"]])
    assert found["limits"]


def test_an_impellers_velocity_triangles():
    inlet, outlet = calc(IMPELLER)["triangles"]
    speeds = [edge[key] for edge in (inlet, outlet) for key in ("blade_speed_ms", "meridional_ms", "whirl_ms")]
    assert speeds == pytest.approx([11.540, 4.663, 0, 23.080, 3.761, 15.369], abs=6e-4)
    assert (inlet["relative_angle_deg"], outlet["relative_angle_deg"]) == pytest.approx((22, 26))
    assert (outlet["absolute_ms"], outlet["relative_ms"]) == pytest.approx((15.822, 8.579), abs=2e-3)


@pytest.mark.parametrize(
    ("slope", "depth", "direction"),
    [
        (0.0002, 1.5, "upstream"),  # a drawdown
        (0, 1.5, "upstream"),
        (-0.001, 1.5, "upstream"),
        (0.02, 0.5, "downstream"),  # a steep bed, whose normal depth is 0.73 m
        (0.02, 1.0, "downstream"),
        (0.02, 2.0, "upstream"),
        (0.0002, 0.4, "downstream"),  # under a gate
    ],
)
def test_every_kind_of_surface_follows_the_differential_equation(slope, depth, direction):
    def rise(_, depths):
        area = (10 + 2 * depths[0]) * depths[0]
        friction = (0.0225 * 40 / area) ** 2 * ((10 + 2 * 5**0.5 * depths[0]) / area) ** (4 / 3)
        return (slope - friction) / (1 - 1.1 * 40**2 * (10 + 4 * depths[0]) / (9.80665 * area**3))

    along = {"upstream": -12, "downstream": 12}[direction]
    expected = solve_ivp(rise, (0, along), [depth], rtol=1e-9, atol=1e-12).y[0, -1]
    found = calc(f'{CANAL} --slope {slope} --depth "{depth} m" --length "12 m"')
    assert (found["direction"], found["depth_m"]) == (direction, pytest.approx(expected, abs=1e-5))
    assert (found["profile"][0]["depth_m"], found["profile"][-1]["distance_m"]) == (depth, 12)


@pytest.mark.parametrize(
    ("line", "key", "value", "warning"),
    [
        (f'{CANAL} --depth "0.4 m" --length "900 m"', "depth_m", None, "meets the critical depth"),
        (f'{CANAL} --depth "3.5 m" --length "900 km"', "depth_m", shown_as("2.705"), "within 1 % of the normal one"),
        (f"{CANAL} --slope 0.05", "velocity_ms", pytest.approx(6.5, abs=0.3), "takes in air"),
        (
            'apron --velocity "8 m/s" --depth "0.5 m"',
            "dumped_stone_m",
            shown_as("27.5"),
            "larger than the water is deep",
        ),
        (f"{CANAL} --slope 0", "normal_depth_m", None, "has no normal depth"),
        (f'{CANAL} --flow "400 m3/s"', "chezy_pavlovsky", None, "from 0.1 to 3 m"),
        (f'{DROP} --tailwater "2 m"', "needs_basin", True, "formula for that depth is lost"),
        (f'{DROP} --tailwater "2.6 m"', "needs_basin", False, "takes in air"),
        ('apron --velocity "3 m/s" --depth "2 m"', "wedged_stone_m", shown_as("0.011"), "cannot be built"),
        (f'{IMPELLER} --hydraulic-efficiency "80 %"', "head_m", shown_as("20.9"), "from 90 to 95 %"),
        (
            f'{GEAR} --speed "1000 rpm" --flow "30 l/min"',
            "volumetric_efficiency_pct",
            shown_as("106.6"),
            "gear-refined",
        ),
        (f'{YEAR} --regime "70 %: 2000 h"', "hours", 10000, "more hours than a year"),
    ],
)
def test_the_end_of_a_method_is_named(line, key, value, warning):
    found = calc(line)
    assert found[key] == value
    assert warning in found["warnings"][0]


def test_the_bound_on_water_hammer_is_reached_only_in_a_quick_stop():
    assert [calc(f'{HAMMER} --closing "{time} s"')["is_reached"] for time in (0.4, 0.5)] == [True, False]


@pytest.mark.parametrize(
    ("system", "head", "least", "most"),
    [
        ("once-through", 10, 6, 8),
        ("once-through", 15, 9, 13),
        ("recirculating", 14, 13, 15),
        ("recirculating", 22, 18, 20),
    ],
)
def test_the_choice_of_blades(system, head, least, most):
    line = f'blades --system {system} --head "{head} m"'
    chosen = [
        calc(f'{line} --coldest "{celsius} degC"')["blades"] for celsius in (least - 0.1, least, most - 0.1, most)
    ]
    assert chosen == ["adjustable", "either", "either", "fixed"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{CANAL} --manning 22.5", "--manning: 22.5 is outside the method, which holds from 0.008 to 0.1"),
        (f"{CANAL} --slope nan", "--slope: nan is outside the method"),
        (f"{CANAL} --flow 40", "--flow: '40' must be a number and its unit"),
        (f'{CANAL} --flow "0 m3/s"', "must be more than 0"),
        (f'{CANAL} --flow "1e30 m3/s"', "no depth from"),
        (f'{CANAL} --flow "1e300 m3/s"', "too large or too small"),
        (f'{CANAL} --width "0 m" --side-slope 0', "needs a --side-slope"),
        (f'{CANAL} --length "1 km"', "from a known --depth"),
        (f'{CANAL} --depth "3.5 m" --to-depth "2.5 m"', "followed only to 2.732 m"),
        (f'{CANAL} --depth "3.5 m" --to-depth "3.6 m"', "followed only to"),
        (f'{DROP} --energy "1.5 m"', "needs over 1.829 m of energy"),
        ('apron --depth "2 m"', "give either --velocity"),
        (f'{HAMMER} --wall "12 m"', "the formula for a thin wall does not hold"),
        (f'{HAMMER} --modulus "206 MPa"', "0.206 GPa is outside the method, which holds from 0.5 to 250 GPa"),
        (f'{HAMMER} --bulk-modulus "2.2 MPa"', "holds from 1 to 3 GPa"),
        (f'{CANAL} --slope 0.05 --spillway "9 m"', "only for a canal in tranquil flow"),
        (f'{IMPELLER} --inlet-angle "90 deg"', "holds from 1 to 60 deg"),
        (f'{VANE} --count 9 --eccentricity "5 cm"', "no vane stays in its rotor"),
        ('model --flow "1 m3/s" --scale 20', "holds from 5 to 10"),
        ('yearly --regime "82 %"', "write its efficiency and its time"),
        ('yearly --regime "182 %:1 h"', "100 % or less"),
        (f"{IMPELLER} --blades 60", "the blades leave no passage"),
        (f'{IMPELLER} --outlet-angle "2 deg" --thickness "1 mm"', "give no head"),
        (f'{GEAR} --bore "1 mm"', "takes --count and just these: --module, --width"),
        (f"{GEAR} --kind gaer", 'did you mean "gear"'),
        (
            f'{VANE} --count 90 --eccentricity "3 mm"',
            "leave no volume",
        ),
        (f'{STOPS} --turns 40 --angle "3 deg"', "beyond the stops"),
        (f"{STOPS} --turns 40 --turned 41", "beyond the stops"),
        (f'{STOPS} --travel-time "50 s" --angle "0 deg"', "gives only the middle"),
    ],
)
def test_what_gives_no_result_is_refused_with_the_cause(line, message):
    assert message in pumpdaq("calc", *shlex.split(line), expect=2).err
