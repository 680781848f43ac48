"""What a user has written is drawn as it is written."""

import re
import shutil
from html import unescape

import pytest

from tests.support.cli import pumpdaq
from tests.support.files import changed, written
from tests.support.machine import ROOT

FEED_PUMPS = ROOT / "tests/fixtures/release-0.1.0/feed-pumps"  # its chart's legend names each pump


@pytest.mark.parametrize("name", ["PEN $1 and $2", "PEN $x_$"], ids=["a formula", "a broken formula"])
def test_dollar_signs_in_a_legend_are_not_read_as_a_formula(tmp_path, name):
    record = shutil.copy(FEED_PUMPS / "record.sqlite", tmp_path)
    renamed = changed((FEED_PUMPS / "station.toml").read_text(), "PEN-1", name)
    pumpdaq("recalculate", record, written(tmp_path / "station.toml", renamed), "--reason", "The pump's new name")
    pumpdaq("report", record, "--output", tmp_path / "report.html")
    charts = "".join(re.findall(r"<svg.*?</svg>", (tmp_path / "report.html").read_text(), flags=re.S))
    drawn = [unescape(text) for text in re.findall(r"<text[^>]*>([^<]*)</text>", charts)]
    assert name in drawn
