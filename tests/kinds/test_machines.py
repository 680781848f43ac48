import math

import pytest

from daq.hydraulics.water import metres_of_water, vapour_head
from daq.kinds.pump.findings.year import times_held
from daq.kinds.pump.formulas import intake
from daq.kinds.pump.formulas.choice import weighted_efficiency
from daq.kinds.pump.formulas.dimensions import displacement, impeller_duty
from daq.kinds.pump.keys.geometry import Displacement, Impeller, Intake
from daq.model.run import Run
from daq.model.station import Site
from daq.trial.watch import Watch
from tests.support.files import program_text, station_of
from tests.support.trials import blocks, point_of, take

VERTICAL = """format = 1
name = "Plant"
liquid.density = "1000 kg/m3"
intake = { throat_height = "1 m", throat_area = "2 m2", edge_above_throat = "0.5 m", edge_below_axis = "-1 m" }
channels = { q.unit = "m3/h", p.unit = "kPa", l.unit = "m", u.unit = "kV", w.unit = "kW", t = { unit = "degC", value = 20 } }
measure = { flow = "q", outlet_pressure = "p", inlet_level = "l", voltage = "u", shaft_power = "w", temperature = "t" }
[pump]
kind = "axial"
max_flow = "20000 m3/h"
outlet_diameter = "1.5 m"
outlet_above_inlet = "6 m"
rated_voltage = "6 kV"
zone = { stall_flow = "12000 m3/h", min_flow = "14000 m3/h", max_flow = "20000 m3/h", min_head = "7 m" }
curves = [{ points = [{ flow = "9000 m3/h", head = "13 m", npsh = "8 m" }, { flow = "21000 m3/h", head = "7 m", npsh = "12 m" }] }]
"""
SOUND = {"q": 18000, "p": 68.64655, "l": 3, "u": 6, "w": 600}


def test_a_vertical_pumps_head_and_intake():
    run = point_of(VERTICAL, **SOUND)
    expected = {
        "head_m": 7 + (5 / 1.767146) ** 2 / 19.6133 + 6 - 3,
        "npsh_available_m": 10.332 - 0.238 + 3,
        "npsh_required_m": 11,
        "permitted_suction_height_m": 9.97 - 11 - 0.238,
        "submergence_m": 2,
        "least_submergence_m": 0.55 * 2.5 - 0.5,
    }
    assert ({key: run.figures[key] for key in expected}, run.warnings) == (pytest.approx(expected, abs=0.002), [])


@pytest.mark.parametrize("kind", ["axial", "centrifugal"])
def test_a_stopped_vertical_pump_gives_no_point_though_its_gauge_stands_above_the_water(kind):
    trial, runs = take(program_text(None), 200, VERTICAL.replace("axial", kind), **SOUND | {"q": 0, "p": 0, "w": 0})
    assert (runs, trial.sequencer.blocker.reason) == ([], "stopped")


@pytest.mark.parametrize(
    ("readings", "alarms"),
    [
        ({}, {}),
        ({"q": 13000}, {"min_flow": 10}),
        ({"q": 11000}, {"stall": 10}),
        ({"q": 21000, "l": 4}, {"max_flow": 10}),
        ({"p": 20}, {"low head": 15}),
        ({"p": -33.4}, {"low head": 15}),  # no head at all, as the tract fills
        ({"l": 1.5}, {"vortex": 10}),
        ({"l": 0.5}, {"vortex": 10, "cavitation": 10}),
        ({"u": 5.6}, {"voltage": 10}),
    ],
)
def test_live_alarms_and_how_long_each_waits(readings, alarms):
    watch = Watch(station_of(VERTICAL))
    watch.feed(blocks([1, 2], SOUND | readings))
    assert {condition.key: condition.after for condition in watch.conditions(2)} == alarms


@pytest.mark.parametrize(("altitude", "head"), [(0, 9.97), (500, 9.41), (1000, 8.86), (1500, 8.34), (2000, 7.85)])
def test_published_barometric_heads(altitude, head):
    assert metres_of_water(Site(altitude=f"{altitude} m").lowest_atmosphere) == pytest.approx(head, abs=0.04)


VAPOUR_HEADS = [0.062, 0.089, 0.125, 0.174, 0.238, 0.323, 0.432, 0.575, 0.752, 0.979, 1.258]  # 0.995 is a misprint


