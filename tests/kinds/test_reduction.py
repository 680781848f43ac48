"""Figures and warnings of a point, by arithmetic, and the stations and steps that can give none."""

import math
from dataclasses import replace

import numpy as np
import pytest

from daq.model.figures import released
from daq.model.program import Step
from daq.model.readings import Block, Column
from daq.model.text import say
from daq.reduction.kind import kind_of
from daq.trial.reduction import reduce
from daq.trial.watch import Watch
from tests.support.files import PLAIN, changed, program_of, program_text, station_of
from tests.support.steering import but
from tests.support.trials import STEADY, blocks

G = 9.80665
CHANNELS = {
    "torque": "N*m", "speed": "rpm", "load": "kg", "dynamometer": "kg", "motor_power": "kW", "shaft_power": "kW",
    "voltage": "kV", "current": "A", "power_factor": "", "frequency": "Hz", "blade_angle": "deg", "check_flow": "t/h",
    "temperature": "degC", "meter_temperature": "degC", "barometer": "kPa", "inlet_level": "m",
}  # fmt: skip
BRAKE = '[brake]\nradius = "0.5 m"'
AT_1500 = '[reference]\nspeed = "1500 rpm"'
ROTARY = 'kind = "rotary"\ndisplacement = { kind = "given", volume = "10000 cm3" }'
WATER = ('[liquid]\ndensity = "1000 kg/m3"', "")
TURBINE = """format = 1
name = "Lab"
turbine.diameter = "0.25 m"
liquid.density = "1000 kg/m3"
channels = { q.unit = "l/s", a.unit = "m", b.unit = "m", n.unit = "rpm", m.unit = "N*m" }
measure = { flow = "q", headwater = "a", tailwater = "b", speed = "n", torque = "m" }
"""


def station_with(*quantities, pump="", more=""):
    """The plain station without its wattmeter. Each quantity has a channel of its own name."""
    channels = "".join(f'{name}.unit = "{CHANNELS[name]}"\n' for name in quantities)
    measured = "".join(f'{name} = "{name}"\n' for name in quantities)
    text = changed(PLAIN, "[measure]", f"{channels}[measure]", 'shaft_power = "w"', measured)
    return changed(text, "[liquid]", f"{pump}\n[liquid]") + more


def signals_of(station, readings, program=None):
    signals = Watch(station_of(station), program and program_of(program)).signals
    signals.feed(blocks(range(1, 11), readings))
    return signals


def reduced_of(station, readings, **step):
    """With its figures under their keys, as users get them."""
    signals = signals_of(station, readings)
    reduced = reduce(signals.kind, signals.means(0, 10), Step(name="any", **step))
    return reduced and reduced._replace(figures=released(reduced.figures), corrected=released(reduced.corrected))


def pump_point(pump="", more="", edits=(), step=None, **readings):
    """800 m3/h against 600 kPa, which is 133.3 kW."""
    station = station_with(*(name for name in readings if name in CHANNELS), pump=pump, more=more)
    return reduced_of(changed(station, *edits), STEADY | readings, **step or {})


def warnings(reduced):
    return [note.key.removeprefix("doubt.") for note in reduced.warnings]


# Output is 100 kW times the efficiency, which rises from 80 % at 50 kW to 98 % at 140 kW: e = 0.7 + 0.2 e.
BY_LOAD = 'rated_power = "200 kW"\nmotor_efficiency = [["25 %", "80 %"], ["70 %", "98 %"]]'
CONSTANT = 'motor_efficiency = "90 %"'


@pytest.mark.parametrize(
    ("keys", "motor", "shaft"),
    [
        ({"pump": BY_LOAD, "motor_power": 100}, 100, 87.5),
        ({"pump": CONSTANT, "motor_power": 200, "shaft_power": 170}, 200, 170),
        ({"shaft_power": 170, "torque": 1000, "speed": 1500}, None, 170),
        ({"motor_power": 200, "voltage": 6, "current": 20, "power_factor": 0.9}, 200, None),
        ({"voltage": 6, "current": 20, "power_factor": -0.9}, math.sqrt(3) * 108, None),
        ({"voltage": 6, "current": 20}, None, None),
        ({"pump": CONSTANT}, None, None),
        ({"torque": 1000, "speed": np.nan}, None, None),
        ({"more": BRAKE, "load": 200, "speed": 1500}, None, 100 * G * 0.05 * math.pi),
        ({"more": BRAKE, "load": 200, "torque": 1000, "speed": 1500}, None, 50 * math.pi),
        ({"more": BRAKE, "load": 200, "dynamometer": np.nan, "speed": 1500}, None, None),
        ({"more": BRAKE, "load": np.nan, "speed": 1500}, None, None),
    ],
)
def test_a_measured_power_comes_before_a_derived_one_and_half_a_measurement_gives_none(keys, motor, shaft):
    figures = pump_point(**keys).figures
    assert (figures["motor_power_kw"], figures["shaft_power_kw"]) == pytest.approx((motor, shaft))


