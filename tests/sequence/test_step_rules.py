"""The limits and targets that a station and a program give a step, and what counts as a stopped machine."""

import numpy as np
import pytest

from daq.trial.watch import Watch
from tests.support.files import EXAMPLES, PLAIN, changed, program_of, program_text, station_of
from tests.support.steering import Steering
from tests.support.trials import STEADY, blocks

NO_MAX_FLOW = changed(PLAIN, 'max_flow = "1000 m3/h"', "")
BY_MASS = changed(PLAIN, "1000 m3/h", "1000 t/h")
BY_LEVEL = changed(PLAIN, "inlet_pressure", "inlet_level", 'p1 = { unit = "kPa" }', 'p1.unit = "m"')
VERTICAL = changed(BY_LEVEL, "[liquid]", 'outlet_above_inlet = "6 m"\n[liquid]')
NO_POWER = changed(PLAIN, 'shaft_power = "w"', "")
PRANDTL = 'unit = "kPa", range = [0, 40], meter = { kind = "prandtl", pipe = "0.2 m" }'
GUARANTEE = '[guarantee]\nflow = "800 m3/h"\nhead = "60 m"\ngrade = "2B"\n'
CURVE = """[[pump.curves]]
points = [{ flow = "0 m3/h", head = "50 m" }, { flow = "500 m3/h", head = "40 m" }, { flow = "600 m3/h", head = "30 m" }]"""


def with_pump(station, keys):
    return changed(station, "[liquid]", f"{keys}\n[liquid]")


def measuring(quantity, channel):
    """In place of the shaft power."""
    return changed(PLAIN, 'shaft_power = "w"', f'{quantity} = "w"', 'w = { unit = "kW" }', f"w = {{ {channel} }}")


def rule_of(station=PLAIN, flow="80 %", step="", **options):
    return Watch(station_of(station), program_of(program_text(flow, **options) + step)).rule


def blocker_of(station, more="", **readings):
    """What keeps a window at any flow from opening."""
    test = Steering(program_text(None, more=more), station, readings).until(20)
    return test.sequencer.blocker


@pytest.mark.parametrize(
    ("station", "flow", "target", "tolerance"),
    [
        (PLAIN, "40 %", 400, 30),
        (PLAIN, "400 m3/h", 400, 30),
        (NO_MAX_FLOW, "400 m3/h", 400, 12),
        (BY_MASS, "40 %", 400e3, 30e3),
    ],
)
def test_a_flows_tolerance_is_of_the_maximum_flow_or_else_of_its_target(station, flow, target, tolerance):
    found = rule_of(station, flow).targets["flow"]
    assert (3600 * found.value, 3600 * found.tolerance) == pytest.approx((target, tolerance))


@pytest.mark.parametrize(("degrees", "tolerance"), [(30, 0.9), (-30, 0.9), (2, 0.5)])
def test_a_measured_setting_is_a_target_within_3_per_cent_or_its_floor(degrees, tolerance):
    step = f'settings = {{ blade_angle = "{degrees} deg", pumps = 2 }}'
    rule = rule_of(measuring("blade_angle", 'unit = "deg"'), step=step)
    target = rule.targets["blade_angle"]
    assert np.degrees([target.value, target.tolerance]) == pytest.approx([degrees, tolerance], abs=0.002)
    assert list(rule.unmeasured) == ["pumps"]


@pytest.mark.parametrize(
    ("station", "quantity", "own", "mean", "band"),
    [
        (PLAIN, "flow", "", 0.0, 10 / 3600),
        (PLAIN, "flow", 'floor = "2 %"', 0.0, 20 / 3600),
        (PLAIN, "flow", 'floor = "36 m3/h"', 0.0, 0.01),
        (PLAIN, "inlet_pressure", "", 0.0, 6000),
        (PLAIN, "inlet_pressure", 'floor = "2 kPa"', 0.0, 2000),
        (PLAIN, "inlet_pressure", 'tolerance = "20 %"', -50e3, 10e3),
        (VERTICAL, "inlet_level", "", 100.0, 6000 / 9806.65),  # however far its zero is
        (measuring("temperature", 'unit = "degC"'), "temperature", 'floor = "3 degC"', 283.15, 3),
        (measuring("power_factor", 'unit = ""'), "power_factor", 'floor = "10 %"', 0.8, 0.1),
    ],
)
def test_a_band_under_a_rise_of_600_kpa(station, quantity, own, mean, band):
    limit = rule_of(station, more=f"[limits.{quantity}]\n{own}").limits[quantity]
    assert limit.band(mean, 600e3) == pytest.approx(band)


def test_a_quantitys_own_limits_come_before_the_programs():
    own = '[limits.flow]\ntolerance = "1 %"\ndamping = "0 s"\nmax_gap = "7 s"\nmin_readings = 3'
    more = f'[stability]\ntolerance = "4 %"\ndamping = "5 s"\n{own}'
    rule = rule_of(measuring("running", 'unit = ""'), timing='max_gap = "9 s"\nmin_readings = 20', more=more)
    found = {
        name: (each.tolerance, each.damping, each.max_gap, each.min_readings) for name, each in rule.limits.items()
    }
    assert found["flow"] == (0.01, 0, 7, 3)
    assert found["outlet_pressure"] == (0.04, 5, 9, 20)
    assert found["running"] == (0.04, 5, 9, 1)  # a state need not be read often


def test_on_a_closed_valve_only_the_flow_may_swing():
    limits = rule_of(flow="0 %").limits
    assert [name for name, limit in limits.items() if not limit.has_band] == ["flow"]


def test_a_dry_run_is_confirmed_and_judged_on_its_drive_alone():
    rule = rule_of(flow=None, step="dry = true")
    assert (list(rule.limits), list(rule.unmeasured), rule.rise) == (["shaft_power"], ["dry"], None)