@pytest.mark.parametrize(("celsius", "head"), list(zip(range(0, 51, 5), VAPOUR_HEADS, strict=True)))
def test_published_vapour_heads(celsius, head):
    assert vapour_head(celsius + 273.15) == pytest.approx(head, abs=0.003)


@pytest.mark.parametrize(("inflow", "least"), [("frontal", 0.582), ("outer", 0.976)])
def test_the_least_submergence(inflow, least):
    sizes = {"throat_area": "2.4 m2", "edge_above_throat": "0.5 m", "edge_below_axis": "0 m", "inflow": inflow}
    assert intake.least_submergence(Intake(throat_height="1 m", **sizes), 17000 / 3600) == pytest.approx(
        least, abs=5e-4
    )
    assert intake.least_submergence(Intake(throat_height="1.44 m", **sizes), 17000 / 3600) == pytest.approx(
        1.2 * (least + 0.5) - 0.5, abs=1e-3
    )


def test_efficiency_is_weighted_by_time_and_a_stop_counts_for_nothing():
    points = [Run("", 0, 3600 * hour, 3600 * hour + 1200, "accepted") for hour in (0, 1, 2, 3, 100, 101.5)]
    assert [time / 3600 for time in times_held(points)] == [1, 1, 1, 1, 1.5, 1]
    assert weighted_efficiency([(80, 6000), (70, 2000)]) == 77.5


@pytest.mark.parametrize(("unit", "load", "spring"), [("kg", 6.0, 1.2), ("N", 58.8399, 11.768)])
def test_the_turbines_check_values(unit, load, spring):
    station = f"""format = 1
        name = "Lab"
        turbine.diameter = "0.25 m"
        brake.radius = "0.1 m"
        liquid.density = "1000 kg/m3"
        channels = {{ q.unit = "l/s", a.unit = "m", b.unit = "m", n.unit = "rpm", m.unit = "{unit}", s.unit = "{unit}" }}
        measure = {{ flow = "q", headwater = "a", tailwater = "b", speed = "n", load = "m", dynamometer = "s" }}
    """
    figures = point_of(station, q=45, a=1.5, b=0.3, n=600, m=load, s=spring).figures
    keys = "shaft_power_w", "turbine_efficiency_pct", "unit_speed_rpm", "unit_flow_ls", "unit_power_w"
    assert [figures[key] for key in keys] == pytest.approx([295.8, 55.85, 136.9, 657.3, 3600], rel=3e-4)


def test_the_duty_of_an_impeller():
    inlet = {"diameter": "100 mm", "width": "20 mm", "angle": "30 deg", "thickness": "5 mm"}
    outlet = inlet | {"diameter": "200 mm", "width": "10 mm"}
    impeller = Impeller(
        speed="1500 rpm",
        blades=6,
        inlet=inlet,
        outlet=outlet,
        hydraulic_efficiency="90 %",
        volumetric_efficiency="95 %",
    )
    # By hand: u1 7.854, c1 4.5345, Qk 0.023050, c2 4.0558, u2 15.708, v2u 8.6832, p 0.4.
    assert impeller_duty(impeller) == pytest.approx((0.95 * 0.023050, 0.9 * 15.708 * 8.6832 / 1.4 / 9.80665), rel=2e-4)


@pytest.mark.parametrize(
    ("kind", "sizes", "cm3"),
    [
        ("radial-piston", {"bore": 2, "eccentricity": 0.5}, math.pi * 4 * 0.5 * 7 / 2),
        ("swash-plate", {"bore": 2, "circle": 6, "angle": 0}, math.pi * 6 * 0.57735 * 7),
        ("bent-axis", {"bore": 2, "circle": 6, "angle": 0}, math.pi * 6 * 0.5 * 7),
        ("vane", {"radius": 4, "thickness": 0.2, "width": 3, "eccentricity": 0.3}, (25.1327 - 1.4) * 1.8),
        (
            "double-vane",
            {"radius": 4, "least_radius": 3, "thickness": 0.2, "width": 3, "angle": 0},
            6 * (21.9911 - 1.4 / 0.866025),
        ),
        ("gear", {"module": 0.4, "width": 3}, 6.28319 * 0.16 * 21),
        ("gear-refined", {"module": 0.4, "width": 3}, 7 * 0.16 * 21),
    ],
)
def test_displacements(kind, sizes, cm3):
    keys = {key: "30 deg" if key == "angle" else f"{size} cm" for key, size in sizes.items()}
    assert 1e6 * displacement(Displacement(kind=kind, count=7, **keys)) == pytest.approx(cm3, rel=1e-5)