def test_what_is_measured_besides_is_among_the_figures():
    figures = pump_point(torque=1000, speed=1500, blade_angle=-2, check_flow=790, motor_power=200).figures
    keys = "torque_nm", "blade_angle_deg", "check_flow_m3h", "inlet_pressure_kpa", "motor_efficiency_pct"
    assert [figures[key] for key in keys] == pytest.approx([1000, -2, 790, 100, 25 * math.pi])


def test_a_vertical_pumps_inlet_is_still_water_of_the_liquids_own_density():
    edits = 'inlet_pressure = "p1"', "", "1000 kg", "900 kg"
    figures = pump_point('inlet_diameter = "200 mm"', edits=edits, inlet_level=3).figures
    expected = (3, 700 - 0.9 * G * 3, 700 / (0.9 * G) - 3)
    assert (figures["inlet_level_m"], figures["pressure_rise_kpa"], figures["head_m"]) == pytest.approx(expected)


def test_a_rotary_pump_keeps_its_pressure_and_power_in_a_denser_liquid():
    point = pump_point(ROTARY, '[reference]\ndensity = "1250 kg/m3"', speed=1600, shaft_power=170)
    keys = "pressure_rise_kpa", "head_m", "shaft_power_kw", "mass_flow_th"
    assert [point.corrected[key] for key in keys] == pytest.approx([600, 480 / G, 170, 1000])
    assert point.figures["volumetric_efficiency_pct"] == pytest.approx(100 * 800 / 960)


def test_without_its_speed_a_point_has_no_corrected_figures():
    point = pump_point(more=AT_1500, speed=np.nan)
    assert (point.figures["flow_m3h"], set(point.corrected.values())) == (pytest.approx(800), {None})


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"shaft_power": 134}, []),
        ({"shaft_power": 133}, ["efficiency"]),
        ({"motor_power": 133}, ["efficiency"]),
        ({"motor_power": 160, "shaft_power": 170}, ["efficiency"]),
        ({"pump": ROTARY, "speed": 1300}, ["efficiency"]),
        ({"shaft_power": 0}, ["power"]),
        ({"motor_power": -5}, ["power"]),
        ({"q": -9}, []),
        ({"q": -11}, ["backflow"]),
        ({"more": AT_1500, "speed": 1500 / 0.79}, ["speed"]),
        ({"more": AT_1500, "speed": 1500 / 0.81}, []),
        ({"more": AT_1500, "speed": 1500 / 1.19}, []),
        ({"more": AT_1500, "speed": 1500 / 1.21}, ["speed"]),
        ({"temperature": 120, "p1": 100}, []),  # it boils at 198.7 kPa absolute
        ({"temperature": 120, "p1": 95}, ["boiling"]),
    ],
)
def test_where_a_points_warnings_begin(keys, expected):
    assert warnings(pump_point(**keys)) == expected


@pytest.mark.parametrize(("flow", "count"), [("0 %", 1), ("1 %", 3)])
def test_a_closed_valve_step_is_not_warned_of_its_low_flow_and_high_head(flow, count):
    pump = 'rated_voltage = "6 kV"\nzone = { min_flow = "300 m3/h", max_head = "50 m" }'
    assert len(pump_point(pump, step={"flow": flow}, q=0, voltage=5).warnings) == count


@pytest.mark.parametrize(
    ("keys", "shaft", "expected"),
    [
        ({"pump": CONSTANT}, 9, ["dry_motor"]),
        ({"pump": BY_LOAD}, 8, []),
        ({"pump": CONSTANT, "shaft_power": 7}, 7, []),
        ({}, None, []),
    ],
)
def test_a_dry_run_warns_of_a_motor_efficiency_that_ignores_the_load(keys, shaft, expected):
    point = pump_point(**keys, step={"dry": True}, motor_power=10)
    assert (point.figures["shaft_power_kw"], warnings(point)) == (pytest.approx(shaft), expected)


# IF97's check values at 3 MPa absolute: 300 K, and 500 K.
COLD, HOT = 1 / 1.00215168e-3, 1 / 1.202418e-3


