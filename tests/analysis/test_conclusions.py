"""`report --output FILE.json`, and the same findings in words."""

import json
import re
import shutil
from dataclasses import replace
from html import unescape

import pytest

from daq.analysis.study import load_study
from daq.model.text import Amount, Note
from daq.record.reader import Record
from daq.report import report
from daq.report.conclusions import conclusions
from tests.report.test_report import GUARANTEE, MAKER, RATED, text_of
from tests.support.cli import pumpdaq
from tests.support.files import EXAMPLES, PLAIN, changed
from tests.support.imports import imported, pump_table
from tests.support.machine import ROOT

RELEASED = ROOT / "tests/fixtures/release-0.1.0"
DROOPING = {0: 411.9, 28: 401.1, 43: 392.3, 57: 373.6, 72: 347.2, 88: 304.0, 96: 255.0}  # kPa, by flow
RUN_OUT = {0: 411.9, 28: 397.2, 58: 353.0, 80: 304.0, 95: 205.9, 97: 142.2}


def data_of(record, *options):
    output = record.with_suffix(".json")
    pumpdaq("report", record, "--output", output, *options)
    return json.loads(output.read_text(encoding="utf-8"), parse_constant=pytest.fail)


def by_key(data):
    return {finding["key"]: finding for finding in data["findings"]}


def study_of(folder, table, station):
    with Record(imported(folder, table, station=station)["record"]) as record:
        return load_study(record)


@pytest.mark.parametrize(("rises", "flow", "head"), [(DROOPING, 72, 36.3), (RUN_OUT, 80, 31)])
def test_a_guarantee_that_a_run_meets_is_met(tmp_path, rises, flow, head):
    table = "q,p1,p2\n" + "".join(f"{each},0,{rise}\n" for each, rise in rises.items())
    station = changed(PLAIN, 'w = { unit = "kW" }', "", 'shaft_power = "w"', "", "1000 m3/h", "100 m3/h")
    station += f'[guarantee]\nflow = "{flow} m3/h"\nhead = "{head} m"\ngrade = "1B"'
    data = data_of(imported(tmp_path, table, station=station)["record"])
    found = data["guarantee"]
    assert (found["verdict"], found["efficiency_pct"], data["best"], data["npsh3"]) == ("met", None, None, None)
    assert found["marginal"] == (rises is DROOPING)  # its run is only 0.5 % inside the bar
    assert found["head_m"] == pytest.approx(rises[flow] / 9.80665, rel=0.005)
    assert (found["provisional"], found["margin_uncertainty_pct"]) == (True, None)
    assert by_key(data).keys() == {"report.unrated", "finding.guarantee_met"}
    assert "provisional: its full uncertainty is not known" in by_key(data)["finding.guarantee_met"]["message"]


def test_the_numbers_of_a_clear_verdict(tmp_path):
    guarantee = changed(GUARANTEE, "57.2 m", "58 m") + "both_bars = true"
    record = imported(tmp_path, pump_table(range(0, 1001, 100)), station=RATED + guarantee)["record"]
    data = data_of(record, "--units", "si")
    assert data["guarantee"] == {
        "verdict": "met",
        "marginal": False,
        "provisional": False,
        "head_m": pytest.approx(57.2, abs=0.01),
        "flow_m3h": pytest.approx(774.6, abs=0.2),
        "efficiency_pct": pytest.approx(77.86, abs=0.05),  # at 792.3 m3/h
        "power_kw": pytest.approx(159.23, abs=0.05),
        "margin_pct": pytest.approx(100 * (774.6 - 736) / 800, abs=0.05),
        "margin_uncertainty_pct": pytest.approx(2.7, abs=0.3),
        "margin_of": "flow_m3h",
    }
    best = [data["best"][key] for key in ("flow_m3h", "head_m", "efficiency_pct")]
    assert best == pytest.approx([830.3, 56.21, 78.0], rel=0.005)  # where Q (70 − 2e-5 Q²) / (80 + 0.1 Q) is highest
    assert not by_key(data)["finding.guarantee_met"]["act"]
    text = text_of(record)
    assert ("touches both bars" in text, "marginal" in text, "On the curve" in text) == (True, False, True)