@pytest.mark.parametrize(
    ("station", "more", "inlet", "least"),
    [
        (PLAIN, "", 100, 104.903),  # half a metre
        (PLAIN, "", 980, 1000),  # 2 % of the higher pressure
        (changed(PLAIN, '"kPa"', '"kPa", range = [0, 1000], accuracy_class = 1'), "", 100, 120),
        (PLAIN, '[stability]\nmin_head = "1 m"', 980, 989.807),
        (with_pump(PLAIN, 'outlet_above_inlet = "2 m"'), "", 100, 85.290),
        (changed(PLAIN, 'p1 = { unit = "kPa"', 'p1 = { unit = "kPa", value = 50'), "", 0, 54.903),
        (VERTICAL, "", 9, 3.5 * 9.80665),  # the outlet tap is 3 m under the forebay's surface
        (changed(VERTICAL, 'p1.unit = "m"', 'p1 = { unit = "m", value = 9 }'), "", 0, 3.5 * 9.80665),
    ],
)
def test_the_least_outlet_pressure_of_a_running_pump(station, more, inlet, least):
    assert blocker_of(station, more, p1=inlet, p2=least - 0.01).reason == "stopped"
    assert blocker_of(station, more, p1=inlet, p2=least + 0.01) is None


def test_a_stopped_pumps_head_is_on_record():
    station = with_pump(PLAIN, 'outlet_above_inlet = "0.1 m"')
    assert blocker_of(station, p2=102).value == pytest.approx(2 / 9.80665 + 0.1)


@pytest.mark.parametrize(
    ("flow", "outlet", "stopped"), [(29, 4, True), (29, -4, True), (31, 4, False), (29, -6, False)]
)
def test_a_gauge_above_the_water_that_reads_nothing_at_no_flow_shows_a_stopped_pump(flow, outlet, stopped):
    assert bool(blocker_of(VERTICAL, q=flow, p1=1, p2=outlet)) == stopped


@pytest.mark.parametrize(
    ("station", "others", "channel", "least"),
    [
        (PLAIN, {}, "w", 0.05 * 600 * 1000 / 3600),
        (BY_MASS, {}, "w", 0.05 * 600 * 1000 / 3600),
        (NO_MAX_FLOW + GUARANTEE, {}, "w", 0.05 * 600 * 800 / 3600),
        (with_pump(NO_MAX_FLOW, CURVE) + GUARANTEE, {}, "w", 0.05 * 600 * 600 / 3600),
        (with_pump(PLAIN, 'rated_power = "1000 kW"'), {}, "w", 15),
        (measuring("motor_power", 'unit = "kW", range = [-10, 40], current_ratio = "200/5"'), {}, "w", 0.5),
        (measuring("current", 'unit = "A"'), {}, "w", 0.1),
        (measuring("current", 'unit = "A", range = [0, 200]'), {}, "w", 2),
        (measuring("speed", 'unit = "rpm"'), {}, "w", 30),
        (NO_POWER + GUARANTEE, {"p1": 0}, "p2", 6 * 9.80665),
        (with_pump(NO_POWER, CURVE) + GUARANTEE, {"p1": 0}, "p2", 5 * 9.80665),
        (PLAIN, {"w": 0}, "q", 120),
        (BY_MASS, {"w": 0}, "q", 120),
        (changed(NO_MAX_FLOW, '"m3/h"', '"m3/h", range = [0, 2000]'), {"w": 0}, "q", 20),
    ],
)
def test_the_least_reading_that_tells_a_running_pump_from_one_on_standby(station, others, channel, least):
    readings = {"q": 0} | others
    assert blocker_of(station, **readings | {channel: 0.99 * least}).reason == "stopped"
    assert blocker_of(station, **readings | {channel: 1.01 * least}) is None


def test_a_wattmeter_wired_backwards_still_shows_a_running_pump():
    assert blocker_of(PLAIN, q=0, w=-80) is None


@pytest.mark.parametrize(
    ("readings", "stopped"),
    [
        ({}, False),
        ({"on": 0}, True),
        ({"p2": 100}, True),
        ({"q": 0, "w": 0}, True),
        ({"p2": np.nan, "on": np.nan}, False),
    ],
)
def test_the_latest_readings_show_a_stopped_pump(readings, stopped):
    watch = Watch(station_of(changed(PLAIN, "[measure]", 'on.unit = ""\n[measure]\nrunning = "on"')))
    watch.feed(blocks([1], STEADY | {"on": 1} | readings))
    assert watch.is_stopped(1) == stopped


def test_a_vertical_pump_with_no_maximum_flow_runs_if_any_water_flows():
    assert blocker_of(changed(VERTICAL, 'max_flow = "1000 m3/h"', ""), q=5, p1=1, p2=0) is None


def test_a_turbine_has_no_closed_valve():
    station = (EXAMPLES / "model-turbine" / "station.toml").read_text()
    watch = Watch(station_of(station), program_of(program_text("0 %", duration="20 min")))
    assert (watch.valve, watch.rule.closes, watch.rule.shortest) == (None, False, 1200)


@pytest.mark.parametrize(
    ("station", "flow"),
    [
        (measuring("motor_power", 'unit = "kWh", range = [0, 1e6], counter = { over = "60 s" }'), 120),
        (changed(NO_MAX_FLOW, 'unit = "m3/h"', PRANDTL), 0),
    ],
)
def test_the_range_of_a_counter_or_of_a_pressure_drop_is_no_zero_error(station, flow):
    standby = rule_of(station, None).rise.standby
    assert (3600 * standby.flow, *standby.powers.values()) == pytest.approx((flow, 0))