@pytest.mark.parametrize("barometer", [60, 110])
def test_densities_are_at_the_mean_absolute_pressure_and_a_meter_has_its_own_temperature(barometer):
    pressures = {"p1": 2500 - barometer, "p2": 3500 - barometer, "barometer": barometer}
    reference = '[reference]\ntemperature = "500 K"'
    point = pump_point(more=reference, edits=WATER, temperature=26.85, meter_temperature=226.85, **pressures)
    found = point.figures["density_kgm3"], point.figures["mass_flow_th"], point.corrected["density_kgm3"]
    assert found == pytest.approx((COLD, 0.8 * HOT, HOT), rel=1e-6)


@pytest.mark.parametrize(("inlet", "outlet", "side"), [(900, 3000, ""), (2900, 3000, ', meter.side = "outlet"')])
def test_a_meter_is_at_the_outlet_if_it_says_so_or_the_pump_adds_over_2_mpa(inlet, outlet, side):
    edits = *WATER, 'unit = "m3/h"', f'unit = "m3/h"{side}'
    point = pump_point(edits=edits, temperature=26.85, p1=inlet - 101.325, p2=outlet - 101.325)
    assert point.figures["mass_flow_th"] == pytest.approx(0.8 * COLD, rel=1e-7)


def test_the_flow_that_is_judged_is_that_in_the_pump():
    station = changed(station_with("temperature", "meter_temperature"), *WATER)
    flows = signals_of(station, STEADY | {"temperature": 20, "meter_temperature": 80}).series["flow"].values
    assert 3600 * flows == pytest.approx([800 * 971.8 / 998.2] * 10, rel=2e-4)


def test_a_flow_is_judged_by_mass_as_at_20_c_until_the_thermometer_is_read():
    station = changed(station_with("temperature"), *WATER, "1000 m3/h", "1000 t/h")
    signals = signals_of(station, STEADY | {"temperature": but(np.nan, s6=80)})
    assert 3.6 * signals.series["flow"].values == pytest.approx([0.8 * 998.2] * 5 + [0.8 * 971.8] * 5, rel=1e-3)


def test_an_absolute_gauge_is_judged_as_a_gauge_pressure_but_a_barometer_is_not():
    station = changed(station_with("barometer"), "p1 = {", "p1 = { absolute = true,")
    station = changed(station, "[measure]", "barometer.absolute = true\n[measure]")
    signals = signals_of(station, STEADY | {"barometer": 95})
    assert signals.series["inlet_pressure"].values[-1] == pytest.approx(100e3 - 101325)
    assert signals.series["barometer"].values[-1] == 95e3
    assert signals.means(0, 10)["inlet_pressure"] == pytest.approx(5e3)


@pytest.mark.parametrize("limits", [{"timing": 'max_gap = "3 s"'}, {"more": '[limits.shaft_power]\nmax_gap = "3 s"'}])
def test_a_sum_holds_a_parts_last_reading_for_the_longest_gap_and_a_constant_for_ever(limits):
    channels = 'x.unit = "kW"\ny = { unit = "kW", value = 5 }\n[measure]'
    station = changed(PLAIN, '= "w"', '= ["w", "x", "y"]', "[measure]", channels)
    readings = STEADY | {"w": but(170, s9=np.nan), "x": but(np.nan, s2=10, s9=20)}
    total = signals_of(station, readings, program_text("80 %", **limits)).series["shaft_power"]
    assert total.times.tolist() == [2, 3, 4, 5, 9, 10]
    assert total.values.tolist() == [185e3] * 4 + [195e3] * 2


def test_a_heat_balance_with_a_stated_steam_flow_follows_its_thermometers():
    meter = 'meter = { kind = "heat-balance", enthalpy = "500 kcal/kg", cold = "a", warm = "b" }'
    channels = f'q = {{ unit = "t/h", value = 10, {meter} }}\na.unit = "degC"\nb.unit = "degC"'
    station = changed(PLAIN, 'q = { unit = "m3/h" }', channels)
    signals = signals_of(station, STEADY | {"a": 10, "b": but(np.nan, s9=20, s10=15)})
    assert 3600 * signals.series["flow"].values == pytest.approx([500, 1000])
    assert "flow" in signals.means(0, 10)
    assert "flow" not in signals.means(0, 8)


def test_means_are_of_the_window_or_of_its_last_readings():
    signals = signals_of(PLAIN, STEADY | {"w": lambda t: t})
    assert signals.means(2, 6)["shaft_power"] == 4500
    assert signals.means(2, 6, latest=True)["shaft_power"] == 6000


