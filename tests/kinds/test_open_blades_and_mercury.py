"""Tip clearance, the NPSH at a second speed, and the open mercury U-tube."""

import re

import pytest

from daq.kinds.pump.formulas.blades import leakage_share
from daq.kinds.pump.keys.geometry import TipClearance
from daq.simulator.instruments import shown
from tests.support.cli import pumpdaq
from tests.support.files import PLAIN, changed, station_of, written
from tests.support.imports import imported, pump_table
from tests.support.tracts import reported, warnings_of_check

TIPS = PLAIN + '[pump.tip_clearance]\ndiameter = "1100 mm"\n'


def millimetres(*gaps):
    return "[" + ", ".join(f'"{gap} mm"' for gap in gaps) + "]"


def tip_findings(folder, gaps):
    found = reported(imported(folder, pump_table(), station=TIPS + gaps)["record"])
    return {each["key"]: each for each in found if "tip" in each["key"]}


@pytest.mark.parametrize(
    ("gaps", "keys"),
    [
        ((0.2, 1.1, 2.0), {"finding.tight_tips", "finding.uneven_tips"}),  # its mean is exactly right
        ((0, 1.1, 1.1), {"finding.tight_tips"}),
        ((1.1, 1.1, 2.3), {"finding.uneven_tips"}),
        ((1.1, 1.1, 2.2), set()),
        ((3.3, 3.3, 3.3), {"finding.tips"}),
        ((3.3, 3.3, 3300), {"finding.absurd_tips"}),
    ],
)
@pytest.mark.parametrize("form", ["gaps = [{}]", "blades = [{{ blade = 1, middle = {} }}]"])
def test_every_gap_is_judged_and_not_only_the_mean(tmp_path, form, gaps, keys):
    text = form.format(millimetres(*gaps))
    assert {key for key, each in tip_findings(tmp_path, text).items() if each["act"]} == keys
    assert ("under 0.001 of the diameter" in warnings_of_check(tmp_path, TIPS + text)) == ("finding.tight_tips" in keys)


@pytest.mark.parametrize(("turns", "advice"), [((0,), "turned by 90, 180 and 270°"), ((0, 90, 180, -90), "centre the")])
def test_uneven_gaps_are_measured_again_once(tmp_path, turns, advice):
    even = millimetres(1.2, 1.2, 1.2)
    row = f'blade = 1, low = {even}, middle = {even}, high = {millimetres(1.2, 1.2, 2.5)}, turned = "{{}} deg"'
    rows = ", ".join(f"{{ {row.format(turned)} }}" for turned in turns)
    assert advice in tip_findings(tmp_path, f"blades = [{rows}]")["finding.uneven_tips"]["message"]


def test_the_leakage_through_worn_gaps(tmp_path):
    worn = TipClearance(diameter="1.1 m", gaps=[["3.3 mm"]])
    assert leakage_share(worn, 19368 / 3600, 15.3) == pytest.approx(0.020, abs=5e-4)
    message = tip_findings(tmp_path, 'gaps = [["1.2 mm"]]')["finding.tip_leakage"]["message"]
    share, flow = map(float, re.match(r"Roughly (\S+) % .* at (\S+) m³/h", message).groups())
    assert share == pytest.approx(100 * 2.765e-4 * (19.613 * (70 - 2e-5 * flow**2)) ** 0.5 / (flow / 3600), abs=0.06)


def test_a_curve_at_the_reference_speed_has_its_npsh_brought_to_a_second_speed(tmp_path):
    points = ", ".join(f'{{ flow = "{flow} m3/h", head = "30 m", npsh = "{flow / 100} m" }}' for flow in (100, 900))
    station = changed(PLAIN, "[channels]", '[channels]\nn = { unit = "rpm" }') + 'speed = "n"\n'
    station += f'[reference]\nspeed = "1000 rpm"\n[[pump.curves]]\npoints = [{points}]'
    program = 'format = 1\nname = "Fast"\nsteps = [{ name = "fast", settings.speed = "1500 rpm" }]\n'
    program += '[timing]\nsettle = "10 s"\nduration = "1 min"'
    log = "time,q,p1,p2,w,n\n" + "".join(f"{1_780_000_000 + at},600,100,700,130,1500\n" for at in range(120))
    (point,) = imported(tmp_path, log, station=station, program=program)["points"]
    assert point["npsh_required_m"] == pytest.approx(4 * 1.5**2)


def with_u_tube(keys):
    return changed(PLAIN, 'p2 = { unit = "kPa" }', f'p2 = {{ unit = "mmHg"{keys} }}')


@pytest.mark.parametrize(
    ("keys", "metres", "is_asked"),
    [
        (', above_tap = "-1 m", open_u_tube = true', 6.86, False),
        (', above_tap = "-1 m", open_u_tube = true, vacuum = true', -8.86, False),
        (', above_tap = "-1 m"', 7.16, True),
        (', above_tap = "-1 m", under_water = true', 6.56, True),
        (', above_tap = "-1 m", open_u_tube = false', 7.16, False),
        (", vacuum = true", -8.16, False),
    ],
)
def test_an_open_u_tube_on_a_water_filled_line(tmp_path, keys, metres, is_asked):
    station = with_u_tube(keys)
    (point,) = imported(tmp_path, "q,p1,p2,w\n500,-99,600,90\n", station=station)["points"]
    assert point["outlet_pressure_kpa"] / 9.80665 == pytest.approx(metres, abs=5e-3)
    assert shown(station_of(station).channels["p2"], 9806.65 * metres) == pytest.approx(600, abs=0.5)
    assert ("is it an open U-tube" in warnings_of_check(tmp_path, station)) == is_asked


def test_a_u_tube_is_open_or_under_water_and_not_both(tmp_path):
    station = written(tmp_path / "s.toml", with_u_tube(", open_u_tube = true, under_water = true"))
    assert "`open_u_tube` is for a mercury gauge" in pumpdaq("check", station, expect=2).err
