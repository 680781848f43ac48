"""`check` holds a station file against itself, and forecasts the uncertainty."""

import random
import re
import warnings

import pytest

from daq.checking.forecast import forecast_of
from daq.checking.mistakes import ABSURD
from daq.kinds.pump.figures import PUMP_EFFICIENCY
from daq.model.errors import UserError
from daq.model.figures import FLOW, HEAD, MOTOR_POWER, SHAFT_POWER
from daq.model.loading import Source
from daq.service.preparing import prepare, prepare_sources
from tests.support.cli import pumpdaq
from tests.support.files import EXAMPLES, PLAIN, changed, short_program, station_of, written
from tests.support.imports import imported
from tests.support.machine import ROOT

RIGHT = (ROOT / "tests/fixtures/station-mistakes.toml").read_text(encoding="utf-8")
STATIONS = {folder.name: (folder / "station.toml").read_text() for folder in sorted(EXAMPLES.iterdir())}
STATIONS |= {"right": RIGHT, "plain": PLAIN}
PRIMARY_RANGE = ("range = [0, 0.866]", "range = [0, 1000]")
NO_RANGE = ("accuracy_class = 0.5\nrange = [0, 0.866]", "")
NO_CURRENT_RATIO = ('current_ratio = "100/5"\n', "")
SAME_INPUT = ('point = "input_2"', 'point = "input_1"')
AS_SHAFT = ('motor_power = "power"', 'shaft_power = "power"')
WATTMETER = 'order = "CDAB" }\nunit = "kW"'


def ammeter(keys):
    channel = f'[channels.i]\ndevice = "meter"\npoint = "current_l1"\nunit = "A"\n{keys}\n'
    return "[measure]", channel + '[measure]\ncurrent = "i"'


def warnings_of(station, *edits, use="check"):
    """Each warning's text, by its key."""
    text = changed(STATIONS[station], *edits)
    lines = prepare_sources(Source("s", text.encode()), None, ROOT, use).warnings
    return dict(line.split(": ", 2)[1:] for line in lines)


@pytest.mark.parametrize(
    ("edit", "key", "words"),
    [
        (PRIMARY_RANGE, "channels.power.range", ["1200000 kW", "before the ratios"]),
        (SAME_INPUT, "channels.p_out.point", ['"p_in"', "its own point"]),
        (NO_CURRENT_RATIO, "channels.power.current_ratio", ["is missing", "give it"]),
        (NO_CURRENT_RATIO, "channels.power.range", ["51.96 kW"]),
        (AS_SHAFT, "measure.shaft_power", ["electrical meter", "name it as motor_power"]),
    ],
)
def test_a_mistake_is_named_by_its_key_with_what_to_do(tmp_path, edit, key, words):
    station = written(tmp_path / "station.toml", changed(RIGHT, *edit))
    said = pumpdaq("check", station)
    (line,) = (line for line in said.err.splitlines() if line.startswith(f"warning: {station}: {key}: "))
    assert [word for word in words if word not in line] == []
    assert "good" not in said.out and "warning" in said.out
    assert pumpdaq("check", station, "--strict", expect=1) == said
    for use in ("live", "import"):
        assert any(key in warning for warning in prepare(station, None, use).warnings)


@pytest.mark.parametrize("name", STATIONS)
def test_a_right_station_passes_strictly(tmp_path, name):
    said = pumpdaq("check", written(tmp_path / "station.toml", STATIONS[name]), "--strict")
    assert (said.err, "good" in said.out, "Uncertainty to expect" in said.out) == ("", True, True)


def test_only_the_file_that_has_warnings_is_not_good(tmp_path):
    station = written(tmp_path / "station.toml", changed(RIGHT, *SAME_INPUT))
    lines = pumpdaq("check", station, short_program(tmp_path)).out.splitlines()
    assert ("has 1 warning" in lines[0], "good" in lines[1]) == (True, True)


