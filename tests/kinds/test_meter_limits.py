"""Each meter at the edges of its method, and each gauge's corrections and error."""

import math

import numpy as np
import pytest
from fluids.flow_meter import differential_pressure_meter_solver

from daq.hydraulics import gauges
from daq.hydraulics.meters import Water, flow_meter
from tests.support.files import PLAIN, changed, station_of

COLD = Water(998.2, 998.2, 293.15)
VISCOSITY = 1.0016e-3  # Pa·s, at 20 °C
ROOT = 'unit = "kPa", meter = { kind = "square-root", flow = "360 m3/h", at = "40 kPa" }'
PRANDTL = 'unit = "kPa", range = [-10, 40], meter = { kind = "prandtl", pipe = "0.2 m" }'
NO_RANGE = changed(PRANDTL, "range = [-10, 40], ", "")
WEIR = 'unit = "m", meter = { kind = "weir", width = "0.6 m", crest = "1 m" }'
ROWS = '[["100 mm", "360 m3/h"], ["200 mm", "1080 m3/h"], ["300 mm", "2160 m3/h"], ["500 mm", "2880 m3/h"]]'
TABLE = f'unit = "mm", meter = {{ kind = "table", table = {ROWS} }}'
HEAT = 'unit = "t/h", meter = { kind = "heat-balance", enthalpy = "535 kcal/kg", cold = "a", warm = "b" }'


def channel_of(keys):
    return station_of(changed(PLAIN, 'unit = "m3/h"', keys)).channels["q"]


def mass_flow(keys, reading, water=COLD, **others):
    """The reading is in SI."""
    meter = flow_meter(channel_of(keys))
    return float(meter.mass_flow(meter.indicate(np.array(reading)), water, others))


def doubts(keys, reading, **others):
    return flow_meter(channel_of(keys)).doubts(reading, COLD, others)


@pytest.mark.parametrize(
    ("keys", "reading", "flow"),
    [
        (ROOT, 99, 0),  # 0.25 % of 40 kPa is 100 Pa
        (ROOT, 101, 0.1 * math.sqrt(101 / 40e3)),
        (PRANDTL, 99, 0),
        (PRANDTL, 101, math.pi * 0.01 * math.sqrt(2 * 101 / 998.2)),
        (NO_RANGE, 0.5, math.pi * 0.01 * math.sqrt(2 * 0.5 / 998.2)),
        (NO_RANGE, -5, 0),
        (WEIR, 0.99, 0),
        (TABLE, 0.0, 0),
        (TABLE, 0.075, 0.05),
        (TABLE, 0.15, 0.2),
        (TABLE, 0.25, 0.45),
        (TABLE, 0.4, 0.7),
        (TABLE, 0.6, 0.9),
    ],
)
def test_a_flow_near_zero_and_along_a_table(keys, reading, flow):
    assert mass_flow(keys, reading) / 998.2 == pytest.approx(flow)


@pytest.mark.parametrize(
    ("keys", "sound", "doubtful", "warning"),
    [
        (ROOT, -790, -810, "reversed"),  # 2 % of 40 kPa
        (PRANDTL, -790, -810, "reversed"),
        (NO_RANGE, -99, -101, "reversed"),
        (WEIR, 0.981, 0.979, "reversed"),
        (WEIR, 1.0019, 1.0021, "weir"),  # a film on the crest is no flow
        (WEIR, 1.062, 1.060, "weir"),
        (WEIR, 1.199, 1.201, "weir"),
        (TABLE, 0.0981, 0.0979, "table"),  # half a per cent of its span is let pass
        (TABLE, 0.5019, 0.5021, "table"),
    ],
)
def test_where_a_meters_warning_begins(keys, sound, doubtful, warning):
    assert doubts(keys, sound) == []
    assert [note.key for note in doubts(keys, doubtful)] == [f"doubt.{warning}"]


