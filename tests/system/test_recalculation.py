"""A record holds readings as they were decoded and scaled, so a recalculation cannot correct how that was done."""

import shutil

import pytest

from tests.support.cli import finished, points, pumpdaq
from tests.support.files import changed, short_program, written

# A channel for each way in which a reading is found and scaled.
STATION = """
format = 1
name = "Plant"
[pump]
name = "P-1"
max_flow = "1000 m3/h"
[liquid]
density = "1000 kg/m3"
[buses]
rack = { protocol = "modbus-tcp", host = "127.0.0.1", port = 5020 }
modules = { protocol = "dcon", host = "127.0.0.1", port = 5021 }
[devices]
inputs = { bus = "rack", address = 1 }
meter = { bus = "rack", address = 2, profile = "eastron-sdm630" }
module = { bus = "modules", address = 1 }
[channels]
q = { device = "inputs", register = { address = 0, type = "float32" }, unit = "m3/h", range = [0, 1200] }
p1 = { device = "module", input = 0, unit = "kPa" }
p2 = { device = "inputs", register = { address = 2, type = "float32" }, unit = "kPa", signal = "4-20 mA", range = [0, 1600] }
w = { device = "meter", point = "active_power", unit = "kW" }
i = { device = "meter", point = "current_l1", unit = "A" }
[measure]
flow = "q"
inlet_pressure = "p1"
outlet_pressure = "p2"
motor_power = "w"
current = "i"
"""
FLOW_REGISTER = 'address = 0, type = "float32"'


@pytest.fixture(scope="module")
def live_record(tmp_path_factory):
    folder = tmp_path_factory.mktemp("live")
    station = written(folder / "station.toml", STATION)
    record = folder / "record.sqlite"
    finished(folder, "run", station, short_program(folder, "80 %"), "--record", record, "--simulate", "--speed", 1000)
    return record


@pytest.fixture
def record(live_record, tmp_path):
    return shutil.copyfile(live_record, tmp_path / "record.sqlite")


def recalculate(record, old, new, expect=0):
    station = written(record.with_name("corrected.toml"), changed(STATION, old, new))
    return pumpdaq("recalculate", record, station, "--reason", "A correction", expect=expect)


@pytest.mark.parametrize(
    ("channel", "key", "old", "new"),
    [
        ("q", "register", FLOW_REGISTER, 'address = 4, type = "float32"'),
        ("q", "register", FLOW_REGISTER, 'address = 0, type = "int32"'),
        ("q", "register", FLOW_REGISTER, FLOW_REGISTER + ', table = "input"'),
        ("q", "register", FLOW_REGISTER, FLOW_REGISTER + ', order = "CDAB"'),
        ("q", "register", FLOW_REGISTER, FLOW_REGISTER + ", scale = 1.01"),
        ("q", "register", FLOW_REGISTER, FLOW_REGISTER + ", offset = 5"),
        ("q", "signal", "range = [0, 1200]", 'range = [0, 1200], signal = "4-20 mA"'),
        ("p1", "input", "input = 0", "input = 1"),
        ("p2", "signal", 'signal = "4-20 mA", ', ""),
        ("p2", "range", "[0, 1600]", "[0, 2500]"),
        ("i", "point", "current_l1", "current_l2"),
        ("w", "unit", '"kW"', '"W"'),
    ],
)
def test_a_change_to_what_acted_before_storing_is_refused(record, channel, key, old, new):
    before = points(record)
    refusal = recalculate(record, old, new, expect=2).err
    assert f"channels.{channel}: `{key}` acted before the readings were stored" in refusal
    assert points(record) == before


@pytest.mark.parametrize(
    ("old", "new", "factor"),
    [
        ("range = [0, 1200]", "range = [0, 1200], calibration = [[0, 0], [1000, 10]]", 1.01),
        ("range = [0, 1200]", "range = [0, 1500]", 1.0),  # with no current loop, it scales nothing
        ('unit = "m3/h"', 'unit = "l/s"', 3.6),  # a register's number is stored as it came
    ],
)
def test_a_change_to_what_acts_afterwards_makes_a_revision(record, old, new, factor):
    (before,) = points(record)["points"]
    recalculate(record, old, new)
    (after,) = points(record)["points"]
    assert after["revision"] == 1
    assert after["flow_m3h"] == pytest.approx(factor * before["flow_m3h"])
