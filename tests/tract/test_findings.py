"""Findings on ordinary plants: draws that rejoin, shared weirs, and gauges on pipes."""

import re

import pytest

from tests.support.cli import points, pumpdaq
from tests.support.files import EXAMPLES, PLAIN, changed, written
from tests.support.imports import imported
from tests.support.rehearsals import rehearse
from tests.support.tracts import CASES, actions, case_station, imported_case, reported, warnings_of_check

RETURNS = 'draw_channel="d"', 'draw_channel="d"\ndraw_returns="tower main"'
SHARED = 'width="36 m"', 'width="36 m"\nother_flow="51000 m3/h"'
ON_PIPE = 'channel="v",elevation="110 m"', 'channel="v",elevation="110 m",diameter="1600 mm"'
IN_BOX = 'channel="v",elevation="110 m"', 'channel="v",elevation="110 m",still=true'


def test_a_draw_that_rejoins_leaves_a_tract_at_its_design_sound(tmp_path):
    record = imported_case(tmp_path, "tract-draw-returns", *RETURNS)["record"]
    assert actions(record) == []
    pumpdaq("report", record, "--output", tmp_path / "r.html")
    table = re.findall(r'<td>(condenser|tower main|nozzles)</td>\s*<td class="number">(\d+)', read(tmp_path / "r.html"))
    assert table == [("condenser", "21600"), ("tower main", "24000"), ("nozzles", "24000")]


def read(path):
    return path.read_text(encoding="utf-8")


def test_a_weir_that_four_pumps_share_is_not_too_narrow(tmp_path):
    assert actions(imported_case(tmp_path, "tract-shared-weir", *SHARED)["record"]) == []


def test_the_other_units_flow_may_be_measured(tmp_path):
    station = case_station("tract-shared-weir", 'width="36 m"', 'width="36 m"\nother_flow_channel=["o1", "o2"]')
    station += "".join(f'[channels.{name}]\nunit = "m3/h"\naccuracy = "2 %"\n' for name in ("o1", "o2"))
    title, *rows = read(CASES / "tract-shared-weir/readings.csv").split()
    for others, expected in ((25500, 0), (5000, 1)):
        readings = "\n".join([f"{title},o1,o2", *(f"{row},{others},{others}" for row in rows)])
        found = imported(tmp_path, readings, station=station)
        assert found["points"][0]["weir.other_flow_m3h"] == pytest.approx(2 * others)
        assert len(actions(found["record"])) == expected


def test_a_line_with_twice_its_clean_fall_is_found_once_its_gauge_is_on_the_pipe(tmp_path):
    found = imported_case(tmp_path, "tract-gauge-on-pipe", *ON_PIPE)
    (finding,) = actions(found["record"])
    assert "“discharge” loses 0.73 m, against 0.51 m" in finding
    assert "the level falls by 0.450 m; clean, it would by 0.225 m" in finding
    point = found["points"][0]
    assert (point["discharge.fall_m"], point["discharge.loss_m"]) == pytest.approx((0.450, 0.731), abs=1e-3)


@pytest.mark.parametrize(
    ("case", "question", "answer", "found"),
    [
        ("tract-draw-returns", "sections[4]: does its draw rejoin", RETURNS, ["tower main", "nozzles"]),
        ("tract-shared-weir", "sections[7]: do other units share this weir", (*SHARED, *IN_BOX), ["weir"]),
        ("tract-gauge-on-pipe", "sections[4].to: is this gauge on a pipe", ON_PIPE, []),
    ],
)
def test_a_released_file_keeps_its_meaning_and_check_asks(tmp_path, case, question, answer, found):
    assert question in warnings_of_check(tmp_path, case_station(case))
    assert warnings_of_check(tmp_path, case_station(case, *answer)) == ""
    said = actions(imported_case(tmp_path, case)["record"])
    assert [re.search("“(.+?)”", each)[1] for each in said] == found
    assert all("and recalculate" in each for each in said)


