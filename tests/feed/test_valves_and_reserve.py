"""The drop over the feed valves, the reserve, and each pump's own gauge."""

import json

import pytest

from tests.support.cli import pumpdaq
from tests.support.files import EXAMPLES, changed, written
from tests.support.imports import imported
from tests.support.rehearsals import rehearse
from tests.support.tracts import case_station, reported, warnings_of_check

PARTS = 'drum="15 MPa"\neconomiser="0.5 MPa"\nvalve="0.5 MPa"\nheaters="1.2 MPa"\nheight="0.4 MPa"'


def feed(folder, command, *pairs, options=()):
    station = written(folder / "s.toml", case_station("feed-reserve", *pairs))
    return json.loads(pumpdaq("feed", command, station, *options, "--json").out)


def test_the_reserve_is_tested_at_normal_drum_pressure(tmp_path):
    as_is = feed(tmp_path, "options")["options"][0]
    assert (as_is["normal_capacity_th"], as_is["capacity_th"]) == pytest.approx((2240, 1880))
    assert as_is["full_capacity"] is True
    (reserve,) = [note for note in feed(tmp_path, "chart")["notes"] if "spare" in note]
    assert "is met with any 1 of the pumps spare: the rest give 2240 t/h at normal drum pressure" in reserve
    assert "1880 t/h at the minimum header pressure of 18.80 MPa" in reserve


def test_a_reserve_that_falls_short_calls_for_action(tmp_path):
    more_load = 'max_flow="2000 t/h"', 'max_flow="2300 t/h"'
    assert feed(tmp_path, "options", *more_load)["options"][0]["full_capacity"] is False
    assert (
        "2300 t/h is not met with the worst choice of spare pumps" in feed(tmp_path, "chart", *more_load)["warnings"][0]
    )


def test_full_load_is_not_met_if_all_the_pumps_cannot_feed_against_the_safety_valves(tmp_path):
    as_is = feed(tmp_path, "options", "standby=1", "standby=0", '"2000 t/h"\n', '"2500 t/h"\n')["options"][0]
    assert (as_is["normal_capacity_th"], as_is["full_capacity"]) == (pytest.approx(2800), False)


def test_a_file_with_only_the_minimum_header_is_asked_for_the_drum(tmp_path):
    alone = PARTS, 'min_header="18.8 MPa"'
    answered = PARTS, 'min_header="18.8 MPa"\ndrum="15 MPa"\nvalve="0.5 MPa"'
    assert "Give `drum` and `valve` beside it" in warnings_of_check(tmp_path, case_station("feed-reserve", *alone))
    assert warnings_of_check(tmp_path, case_station("feed-reserve", *answered)) == ""
    assert feed(tmp_path, "options", *alone)["options"][0]["normal_capacity_th"] is None
    assert "add `drum` and `valve`" in feed(tmp_path, "chart", *alone)["warnings"][0]
    assert feed(tmp_path, "options", *answered) == feed(tmp_path, "options")


def test_the_published_total_drop(tmp_path):
    more = "".join(f',{{name="B{number}",type="B"}}' for number in range(5, 9))
    nine = '{name="B4",type="B"}', '{name="B4",type="B"}' + more
    chosen = "--flow", "3400 t/h", "--pumps", ",".join(f"B{number}" for number in range(9))
    (row,) = feed(tmp_path, "chart", *nine, options=chosen)["rows"]
    assert (row["excess_drop_mpa"], row["total_drop_mpa"]) == pytest.approx((1.0, 2.7), abs=0.15)  # read off a chart
    assert row["total_drop_mpa"] - row["excess_drop_mpa"] == pytest.approx(1.7)


def rated_at(excess):
    """Pumps whose permitted flow of 470 t/h is this far above the minimum header."""
    lower = 'economiser="0.5 MPa"', 'economiser="0 MPa"', 'height="0.4 MPa"', 'height="0 MPa"'
    return *lower, '"1.2 MPa"', f'"{2.1 - excess:.2f} MPa"', "stages=10", 'stages=10\nmax_flow="470 t/h"'


@pytest.mark.parametrize(
    ("excess", "advice"),
    [
        (0, ""),
        (0.2, ""),
        (0.6, "under the 1 MPa"),
        (1.0, "calls for trimming B0, B1"),
        (1.2, "calls for trimming"),
        (1.6, "calls for removing a stage"),
        (1.7, "calls for removing a stage"),
    ],
)
def test_the_drop_is_judged_at_the_right_hand_end_of_each_stage(tmp_path, excess, advice):
    chart = feed(tmp_path, "chart", *rated_at(excess), "standby=1", "standby=0")
    assert [advice in warning for warning in chart["warnings"]] == [True] * bool(advice)
    said = chart["warnings"] + chart["notes"]
    assert f"{excess + 1.7:.2f} MPa in all, of which {excess:.2f} MPa is excess" in said[0]
    assert "That sawtooth comes of constant speed" in chart["notes"][-1]


