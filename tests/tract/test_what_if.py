"""Another level at the intake, unequal flows, and starting."""

import json
import math

import pytest

from tests.support.cli import pumpdaq
from tests.support.files import EXAMPLES, changed, written
from tests.support.imports import imported, pump_table
from tests.support.tracts import case_station, design_text, designed, refused

LINE = 'name = "line", clean = { loss = "0.29 m", at = "1 m3/s" }'  # over a lift of 2.8 m


def pump_text(keys="", npsh="", heads=None):
    """By default 16 − 0.25·Q², in m³/s."""
    heads = heads or {flow: 16 - 0.25 * flow**2 for flow in (2, 3, 4, 5, 6)}
    listed = ", ".join(f'{{ flow = "{flow} m3/s", head = "{head} m"{npsh} }}' for flow, head in heads.items())
    return f'[pump]\nname = "P-1"\n{keys}\n[[pump.curves]]\npoints = [{listed}]\n'


def point_of(folder, station, *options):
    return designed(folder, station, *options)["operating_points"][0]


def level_for(flow):
    return 102.8 + 0.29 * flow**2 - (16 - 0.25 * flow**2)


@pytest.mark.parametrize(("options", "flow", "head"), [((), 4.944, 9.89), (("--level", "98 m"), 4.554, 10.81)])
def test_the_operating_point_at_another_level_by_design_and_by_test(tmp_path, options, flow, head):
    tested = design_text(pump=', to = { channel = "p", elevation = "100 m" }', more=pump_text())
    tested += '[liquid]\ndensity = "1000 kg/m3"\n[channels]\nq.unit = "m3/s"\np.unit = "mH2O"\n[measure]\nflow = "q"'
    record = imported(tmp_path, "q,p\n4,7.44\n5,10.05\n", station=tested)["record"]
    by_test = json.loads(pumpdaq("tract", record, "--json", *options).out)["operating_points"][0]
    for point in (point_of(tmp_path, design_text(LINE, more=pump_text()), *options), by_test):
        assert point["flow_m3h"] / 3600 == pytest.approx(flow, abs=1e-3)
        assert point["head_m"] == pytest.approx(head, abs=5e-3)


ZONE = 'zone = { min_flow = "3.5 m3/s" }'
THROAT = '[intake]\nthroat_height = "1 m"\nthroat_area = "2.4 m2"\nedge_above_throat = "0.5 m"\nedge_below_axis = "{}"'
AIR = 9.971 - 0.238  # the lowest barometer less the vapour at 20 °C, in m


@pytest.mark.parametrize(
    ("axis", "npsh", "edge", "kind", "limit"),
    [
        (90, 8, 1, "centrifugal", "zone"),
        (99, 8, 9, "centrifugal", "npsh"),
        (97, 5, 1, "centrifugal", "submergence"),
        (97, 5, 9, "axial", "axis"),
    ],
)
def test_the_lowest_safe_level_is_that_of_the_first_limit(tmp_path, axis, npsh, edge, kind, limit):
    more = pump_text(f'{ZONE}\nkind = "{kind}"', f', npsh = "{npsh} m"') + THROAT.format(f"{edge} m")
    station = design_text(LINE, pump=f', axis = "{axis} m"', more=more)
    point = point_of(tmp_path, station)
    level = point["lowest_safe_level_m"]
    flow = math.sqrt((level - 86.8) / 0.54)
    expected = {
        "zone": level_for(3.5),
        "npsh": axis + npsh - AIR,
        "submergence": axis - edge + 0.55 * flow / 2.4 - 0.5,
        "axis": axis,
    }
    assert (point["level_set_by"], point["not_checked"], point["warnings"]) == (limit, [], [])
    assert level == pytest.approx(expected[limit], abs=5e-3)
    assert point["highest_axis_m"] == pytest.approx(100 + AIR - npsh, abs=2e-3)
    above, below = (point_of(tmp_path, station, "--level", f"{level + by} m")["warnings"] for by in (0.01, -0.01))
    assert (len(above), len(below)) == (0, 1)


def test_a_level_is_called_safe_only_when_every_limit_is_checked(tmp_path):
    station = design_text(LINE, more=pump_text(ZONE))
    point = point_of(tmp_path, station)
    assert (point["lowest_safe_level_m"], point["not_checked"]) == (None, ["npsh", "submergence"])
    assert point["lowest_checked_level_m"] == pytest.approx(level_for(3.5), abs=5e-3)
    assert "That is NOT yet a safe level" in pumpdaq("tract", tmp_path / "design.toml").out