def test_check_takes_no_for_an_answer(tmp_path):
    never = case_station("tract-draw-returns", 'draw_channel="d"', 'draw_channel="d"\ndraw_returns=false')
    alone = case_station("tract-shared-weir", 'width="36 m"', 'width="36 m"\nother_flow="0 m3/h"', *IN_BOX)
    assert (warnings_of_check(tmp_path, never), warnings_of_check(tmp_path, alone)) == ("", "")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('draw_channel="d"', 'draw_channel="d"\ndraw_returns="main"', "which is no later section"),
        ('draw_channel="d"', 'draw_channel="d"\ndraw_returns="tower mian"', 'did you mean "tower main"'),
        ('draw_channel="d"', 'draw_channel="d"\ndraw_returns=true', "must name the section"),
        ('name="main"', 'name="main"\ndraw_returns="nozzles"', "goes on the section that has the `draw`"),
        ('name="main"', 'name="main"\nbranches=2', "`branches` needs what it feeds"),
        ('name="main"', 'name="main"\nelements=[{kind="weir",width="1 m"}]', "has both `elements` and `clean`"),
        ('channel="c1"', 'channel="c1",still=true,diameter="1 m"', "give only one of"),
        ('channel="c1"', 'channel="c1",flow_of="tower"', '`flow_of` names no section "tower"'),
        ('kind="pump"', 'kind="pump"\nshare="60 %"', "the pumps share the total equally"),
    ],
)
def test_a_mistake_in_the_flows_is_named(tmp_path, old, new, message):
    station = written(tmp_path / "s.toml", case_station("tract-draw-returns", old, new))
    assert message in pumpdaq("check", station, expect=2).err


def test_a_bore_in_the_wrong_unit_is_a_warning(tmp_path):
    station = case_station("tract-gauge-on-pipe", ON_PIPE[0], ON_PIPE[1].replace("1600 mm", "160 mm"))
    assert "sections[4].to.diameter: the water would pass at 303.9 m/s" in warnings_of_check(tmp_path, station)


@pytest.mark.parametrize("well", ["", '\nwell_area="4.72222 m2"'])
def test_the_siphon_limit_from_a_gauge_on_the_pipe_has_no_further_velocity_term(tmp_path, well):
    station = case_station("tract-gauge-on-pipe", *ON_PIPE, "zeta=1.8", f"zeta=1.8{well}", 'top="110 m"', 'top="113 m"')
    readings = "q,t,a,b,p,c1,v,w,l\n17000,30,2,1.9076,5.6801,3.8801,6.3699,2.4301,2.2301\n"  # a fall of 0.2 m
    (point,) = imported(tmp_path, readings, station=station)["points"]
    assert point["stable_siphon_m"] == pytest.approx(9.97 + 0.2 - 1.2 * 0.432, abs=3e-3)
    assert (point["siphon_height_m"], point["warnings"]) == (pytest.approx(9.5699), [])


def test_after_a_suction_gauge_the_head_is_a_pump_tests(tmp_path):
    bores = 'channel="s",elevation="97 m"', 'channel="s",elevation="97 m",diameter="2000 mm"'
    outlet = 'to={channel="p",elevation="97 m"}', 'to={channel="p",elevation="97 m"}\ndiameter="1400 mm"'
    of_tract = imported_case(tmp_path, "tract-draw-returns", *RETURNS, *bores, *outlet)["points"][0]
    station = changed(PLAIN, '"1000 m3/h"', '"30000 m3/h"\ninlet_diameter = "2000 mm"\noutlet_diameter = "1400 mm"')
    readings = "q,p1,p2,w\n24000,2.4501,21.8,1600\n"
    (of_pump,) = imported(tmp_path, readings, station=station.replace("kPa", "mH2O"))["points"]
    assert of_tract["head_m"] == pytest.approx(of_pump["head_m"], rel=1e-12)
    assert of_pump["head_m"] == pytest.approx(19.3499 + 0.9563 - 0.2296, abs=1e-3)
    asked = warnings_of_check(tmp_path, case_station("tract-draw-returns", *RETURNS, *outlet))
    assert "sections[1].to: is this gauge on a pipe? It is taken to be in still water, which bears on the pump" in asked