@pytest.mark.parametrize(
    ("station", "edits", "key"),
    [
        ("right", ('unit = "MPa"\nrange = [0, 2.5]', 'unit = "kPa"\nrange = [0, 2.5]'), "channels.p_out.range"),
        ("right", ("[0, 2.5]", "[0, 2500]"), "channels.p_out.range"),
        ("right", ("[0, 2.5]", "[0, 1.5]"), "channels.p_out.range"),  # shut-off is 1.58 MPa
        ("right", ("range = [0, 1]", "range = [0, 1000]"), "channels.p_in.range"),
        ("right", ('"MPa"\nrange = [0, 1]', '"kPa"\nrange = [0, 1]'), "channels.p_in.range"),
        ("right", ('unit = "kPa"', 'unit = "Pa"'), "channels.dp.range"),
        ("right", ('unit = "kPa"', 'unit = "MPa"'), "channels.dp.range"),
        ("right", ('"260 mm"', '"160 mm"'), "channels.dp.range"),
        ("right", ('unit = "kW"', 'unit = "W"'), "channels.power.range"),
        ("right", ('unit = "kW"', 'unit = "MW"'), "channels.power.range"),
        ("right", ('unit = "kV"', 'unit = "kV"\nrange = [0, 6.6]'), "channels.u.range"),
        ("right", ('unit = "kV"', 'unit = "V"\nrange = [0, 0.12]'), "channels.u.range"),
        ("right", ('unit = "Hz"', 'unit = "Hz"\nrange = [0, 20]'), "channels.f.range"),
        ("right", ammeter('current_ratio = "100/5"\nrange = [0, 100]'), "channels.i.range"),
        ("right", ammeter(""), "channels.i.current_ratio"),
        ("right", ammeter('current_ratio = "200/5"'), "channels.i.current_ratio"),
        ("right", (*NO_RANGE, *NO_CURRENT_RATIO), "channels.power.current_ratio"),
        ("right", (*NO_RANGE, '"100/5"', '"100/0.005"'), "channels.power.current_ratio"),
        ("right", (*NO_RANGE, '5"\nvoltage_ratio = "6000/100"', '5"'), "channels.power.voltage_ratio"),
        ("right", ('"kV"\nvoltage_ratio = "6000/100"', '"kV"'), "channels.u.voltage_ratio"),
        ("right", (*NO_RANGE, '"6000/100"', '"6/100"'), "channels.power.voltage_ratio"),
        ("right", ('point = "input_2"', 'register = { address = 5, type = "int16" }'), "channels.p_out.register"),
        ("right", ('[devices.meter]\nbus = "lan"', '[devices.meter]\nbus = "rs485"\naddress = 16'), "devices.meter.address"),
        ("right", ('head = "140 m"\neff', 'head = "160 m"\neff'), "guarantee.head"),
        ("right", ('head = "140 m"\neff', 'head = "140 mm"\neff'), "guarantee.head"),
        ("right", ('flow = "1250 m3/h"\nhead', 'flow = "1250 l/s"\nhead'), "guarantee.flow"),
        ("right", ('"82 %"\ngrade', '"92 %"\ngrade'), "guarantee.efficiency"),
        ("right", ('"82 %"\ngrade', '"0.82 %"\ngrade'), "guarantee.efficiency"),
        ("right", ('efficiency = "82 %"\ngrade', 'power = "570 W"\ngrade'), "guarantee.power"),
        ("right", ('"630 кВт"', '"400 kW"'), "pump.rated_power"),
        ("right", ('"630 кВт"', '"630 MW"'), "pump.rated_power"),
        ("right", ('"6 kV"', '"6 V"'), "pump.rated_voltage"),
        ("right", ('"6 kV"', '"6000 kV"'), "pump.rated_voltage"),
        ("right", ("manual = true", "value = 700"), "channels.t.value"),
        ("right", ('"350 mm"', '"350 m"'), "pump.inlet_diameter"),
        ("right", ('"300 mm"', '"0.3 mm"'), "pump.outlet_diameter"),
        ("right", ('"0,3 м"', '"300 m"'), "pump.outlet_above_inlet"),
        ("right", ('max_flow = "1500 m3/h"', 'max_flow = "1500 m3/s"'), "pump.max_flow"),
        ("right", ('"62 %"', '"62 %", power = "413 W"'), "pump.curves[1].points[2].power"),
        ("right", ('"95%"', '[["300 W", "93 %"], ["660 W", "95 %"]]'), "pump.motor_efficiency"),
        ("network-pump", (WATTMETER, WATTMETER + "\nrange = [0, 120]"), "channels.w1.range"),
        ("network-pump", ("[channels.w2]", "[channels.w2]\nrange = [0, 0.5]"), "channels.w2.range"),
        ("network-pump", ("[channels.w2]", '[channels.w2]\ncurrent_ratio = "50/5"'), "channels.w1.current_ratio"),
        ("network-pump", ('"input", address = 2', '"input", address = 1'), "channels.p_out.register"),
        ("network-pump", ("address = 2\n", "address = 1\n", '"holding"', '"input"'), "channels.w1.register"),
        ("network-pump", ('"1600 t/h"', '"1600 kg/h"'), "channels.dp.range"),
        ("network-pump", ('"0.8 m"', '"800 m"'), "channels.p_in.above_tap"),
        ("network-pump", ('"0.01 Hz"', '"10 Hz"'), "channels.f.accuracy"),
        ("network-pump", ("motor_power =", "shaft_power ="), "measure.shaft_power"),
        ("network-pump", ('flow = "dp"', 'flow = "dp"\ncheck_flow = "dp"'), "measure.check_flow"),
        ("network-pump", ("[channels.w1]", "[channels.w1]\nexpected = 150000", '["w1", "w2"]', '"w1"'), "channels.w1.expected"),
        ("circulating-pump", ("[channels.n]", "[channels.n]\nrange = [0, 300]"), "channels.n.range"),
        ("circulating-pump", ('"20 mm"', '"20 m"'), "channels.level.accuracy"),
        ("lab-pump", ("[channels.weight]", "[channels.weight]\nrange = [0, 2]"), "channels.weight.range"),
        ("lab-pump", ('load =', 'torque =', '"kg"', '"kN*m"\nrange = [0, 50]', '"10 g"', '"1 %"'), "channels.weight.range"),
        ("feed-pumps", ("[0, 25]", "[0, 16]"), "channels.p.range"),
        ("feed-pumps", ("[channels.w4]", "[channels.w4]\nrange = [0, 4]"), "channels.w4.range"),
        ("feed-pumps", ('power = "w2"', 'power = "w1"'), "feed.pumps[2].power"),
        ("unit-tract", ("[0, 10]", "[0, 10000]"), "channels.dp.range"),
        ("unit-tract", ('channel = "pool"', 'channel = "well"'), "tract.sections[6].to.channel"),
        ("model-turbine", ("[channels.layer]", "[channels.layer]\nrange = [0, 0.2]"), "channels.layer.range"),
        ("plain", ("p2 = { ", 'p2 = { column = "p1", '), "channels.p2.column"),
        ("plain", ('"kW" }', '"kWh", counter = {} }'), "measure.shaft_power"),
    ],
)  # fmt: skip
def test_each_kind_of_mistake_is_found(station, edits, key):
    assert key in warnings_of(station, *edits)