def test_no_level_is_safe_for_a_pump_that_is_set_too_high(tmp_path):
    station = design_text(LINE, pump=', axis = "115 m"', more=pump_text(ZONE, ', npsh = "8 m"'))
    point = point_of(tmp_path, station)
    assert (point["lowest_checked_level_m"], point["level_set_by"]) == (None, "npsh")
    assert point["warnings"] == ["NPSH is -5.27 m, and 8.00 m is required"]


REACH = 'carries = "condenser", clean = { loss = "0.02 m", at = "1 m3/s" }'
REACHES = f'name = "first", branches = 2, {REACH}', f'name = "second", {REACH}'


@pytest.mark.parametrize(
    ("options", "loss"), [((), 1.60), (("--share", "second=37.5 %"), 1.46), (("--condensers", 1), 2.56)]
)
def test_reaches_of_a_main_carry_the_branches_beyond_them(tmp_path, options, loss):
    found = designed(tmp_path, design_text(*REACHES, head="condensers = 2"), "--flow", "8 m3/s", *options)
    assert found["head_m"] - 2.8 == pytest.approx(loss)


def test_a_share_holds_only_for_the_numbers_in_service_that_it_was_given_for(tmp_path):
    station = design_text(REACHES[0], f'{REACHES[1]}, share = "37.5 %"', head="condensers = 2")
    heads = [designed(tmp_path, station, "--flow", "8 m3/s", "--condensers", count)["head_m"] for count in (2, 1)]
    assert heads == pytest.approx([2.8 + 1.46, 2.8 + 2.56])


def test_measured_branches_give_each_reach_its_own_factor(tmp_path):
    gauge = 'to = {{ channel = "{}", elevation = "100 m" }}'.format
    station = design_text(
        f'name = "first", carries = "condenser", branches = 2, flow_channel = ["a", "b"], {gauge("p1")}',
        f'name = "second", carries = "condenser", flow_channel = "b", {gauge("p2")}',
        head="condensers = 2",
        pump=f", {gauge('p0')}",
        more=pump_text(heads={6: 6, 8: 4.26, 10: 2})
        + '[liquid]\ndensity = "1000 kg/m3"\n[measure]\nflow = "q"\n[channels]\n',
    )
    station += "".join(f'{name}.unit = "m3/s"\n' for name in "qab") + "".join(f'p{at}.unit = "mH2O"\n' for at in "012")
    found = imported(tmp_path, "q,a,b,p0,p1,p2\n8,5,3,4.26,2.98,2.8\n", station=station)
    assert "needs an instrument of its own" not in found["said"]
    as_tested, equal = (
        json.loads(pumpdaq("tract", found["record"], "--json", *options).out)["operating_points"][0]
        for options in ((), ("--share", "second=50 %"))
    )
    assert as_tested["flow_m3h"] == pytest.approx(8 * 3600)
    assert equal["head_m"] - 2.8 == pytest.approx(1.60 * (equal["flow_m3h"] / 3600 / 8) ** 2)


@pytest.mark.parametrize(
    ("top", "vacuum", "verdicts"), [(103, 5, [True, True]), (104.5, 5, [True, False]), (103, 2.5, [False, True])]
)
def test_priming_by_an_ejector(tmp_path, top, vacuum, verdicts):
    head = f'priming = {{ supply_top = "{top} m", condenser_bottom = "106.8 m", vacuum = "{vacuum} m" }}'
    found = designed(tmp_path, design_text(LINE, head=head), "--flow", "4 m3/s")["priming"]
    assert [(each["needs_m"], each["available_m"]) for each in found] == [
        pytest.approx((top - 100, vacuum)),
        pytest.approx((top - 100, 4)),
    ]
    assert [each["passes"] for each in found] == verdicts
    said = pumpdaq("tract", tmp_path / "design.toml", "--flow", "4 m3/s").out
    assert ("▲ The ejector cannot prime the siphon" in said) == (False in verdicts)


def test_no_ejector_lifts_more_than_the_atmosphere(tmp_path):
    head = 'priming = { supply_top = "111 m", condenser_bottom = "120 m", vacuum = "15 m" }'
    vacuum, _ = designed(tmp_path, design_text(LINE, head=head), "--flow", "4 m3/s")["priming"]
    assert (vacuum["available_m"], vacuum["passes"]) == (pytest.approx(AIR, abs=2e-3), False)


