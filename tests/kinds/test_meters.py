"""Every flow method, from the station file to a point."""

import math

import pytest

from tests.support.cli import pumpdaq
from tests.support.files import PLAIN, changed, written
from tests.support.trials import point_of

ORIFICE = 'kind = "orifice", pipe = "73.66 mm", bore = "50 mm", taps = "D and D/2"'
HEAT = 'kind = "heat-balance", enthalpy = "535 kcal/kg", cold = "t1", warm = "t2", side_draws = "500 m3/h"'
TABLE = 'kind = "table", table = [["0 mm", "0 m3/h"], ["100 mm", "200 m3/h"], ["200 mm", "600 m3/h"]]'


def station_with(unit, meter, density=1000, keys=""):
    channels = f'q = {{ unit = "{unit}", {keys} meter = {{ {meter} }} }}\nt1 = {{ unit = "degC", value = 15 }}\nt2.unit = "degC"'
    return changed(PLAIN, 'q = { unit = "m3/h" }', channels, "1000 kg", f"{density} kg") + 'temperature = "t1"'


def point(unit, meter, reading, warm=25, **keys):
    return point_of(station_with(unit, meter, **keys), q=reading, p1=100, p2=200, w=1e4, t2=warm)


def test_cranes_orifice_example():
    run = point("kPa", ORIFICE, 17, density=999.135)
    assert (run.figures["flow_m3h"] / 0.06, run.warnings) == (pytest.approx(476.33, abs=0.01), [])


# A segment that leaves 16 % of a 200 mm pipe open is 43.404 mm high; Miller's coefficient for it is 0.630169.
SEGMENTAL = 3600 * 0.630169 * 0.16 * math.pi * 0.01 * math.sqrt(2 * 10 / (1 - 0.4**4))


@pytest.mark.parametrize(
    ("unit", "meter", "reading", "flow"),
    [
        ("kPa", 'kind = "segmental", pipe = "200 mm", opening = "43.404 mm", taps = "flange"', 10, SEGMENTAL),
        ("Pa", 'kind = "prandtl", pipe = "1 m", coefficient = 0.84', 2000, 3600 * 0.84 * 0.785398 * 2),
        ("m/s", 'kind = "current-meter", area = "0.5 m2"', 1.2, 2160),
        ("mm", 'kind = "weir", width = "0.6 m", crest = "50 mm"', 200, 3600 * 1.86 * 0.6 * 0.0580948),
        ("m", 'kind = "weir", width = "0.6 m", coefficient = 1.859', 0.15, 3600 * 0.06479),
        ("mm", TABLE, 150, 400),
        ("t/h", HEAT, 300, 300 * 535 / 10 + 500),
    ],
)
def test_each_method(unit, meter, reading, flow):
    run = point(unit, meter, reading)
    assert (run.figures["flow_m3h"], run.warnings) == (pytest.approx(flow, rel=3e-4), [])


def test_a_mercury_gauge_under_water():
    meter = 'kind = "prandtl", pipe = "1 m"'
    under_water = point("mmHg", meter, 100, keys="under_water = true,").figures["flow_m3h"]
    assert under_water == pytest.approx(point("Pa", meter, (13595 - 998) * 9.80665 * 0.1).figures["flow_m3h"], rel=1e-4)


@pytest.mark.parametrize(
    ("unit", "meter", "reading", "keys", "warning"),
    [
        ("Pa", ORIFICE, 40, {}, "under the 7372 that its equation needs"),
        ("mm", 'kind = "weir", width = "0.3 m"', 150, {}, "outside the 61 mm to 100 mm"),
        ("kPa", ORIFICE, -20, {}, "well below zero"),
        ("mm", TABLE, 230, {}, "extrapolated"),
        ("t/h", HEAT, 10, {"warm": 16}, "heated by only 1 K"),
    ],
)
def test_a_reading_outside_its_methods_limits_is_named(unit, meter, reading, keys, warning):
    assert warning in str(point(unit, meter, reading, **keys).warnings)


@pytest.mark.parametrize(
    ("unit", "meter", "cause"),
    [
        ("kPa", ORIFICE.replace('"50 mm"', '"60 mm"'), "the ratio of bore to pipe is 0.8146, outside the 0.1 to 0.75"),
        (
            "kPa",
            ORIFICE.replace("73.66", "1200").replace('"50', '"500'),
            "the pipe, in mm, is 1200, outside the 50 to 1000",
        ),
        ("kPa", ORIFICE.replace("D and D/2", "any"), "corner, flange"),
        (
            "kPa",
            'kind = "segmental", pipe = "1600 mm", opening = "1400 mm", taps = "flange"',
            "leaves 93 % of the pipe open",
        ),
        ("kPa", 'kind = "weir", width = "1 m"', "reads length"),
        ("t/h", HEAT.replace("t2", "p1"), "meter.warm: must name a channel of temperature"),
        ("mm", TABLE.replace("600", "100"), "both rising"),
    ],
)
def test_an_impossible_meter_is_refused(tmp_path, unit, meter, cause):
    assert cause in pumpdaq("check", written(tmp_path / "s.toml", station_with(unit, meter)), expect=2).err


def feed_pump_point(unit, meter, reading, temperature="226.85"):
    """From 3 to 80 MPa absolute at 500 K, or at 300 K, for which IF97 has check values."""
    station = changed(station_with(unit, meter), '[liquid]\ndensity = "1000 kg/m3"', "", "= 15", f"= {temperature}")
    return point_of(station, q=reading, p1=3000 - 101.325, p2=80000 - 101.325, w=1e5).figures["mass_flow_th"]


@pytest.mark.parametrize(("side", "volume"), [("", 9.71180894e-4), (', side = "inlet"', 1.00215168e-3)])
def test_a_meter_has_the_density_of_its_own_side(side, volume):
    assert feed_pump_point("m3/h", f"factor = 1{side}", 500, "26.85") == pytest.approx(0.5 / volume, rel=1e-7)
    prandtl = feed_pump_point("Pa", f'kind = "prandtl", pipe = "0.2 m"{side}', 2000, "26.85")
    assert prandtl == pytest.approx(3.6 * math.pi * 0.01 * math.sqrt(4000 / volume), rel=1e-7)


@pytest.mark.parametrize(
    ("materials", "plate", "pipe"),
    [
        ('material = "stainless steel", pipe_material = "Carbon steel"', 17e-6, 12.3e-6),
        ("material = 16.6e-6", 16.6e-6, 16.6e-6),
    ],
)
def test_a_hot_orifice_is_a_cold_one_of_its_hot_dimensions(materials, plate, pipe):
    cold = 'kind = "orifice", taps = "corner", pipe = "{} mm", bore = "{} mm"'
    grown = cold.format(200 * (1 + 206.85 * pipe), 140 * (1 + 206.85 * plate))
    hot = feed_pump_point("kPa", f"{cold.format(200, 140)}, {materials}", 60)
    assert hot == pytest.approx(feed_pump_point("kPa", grown, 60), rel=2e-4)
    assert hot / feed_pump_point("kPa", cold.format(200, 140), 60) == pytest.approx(1.007, abs=0.001)


def test_an_unknown_material_is_refused_with_the_known_ones(tmp_path):
    station = written(tmp_path / "s.toml", station_with("kPa", ORIFICE + ', material = "steel"'))
    assert "stainless steel" in pumpdaq("check", station, expect=2).err
