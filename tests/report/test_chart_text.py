"""A chart's text is drawn as it is written, and clear of other text."""

import re
import shutil
from html import unescape
from itertools import combinations

import pytest

from tests.support.browser import browser_page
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


def test_long_titles_of_stacked_axes_do_not_run_into_each_other(tmp_path):
    chart = tmp_path / "chart.html"
    pumpdaq("feed", "chart", FEED_PUMPS / "station.toml", "--output", chart, "--lang", "ru")
    with browser_page() as page:
        page.goto(chart.as_uri())
        upright = page.locator("svg text[transform*='rotate(-90']").all()
        boxes = [text.bounding_box() for text in upright]
    assert len(boxes) >= 2
    for one, other in combinations(boxes, 2):
        if abs(one["x"] - other["x"]) < 3:
            upper, lower = sorted([one, other], key=lambda box: box["y"])
            assert upper["y"] + upper["height"] + 8 < lower["y"]
