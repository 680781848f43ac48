import pytest

from daq.hydraulics import water
from daq.model.text import say
from tests.support.files import PLAIN, changed
from tests.support.trials import STEADY, point_of

WORKED = """
format = 1
name = "Worked example"
[pump]
inlet_diameter = "300 mm"
outlet_diameter = "250 mm"
outlet_above_inlet = "0.4 m"
motor_efficiency = "94 %"
[reference]
frequency = "50 Hz"
temperature = "50 degC"
[channels]
p1 = { unit = "kgf/cm2", calibration = [[1, 0.01], [2, 0.03]], above_tap = "0.8 m" }
p2 = { unit = "kgf/cm2", calibration = [[0, -0.03]], above_tap = "1.2 m" }
dp = { unit = "mmH2O", meter = { kind = "square-root", flow = "1600 t/h", at = "6400 mmH2O", design_density = "988 kg/m3" } }
t = { unit = "degC" }
w1 = { unit = "kW" }
w2 = { unit = "kW" }
f = { unit = "Hz" }
[measure]
flow = "dp"
inlet_pressure = "p1"
outlet_pressure = "p2"
temperature = "t"
motor_power = ["w1", "w2"]
frequency = "f"
"""
READINGS = {"p1": 1.5, "p2": 8.4, "dp": 3600, "t": 70, "w1": 205, "w2": 112, "f": 49.8}


def as_printed(expected):
    return {
        key: pytest.approx(float(text), abs=0.51 * 10 ** -len(text.partition(".")[2])) for key, text in expected.items()
    }


def test_the_worked_example():
    run = point_of(WORKED, **READINGS)
    measured = as_printed({
        "density_kgm3": "978.00", "mass_flow_th": "1193.9", "flow_m3h": "1220.8", "head_m": "72.11", "pressure_rise_kpa": "675.7",
        "hydraulic_power_kw": "234.5", "shaft_power_kw": "297.98", "pump_efficiency_pct": "78.70", "unit_efficiency_pct": "73.98",
    })  # fmt: skip
    corrected = as_printed(
        {
            "flow_m3h": "1225.7",
            "head_m": "72.69",
            "mass_flow_th": "1211.3",
            "pressure_rise_kpa": "688.3",
            "motor_power_kw": "324.2",
        }
    )
    assert {key: run.figures[key] for key in measured} == measured
    assert {key: run.corrected[key] for key in corrected} == corrected
    assert run.warnings == []


@pytest.mark.parametrize(("celsius", "factor"), [(30, 0.9925), (40, 0.9960), (60, 1.0048), (70, 1.0107), (80, 1.0170)])
def test_the_published_density_factors(celsius, factor):
    run = point_of(WORKED, **READINGS | {"t": celsius, "f": 50})
    assert run.corrected["motor_power_kw"] / run.figures["motor_power_kw"] == pytest.approx(factor, abs=0.0004)


@pytest.mark.parametrize(
    ("kelvin", "pascal", "volume"), [(300, 3e6, 1.00215168e-3), (300, 80e6, 9.71180894e-4), (500, 3e6, 1.202418e-3)]
)
def test_the_check_values_of_if97(kelvin, pascal, volume):
    assert 1 / water.density(kelvin, pascal) == pytest.approx(volume, rel=1e-8)


def test_the_root_is_taken_reading_by_reading_and_noise_near_zero_is_no_flow():
    swinging = point_of(WORKED, **READINGS | {"dp": lambda t: 6400 * (0.75 + 0.03 * (-1) ** t) ** 2})
    assert swinging.figures["mass_flow_th"] == pytest.approx(1193.9, abs=0.05)
    assert point_of(WORKED, **READINGS | {"dp": 15}).figures["flow_m3h"] == 0


def test_meters_in_parallel_are_summed_each_in_its_own_way():
    station = changed(
        PLAIN,
        *('flow = "q"', 'flow = ["q", "g", "v"]', '"1000 kg/m3"', '"900 kg/m3"', "[measure]"),
        """g = { unit = "t/h", meter = { factor = 1.1 } }
        v = { unit = "kPa", meter = { kind = "square-root", flow = "200 m3/h", at = "40 kPa", design_density = "1089 kg/m3" } }
        [measure]""",
    )
    assert point_of(station, **STEADY, g=90, v=10).figures["flow_m3h"] == pytest.approx(800 + 110 + 100 * 1.1)


@pytest.mark.parametrize(
    ("measure", "motor", "motor_kw", "shaft_kw"),
    [
        ('shaft_power = "w"', "", None, 170),
        ('torque = "m"\nspeed = "n"', "", None, 157.0796),
        ('motor_power = "w"', "", 170, None),
        ('voltage = "u"\ncurrent = "i"\npower_factor = "pf"', 'motor_efficiency = "90 %"', 187.0615, 168.3553),
        ('motor_power = "w"', 'motor_efficiency = [["100 kW", "90 %"], ["200 kW", "95 %"]]', 170, 158.95),
        (
            'motor_power = "w"',
            'rated_power = "180 kW"\nmotor_efficiency = [["50 %", "90 %"], ["100 %", "90 %"]]',
            170,
            153,
        ),
        ("", "", None, None),
    ],
)
def test_every_way_to_get_power(measure, motor, motor_kw, shaft_kw):
    channels = 'm = { unit = "N*m" }\nn = { unit = "rpm" }\nu = { unit = "kV" }\ni = { unit = "A" }\npf = { unit = "" }\n[measure]'
    station = changed(PLAIN, 'shaft_power = "w"', measure, "[liquid]", motor + "\n[liquid]", "[measure]", channels)
    figures = point_of(station, **STEADY, m=1000, n=1500, u=6, i=20, pf=0.9).figures
    assert (figures["motor_power_kw"], figures["shaft_power_kw"]) == pytest.approx((motor_kw, shaft_kw))
    assert figures["pump_efficiency_pct"] == pytest.approx(shaft_kw and 100 * (800 / 3600 * 600) / shaft_kw)


def test_an_absolute_gauge_is_taken_less_the_barometer():
    station = (
        changed(PLAIN, 'p1 = { unit = "kPa" }', 'p1 = { unit = "kPa", absolute = true }\nb = { unit = "mmHg" }')
        + 'barometer = "b"'
    )
    assert point_of(station, **STEADY, b=720).figures["pressure_rise_kpa"] == pytest.approx(600 + 95.992, abs=1e-3)


def test_an_efficiency_over_100_is_reported_not_clipped():
    run = point_of(PLAIN, w=100)
    assert run.figures["pump_efficiency_pct"] == pytest.approx(133.33, abs=0.01)
    assert "setup error" in say(run.warnings[0])


@pytest.mark.parametrize("most", ["1000 m3/h", "1000 t/h"])
@pytest.mark.parametrize(("flow", "warned"), [(-9, False), (-11, True)])
def test_backflow_is_a_warning_whatever_the_unit_of_the_maximum_flow(most, flow, warned):
    run = point_of(changed(PLAIN, "1000 m3/h", most), **STEADY | {"q": flow})
    assert ("doubt.backflow" in [note.key for note in run.warnings]) == warned
