import json
import re

import numpy as np
import pytest

from daq.analysis.study import load_study
from daq.kinds.turbine.findings import hill_lines
from daq.record.reader import Record
from daq.web.curves import curves_of
from tests.support.cli import finished, points, pumpdaq
from tests.support.daemons import served
from tests.support.files import EXAMPLES, example_station, program_text, written
from tests.support.imports import imported
from tests.support.rehearsals import findings_of, rehearse
from tests.support.servers import InfluxDb

# What each example's report must find: the faults of its scenario.
FINDINGS = {
    "circulating-pump": [
        "Head at 17500 m³/h is (3.[7-9]|4.[0-3]) ±",
        "Mechanical losses are 11.[67]",
        "0.0017 of the diameter",
        "margin of NPSH",
    ],
    "unit-tract": ["Section “condenser” loses 6.4"],
    "drawn-tract": ["Section “conduit” loses .* A roughness of (7\\.[5-9]|8\\.[0-5]) mm"],
    "tower-tract": ["does not open fully", "nozzles are clogged"],
    "meter-check": ["Meter steam must be multiplied by 0.94"],  # it reads 6 % high
    "lab-pump": ["The impeller's dimensions suggest"],
    "rotary-pump": [],
    "model-turbine": ["Opening 80 %: best efficiency 79."],
    "feed-pumps": ["PEN-2 runs 0.4[3-7] ±"],
}


def test_every_example_is_tried():
    assert {*FINDINGS, "network-pump"} == {folder.name for folder in EXAMPLES.iterdir()}


@pytest.mark.parametrize("example", FINDINGS)
async def test_an_example_from_init_to_its_report(tmp_path, example):
    pumpdaq("init", tmp_path, "--example", example)
    station, program, record = (tmp_path / name for name in ("station.toml", "program.toml", "r"))
    assert pumpdaq("check", station, program).err == ""
    pumpdaq("plan", station, program, "--output", tmp_path / "plan.html")
    with InfluxDb(tmp_path) as database:
        linked = written(tmp_path / "linked.toml", station.read_text() + database.section)
        daemon, stand = await rehearse(record, example, station=linked)
        rows = database.points()
    runs, headline = daemon.engine.runs, daemon.engine.watch.kind.headline[0].key
    assert [run.status for run in runs] == ["accepted"] * len(daemon.setup.program.steps)
    for run, row in zip(runs, rows, strict=True):
        truth = {key: value for key, value in stand.truth(run.start, run.end).items() if run.figures[key] is not None}
        assert len(truth) >= 2
        assert {key: run.figures[key] for key in truth} == pytest.approx(truth, rel=0.005, abs=0.002)
        assert (row[headline], run.warnings, run.unrated) == (pytest.approx(run.figures[headline]), [], [])
    found = " ".join(findings_of(record))
    assert [part for part in FINDINGS[example] if not re.search(part, found)] == [], found
    assert json.dumps(daemon.state("ru", trends=True), allow_nan=False)
    with Record(record) as opened:
        for test in (1, None):
            json.dumps(curves_of(opened, test, daemon.setup.station, "ru"), allow_nan=False)
    for options in (("r.html", "--lang", "ru"), ("r.xlsx",), ("log.html", "--observations")):
        pumpdaq("report", record, "--output", tmp_path / options[0], *options[1:])
    pumpdaq("verify", record)
    if example != "circulating-pump":  # a log cannot say when its blades were turned
        pumpdaq("export", record, "--readings", tmp_path / "log.csv")
        pumpdaq("import", station, tmp_path / "log.csv", "--program", program, "--record", record)
        again = [point[headline] for point in points(record)["points"]]
        assert again == pytest.approx([run.figures[headline] for run in runs], rel=0.005)