HIGH_HEAD = """[feed.types.A]
stages=11
points=[{flow="0 t/h",pressure="24 MPa"},{flow="500 t/h",pressure="20.5 MPa"}]
[feed.types.B]"""
WITH_ONE_HIGH = "[feed.types.B]", HIGH_HEAD, 'name="B0",type="B"', 'name="A",type="A"'


def test_the_reserve_is_that_of_the_worst_pump_to_lose(tmp_path):
    # With one of the four out, three give 1410 t/h at 18.8 MPa; with A as well, at its 20.5 MPa, only about 1200.
    assert feed(tmp_path, "options", *WITH_ONE_HIGH)["options"][0]["capacity_th"] == pytest.approx(1410)


def test_only_the_pumps_that_have_the_excess_are_to_be_changed(tmp_path):
    small_load = 'max_flow="2000 t/h"', 'max_flow="600 t/h"'
    assert "removing a stage from A;" in feed(tmp_path, "chart", *WITH_ONE_HIGH, *small_load)["warnings"][0]


def test_a_stage_that_gives_far_more_than_the_excess_stays(tmp_path):
    (warning, *_) = feed(tmp_path, "chart", *rated_at(1.6), "stages=10", "stages=7")["warnings"]
    assert "A whole stage would take off 2.56 MPa, which is too much, so that calls for trimming" in warning


def test_it_is_the_total_that_decides(tmp_path):
    low_drum = 'drum="15 MPa"', 'drum="2 MPa"', 'height="0.4 MPa"', 'height="13.44 MPa"', "standby=1", "standby=0"
    within = feed(tmp_path, "chart", *low_drum, "stages=10", 'stages=10\nmax_flow="470 t/h"')
    assert (within["warnings"], "1.66 MPa in all, of which 1.00 MPa" in within["notes"][0]) == ([], True)
    poor_valve = feed(tmp_path, "chart", 'valve="0.5 MPa"', 'valve="1.5 MPa"', '"1.2 MPa"', '"0.2 MPa"')
    assert "2.70 MPa in all, of which 0.00 MPa is excess. That is over their limit" in poor_valve["notes"][0]


def test_options_with_no_profile_still_give_the_capacities(tmp_path):
    as_is = feed(tmp_path, "options", "profile=", "# profile=")["options"][0]
    assert (as_is["energy_mwh"], as_is["normal_capacity_th"]) == (None, pytest.approx(2240))


def test_the_sawtooth_calls_for_action_only_over_the_files_own_limit(tmp_path):
    small_load = 'max_flow="2000 t/h"', 'max_flow="950 t/h"'  # two pumps at 480 t/h are 1.7 MPa above the minimum
    assert feed(tmp_path, "chart", *small_load)["warnings"] == []
    (warning,) = feed(tmp_path, "chart", *small_load, "standby=1", 'standby=1\nmost_excess="1.6 MPa"')["warnings"]
    assert "over the station file's limit of 1.60 MPa" in warning


def gauged_station(*pairs):
    pumps = ",".join(f'{{name="{name}",type="B",current="i{name}",pressure="p{name}"}}' for name in "ABC")
    lines = [line for line in case_station("feed-reserve", *pairs).split("\n") if not line.startswith("pumps=")]
    text = "\n".join(lines).replace("[feed.types.B]", f"pumps=[{pumps}]\n[feed.types.B]")
    channels = "".join(f'i{name}.unit="A"\np{name}.unit="MPa"\n' for name in "ABC")
    measure = '[liquid]\ndensity="910 kg/m3"\n[measure]\nflow="g"\nheader_pressure="p"\n'
    return f'{text}{measure}[channels]\ng.unit="t/h"\np.unit="MPa"\n{channels}'


def checked(folder, gauges, *pairs):
    readings = f"g,p,iA,iB,iC,pA,pB,pC\n1224,19.0,300,300,300,{gauges}\n"
    found = imported(folder, readings, station=gauged_station(*pairs))
    (point,) = found["points"]
    return point, [point[f"{name}.shift_mpa"] for name in "ABC"], found["record"]


def test_each_pump_is_checked_by_its_own_gauge(tmp_path):
    point, shifts, record = checked(tmp_path, "19.3,19.2,19.1")
    assert [*shifts, point["mean_shift_mpa"]] == pytest.approx([-0.2, -0.3, -0.4, -0.3])
    assert (point["total_drop_mpa"], point["warnings"]) == (pytest.approx(1.9), [])
    assert "mean shift from their typical curve is -0.30 ±" in str(reported(record))


