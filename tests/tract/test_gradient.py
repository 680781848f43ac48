"""The gradient line, design beside measured."""

import pytest

from daq.analysis.content import Chart
from daq.analysis.study import analyse, load_study
from daq.record.reader import Record
from tests.support.browser import browser_page
from tests.support.daemons import served
from tests.support.files import EXAMPLES, written
from tests.support.machine import eventually
from tests.support.tracts import imported_case


def test_the_report_draws_the_gauges_levels_and_the_designs(tmp_path):
    on_pipe = 'channel="v",elevation="110 m"', 'channel="v",elevation="110 m",diameter="1600 mm"'
    with Record(imported_case(tmp_path, "tract-gauge-on-pipe", *on_pipe)["record"]) as record:
        parts = [part for chapter in analyse(load_study(record)) for part in chapter.parts]
    (chart,) = [part for part in parts if isinstance(part, Chart) and part.parts]
    design, _, measured = chart.panels[0].traces
    assert chart.parts == ["screens", "pump", "conduit", "condenser", "discharge", "channel", "weir"]
    assert measured.y == pytest.approx([100, 99.9076, 108.6801, 107.8801, 103.8801, 103.4301, 103.2301, 102.8])
    excess = [above - clean for above, clean in zip(measured.y, design.y, strict=True)]
    assert excess == pytest.approx([0, 0, 0.225, 0.225, 0.225, 0, 0, 0], abs=1e-3)


def test_the_page_draws_it_from_the_latest_readings(tmp_path):
    scenario = written(tmp_path / "s.toml", "[plant]\nfouling = { condenser = 1.5 }")
    station = EXAMPLES / "drawn-tract/station.toml"
    with served(tmp_path, "serve", station, "--record", tmp_path / "r", "--simulate", "--scenario", scenario) as daemon:
        profile = eventually(lambda: daemon.get("/api/state")["profile"])
        with browser_page() as page:
            page.goto(daemon.url)
            page.locator("#profile path.points").wait_for()
            assert page.locator("#profile-legend li").all_inner_texts() == ["By design", "Measured"]
            assert "condenser" in page.locator("#profile").text_content()
            assert page.errors == []
    design, measured = (line["values"] for line in profile["lines"])
    excess = [above - clean for above, clean in zip(measured, design, strict=True)]
    in_condenser = design[3] - design[4]
    assert excess == pytest.approx([0, 0, in_condenser / 2, in_condenser / 2, 0, 0, 0, 0], abs=0.25)