def test_the_hill_chart_stays_where_there_are_data(tmp_path):
    station = (EXAMPLES / "model-turbine/station.toml").read_text().replace("meter = {", "# {").replace('"mm"', '"l/s"')
    rows = []
    for opening, flow, speeds in (
        (40, 30, (200, 300, 400, 500)),
        (60, 40, (200, 400, 600, 800)),
        (80, 50, (500, 600, 700, 800)),
    ):
        for speed in speeds:  # a head of 1 m, so that the unit speed is a quarter of the speed
            efficiency = 0.8 - ((speed - 500) / 700) ** 2 - ((flow - 40) / 50) ** 2
            rows.append(f"{opening},{flow},1,0,{efficiency * flow / (0.1 * speed * 0.10471976)},0,{speed}\n")
    text = "Opening (%),layer,upper,lower,load,spring,n\n" + "".join(rows)
    with Record(imported(tmp_path, text, station=station.replace("0.5 mm", "1 %"))["record"]) as record:
        lines = list(hill_lines(load_study(record)))
    assert len(lines) >= 4
    for line in lines:
        for speed, flow in zip(60 * np.array(line.x), 1000 * np.array(line.y), strict=True):
            assert (flow < 641 and 49.9 <= speed <= 125.1) or (flow > 639 and 124.9 <= speed <= 200.1), (speed, flow)
            assert 80 - 100 * ((4 * speed - 500) / 700) ** 2 - 100 * ((flow / 16 - 40) / 50) ** 2 == pytest.approx(
                line.label.value, abs=0.3
            )


@pytest.mark.parametrize(
    ("flow", "why"), [("0 %", "a closed valve is forbidden on this axial pump"), ("50 %", "stalled branch")]
)
def test_an_axial_pump_is_never_sent_to_a_closed_valve_or_a_stall(tmp_path, flow, why):
    station = example_station(tmp_path, example="circulating-pump")
    text = program_text(flow, duration="5 min") + 'settings = { blade_angle = "0 deg" }'
    program, rest = written(tmp_path / "p.toml", text), ("--record", tmp_path / "r", "--simulate")
    assert why in pumpdaq("check", station, program, expect=2).err
    assert why in finished(tmp_path, "run", station, program, *rest, expect=2)
    with served(tmp_path, "serve", station, *rest) as daemon:
        assert why in daemon.post("start", 422, program=text)["error"]
        assert daemon.get("/api/tests") == []


async def test_a_models_efficiency_is_compared_without_the_mechanical_losses(tmp_path):
    steps = "".join(
        f'[[steps]]\nname = "{flow}"\nflow = "{flow} m3/h"\nsettings.blade_angle = "0 deg"\n'
        for flow in range(14200, 20300, 1500)
    )
    for dry, finding in (
        ("", "needs a dry run"),
        ('[[steps]]\nname = "dry"\ndry = true', "differs from the model's by 0.[0-3] points"),
    ):
        program = written(tmp_path / "p.toml", program_text(duration="5 min") + steps + dry)
        await rehearse(record := tmp_path / f"r{len(dry)}", "circulating-pump", {}, program)
        assert any(re.search(finding, each) for each in findings_of(record)), findings_of(record)


@pytest.mark.parametrize(("settings", "least"), [('settings.blade_angle = "-2 deg"', 13000), ("", 12000)])
def test_the_stalled_branch_is_known_between_the_makers_angles_too(tmp_path, settings, least):
    program = written(tmp_path / "p.toml", program_text("11000 m3/h", duration="5 min") + settings)
    assert (
        f"ask for {least} m³/h or more"
        in pumpdaq("check", EXAMPLES / "circulating-pump/station.toml", program, expect=2).err
    )


def test_a_measured_blade_angle_and_speed_choose_the_series_and_the_zone(tmp_path):
    station = (EXAMPLES / "circulating-pump/station.toml").read_text() + 'blade_angle = "a"\n[channels.a]\nunit = "deg"'
    rows = (
        "68,12,60,3.5,20,600,6,485,0.1\n68,2,60,3.5,20,600,6,485,-0.1\n"
        "68,12,60,3.5,20,600,6,485,2\n34,6.5,25,3.5,20,300,6,365,0\n"
    )
    found = imported(tmp_path, "i,dp,p_out,level,t,w,u,n,a\n" + rows, station=station)
    assert ["stalled" in str(point["warnings"]) for point in found["points"]] == [False, True, False, False]
    with Record(found["record"]) as record:
        assert [len(point_set.points) for point_set in load_study(record).point_sets] == [3, 1]


def test_logged_points_give_the_weighted_efficiency(tmp_path):
    powers = [170] * 300 + [240] * 300  # 78.4 % and then 55.6 %
    log = "time,q,p1,p2,w\n" + "".join(f"{1_780_000_000 + at},800,100,700,{power}\n" for at, power in enumerate(powers))
    assert "Pump efficiency weighted by time is 67.0 %: 2 logged points" in str(
        findings_of(imported(tmp_path, log)["record"])
    )
