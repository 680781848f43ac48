"""Records of every kind of test, as each release wrote them. tests/support/release_fixtures.py says what they hold."""

import json
import shutil

import openpyxl
import pytest

from tests.support.cli import points, pumpdaq
from tests.support.machine import ROOT

FOLDERS = sorted((ROOT / "tests/fixtures").glob("release-*/*"))


def as_released(found, stored):
    """What is found, less the keys that later releases have added."""
    if isinstance(found, dict) and isinstance(stored, dict):
        return {key: as_released(value, stored[key]) for key, value in found.items() if key in stored}
    if isinstance(found, list) and isinstance(stored, list) and len(found) == len(stored):
        return [as_released(*pair) for pair in zip(found, stored, strict=True)]
    return found


@pytest.mark.parametrize("released", FOLDERS, ids=lambda folder: f"{folder.parent.name}/{folder.name}")
def test_a_released_record_keeps_its_runs_and_still_reports_and_verifies(tmp_path, released):
    folder = shutil.copytree(released, tmp_path / "copy")
    record = folder / "record.sqlite"
    for stored in json.loads((folder / "points.json").read_text()):
        found = points(record, "--test", stored["test"])
        assert as_released(found, stored) == stored
        report = tmp_path / f"report-{stored['test']}.xlsx"
        pumpdaq("report", record, "--test", stored["test"], "--output", report)
        assert openpyxl.load_workbook(report).worksheets[0].max_row > 1
    pumpdaq("verify", record)
    pumpdaq("check", folder / "station.toml", folder / "program.toml")
