from pathlib import Path

import numpy as np
import pytest

from daq.acquire.profiles import load_profile, profile_files
from daq.model.errors import UserError
from tests.support.benches import HEAD, bench_of, setup_of
from tests.support.cli import pumpdaq
from tests.support.files import PLAIN, changed, program_text
from tests.support.trials import STEADY, point_of, take


def station_with(profile, channels, protocol="modbus-tcp"):
    bus = f'buses.b = {{ protocol = "{protocol}", host = "127.0.0.1", timeout = "20 s" }}\n'
    lines = "".join(f'channels.{name} = {{ device = "d", {keys} }}\n' for name, keys in channels.items())
    return f'{HEAD}{bus}devices.d = {{ bus = "b", profile = "{profile}" }}\n{lines}'


@pytest.mark.parametrize("name", profile_files(Path()))
async def test_the_simulator_serves_every_point_of_a_profile(name):
    profile = load_profile(name, Path())[0]
    channels = {
        key: f'point = "{key}", unit = "{"kPa" if point.unit is None else point.unit}"'
        for key, point in profile.points.items()
    }
    values = {key: 0.85 if "power_factor" in key else 10.0 + at for at, key in enumerate(channels)}
    async with bench_of(
        station_with(name, channels, profile.protocol.replace("modbus", "modbus-rtu-over-tcp"))
    ) as bench:
        bench.stand.rig.values |= values
        assert await bench.read() == pytest.approx(values)
        bench.stand.inject("no-data", channel=(first := next(iter(channels))))
        assert await bench.read() == pytest.approx(values | {first: "sensor fault"})
    assert profile.source in pumpdaq("profiles", name).out
    assert name in pumpdaq("profiles").out


@pytest.mark.parametrize(
    ("profile", "point", "unit", "cause"),
    [("owen-mv110-8a", "input_3", "kPa", "known to be wrong"), ("tuf-2000", "flow", "l/s", "register 71"),
     ("waveshare-ai8", "input_2", "mA", "voltage mode"), ("aplisens-pce28", "pressure", "kPa", "register 35")],
)  # fmt: skip
async def test_a_held_value_under_a_fault_status_is_no_reading(profile, point, unit, cause):
    async with bench_of(station_with(profile, {"c": f'point = "{point}", unit = "{unit}"'})) as bench:
        bench.stand.set("c", 12.0)
        assert await bench.read() == pytest.approx({"c": 12.0})
        bench.stand.inject("status")
        assert await bench.read() == {"c": "sensor fault"}
        assert cause in bench.poller.devices[0].buffer.failures[0].detail


@pytest.mark.parametrize(
    ("milliamps", "expected"),
    [
        (4, -1),
        (12, 4),
        (20, 9),
        (3.9, -1.0625),
        (3.59, "sensor fault"),
        (0, "sensor fault"),
        (21.01, "sensor fault"),
        (20.8, "out of range"),
    ],
)
async def test_a_current_loop(milliamps, expected):
    channels = {
        "p": 'point = "input_1", unit = "bar", signal = "4-20 mA", range = [-1, 9]',
        "i": 'point = "input_1", unit = "mA"',
    }
    async with bench_of(station_with("waveshare-ai8", channels)) as bench:
        bench.stand.set("i", milliamps)  # written last, so it is what the shared register holds
        assert (await bench.read())["p"] == pytest.approx(expected)


async def test_a_users_own_profile_and_its_unit(tmp_path):
    (tmp_path / "ours.toml").write_text(
        'name = "Ours"\n[points]\nt = { address = 3, type = "int16", scale = 0.1, unit = "degF" }'
    )
    channels = {"t": 'point = "t", unit = "degC"', "raw": 'register = { address = 3, type = "int16" }, unit = ""'}
    async with bench_of(station_with("ours", channels), tmp_path) as bench:
        bench.stand.set("raw", 1220)
        assert (await bench.read())["t"] == pytest.approx(50)
        assert "profile ours" in bench.stand.setup.sources


@pytest.mark.parametrize(
    ("profile", "keys", "cause"),
    [
        ("eastron-sdm63", 'point = "active_power", unit = "kW"', 'did you mean "eastron-sdm630"'),
        ("eastron-sdm630", 'point = "activ_power", unit = "kW"', 'did you mean "active_power"'),
        ("eastron-sdm630", 'point = "active_power", unit = "kPa"', "measures power"),
        ("waveshare-ai8", 'point = "input_1", unit = "kPa"', "4-20 mA"),
        ("yokogawa-wt", 'point = "item_1", unit = "W"', "is for scpi"),
    ],
)
def test_a_wrong_use_of_a_profile_is_named(profile, keys, cause):
    with pytest.raises(UserError, match=cause):
        setup_of(station_with(profile, {"c": keys}))


def test_transformer_ratios():
    station = changed(
        PLAIN, 'w = { unit = "kW"', 'w = { unit = "W", current_ratio = "50/5", voltage_ratio = "6000/100"'
    )
    assert point_of(station, **STEADY | {"w": 300}).figures["shaft_power_kw"] == pytest.approx(180)


@pytest.mark.parametrize("start", [100.0, 9990.0])
def test_power_from_a_coarse_counter_that_rolls_over(start):
    station = changed(PLAIN, 'w = { unit = "kW"', 'w = { unit = "kWh", counter = { rollover = 10000 }')
    readings = STEADY | {"w": lambda t: np.floor(10 * (start + 173 * t / 3600)) / 10 % 10000}
    _, runs = take(program_text("80 %", settle="2 min", duration="20 min"), 1400, station, **readings)
    assert runs[0].figures["shaft_power_kw"] == pytest.approx(173, rel=0.001)