@pytest.mark.parametrize(
    ("bore", "taps", "least"),
    [
        (275, "corner", 5000),
        (285, "corner", 16_000 * 0.57**2),
        (350, "D and D/2", 16_000 * 0.7**2),
        (100, "flange", 5000),
        (350, "flange", 170 * 0.7**2 * 500),
    ],
)
def test_an_orifices_least_reynolds_number_is_that_of_iso_5167(bore, taps, least):
    keys = f'unit = "Pa", meter = {{ kind = "orifice", pipe = "500 mm", bore = "{bore} mm", taps = "{taps}" }}'
    (note,) = doubts(keys, 0.05)
    reynolds = 4 * mass_flow(keys, 0.05) / (math.pi * 0.5 * VISCOSITY)
    assert (note.args["value"], note.args["limit"]) == pytest.approx((reynolds, least), abs=1)
    assert doubts(keys, 1e4) == []
    assert doubts(keys, 0.0) == []


def test_a_segment_has_no_least_reynolds_number():
    keys = 'unit = "Pa", meter = { kind = "segmental", pipe = "200 mm", opening = "50 mm", taps = "flange" }'
    assert doubts(keys, 1.0) == []


@pytest.mark.parametrize(("heating", "warnings"), [(0.5, 1), (1.9, 1), (2, 0)])
def test_a_heat_balance_is_doubtful_under_2_k(heating, warnings):
    assert mass_flow(HEAT, 1.0, a=290, b=290 + heating) == pytest.approx(535 / heating)
    assert len(doubts(HEAT, 1.0, a=290, b=290 + heating)) == warnings


@pytest.mark.parametrize("heating", [0, -1])
def test_a_heat_balance_without_heating_has_no_reading(heating):
    assert math.isnan(mass_flow(HEAT, 1.0, a=290, b=290 + heating))


@pytest.mark.parametrize(("unit", "expected"), [("t/h", 0.9), ("m3/h", 810 / 0.9)])
def test_a_meter_scaled_for_denser_water_goes_with_the_root_of_the_densities(unit, expected):
    keys = f'unit = "{unit}", meter = {{ design_density = "1000 kg/m3" }}'
    assert mass_flow(keys, 1.0, Water(950, 810, 500)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("keys", "reading", "value"),
    [
        ('unit = "kPa", vacuum = true', 30, -30e3),
        ('unit = "kPa", vacuum = true, above_tap = "1 m"', 30, -30e3 + 998.2 * 9.80665),
        ('unit = "W", current_ratio = "200/5", voltage_ratio = "6000/100"', 100, 100 * 40 * 60),
        ('unit = "kPa", calibration = [[100, 1], [200, 3]]', 150, 152e3),
        ('unit = "kPa", calibration = [[100, 1], [200, 3]]', 300, 303e3),
    ],
)
def test_a_reading_is_brought_to_its_tap(keys, reading, value):
    assert gauges.calibrate(channel_of(keys), np.array(reading)) == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "value", "limit"),
    [
        ('unit = "kPa", range = [-100, 300]', 0, None),
        ('unit = "kPa", range = [-100, 300], accuracy_class = 0.5', 0, 2000),
        ('unit = "kPa", range = [-100, 300], accuracy_class = 0.5, accuracy = "1 %"', -50e3, 2500),
        ('unit = "kPa", range = [0, 100], accuracy_class = 1, accuracy = "0.02 bar", vacuum = true', -50e3, 3000),
        ('unit = "W", accuracy = "2 W", current_ratio = "200/5"', 0, 80),
        ('unit = "degC", accuracy = "1 %"', 323.15, 0.5),
        ('unit = "degC", accuracy = "0.3 degC"', 323.15, 0.3),
    ],
)
def test_an_instruments_largest_error(keys, value, limit):
    assert gauges.error_limit(channel_of(keys), value) == pytest.approx(limit)


@pytest.mark.parametrize(("drop", "taps"), [(40, "corner"), (4e4, "corner"), (400, "flange")])
def test_an_orifices_coefficient_follows_its_reynolds_number(drop, taps):
    keys = f'unit = "Pa", meter = {{ kind = "orifice", pipe = "100 mm", bore = "60 mm", taps = "{taps}" }}'
    # The library solves ISO 5167-2 afresh for each flow, where the product reads a table. Water does not expand.
    expected = differential_pressure_meter_solver(
        D=0.1, D2=0.06, P1=1e6, P2=1e6 - drop, rho=998.2, mu=VISCOSITY, k=1e20, meter_type="ISO 5167 orifice", taps=taps
    )
    assert mass_flow(keys, drop) == pytest.approx(expected, rel=1e-4)
