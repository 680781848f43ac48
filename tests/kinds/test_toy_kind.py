"""A kind of test that the package knows nothing of, added as docs/development.md says."""

import json
import math
import os

import pytest

from tests.support.cli import finished, points, pumpdaq
from tests.support.daemons import served
from tests.support.files import changed, written
from tests.support.machine import ROOT

EXAMPLE = ROOT / "tests/kinds/toy/example"
STATION, PROGRAM = EXAMPLE / "station.toml", EXAMPLE / "program.toml"
REHEARSAL = "--simulate", "--scenario", EXAMPLE / "scenario.toml"
WITH_TOY = {"env": os.environ | {"PUMPDAQ_KINDS": "tests.kinds.toy.valve"}}
HALF_THE_BORE = math.pi * 10**2 / 2  # cm²; a loss of four velocity heads is twice the speed


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    folder = tmp_path_factory.mktemp("toy")
    words = "run", STATION, PROGRAM, "--record", folder / "record.sqlite", *REHEARSAL, "--speed", 1000
    said = finished(folder, *words, **WITH_TOY)
    assert "finished, SIMULATED" in said and "Effective" in said and "cm²" in said
    return folder / "record.sqlite"


def test_its_points_have_its_own_figures_with_their_uncertainty(record):
    found = points(record)
    assert (found["kind"], found["pump"]) == ("valve", "DN 200")
    assert [point["flow_m3h"] for point in found["points"]] == pytest.approx([300, 450, 600], rel=0.02)
    for point in found["points"]:
        assert point["free_area_cm2"] == pytest.approx(HALF_THE_BORE, rel=0.005)
        assert point["uncertainty"]["free_area_cm2"] == pytest.approx(0.0095 * HALF_THE_BORE, rel=0.2)


def test_its_report_has_its_title_chart_and_finding(tmp_path, record):
    finished(tmp_path, "report", record, "--output", tmp_path / "report.html", "--lang", "ru", **WITH_TOY)
    text = (tmp_path / "report.html").read_text()
    assert "<h1>Протокол испытаний задвижки" in text
    assert "Потеря давления, кПа</text>" in text
    finished(tmp_path, "report", record, "--output", tmp_path / "report.json", **WITH_TOY)
    data = json.loads((tmp_path / "report.json").read_text())
    assert "The valve passes as much as 50 % of its bore." in [each["message"] for each in data["findings"]]
    assert (data["guarantee"], data["best"]) == (None, None)


def test_its_record_is_verified(tmp_path, record):
    assert "3 points agree with their readings" in finished(tmp_path, "verify", record, **WITH_TOY)


def test_its_table_is_checked_like_any_other(tmp_path):
    assert "Flow: 600 ± 5.7 m³/h" in finished(tmp_path, "check", STATION, PROGRAM, **WITH_TOY)
    wrong = written(tmp_path / "station.toml", changed(STATION.read_text(), "bore =", "bor ="))
    assert 'valve.bor: unknown key; did you mean "bore"?' in finished(tmp_path, "check", wrong, expect=2, **WITH_TOY)


def test_the_page_gets_its_live_figures_and_its_chart(tmp_path):
    with served(
        tmp_path, "serve", STATION, "--record", tmp_path / "r", *REHEARSAL, "--speed", 50, **WITH_TOY
    ) as daemon:
        state = daemon.state_when(steady=True)
        assert state["figures"]["free_area_cm2"] == pytest.approx(HALF_THE_BORE, rel=0.03)
        assert [panel["title"] for panel in daemon.get("/api/curves")["panels"]] == ["Pressure drop, kPa"]


def test_its_command_is_one_of_ours(tmp_path):
    assert finished(tmp_path, "kv", 100, **WITH_TOY).strip() == "509"


def test_without_it_its_files_are_refused_with_the_cause(record):
    assert "valve: unknown key" in pumpdaq("check", STATION, expect=2).err
    assert "which this pumpdaq does not know" in pumpdaq("points", record, expect=2).err