@pytest.mark.parametrize(("torque", "expected"), [(7, []), (8, ["efficiency"]), (0, []), (-0.1, ["brake"])])
def test_a_turbines_warnings(torque, expected):
    point = reduced_of(TURBINE, {"q": 40, "a": 1.5, "b": 0.3, "n": 600, "m": torque})  # 470.7 W, which is 7.49 N·m
    assert warnings(point) == expected


@pytest.mark.parametrize("readings", [{"a": 0.2}, {"m": np.nan}])
def test_a_turbine_without_head_or_torque_has_no_figures(readings):
    assert reduced_of(TURBINE, {"q": 40, "a": 1.5, "b": 0.3, "n": 600, "m": 5} | readings) is None


@pytest.mark.parametrize(("head", "stopped"), [(0.049, True), (0.051, False)])
def test_a_turbine_runs_from_5_cm_of_head(head, stopped):
    rule = Watch(station_of(TURBINE)).rule
    assert rule.stopped({"headwater": 0.3 + head, "tailwater": 0.3}) == stopped


@pytest.mark.parametrize(
    ("station", "keys"),
    [
        (changed(PLAIN, 'flow = "q"', ""), ["measure.flow"]),
        (changed(PLAIN, '= "p2"', '= "p1"'), ["measure.outlet_pressure"]),
        (station_with("inlet_level"), ["measure"]),
        (station_with(pump='inlet_diameter = "1 m"'), ["pump"]),
        (station_with(more=AT_1500), ["reference.speed"]),
        (station_with("load", "speed"), ["brake"]),
        (station_with("torque"), ["measure.speed"]),
        (station_with(pump=ROTARY), ["pump.displacement"]),
        (station_with("load", "speed", pump=ROTARY, more=f"{BRAKE}\n{AT_1500}"), []),
        (TURBINE, []),
        (changed(TURBINE, ', torque = "m"', ""), ["measure.load"]),
        (changed(TURBINE, ' speed = "n",', ""), ["measure.speed"]),
    ],
)
def test_what_a_station_lacks_for_a_test(station, keys):
    assert [problem.key for problem in kind_of(station_of(station)).lacks()] == keys


AXIAL = station_with(pump='kind = "axial"')
STALLING = station_with(pump='kind = "axial"\nzone = { stall_flow = "500 m3/h", min_flow = "600 m3/h" }')


@pytest.mark.parametrize(
    ("station", "step", "refused"),
    [
        (PLAIN, {"flow": "0 %"}, False),
        (AXIAL, {}, False),
        (AXIAL, {"flow": "2.9 %"}, True),
        (AXIAL, {"flow": "3.1 %"}, False),
        (AXIAL, {"flow": "29 m3/h"}, True),
        (AXIAL, {"flow": "31 m3/h"}, False),
        (changed(AXIAL, 'max_flow = "1000 m3/h"', ""), {"flow": "0 m3/h"}, True),
        (station_with(pump='kind = "rotary"'), {"flow": "0 %"}, True),
        (STALLING, {"flow": "49 %"}, True),
        (STALLING, {"flow": "50 %"}, False),
        (STALLING, {"flow": "499 m3/h"}, True),
        (STALLING, {"flow": "501 m3/h"}, False),
        (changed(STALLING, "1000 m3/h", "10000 m3/h"), {"flow": "499 m3/h"}, True),
        (changed(STALLING, 'max_flow = "1000 m3/h"', ""), {"flow": "499 t/h"}, True),
        (changed(STALLING, 'stall_flow = "500 m3/h", ', ""), {"flow": "59 %"}, True),
        (changed(STALLING, "1000 m3/h", "1000 t/h"), {"flow": "49 %"}, True),
        (changed(STALLING, "1000 m3/h", "1000 t/h"), {"flow": "501 t/h"}, False),
        (PLAIN, {"dry": True}, False),
        (PLAIN, {"dry": True, "flow": "80 %"}, True),
        (station_with(), {"dry": True}, True),
    ],
)
def test_a_step_that_would_harm_the_pump_or_measure_nothing_is_refused(station, step, refused):
    problems = kind_of(station_of(station)).step_problems(Step(name="any", **step))
    assert len(list(problems)) == refused


@pytest.mark.parametrize(("flow", "warned"), [(None, 0), ("0 %", 0), ("50 %", 1), ("70 %", 0), ("90 %", 1)])
def test_a_step_outside_the_zones_flows_is_a_warning(flow, warned):
    station = station_with(pump='zone = { min_flow = "600 m3/h", max_flow = "800 m3/h", min_head = "20 m" }')
    assert len(list(kind_of(station_of(station)).step_warnings(Step(name="any", flow=flow)))) == warned


