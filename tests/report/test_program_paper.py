"""The program for approval, with its lists and forms; and the chart of the motor's current."""

import html
import re

import openpyxl
import pytest
from PIL import Image

from daq.analysis.content import Chart
from daq.analysis.study import analyse, load_study
from daq.kinds.pump.figures import CURRENT
from daq.model.meaning import bears_on_results, differences
from daq.record.reader import Record
from daq.report.regimes import BLANK
from tests.support.cli import pumpdaq
from tests.support.files import EXAMPLES, PLAIN, changed, example_station, program_of, program_text, written
from tests.support.imports import imported

PAPER_KEYS = 'dates = "2 March"\nagreed_by = ["heating network"]\nobservers = { flow = "Flow observer" }\n'


def planned(folder, example, *options, program=None, station=None):
    """Its text, and the cells of each row of its tables."""
    station = station or EXAMPLES / example / "station.toml"
    program = program or EXAMPLES / example / "program.toml"
    pumpdaq("plan", station, program, "--output", folder / "plan.html", *options)
    text = html.unescape((folder / "plan.html").read_text(encoding="utf-8"))
    rows = [re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row, re.S) for row in re.findall(r"<tr>(.*?)</tr>", text, re.S)]
    return text, rows


def with_paper_keys(text):
    return changed(text, "[timing]", f"{PAPER_KEYS}[timing]") + 'switching = "Open gate 12"\n'


def test_the_table_of_regimes_has_switching_expected_values_points_and_observers(tmp_path):
    points = (
        '{ flow = "0 m3/h", head = "70 m", power = "80 kW" }, { flow = "1000 m3/h", head = "50 m", power = "180 kW" }'
    )
    station = written(tmp_path / "s.toml", f"{PLAIN}[[pump.curves]]\npoints = [{points}]")
    program = written(tmp_path / "p.toml", with_paper_keys(program_text("100 %")))
    text, rows = planned(tmp_path, "", station=station, program=program)
    assert ["1", "100 %", "Open gate 12", "Head 50 m; Shaft power 180 kW", "1–4", "Flow observer"] in rows
    assert ["1", "Flow", "q", BLANK, "Flow observer"] in rows
    assert re.findall(r"<b>(.*?)</b>", text)[-2:] == ["Agreed: heating network", "Approved: chief engineer"]
    assert "<dt>Dates</dt><dd>2 March</dd>" in text


def test_what_is_only_for_the_paper_bears_on_no_result():
    changed_keys = differences(program_of(program_text("50 %")), program_of(with_paper_keys(program_text("50 %"))))
    assert len(changed_keys) == 4
    assert not any(bears_on_results(key) for key in changed_keys)


def test_an_observer_of_no_quantity_is_refused(tmp_path):
    program = written(tmp_path / "p.toml", with_paper_keys(program_text("50 %")).replace("{ flow", "{ flwo"))
    said = pumpdaq("check", EXAMPLES / "network-pump/station.toml", program, expect=2).err
    assert 'observers.flwo: the station measures no such quantity; did you mean "flow"' in said


def test_a_tracts_program_has_the_preparation_list_and_its_designs_values(tmp_path):
    text, rows = planned(tmp_path, "drawn-tract")
    items = "other conduit", "are tight", "are cleaned", "fully open", "equal angles", "are levelled", "is measured"
    assert [item for item in items if item not in text] == []
    (regime,) = [row for row in rows if row[1:2] == ["0°"] and "Head" in row[3]]
    assert regime[3].startswith("Flow 18400 m³/h; Head 9.66 m; A start on an empty tract needs")


def test_a_pump_that_is_throttled_is_not_told_to_have_its_valve_open(tmp_path):
    text, _ = planned(tmp_path, "network-pump")
    assert ("are levelled" in text, "fully open" in text, "equal angles" in text) == (True, False, False)