@pytest.mark.parametrize(("head", "verdict", "key"), [(60.1, "met", "met"), (60.3, "not met", "missed")])
def test_a_margin_within_the_uncertainty_is_marginal(tmp_path, head, verdict, key):
    station = RATED + changed(GUARANTEE, "57.2", str(head))
    record = imported(tmp_path, pump_table(range(0, 1001, 100)), station=station)["record"]
    data = data_of(record)
    assert (data["guarantee"]["verdict"], data["guarantee"]["marginal"]) == (verdict, True)
    assert data["guarantee"]["margin_pct"] == pytest.approx(100 * (57.2 / head - 0.95), abs=0.01)
    finding = by_key(data)[f"finding.guarantee_{key}"]
    assert (finding["act"], "marginal" in finding["message"]) == (True, True)
    assert "пограничный" in by_key(data_of(record, "--lang", "ru"))[f"finding.guarantee_{key}"]["message"]


@pytest.mark.parametrize(("warned", "provisional"), [(2, False), (5, True)])
def test_a_warning_is_a_finding_under_its_own_key_and_makes_a_verdict_on_it_provisional(tmp_path, warned, provisional):
    study = study_of(tmp_path, pump_table(), RATED + GUARANTEE)
    runs = [replace(run, warnings=[Note("doubt.by_hand")] * (run.number == warned)) for run in study.runs]
    data = conclusions(replace(study, runs=runs))
    assert by_key(data)["doubt.by_hand"]["message"].startswith(f"Run {warned}: The window was opened by hand")
    finding = by_key(data)["finding.guarantee_met"]
    assert [data["guarantee"]["provisional"], finding["act"], "on run 5" in finding["message"]] == [provisional] * 3


def test_a_figure_with_no_uncertainty_makes_a_verdict_provisional(tmp_path):
    study = study_of(tmp_path, pump_table(), RATED + GUARANTEE)
    runs = [replace(run, corrected_uncertainty=run.corrected_uncertainty | {"head_m": None}) for run in study.runs]
    assert conclusions(replace(study, runs=runs))["guarantee"]["provisional"]


def test_a_wattmeter_that_says_nothing_gives_no_verdict_on_efficiency(tmp_path):
    station = (
        changed(RATED, '"kW", accuracy = "0.5 %"', '"kW", accuracy = "5000 kW"') + GUARANTEE + 'efficiency = "78 %"'
    )
    data = data_of(imported(tmp_path, pump_table(), station=station)["record"])
    assert data["guarantee"]["verdict"] == "cannot tell"
    assert "Pump efficiency is too uncertain" in by_key(data)["finding.guarantee_uncertain"]["message"]


def test_an_efficiency_that_has_fallen_is_not_highest_at_the_end(tmp_path):
    powers = {0: 10, 28: 10.6, 58: 11.3, 80: 11.5, 95: 11.4, 97: 11.3}
    table = "q,p1,p2,w\n" + "".join(f"{flow},0,{RUN_OUT[flow]},{power}\n" for flow, power in powers.items())
    data = data_of(imported(tmp_path, table, station=changed(PLAIN, "1000 m3/h", "100 m3/h"))["record"])
    assert by_key(data).keys() == {"report.unrated", "finding.best"}
    assert data["best"]["flow_m3h"] == pytest.approx(80, abs=5)
    assert data["best"]["efficiency_pct"] == pytest.approx(80 * 304 / 36 / 11.5, abs=0.6)


def test_a_makers_curve_does_not_wiggle_and_a_pump_on_it_is_not_worn(tmp_path):
    points = ", ".join(f'{{ flow = "{flow} m3/h", head = "{rise / 9.80665} m" }}' for flow, rise in RUN_OUT.items())
    table = "q,p1,p2,w\n" + "".join(f"{flow},0,{rise},12\n" for flow, rise in RUN_OUT.items())
    station = changed(RATED, "1000 m3/h", "100 m3/h", "6 kPa", "2 kPa") + f"[[pump.curves]]\npoints = [{points}]"
    text = text_of(imported(tmp_path, table, station=station)["record"])
    assert text.count("within uncertainty") == len(RUN_OUT)


@pytest.mark.parametrize(
    ("wear", "verdict", "act"),
    [(0.004, "within uncertainty", False), (0.09, "lower", False), (0.11, "lower", True), (-0.11, "higher", False)],
)
def test_what_a_comparison_decides(tmp_path, wear, verdict, act):
    record = imported(tmp_path, pump_table(wear=wear), station=RATED + MAKER + changed(GUARANTEE, "800", "450"))[
        "record"
    ]
    (finding,) = (each for each in data_of(record)["findings"] if each["message"].startswith("Head at"))
    assert (finding["act"], "at 500 m³/h" in finding["message"]) == (act, True)
    assert re.search(rf"This test .* Head, m 500 {65 * (1 - wear):.2f} 65.00 \S+ ± \S+ {verdict}", text_of(record))


