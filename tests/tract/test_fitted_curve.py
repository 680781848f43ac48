import json
import re

import pytest

from daq.record.reader import Record
from tests.support.cli import pumpdaq
from tests.support.files import EXAMPLES, program_text, written
from tests.support.imports import imported
from tests.support.rehearsals import findings_of, rehearse

FAULTS = {
    "unit-tract": {
        "screens": (2, "blocked"), "conduit": (1.5, "silt"), "condenser": (1.5, "fouled"), "discharge": (5, "siphon"),
        "channel": (2, "silt"), "weir": (2.2, "too narrow"),
    },
    "tower-tract": {
        "suction": (2, "silt"), "check valve": (5, "not open fully"), "main": (1.4, "silt"), "condenser": (1.5, "fouled"),
        "tower main": (1.4, "silt"), "riser": (2, "silt"), "nozzles": (1.5, "clogged"),
    },
}  # fmt: skip


async def faults_found(folder, example, fouling, station=None):
    program = written(folder / "p.toml", (EXAMPLES / example / "program.toml").read_text().replace('"1 h"', '"3 min"'))
    await rehearse(folder / "r", example, {"fouling": fouling}, program, station)
    return [finding for finding in findings_of(folder / "r") if finding.startswith(("Section", "The weir"))]


@pytest.mark.parametrize(
    ("example", "section"), [(example, section) for example in FAULTS for section in (*FAULTS[example], None)]
)
async def test_each_fault_is_found_in_its_section_and_none_in_a_clean_tract(tmp_path, example, section):
    factor, cause = FAULTS[example].get(section, (1, ""))
    found = await faults_found(tmp_path, example, {section: factor} if section else {})
    assert len(found) == bool(section)
    for finding in found:
        numbers = re.fullmatch(
            rf"Section “{section}” loses (.+) m, against (.+) m when .* m of head, \d+ m³/h and \d+ kW. .*{cause}.*",
            finding,
        )
        assert float(numbers[1]) / float(numbers[2]) == pytest.approx(factor, rel=0.07)


async def test_an_earlier_test_is_the_baseline_where_there_is_no_design(tmp_path):
    station = written(
        tmp_path / "s.toml", re.sub(r"clean = .*", "", (EXAMPLES / "tower-tract/station.toml").read_text())
    )
    assert await faults_found(tmp_path, "tower-tract", {}, station) == []
    assert [each[:14] for each in await faults_found(tmp_path, "tower-tract", {"main": 3}, station)] == [
        "Section “main”"
    ]


# Two pumps of H = 30 - 1e-5 q² on a tract of 10 m of lift.
SMALL = """format = 1
name = "Plant"
liquid.density = "1000 kg/m3"
channels = { q.unit = "m3/h", p1.unit = "mH2O", p2.unit = "mH2O" }
measure.flow = "q"
[tract]
pumps = 2
intake.elevation = "100 m"
sections = [
    { name = "pump", kind = "pump", to = { channel = "p1", elevation = "101 m" } },
    { name = "valve", kind = "check-valve", to = { channel = "p2", elevation = "102 m" } },
    { name = "main", to.elevation = "110 m" },
]
[pump]
name = "P-1"
[[pump.curves]]
points = [{ flow = "500 m3/h", head = "27.5 m" }, { flow = "1000 m3/h", head = "20 m" }, { flow = "1500 m3/h", head = "7.5 m" }]
"""
READINGS = "pumps,q,p1,p2\n2,2000,17.1,16\n1,1000,11.1,10\n"  # the valve loses 1e-7 q², and the main 2e-6 Q²


def operating(record, *options):
    return json.loads(pumpdaq("tract", record, "--json", *options).out)["operating_points"][0]


@pytest.mark.parametrize("pumps", [1, 2, 3])
def test_the_operating_point_for_any_number_of_pumps(tmp_path, pumps):
    point, each = (
        operating(imported(tmp_path, READINGS, station=SMALL)["record"], "--pumps", pumps),
        (20 / (1.01e-5 + 2e-6 * pumps**2)) ** 0.5,
    )
    assert (point["flow_m3h"], point["head_m"]) == pytest.approx((pumps * each, 30 - 1e-5 * each**2), rel=1e-5)


def test_the_pumps_own_test_gives_the_curve(tmp_path):
    worn = "q,p1,p2,w\n" + "".join(f"{flow},0,{9.80665 * (25 - 1e-5 * flow**2)},70\n" for flow in (400, 800, 1200))
    tract, pump = imported(tmp_path, READINGS, station=SMALL)["record"], imported(tmp_path, worn)["record"]
    point = operating(tract, "--against", pump)
    assert (point["measured"], point["flow_m3h"]) == (True, pytest.approx(2 * (15 / 1.81e-5) ** 0.5, rel=1e-5))
    assert point["shaft_power_kw"] == pytest.approx(140)
    with Record(pump) as other:
        assert not findings_of(tract, other, only_action=True)


def test_what_is_impossible_is_named(tmp_path):
    record = imported(tmp_path, READINGS, station=SMALL)["record"]
    assert "The curves do not cross: at its least flow" in operating(record, "--pumps", 12)["warnings"][0]
    found = imported(tmp_path, READINGS.replace("17.1", "16.1").replace("11.1", "10.1"), station=SMALL)
    assert "“valve” has a negative loss, -0.9 m: check the elevations" in found["said"]
    assert "the loss is negative in: valve" in pumpdaq("tract", found["record"], expect=2).err
    station, program = (
        written(tmp_path / "s.toml", SMALL),
        written(tmp_path / "p.toml", program_text(None) + "settings.pumps = 0"),
    )
    assert "must be a whole number" in pumpdaq("check", station, program, expect=2).err


def test_a_crest_too_high_is_found(tmp_path):
    station = SMALL.replace('name = "main", to', 'name = "main", kind = "weir", pipe_outlet = "108.5 m", to')
    found = findings_of(imported(tmp_path, READINGS, station=station)["record"])
    assert any("crest is 1.50 m above the pipe's outlet. That costs 1.00 m" in each for each in found)


def test_a_run_with_a_negative_loss_moves_nothing_and_one_off_its_curve_is_named(tmp_path):
    sound, spoilt = (imported(tmp_path, READINGS + more, station=SMALL)["record"] for more in ("", "2,2000,13,16\n"))
    assert operating(spoilt) == operating(sound)
    assert "Run 3 has a negative loss, and is left out" in str(findings_of(spoilt))
    assert "no clean loss and no earlier test to be judged by: valve, main" in str(findings_of(sound))
    odd = imported(tmp_path, READINGS + "1,500,11.025,10\n", station=SMALL)["record"]
    assert "“main” does not follow its curve: run 3 loses 2.00 m, and the others give 0.50 m" in str(findings_of(odd))