def test_channels_on_one_input_of_a_text_protocol():
    station = (
        'format = 1\nname = "x"\n[buses.b]\nprotocol = "dcon"\nserial_port = "x"\n[devices.d]\nbus = "b"\n[channels]\n'
    )
    for name, place in (("a", 0), ("b", 1), ("c", 0)):
        station += f'{name} = {{ device = "d", input = {place}, unit = "V" }}\n'
    (warning,) = prepare_sources(Source("s", station.encode()), None, ROOT, "check").warnings
    assert warning.startswith('s: channels.c.input: is the input of channel "a" too')


@pytest.mark.parametrize(
    ("station", "edits"),
    [
        ("right", NO_RANGE),
        ("right", ("[measure]", '[channels.on]\nmanual = true\nunit = ""\n[measure]\nrunning = "on"')),
        ("right", ammeter('current_ratio = "100/5"\nrange = [0, 5]')),
        ("right", ammeter("current_ratio = 1")),
        ("right", ('temperature = "t"', 'temperature = "t"\nmeter_temperature = "t"')),
        ("right", ('head = "140 m"\neff', 'head = "135 m"\neff')),
        ("right", ('efficiency = "82 %"\ngrade', 'power = "580 kW"\ngrade')),
        ("right", ("range = [0, 1]", "range = [0, 1]\nabsolute = true")),
        ("right", ('temperature = "t"\n', "")),
        ("right", ('outlet_pressure = "p_out"\n', "")),
        ("network-pump", ("address = 2\n", "address = 1\n")),  # one instrument, polled at two rates
        ("network-pump", (WATTMETER, WATTMETER + "\nrange = [0, 250]")),
    ],
)
def test_what_is_unusual_but_right_gives_no_warning(station, edits):
    assert warnings_of(station, *edits) == {}


def test_an_import_is_not_warned_of_a_calibration_that_has_run_out_since():
    old = ("[channels.t]", "[channels.t]\ncalibrated = 2020-02-01")
    assert (list(warnings_of("right", *old)), warnings_of("right", *old, use="import")) == (["channels.t"], {})


def test_the_key_power_leads_to_the_motor(tmp_path):
    station = written(tmp_path / "station.toml", changed(RIGHT, "motor_power =", "power ="))
    assert 'measure.power: unknown key; did you mean "motor_power"?' in pumpdaq("check", station, expect=2).err