def test_the_blank_log_and_the_clearance_form(tmp_path):
    station = example_station(
        tmp_path, 'unit = "kV"', 'unit = "kV"\ninstrument = "No. 417"', example="circulating-pump"
    )
    text, rows = planned(tmp_path, "circulating-pump", station=station)
    (numbers,) = [row for row in rows if row[:1] == ["Instr. No."]]
    assert "No. 417" in numbers
    assert "Observer's signature" in text
    form = [row for row in rows if len(row) == 2 + 3 * 3 and row[0].endswith("°")]
    assert [row[:2] for row in form] == [
        [f"{turn}°", str(blade)] for turn in (0, 90, 180, 270) for blade in range(1, 7)
    ]


@pytest.mark.parametrize(
    ("drive", "settings"),
    [
        (
            "turns = 40",
            ["40.0 turns from the low stop", "30.0 turns from the low stop", "20.0 turns from the low stop"],
        ),
        ('travel_time = "50 s"', ["at the high stop", "", "25 s from a stop"]),
        ('currents = ["60 A", "90 A"]', ["at the high stop", "", "to a current of 75 A"]),
    ],
)
def test_each_blade_angle_is_given_as_its_drive_finds_it(tmp_path, drive, settings):
    station = example_station(tmp_path, "turns = 40", drive, example="circulating-pump")
    steps = "".join(f'[[steps]]\nname = "at"\nsettings.blade_angle = "{angle} deg"\n' for angle in (2, 0, -2, 4))
    program = written(tmp_path / "p.toml", program_text(duration="5 min") + steps)
    _, rows = planned(tmp_path, "", station=station, program=program)
    switching = [row[2].removeprefix("blades:").strip() for row in rows if row[1:2] == ["at"]][-4:]
    assert switching == [*settings, ""]
    assert "steps[4].settings.blade_angle: is beyond the stops" in pumpdaq("check", station, program).err


def test_the_scheme_is_attached(tmp_path):
    scheme = tmp_path / "scheme.png"
    Image.new("RGB", (1800, 900), "white").save(scheme)
    text, _ = planned(tmp_path, "network-pump", "--scheme", scheme)
    assert '<img src="data:image/png;base64,iVBOR' in text
    files = [EXAMPLES / "network-pump" / name for name in ("station.toml", "program.toml")]
    pumpdaq("plan", *files, "--output", tmp_path / "plan.xlsx", "--scheme", scheme)
    assert [sheet.title[-18:] for sheet in openpyxl.load_workbook(tmp_path / "plan.xlsx") if sheet._images] == [
        "Scheme of the test"
    ]

    scheme.write_bytes(scheme.read_bytes()[:200])
    for wrong, why in (
        (scheme, "no whole PNG or JPEG"),
        (files[0], "no whole PNG"),
        (tmp_path / "none", "cannot be read"),
    ):
        assert why in pumpdaq("plan", *files, "--output", tmp_path / "p.html", "--scheme", wrong, expect=2).err


def test_the_motors_current_is_charted_against_flow_for_each_blade_angle(tmp_path):
    station = changed(PLAIN, "[channels]", '[channels]\ni = { unit = "A" }\na = { unit = "deg" }')
    rows = "".join(
        f"{flow},100,600,150,{40 + angle - flow / 100},{angle}\n" for angle in (0, 2) for flow in (400, 600, 800)
    )
    found = imported(tmp_path, f"q,p1,p2,w,i,a\n{rows}", station=f'{station}current = "i"\nblade_angle = "a"')
    with Record(found["record"]) as record:
        parts = [part for chapter in analyse(load_study(record)) for part in chapter.parts]
    (chart,) = [part for part in parts if isinstance(part, Chart) and part.panels[0].figure == CURRENT]
    assert [trace.y for trace in chart.panels[0].traces if trace.style == "points"] == [[36, 34, 32], [38, 36, 34]]


def test_a_clearance_that_forbids_running_is_on_the_preparation_list(tmp_path):
    station = example_station(tmp_path, '"1.6 mm"', '"0.2 mm"', example="circulating-pump")
    assert "The tip clearance of 0.20 mm is put right" in planned(tmp_path, "circulating-pump", station=station)[0]