@pytest.mark.parametrize(
    ("station", "step", "values", "possible"),
    [
        (AXIAL, {}, {"flow": 29 / 3600}, False),
        (AXIAL, {}, {"flow": 31 / 3600, "inlet_pressure": -1e3}, True),
        (PLAIN, {"dry": True}, {"shaft_power": 0}, False),
        (PLAIN, {"dry": True}, {"shaft_power": 100}, True),
    ],
)
def test_an_axial_pump_gives_no_point_without_flow_nor_a_dry_run_without_power(station, step, values, possible):
    kind = kind_of(station_of(station))
    for name, value in values.items():
        least, most = kind.limit(kind.quantities[name], Step(name="any", **step)).plausible
        assert (least <= value <= most) == possible


def test_efficiency_over_100_is_named_with_its_size():
    (note,) = pump_point(shaft_power=100).warnings
    assert note.args["value"].value == pytest.approx(133.333, abs=0.001)


def test_a_motors_efficiency_by_input_power_is_read_off_its_table():
    pump = 'rated_power = "400 kW"\nmotor_efficiency = [["100 kW", "80 %"], ["300 kW", "90 %"]]'
    assert pump_point(pump, motor_power=200).figures["shaft_power_kw"] == pytest.approx(170)


@pytest.mark.parametrize(("most", "error"), [("1000 m3/h", 0.01), ("1000 t/h", 9.0)])
def test_a_flows_scatter_is_in_the_unit_that_it_is_judged_in(most, error):
    means = signals_of(changed(PLAIN, "1000 m3/h", most, "1000 kg", "900 kg"), STEADY).means(0, 10)
    shifted = replace(means, errors={("scatter", "flow"): error})
    assert 3600 * shifted.flow("flow", shifted.water()) == pytest.approx(836)


def test_a_stated_liquid_has_the_viscosity_of_its_measured_temperature_or_else_of_20_c():
    measured = signals_of(station_with("temperature"), STEADY | {"temperature": 80}).means(0, 10)
    assert measured.water().meter_temperature == pytest.approx(353.15)
    assert signals_of(PLAIN, STEADY).means(0, 10).water().meter_temperature == pytest.approx(293.15)


def test_a_silent_check_meter_costs_no_point_and_a_doubtful_one_is_named():
    edits = 'check_flow.unit = "t/h"', 'check_flow = { unit = "m", meter = { kind = "weir", width = "0.6 m" } }'
    assert warnings(pump_point(edits=edits, check_flow=np.nan)) == []
    assert warnings(pump_point(edits=edits, check_flow=0.3)) == ["of_meter"]


def test_a_pump_with_no_maximum_flow_is_warned_of_any_backflow():
    edits = 'max_flow = "1000 m3/h"', ""
    assert warnings(pump_point(edits=edits, q=-1)) == ["backflow"]
    assert warnings(pump_point(edits=edits, q=1)) == []


def test_a_sum_holds_its_parts_for_the_longest_gap_of_any_step():
    station = changed(PLAIN, '= "w"', '= ["w", "x"]', "[measure]", 'x.unit = "kW"\n[measure]')
    program = program_text("80 %", "60 %", timing='max_gap = "5 s"') + 'max_gap = "2 s"'
    total = signals_of(station, STEADY | {"x": but(np.nan, s1=10)}, program).series["shaft_power"]
    assert total.times[-1] == 6


def test_a_devices_columns_may_change_from_one_block_to_the_next():
    signals = signals_of(PLAIN, {})
    for time, names in enumerate([("q", "p1", "p2"), ("q", "p2", "p1")], 1):
        columns = tuple(Column(name, "") for name in names)
        signals.feed([Block(columns, np.array([float(time)]), np.array([[STEADY[name] for name in names]]), None)])
    assert signals.series["inlet_pressure"].values.tolist() == [100e3, 100e3]


def test_the_documents_name_the_stations_dimensions():
    pump = f'{ROTARY}\n{CONSTANT}\ninlet_diameter = "0.3 m"\noutlet_diameter = "0.25 m"\noutlet_above_inlet = "0.4 m"'
    facts = [say(value) for _, value in kind_of(station_of(station_with(pump=pump))).facts()]
    assert facts == ["300 mm, 250 mm", "0.4 m", "90 %", "10000 cm³"]
    facts = [say(value) for _, value in kind_of(station_of(TURBINE + BRAKE)).facts()]
    assert facts == ["250 mm", "0.5 m"]