@pytest.mark.parametrize(
    "example", sorted(folder.name for folder in EXAMPLES.iterdir() if (RELEASED / folder.name).exists())
)
def test_every_kind_of_test_has_the_same_findings_as_its_report(tmp_path, example):
    record = tmp_path / "record.sqlite"
    shutil.copy(RELEASED / example / "record.sqlite", record)
    data = data_of(record, "--lang", "ru")
    pumpdaq("report", record, "--output", tmp_path / "r.html", "--lang", "ru")
    items = re.findall(r'<li class="(act|)">(.*?)</li>', (tmp_path / "r.html").read_text(encoding="utf-8"))
    said = [(bool(act), unescape(re.sub("</?i>", "", text))) for act, text in items]
    assert [(finding["act"], finding["message"]) for finding in data["findings"]] == said
    assert not {"figure.of_part", "report.of_runs"} & by_key(data).keys()
    assert (data["guarantee"] is not None) == (example == "network-pump")
    assert {"best", "npsh3"} <= data.keys()


def test_a_test_with_no_point_has_conclusions(tmp_path):
    for more, verdict in (("", None), (GUARANTEE, "cannot tell")):
        data = data_of(imported(tmp_path, "q,p1,p2,w\n0,100,100,0\n", station=PLAIN + more, expect=1)["record"])
        assert (data["findings"], data["best"], data["npsh3"]) == ([], None, None)
        assert (data["guarantee"] and data["guarantee"]["verdict"]) == verdict


def test_only_a_report_can_be_json(tmp_path):
    record, output = imported(tmp_path, pump_table())["record"], tmp_path / "out.json"
    files = EXAMPLES / "network-pump/station.toml", EXAMPLES / "network-pump/program.toml"
    for words in (("plan", *files), ("report", record, "--observations")):
        assert "only a test's report has conclusions" in pumpdaq(*words, "--output", output, expect=2).err
    assert not output.exists()


def test_a_long_log_has_a_short_report_that_loses_no_kind_of_warning(tmp_path):
    path = imported(tmp_path, pump_table(), station=RATED)["record"]
    with Record(path) as record:
        study = load_study(record)
        runs = [
            replace(study.runs[at % 6], number=at + 1, warnings=[Note("doubt.efficiency", value=Amount(at, "%"))])
            for at in range(2000)
        ]
        runs[-1] = replace(runs[-1], warnings=[Note("doubt.backflow")])
        document = report.test_report(record, replace(study, runs=runs))
    findings = document.chapters[0].findings
    assert len(findings) < 30
    assert {"doubt.efficiency", "doubt.backflow"} <= {finding.key for finding in findings}
    assert "and 1949 more" in str(findings)
    assert "The tables show the last 500 of 2000 points" in str(document.banners)


def test_with_no_guarantee_a_comparison_is_stated_near_the_working_range(tmp_path):
    station = RATED + MAKER
    data = data_of(imported(tmp_path, pump_table(wear=0.05), station=station)["record"])
    assert by_key(data)["finding.below"]["message"].startswith("Head at 1000 m³/h is 5.0 ±")


def test_efficiencies_are_compared_in_points_and_a_lower_one_calls_for_action(tmp_path):
    maker = changed(MAKER, '"65 m"', '"65 m", efficiency = "70 %"', '"50 m"', '"50 m", efficiency = "80.7 %"')
    data = data_of(imported(tmp_path, pump_table(), station=RATED + maker)["record"])
    finding = by_key(data)["finding.below"]  # 1000 m3/h at 50 m on 180 kW is 75.7 %
    assert re.match(r"Pump efficiency at 1000 m³/h is 5.0 ± \S+ points below", finding["message"])
    assert finding["act"]


def test_no_comparison_is_made_beyond_the_points(tmp_path):
    data = data_of(imported(tmp_path, pump_table((0, 200, 400, 600), wear=0.05), station=RATED + MAKER)["record"])
    assert by_key(data)["finding.below"]["message"].startswith("Head at 500 m³/h is 5.0 ±")


def test_a_wattmeter_that_reads_nothing_throughout_still_gives_a_report(tmp_path):
    rows = "".join(f"{flow},100,{800 - flow / 5},0\n" for flow in range(200, 1201, 200))
    findings = by_key(data_of(imported(tmp_path, "q,p1,p2,w\n" + rows)["record"]))
    assert "doubt.power" in findings and "finding.scattered" not in findings