def odd_files(seed, count):
    """Returns how many were accepted."""
    chance, accepted = random.Random(seed), 0
    for _ in range(count):
        lines = [line for line in STATIONS[chance.choice(list(STATIONS))].splitlines() if not line.startswith("#")]
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(lines))
            numbers = list(re.finditer(r"(?<![\w./])\d+(\.\d+)?", lines[at]))
            if not numbers:
                lines[at] = lines[at] if lines[at].startswith("[") else ""
                continue
            start, end = chance.choice(numbers).span()
            odd = chance.choice(["0", "-1", "1e-300", "1e300", "1e-9", "1e9", "0.001", "1000"])
            lines[at] = lines[at][:start] + odd + lines[at][end:]
        try:
            with warnings.catch_warnings(action="ignore"):
                setup = prepare_sources(Source("s", "\n".join(lines).encode()), None, ROOT, "check")
        except UserError:
            continue
        assert list(forecast_of(setup.station).lines())
        accepted += 1
    return accepted


def test_no_odd_file_makes_a_check_or_the_forecast_raise():
    assert odd_files(seed=1, count=300) > 100


def test_numbers_beyond_calculation_are_a_warning():
    setup = prepare_sources(Source("s", changed(RIGHT, '"350 mm"', '"1e-300 mm"').encode()), None, ROOT, "check")
    assert ABSURD.line("s") in setup.warnings
    assert "check the numbers" in next(forecast_of(setup.station).lines())


def test_the_forecast_is_what_a_point_at_the_duty_then_has(tmp_path):
    """The readings are worked out apart from the forecast: water at 70 °C is 978.3 kg/m³, and C is 0.604."""
    flow, density = 1250 / 3600, 978.3
    drop = density / 2 * (flow * (1 - 0.65**4) ** 0.5 / (0.604 * 0.053093)) ** 2
    velocity_head = ((flow / 0.070686) ** 2 - (flow / 0.096211) ** 2) / 19.6133
    outlet = 0.5 + density * 9.80665 * (140 - 0.3 - velocity_head) / 1e6
    power = density * 9.80665 * flow * 140 / 0.82 / 0.95 / 1200
    table = f"p_in,p_out,dp,power,u,f,t\n0.5,{outlet},{drop / 1000},{power / 1000},0.1,50,70\n"
    (point,) = imported(tmp_path, table, station=RIGHT)["points"]
    forecast = forecast_of(station_of(RIGHT))
    assert {FLOW, HEAD, SHAFT_POWER, PUMP_EFFICIENCY} <= forecast.figures.keys()
    for figure, expected in forecast.figures.items():
        key = figure.key
        assert figure.released(expected.value) == pytest.approx(point[key], rel=0.003)
        assert figure.released(expected.uncertainty) == pytest.approx(point["uncertainty"][key], rel=0.003)
        assert expected.limited_by.args["name"] == point["dominant"][key]["name"]
    assert forecast.figures[MOTOR_POWER].uncertainty == pytest.approx(0.95 * 0.005 * 0.866 * 1200e3, rel=0.001)
    assert "Head: 140 ± 1.46 m (1.04 % of it), limited by instrument p_out" in "\n".join(forecast.lines())


@pytest.mark.parametrize(
    ("station", "edits", "words"),
    [
        ("circulating-pump", (), ["the maker's best point", "Flow: 19000 ±", "Head: 10.8 ±", "Pump efficiency: 87 ±"]),
        ("feed-pumps", (), ["at max_flow", "Mass flow: 2000 ±"]),
        ("tower-tract", (), ["Flow: 33000 ±", "Head: 21.4 ±"]),
        ("rotary-pump", (), ["Pressure rise: 8000 ±", "Taken as p_out 8 MPa, an efficiency of 75 %"]),
        ("model-turbine", (), ["Flow: 60 ±", "give `expected` for both levels"]),
        (
            "model-turbine",
            ("[channels.upper]", "[channels.upper]\nexpected = 1.5", "[channels.lower]", "[channels.lower]\nexpected = 0.3"),
            ["Head: 1.2 ±", "Efficiency: 75 ±"],
        ),
        ("plain", (), ["none of its instruments has an accuracy", "No forecast of head", "[guarantee]"]),
        ("plain", ('max_flow = "1000 m3/h"', ""), ["No forecast of the uncertainty", "give max_flow in [pump]"]),
        ("plain", ('flow = "q"', ""), ["No forecast of the uncertainty", "measure.flow: is missing"]),
        ("right", (), ["no accuracy is stated: instrument u, instrument f, motor efficiency"]),
    ],
)  # fmt: skip
def test_the_forecast_takes_what_the_file_gives_and_says_what_it_lacks(station, edits, words):
    said = "\n".join(forecast_of(station_of(changed(STATIONS[station], *edits))).lines())
    assert [word for word in words if word not in said] == [], said
