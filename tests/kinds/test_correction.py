"""Each figure at the reference. k is the reference speed over the measured one, and d the same of the densities."""

import pytest

from tests.support.files import PLAIN, changed
from tests.support.trials import STEADY, point_of

GRAVITY = 9.80665
# Far enough from 1, and from each other, that no power of one passes for another.
RATIOS = [(1.1, 1.0), (1.0, 0.93), (0.85, 1.04)]
# By hand, of 800 m3/h at 1000 kg/m3 against 600 kPa, with 170 kW on the shaft and 200 kW at the motor.
FLOW = 800
RISE = 600
HEAD = RISE / GRAVITY
HYDRAULIC = FLOW / 3600 * RISE
SHAFT = 170
MOTOR = 200


def corrected_point(kind, k, d, by="speed", unit="rpm", measured=1400):
    reference = f'[reference]\n{by} = "{k * measured} {unit}"\ndensity = "{d * 1000} kg/m3"\n[channels]'
    drive = f'm = {{ unit = "kW" }}\nn = {{ unit = "{unit}" }}\n[measure]\nmotor_power = "m"\n{by} = "n"'
    station = changed(PLAIN, "[pump]", f'[pump]\nkind = "{kind}"', "[channels]", reference, "[measure]", drive)
    return point_of(station, **STEADY, m=MOTOR, n=measured).corrected


def whatever_the_pump(k, d):
    return {
        "flow_m3h": FLOW * k,
        "mass_flow_th": FLOW * k * d,
        "density_kgm3": 1000 * d,
        "pump_efficiency_pct": 100 * HYDRAULIC / SHAFT,
        "unit_efficiency_pct": 100 * HYDRAULIC / MOTOR,
    }


@pytest.mark.parametrize(("k", "d"), RATIOS)
@pytest.mark.parametrize(("by", "unit", "measured"), [("speed", "rpm", 1400), ("frequency", "Hz", 48)])
@pytest.mark.parametrize("kind", ["centrifugal", "axial"])
def test_flow_goes_with_speed_head_with_its_square_and_power_with_its_cube(kind, by, unit, measured, k, d):
    expected = whatever_the_pump(k, d) | {
        "head_m": HEAD * k**2,
        "pressure_rise_kpa": RISE * k**2 * d,
        "hydraulic_power_kw": HYDRAULIC * k**3 * d,
        "shaft_power_kw": SHAFT * k**3 * d,
        "motor_power_kw": MOTOR * k**3 * d,
    }
    corrected = corrected_point(kind, k, d, by, unit, measured)
    assert {key: corrected[key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize(("k", "d"), RATIOS)
def test_a_rotary_pump_keeps_its_pressure_and_its_power_goes_with_speed(k, d):
    expected = whatever_the_pump(k, d) | {
        "head_m": HEAD / d,  # the same pressure, in metres of another liquid
        "pressure_rise_kpa": RISE,
        "hydraulic_power_kw": HYDRAULIC * k,
        "shaft_power_kw": SHAFT * k,
        "motor_power_kw": MOTOR * k,
    }
    corrected = corrected_point("rotary", k, d)
    assert {key: corrected[key] for key in expected} == pytest.approx(expected)