def saddled(dip, zone='zone = { min_flow = "3 m3/s" }'):
    """An axial pump whose stable branch is 16 − 0.25·Q² from 3 m³/s on."""
    heads = {0: 20, 2: dip, 3: 13.75, 4: 12, 5: 9.75, 6: 7}
    return pump_text(f'kind = "axial"\n{zone}', heads=heads)


@pytest.mark.parametrize(("dip", "passes"), [(13, True), (7, False)])
def test_a_start_against_running_pumps_must_clear_the_saddle(tmp_path, dip, passes):
    main = 'name = "main", clean = { loss = "0.1 m", at = "1 m3/s" }'
    point = point_of(tmp_path, design_text(main, head="pumps = 2", more=saddled(dip)))
    (start,) = point["starts"]
    assert (start["start"], start["passes"], bool(point["warnings"])) == ("running", passes, not passes)
    if not passes:  # with 2 m³/s from the starting pump, the other gives 5.48
        assert (start["needs_m"], start["available_m"]) == pytest.approx((2.8 + 0.1 * 7.48**2, 7), abs=0.1)


@pytest.mark.parametrize(("dip", "level", "passes"), [(13, 100, True), (10, 100, False), (13, 97, False)])
def test_a_start_on_an_empty_tract_must_clear_the_saddle_too(tmp_path, dip, level, passes):
    station = design_text(f'{LINE}, top = "109.5 m"', more=saddled(dip))
    (start,) = point_of(tmp_path, station, "--level", f"{level} m")["starts"]
    assert (start["start"], start["passes"]) == ("empty", passes)


def test_a_saddle_that_the_curve_shows_is_checked_with_no_zone_too(tmp_path):
    station = design_text(f'{LINE}, top = "109.5 m"', more=saddled(10, zone=""))
    assert point_of(tmp_path, station)["starts"][0]["passes"] is False


def test_a_start_on_an_empty_tract_gives_the_water_its_speed_at_the_top(tmp_path):
    pipe = 'name = "pipe", top = "112 m", elements = [{ kind = "fitting", zeta = 1, diameter = "1 m" }]'
    (start,) = point_of(tmp_path, design_text(pipe, LINE, more=pump_text(ZONE)))["starts"]
    assert start["needs_m"] == pytest.approx(12 + 2 * 1.01251, abs=1e-4)  # 3.5 m³/s runs at 4.456 m/s


def drawn(*pairs):
    return changed((EXAMPLES / "drawn-tract/station.toml").read_text(), *pairs)


def test_a_start_that_cannot_be_checked_is_said_to_be_so(tmp_path):
    said = pumpdaq("tract", written(tmp_path / "s.toml", drawn('top = "110.3 m"', ""))).out
    assert "A start on an empty tract is NOT checked" in said


def test_the_siphon_is_checked_at_every_crossing_and_down_to_the_lowest_level(tmp_path):
    # At these flows it stands 9.58, 9.60 and 9.64 m high, and 9.65, 9.61 and 9.54 m is stable.
    points = designed(tmp_path, drawn('top = "110.3 m"', 'top = "113.15 m"'))["operating_points"]
    assert ["is stable" in str(point["warnings"]) for point in points] == [False, False, True]
    assert points[0]["level_set_by"] == "siphon"


def test_a_discharge_line_that_rises_above_the_condenser_is_the_siphons_top(tmp_path):
    found = designed(tmp_path, drawn('kind = "discharge"', 'kind = "discharge"\ntop = "114 m"'))
    assert found["siphon"]["siphon_height_m"] == pytest.approx(114 - 103.571, abs=1e-3)
    assert found["siphon"]["stable_siphon_m"] == pytest.approx(9.97 - 1.2 * 0.574, abs=3e-3)


@pytest.mark.parametrize(
    "change",
    [
        ("[channels.forebay]", '[channels.forebay]\nunit = "mH2O"\n[channels.spare]'),
        ('"frontal" },', '"frontal" }, { kind = "given", loss = "1e-9 m", at = "1 m3/s" },'),
    ],
)
def test_the_screens_lower_the_level_at_the_pump_however_they_are_described(tmp_path, change):
    usual, changed_one = (point_of(tmp_path, station, "--blocked") for station in (drawn(), drawn(*change)))
    assert changed_one["level_at_pump_m"] == pytest.approx(usual["level_at_pump_m"])
    assert usual["level_at_pump_m"] < 99.7


def test_a_share_holds_along_its_branch(tmp_path):
    found = designed(tmp_path, drawn(), "--condensers", 2, "--share", "condenser=60 %", "--flow", "10600 m3/h")
    assert [section["flow_m3h"] for section in found["sections"][2:6]] == pytest.approx([10600, 6000, 6000, 27600])