@pytest.mark.parametrize("reading", ["0.00", "18.65", "21.50"])
def test_an_impossible_outlet_reading_is_named_and_the_header_stands_in(tmp_path, reading):
    with_loss = "standby=1", 'standby=1\noutlet_loss={loss="0.4 MPa",at="816 t/h"}'
    point, shifts, _ = checked(tmp_path, f"19.3,{reading},19.1", *with_loss)
    assert shifts == pytest.approx([-0.2, -0.4, -0.4])
    assert point["warnings"][0].startswith(f"The outlet gauge of B reads {reading} MPa")


def test_the_staging_chart_goes_through_the_header_whatever_the_outlets_read(tmp_path):
    _, shifts, record = checked(tmp_path, "19.5,19.5,19.5")
    (row,) = json.loads(pumpdaq("feed", "chart", record, "--flow", "1224 t/h", "--json").out)["rows"]
    assert (shifts, row["header_mpa"]) == (pytest.approx([0, 0, 0], abs=1e-9), pytest.approx(19.0))
    lost = [each for each in reported(record) if each["key"] == "feed.lost_to_header"]
    assert [each["act"] and "0.50 MPa is lost" in each["message"] for each in lost] == [True] * 3


def test_a_trim_is_held_to_the_minimum_at_the_header_and_not_at_the_outlet(tmp_path):
    options = "--flow", "408 t/h", "--diameter", "400 mm", "--drop", "0.65 MPa"
    with_loss = "standby=1", 'standby=1\noutlet_loss={loss="0.3 MPa",at="470 t/h"}'
    assert feed(tmp_path, "trim", options=options)["warnings"] == []
    assert "less than the minimum header" in feed(tmp_path, "trim", *with_loss, options=options)["warnings"][0]


def test_the_loss_to_the_header_lowers_the_staging_chart(tmp_path):
    with_loss = "standby=1", 'standby=1\noutlet_loss={loss="0.1 MPa",at="408 t/h"}'
    (row,) = feed(tmp_path, "chart", *with_loss, options=("--flow", "816 t/h"))["rows"]
    assert (row["pumps"], row["header_mpa"]) == (["B0", "B1"], pytest.approx(19.4))


async def test_simulated_pumps_with_their_own_gauges(tmp_path):
    text = (EXAMPLES / "feed-pumps/station.toml").read_text()
    text = changed(text, "standby = 1", 'standby = 1\noutlet_loss = { loss = "0.3 MPa", at = "500 t/h" }')
    for number in range(1, 6):
        text = changed(text, f'power = "w{number}"', f'power = "w{number}", pressure = "p{number}"')
        register = f'register = {{ address = {40 + 2 * number}, type = "float32" }}'
        text += f'[channels.p{number}]\ndevice = "inputs"\n{register}\nunit = "MPa"\naccuracy = "0.05 MPa"\n'
    assert warnings_of_check(tmp_path, text) == ""
    plant = {"shifts": {"PEN-3": "-0.35 MPa"}, "load": "80 %"}
    daemon, _ = await rehearse(tmp_path / "r", "feed-pumps", plant, station=written(tmp_path / "s.toml", text))
    (run,) = daemon.engine.runs
    shifts = [run.figures[f"PEN-{number}.shift_mpa"] for number in range(1, 6)]
    assert (shifts, run.warnings) == (pytest.approx([0, 0, -0.35, None, None], abs=0.02), [])
    assert run.figures["PEN-1.outlet_pressure_mpa"] - run.figures["header_pressure_mpa"] == pytest.approx(
        0.36, abs=0.03
    )


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        (("--stages", 10), "Take out stage 9, counting from the inlet, and rebalance"),
        (("--stages", 11, "--remove", 2), "stage 10, and then stage 8"),
        (("--stages", 11), "In a PE-270 they are the ninth"),
        (("--stages", 10, "--remove", 2, "--type", "PE-500"), "stage 9, and then stage 7"),
        (("--stages", 10, "--remove", 2, "--type", "ПЭ-270-150"), "stage 9, and then stage 8"),
        (("--stages", 10, "--remove", 3), "ask the maker"),
        (("--stages", 2), "ask the maker"),
    ],
)
def test_which_stage_to_remove(options, advice):
    assert advice in pumpdaq("feed", "stages", "--outlet", "19 MPa", "--inlet", "1 MPa", *options).out


def test_a_slanted_edge_is_trimmed_by_its_mean_diameter():
    duty = "--outlet", "18.95 MPa", "--inlet", "0.9 MPa", "--drop", "1 MPa", "--json"
    found = json.loads(pumpdaq("feed", "trim", "--diameter", "402 mm", "--other-diameter", "396 mm", *duty).out)
    assert found["diameter_mm"] == pytest.approx(387.8, abs=0.05)
    assert "every stage, and only the vanes" in found["advice"]
    slip = pumpdaq("feed", "trim", "--diameter", "402 mm", "--other-diameter", "39.6 mm", *duty, expect=2)
    assert "is over 10 % from the first" in slip.err