@pytest.mark.parametrize(
    ("outlet", "found"),
    [("103.0", "0.50 m short of the 0.30 m"), ("102.51", "0.01 m short"), ("102.5", ""), ("102.3", "")],
)
def test_a_crest_too_low_is_found(tmp_path, outlet, found):
    change = *SHARED, *IN_BOX, '"102.5 m"', f'"{outlet} m"'
    said = actions(imported_case(tmp_path, "tract-shared-weir", *change)["record"])
    assert [found in each and "air may break the siphon" in each for each in said] == [True] * bool(found)
    assert ("air may break" in warnings_of_check(tmp_path, case_station("tract-shared-weir", *change))) == bool(found)


def test_a_condenser_with_no_baseline_says_which_loss_is_assumed(tmp_path):
    found = reported(imported_case(tmp_path, "tract-shared-weir", *SHARED)["record"])
    (assumed,) = [each for each in found if each["key"] == "finding.usual_condenser"]
    assert "taken as 3.5 to 5 m, by the method of 1982" in assumed["message"]


def test_an_earlier_test_under_other_bores_is_no_baseline(tmp_path):
    record = imported_case(tmp_path, "tract-gauge-on-pipe")["record"]
    in_box = 'channel="c1",elevation="104 m"', 'channel="c1",elevation="104 m",still=true'
    imported_case(tmp_path, "tract-gauge-on-pipe", *in_box, record=record)  # the conduit now loses 0.48 m more
    found = {each["key"]: each["message"] for each in reported(record)}
    assert "finding.excess_loss" not in found
    assert found["finding.other_file"].startswith("conduit: not compared with")


FOULED = {
    "screens": (2, "blocked"), "conduit": (1.4, "A roughness of"), "condenser": (1.5, "fouled"),
    "discharge": (1.5, "siphon"), "channel": (1.5, "Manning's n of 0.017"), "weir": (1.5, "too narrow"),
}  # fmt: skip


async def rehearsed(folder, plant, station=None):
    program = read(EXAMPLES / "drawn-tract/program.toml").replace('"1 h"', '"3 min"')
    await rehearse(folder / "r", "drawn-tract", plant, written(folder / "p.toml", program), station)
    return folder / "r"


@pytest.mark.parametrize("section", [None, *FOULED])
async def test_a_simulated_tract_has_no_finding_when_clean_and_the_right_one_when_fouled(tmp_path, section):
    if not section:
        assert actions(await rehearsed(tmp_path, {})) == []
        return
    factor, cause = FOULED[section]
    (finding,) = actions(await rehearsed(tmp_path, {"fouling": {section: factor}}))
    loss, clean = re.match(rf"Section “{section}” loses (\S+) m, against (\S+) m when clean", finding).groups()
    assert float(loss) / float(clean) == pytest.approx(factor, rel=0.05)
    assert cause in finding


@pytest.mark.parametrize(("factor", "keys"), [(1.22, []), (0.7, ["finding.under_design"])])
async def test_a_loss_within_the_designs_spread_is_sound_and_one_under_it_is_named(tmp_path, factor, keys):
    found = reported(await rehearsed(tmp_path, {"fouling": {"discharge": factor}}))
    assert [each["key"] for each in found if "Section" in each["message"] or each["act"]] == keys


async def test_a_condenser_with_its_own_meter_is_judged_at_its_own_flow(tmp_path):
    text = read(EXAMPLES / "tower-tract/station.toml")
    meter = '[channels.own]\ndevice = "inputs"\nregister = { address = 30, type = "float32" }\nunit = "m3/h"\n'
    metered = changed(text, 'kind = "condenser"', 'kind = "condenser"\nflow_channel = "own"')
    program = written(tmp_path / "p.toml", read(EXAMPLES / "tower-tract/program.toml").replace('"1 h"', '"3 min"'))
    for name, station in (("equal", text), ("metered", f'{metered}{meter}accuracy = "1.5 %"')):
        file = written(tmp_path / "s.toml", station)
        await rehearse(tmp_path / name, "tower-tract", {"shares": {"condenser": "60 %"}}, program, file)
    assert [each[:19] for each in actions(tmp_path / "equal")] == ["Section “condenser”"]
    assert actions(tmp_path / "metered") == []
    point = points(tmp_path / "metered")["points"][0]
    through_condensers = point["flow_m3h"] - point["condenser.draw_m3h"]
    assert point["condenser.flow_m3h"] == pytest.approx(0.6 * through_condensers, rel=0.002)
