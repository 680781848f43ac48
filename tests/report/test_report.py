import hashlib
import re
import zipfile
from html import unescape

import openpyxl
import pytest

from daq.model.text import words
from tests.support.cli import finished, pumpdaq
from tests.support.files import EXAMPLES, PLAIN, changed, example_station, short_program
from tests.support.imports import imported, pump_table

RATED = changed(
    PLAIN,
    '"m3/h" }', '"m3/h", accuracy = "0.5 %" }',
    'p1 = { unit = "kPa" }', 'p1 = { unit = "kPa", accuracy = "2 kPa" }',
    'p2 = { unit = "kPa" }', 'p2 = { unit = "kPa", accuracy = "6 kPa" }',
    '"kW" }', '"kW", accuracy = "0.5 %" }',
)  # fmt: skip
MAKER = """
[[pump.curves]]
points = [{ flow = "0 m3/h", head = "70 m" }, { flow = "500 m3/h", head = "65 m" }, { flow = "1000 m3/h", head = "50 m" }]
"""


def text_of(record, *options):
    output = record.with_suffix(".html")
    pumpdaq("report", record, "--output", output, *options)
    return " ".join(unescape(re.sub(r"<style.*?</style>|<[^>]+>", " ", output.read_text(), flags=re.S)).split())


def report_of(folder, table, more="", station=RATED):
    return text_of(imported(folder, table, station=station + more)["record"])


def test_the_best_point_comes_from_the_fit(tmp_path):
    def power(flow):  # for an efficiency of 80 % at 700 m3/h, where no point is
        return 9.80665 / 36 * (70 - 2e-5 * flow**2) / (80 * (2 - flow / 700) / 700)

    report = report_of(tmp_path, pump_table(power=power))
    assert re.search(r"Best pump efficiency: 80.0 ± 1.\d %, at 700 m³/h and 60.2 m", report)
    assert "is suspect" not in report
    assert "may lie beyond it" in report_of(tmp_path, pump_table((200, 300, 400, 500), power=power))


@pytest.mark.parametrize(
    ("wear", "finding"),
    [
        (0.12, r"Head at 1000 m³/h is 12.0 ± 1.\d % below the maker's. Open the pump"),
        (0.05, r"Head at 1000 m³/h is 5.0 ± 1.\d % below the maker's. (?!Open)"),
        (0.005, r"by 0.5 %, which is less than the uncertainty of ± 1.\d"),
    ],
)
def test_against_the_maker(tmp_path, wear, finding):
    assert re.search(finding, report_of(tmp_path, pump_table(wear=wear), MAKER))


def test_against_an_earlier_test_in_this_record_or_another(tmp_path):
    old = imported(tmp_path, pump_table(), "--date", "2025-06-01", station=RATED)["record"]
    new = imported(tmp_path, pump_table(wear=0.06), station=RATED)["record"]
    finding = r"Head at \d+ m³/h is 6.0 ± 1.\d % below that of test 1 of 2025-06-01"
    assert re.search(finding, text_of(new, "--against", old))
    assert "no earlier test" in pumpdaq("report", old, "--output", tmp_path / "x.html", "--against", new, expect=2).err
    imported(tmp_path, pump_table(wear=0.06), station=RATED, record=old)
    assert re.search(finding, text_of(old))
    assert "Restore the flow passages" in text_of(old)


def test_the_way_back_is_compared_with_the_way_out(tmp_path):
    back = pump_table((800, 400), wear=0.04).partition("\n")[2]
    report = report_of(tmp_path, pump_table((0, 400, 800, 1000)) + back)
    assert re.search(r"3, 5 800 −2.28\d ± 0.\d+ .* Differ: Head", report)  # 4 % of 57.2 m


@pytest.mark.parametrize(
    ("keys", "verdict"),
    [
        ('flow = "800 m3/h"\nhead = "60.2 m"', "is met"),  # 57.2 m is 4.98 % short
        ('flow = "800 m3/h"\nhead = "60.3 m"', "is not met"),
        ('flow = "920 m3/h"\nhead = "56 m"\ngrade = "own"', "is met"),  # by the flow bar alone: 837 m3/h is 9 % short
        ('flow = "800 m3/h"\nhead = "50 m"', "is not met.*Trim the impeller"),
        ('flow = "800 m3/h"\nhead = "57.2 m"\nefficiency = "81.9 %"', "is met"),  # 77.9 % is 4.9 % of it short
        ('flow = "800 m3/h"\nhead = "57.2 m"\nefficiency = "82.1 %"', "is not met"),
        ('flow = "800 m3/h"\nhead = "57.2 m"\npower = "148 kW"', "is not met"),  # 160 kW is 8.1 % over
        ('flow = "1300 m3/h"\nhead = "40 m"', "cannot be judged"),
    ],
)
def test_the_tolerance_cross(tmp_path, keys, verdict):
    keys += "" if "grade" in keys else '\ngrade = "2B"'
    own = 'grades.own = { flow = ["-10 %", "10 %"], head = ["-1 %", "1 %"] }'
    report = report_of(tmp_path, pump_table(range(0, 1001, 100)), f"[guarantee]\n{keys}\n{own}")
    assert re.search(rf"The guarantee of [^.]*(\.\d)? m (\(grade 2B\) )?{verdict}", report)
    assert "claims no conformity" in report
    assert ("−10 %, +10 %" if "own" in keys else "−8 %, +8 %") in report