def test_a_design_does_not_run_on_past_an_open_crest(tmp_path):
    crest = 'name = "weir", kind = "weir", to.elevation = "105 m", width = "9 m", coefficient = 0.42'
    found = designed(tmp_path, design_text(crest, more=pump_text()))
    assert (found["operating_points"], "“weir” ends in the open" in found["warnings"][0]) == ([], True)
    assert "sections[2].to: has no channel" in pumpdaq("check", tmp_path / "design.toml").err


def test_a_level_is_held_against_the_known_one_and_a_flow_against_the_draws(tmp_path):
    reads_elevation = drawn('channel = "river", elevation = "98 m"', 'channel = "river", elevation = "0 m"')
    assert designed(tmp_path, reads_elevation, "--level", "98 m")["static_lift_m"] == pytest.approx(4.8)
    assert 'leave none for "condenser"' in refused(tmp_path, drawn(), "--flow", "100 m3/h")


def test_more_than_three_axial_pumps_are_unreliable(tmp_path):
    station = design_text(LINE.replace("0.29", "0.02"), head="pumps = 4", more=pump_text('kind = "axial"'))
    assert "More than three axial pumps" in str(point_of(tmp_path, station)["warnings"])
    assert "tract.pumps: more than 3 axial pumps" in pumpdaq("check", tmp_path / "design.toml").err


def test_a_design_that_is_not_whole_gives_what_it_can_and_says_what_it_lacks(tmp_path):
    found = designed(tmp_path, case_station("tract-gauge-on-pipe"), "--flow", "17000 m3/h")
    assert (found["head_m"], found["static_lift_m"], found["operating_points"]) == (None, None, [])
    losses = {section["name"]: section["loss_m"] for section in found["sections"]}
    assert (losses["conduit"], losses["discharge"]) == (None, pytest.approx(0.506, abs=5e-4))
    assert "no `clean` loss: conduit, condenser, channel" in found["warnings"][0]
    assert "give --level" in found["warnings"][1]


def test_a_design_takes_its_pump_from_a_test(tmp_path):
    record = imported(tmp_path, pump_table())["record"]  # 70 − 2e-5·Q², in m³/h
    station = design_text('name = "line", clean = { loss = "85 m", at = "1000 m3/h" }', more='[pump]\nname = "P-1"')
    point = point_of(tmp_path, station, "--against", record)
    assert (point["measured"], point["flow_m3h"]) == (True, pytest.approx(800, rel=1e-4))
    with_zone = point_of(tmp_path, f'{station}\nzone.min_flow = "900 m3/h"', "--against", record)
    assert "is under 900 m³/h" in with_zone["warnings"][0]
    assert "has no test of this station's [pump]" in refused(
        tmp_path, station.replace("P-1", "P-2"), "--against", record
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--level", "2 m"), "far from the intake's 100 m"),
        (("--level", "98"), "must be a number and its unit"),
        (("--share", "lien=50 %"), 'did you mean "line"'),
        (("--share", "line=150 %"), "100 % or less"),
        (("--share", "50 %"), "write it like"),
        (("--flow", "0 m3/h"), "must be more than 0"),
        ((), "give a total flow"),
    ],
)
def test_a_wrong_option_is_named(tmp_path, options, message):
    assert message in refused(tmp_path, design_text(LINE), *options)


def test_a_design_alone_is_no_station_for_a_test(tmp_path):
    station = written(tmp_path / "s.toml", design_text(LINE))
    assert "good" in pumpdaq("check", station).out
    said = pumpdaq("check", station, EXAMPLES / "drawn-tract/program.toml", expect=2).err
    assert "tract.sections[1].to: is missing; in a test, a pump's section ends at a gauge" in said


@pytest.mark.parametrize("name", ["design.html", "design.xlsx"])
def test_a_design_is_written_as_a_document(tmp_path, name):
    station = changed((EXAMPLES / "drawn-tract/station.toml").read_text(), 'name = "conduit"', 'name = "<b>$x$"')
    pumpdaq("tract", written(tmp_path / "s.toml", station), "--output", tmp_path / name, "--lang", "ru")
    assert (tmp_path / name).stat().st_size > 10_000
    if name.endswith("html"):
        text = (tmp_path / name).read_text(encoding="utf-8")
        assert ("Пьезометрическая линия" in text, text.count("<svg"), "<b>$x$" in text) == (True, 2, False)