GUARANTEE = '[guarantee]\nflow = "800 m3/h"\nhead = "57.2 m"\ngrade = "2B"\n'


def test_no_verdict_rests_on_a_curve_that_nothing_checks(tmp_path):
    report = report_of(tmp_path, pump_table((0, 1000)), MAKER + GUARANTEE)
    assert ("cannot be judged" in report, "too few flows" in report, "below the maker's" in report) == (
        True,
        True,
        False,
    )
    assert "is 20.0 ±" in report_of(tmp_path, pump_table((795, 800, 805), wear=0.2), MAKER)
    assert "not judged while an efficiency" in report_of(tmp_path, pump_table(power=lambda _: 100), GUARANTEE)


def test_a_pump_tested_at_another_speed_is_compared_at_that_speed(tmp_path):
    station = changed(RATED, "[measure]", 'n = { unit = "rpm", accuracy = "1 rpm" }\n[measure]\nspeed = "n"')
    more = MAKER + 'speed = "1500 rpm"\n' + GUARANTEE + 'speed = "1500 rpm"'
    rows = {
        k: "".join(
            f"{k * q},100,{100 + 9.80665 * k**2 * (70 - 2e-5 * q**2)},200,{1500 * k}\n" for q in range(0, 1001, 200)
        )
        for k in (0.8, 1)
    }
    for table in (rows[0.8], rows[0.8] + rows[1]):
        report = report_of(tmp_path, "q,p1,p2,w,n\n" + table, more, station)
        assert ("m is met" in report, "below the maker's" in report) == (True, False)
    assert "Speed 1200 rpm" in report


def test_two_wrong_points_do_not_hide_each_other(tmp_path):
    table = pump_table(range(0, 1001, 250)) + pump_table((400, 600), wear=0.15).partition("\n")[2]
    assert re.search("is suspect|the points scatter", report_of(tmp_path, table))


def test_an_instrument_with_no_accuracy_is_named(tmp_path):
    station = changed(RATED, ', accuracy = "6 kPa"', "")
    assert "No accuracy is stated for: instrument p2." in report_of(tmp_path, pump_table(), station=station)


def test_users_text_stays_text_and_numbers_are_numbers(tmp_path):
    name = "=1+1<script>$x_$"
    table = "step," + pump_table().replace("\n", f"\n{name},", 1).replace("\n2", "\nb,2").replace("\n4", "\nc,4")
    table = "\n".join(table.splitlines()[:4])
    record = imported(tmp_path, table, station=changed(RATED, "P-1", name))["record"]
    assert text_of(record).count(name) >= 2
    assert "<script" not in record.with_suffix(".html").read_text()
    pumpdaq("report", record, "--output", tmp_path / "r.xlsx", "--units", "plant")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row if cell.value == name} == {"s"}
    rows = {row[0]: row[1:4] for row in book["1 Results"].values}
    assert rows["Head, m"] == pytest.approx((70, 69.2, 66.8))
    assert rows["Pressure rise, kgf/cm²"] == pytest.approx((7, 6.92, 6.68))
    with zipfile.ZipFile(tmp_path / "r.xlsx") as packed:
        assert sum(name.startswith("xl/charts/chart") for name in packed.namelist()) == 4


def test_every_document_of_a_live_test_in_both_languages(tmp_path):
    station, program = example_station(tmp_path), short_program(tmp_path, "40 %", "80 %", "60 %", duration="7 min")
    record, scenario = tmp_path / "r", EXAMPLES / "network-pump/scenario.toml"
    finished(
        tmp_path, "run", station, program, "--record", record, "--simulate", "--speed", 1e6, "--scenario", scenario
    )
    report = text_of(record, "--units", "si")
    sha256 = hashlib.sha256(station.read_bytes()).hexdigest()
    for part in ("SIMULATED", "Mass flow, kg/s", "Flow swung", "Largest departure", "class 0.4", "signature", sha256):
        assert part in report
    assert not re.search(r"(src|href)=\"[^#]|url\([^#]", record.with_suffix(".html").read_text())
    assert "Объёмная подача, м³/ч" in text_of(record, "--lang", "ru")
    assert re.search(
        r"Run 1, 40 %, [\d-]+: accepted Time p_in, kgf/cm² .*? \d\d:\d\d:\d\d 1\.4\d\d",
        text_of(record, "--observations"),
    )
    for output in ("plan.html", "plan.xlsx"):
        pumpdaq("plan", station, program, "--output", tmp_path / output, "--lang", "ru")
    assert "1200 м³/ч" in (tmp_path / "plan.html").read_text()
    assert ".html or .xlsx" in pumpdaq("report", record, "--output", tmp_path / "r.pdf", expect=2).err


def test_a_test_with_no_point_has_a_report(tmp_path):
    record = imported(tmp_path, "q,p1,p2,w\n0,100,100,0\n", expect=1)["record"]
    assert "The test has no points" in text_of(record)


def test_both_languages_say_everything_with_the_same_arguments():
    for key, (english, russian) in words().items():
        assert set(re.findall(r"{\w+}", english)) == set(re.findall(r"{\w+}", russian)), key
