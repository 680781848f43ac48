import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from daq.kinds.feed.formulas.curve import FeedCurve
from daq.kinds.feed.formulas.staging import Staging
from daq.kinds.feed.keys import FeedType
from tests.support.cli import pumpdaq
from tests.support.daemons import served
from tests.support.files import EXAMPLES, PLAIN, changed, written
from tests.support.imports import imported, pump_table
from tests.support.machine import eventually
from tests.support.rehearsals import findings_of, rehearse

EXAMPLE = EXAMPLES / "feed-pumps/station.toml"
# The curves of Soyuztekhenergo's worked example.
PUBLISHED = """format = 1
name = "Plant"
[feed]
inlet_pressure = "0.9 MPa"
min_header = "18.8 MPa"
pumps = [PUMPS]
[feed.types.PE-580]
stages = 10
points = [
    { flow = "400 t/h", pressure = "21.0 MPa" }, { flow = "524 t/h", pressure = "19.5 MPa" },
    { flow = "560 t/h", pressure = "18.95 MPa" }, { flow = "570 t/h", pressure = "18.8 MPa" },
]
[feed.types.PE-500]
points = [
    { flow = "0 t/h", pressure = "21.0 MPa" }, { flow = "408 t/h", pressure = "19.5 MPa" },
    { flow = "470 t/h", pressure = "18.8 MPa", energy = "7.1 kWh/t" },
]
"""


def feed(*words):
    return json.loads(pumpdaq("feed", *words, "--json").out)


def station_file(folder, large, small):
    types = ["PE-580"] * large + ["PE-500"] * small
    pumps = ", ".join(f'{{ name = "{at}", type = "{name}" }}' for at, name in enumerate(types))
    return written(folder / "plant.toml", PUBLISHED.replace("PUMPS", pumps))


def duty(file, flow, pumps=None):
    chosen = ("--pumps", ",".join(map(str, pumps))) if pumps else ()
    return feed("chart", file, "--flow", f"{flow} t/h", *chosen)["rows"][0]


def test_the_published_header():
    parts = {"drum": 15, "economiser": 0.5, "valve": 0.5, "heaters": 1.2, "height": 0.4}
    found = feed("header", *(word for key, value in parts.items() for word in (f"--{key}", f"{value} MPa")))
    assert found == pytest.approx(
        {"min_header_mpa": 18.8, "normal_header_mpa": 17.6, "standby_start_mpa": 17.2, "valve_drop_mpa": 1.7}
    )
    assert feed("header", EXAMPLE, "--drum", "15 MPa") == found


def test_the_published_trim():
    duty = "--diameter", "402 mm", "--outlet", "18.95 MPa", "--inlet", "0.9 MPa", "--flow", "560 t/h"
    found = feed("trim", *duty, "--drop", "1 MPa")
    assert (round(found["ratio"], 3), round(found["diameter_mm"], 1), round(found["flow_th"]), found["warnings"]) == (
        0.972,
        390.7,
        544,
        [],
    )
    assert (
        "under the permitted 0.97: trim no further than 389.9 mm"
        in feed("trim", *duty, "--drop", "1.1 MPa")["warnings"][0]
    )
    assert "less than the pump's whole" in pumpdaq("feed", "trim", *duty, "--drop", "19 MPa", expect=2).err
    assert "give --diameter" in pumpdaq("feed", "trim", *duty[2:], "--drop", "1 MPa", expect=2).err


def test_stages_removed(tmp_path):
    found = feed("stages", station_file(tmp_path, 1, 0), "--type", "PE-580")
    assert [point["outlet_mpa"] for point in found["curve"]] == pytest.approx([18.99, 17.64, 17.145, 17.01])
    assert [point["flow_th"] for point in found["curve"]] == pytest.approx([400, 524, 560, 570])
    given = "stages", "--stages", 10, "--outlet", "20.9 MPa", "--inlet", "0.9 MPa", "--power", "3000 kW", "--remove"
    found = feed(*given, 2)
    assert (found["stages"], found["outlet_mpa"], found["power_kw"]) == pytest.approx((8, 16.9, 2400))
    assert found["warnings"] == []
    assert "More than 2 stages" in feed(*given, 3)["warnings"][0]


@pytest.mark.parametrize(
    ("large", "small", "flow", "excess", "within"),
    [(4, 1, 2504, 0.7, 1e-4), (0, 4, 1450, 1.1, 0.15), (0, 9, 3850, 0.45, 0.15), (0, 9, 3400, 1, 0.15)],
)
def test_the_published_groups(tmp_path, large, small, flow, excess, within):
    assert duty(station_file(tmp_path, large, small), flow, range(large + small))["excess_drop_mpa"] == pytest.approx(
        excess, abs=within
    )


def test_energy_is_given_only_where_power_is_known(tmp_path):
    file = station_file(tmp_path, 0, 2)
    assert (duty(file, 940)["specific_energy_kwht"], duty(file, 800)["specific_energy_kwht"]) == (
        pytest.approx(7.1),
        None,
    )
    assert "Power is not known" in feed("chart", file)["warnings"][-1]


def test_each_limit_is_named_and_no_curve_is_extended(tmp_path):
    assert "PEN-4 is shut out" in duty(EXAMPLE, 250, ["PEN-1", "PEN-4"])["warnings"][0]
    assert "PEN-1 is pushed to 630 t/h, past its permitted 600 t/h" in duty(EXAMPLE, 630, ["PEN-1"])["warnings"]
    assert (
        "cannot give 2900 t/h: at 17.72 MPa and within their limits, they give 2810 t/h"
        in duty(EXAMPLE, 2900)["warnings"][0]
    )
    for flow, pumps, why in ((300, None, "its curve is not known"), (600, [0], "off its curve")):
        found = duty(station_file(tmp_path, 1, 0), flow, pumps)
        assert (found["header_mpa"], why in found["warnings"][0]) == (None, True)


PUMP = st.tuples(st.floats(20, 23), st.floats(300, 600), st.floats(0.35, 0.6), st.floats(6.5, 7.5))


def curve_of(top, most, idle, energy):
    """A parabola down to 17.5 MPa at `most`, which may run up to 95 % of that; and power in a straight line."""
    flows = np.linspace(0, most, 5)
    points = [
        {
            "flow": f"{q} t/h",
            "pressure": f"{top - (top - 17.5) * (q / most) ** 2} MPa",
            "power": f"{energy * (idle * most + (1 - idle) * q)} kW",
        }
        for q in flows
    ]
    return FeedCurve.of(FeedType(points=points, min_flow=f"{most / 4} t/h", max_flow=f"{0.95 * most} t/h"))


def least_power(pumps, flow):
    """Over every set, by the formulas themselves. Also says whether any set is too near a limit to tell."""
    powers, doubtful = [], False
    for chosen in (each for count in range(1, len(pumps) + 1) for each in itertools.combinations(pumps, count)):

        def shares(pressure, chosen=chosen):
            return [most * (max(top - pressure, 0) / (top - 17.5)) ** 0.5 for top, most, _, _ in chosen]

        pressure = brentq(lambda pressure: sum(shares(pressure)) - flow, -1e4, 24)
        margin = min(
            pressure - 18,
            *(min(q / pump[1] - 0.25, 0.95 - q / pump[1]) for q, pump in zip(shares(pressure), chosen, strict=True)),
        )
        doubtful |= abs(margin) < 1e-3
        if margin > 0:
            powers.append(
                sum(
                    e * (idle * most + (1 - idle) * q)
                    for q, (_, most, idle, e) in zip(shares(pressure), chosen, strict=True)
                )
            )
    return min(powers, default=None), doubtful


@settings(max_examples=40)
@given(st.lists(PUMP, min_size=1, max_size=3), st.integers(1, 2), st.lists(st.floats(50, 2200), min_size=5, max_size=5))
def test_the_best_set_is_that_of_an_exhaustive_search(types, twins, flows):
    pumps, curves = types + types[: twins - 1], {pump: curve_of(*pump) for pump in types}
    duties = Staging({str(at): curves[pump] for at, pump in enumerate(pumps)}, 18e6).best(
        [flow / 3.6 for flow in flows]
    )
    for flow, found in zip(flows, duties, strict=True):
        power, doubtful = least_power(pumps, flow)
        assert doubtful or (found.power or 0) / 1000 == pytest.approx(power or 0, rel=1e-4)
        assert bool(found.troubles) == (found.power is None)


def test_options_side_by_side_and_the_printed_chart(tmp_path):
    text = EXAMPLE.read_text().split("profile =")[0] + 'profile = [["1140 t/h", "1000 h"]]\n'
    points = '{ flow = "0 t/h", pressure = "22.9 MPa", power = "2000 kW" }, '
    points += '{ flow = "700 t/h", pressure = "18 MPa", power = "4800 kW" }'
    pumps = 'pumps = [{ name = "A", type = "t" }, { name = "B", type = "t" }, { name = "C", type = "t" }]'
    file = written(
        tmp_path / "s.toml",
        changed(text, "2000 t/h", "1380 t/h") + f"{pumps}\ntypes.t = {{ stages = 11, points = [{points}] }}",
    )
    found = {option.pop("option"): option for option in feed("options", file)["options"]}
    # Two pumps at 570 t/h each give 22.9 - 1e-5 · 570² = 19.651 MPa, and take 4280 kW each.
    as_is = [found["as_is"][key] for key in ("mean_excess_drop_mpa", "energy_mwh", "capacity_th")]
    assert as_is == pytest.approx([1.931, 8560, 1400], rel=1e-4)
    fewer = found["stage_removed"]
    assert (fewer["energy_mwh"], fewer["mean_excess_drop_mpa"]) == pytest.approx(
        (8560 / 1.1, 18.751 / 1.1 + 0.9 - 17.72), rel=1e-3
    )
    assert {key: option["full_capacity"] for key, option in found.items()} == {
        "as_is": True, "stage_removed": False, "trimmed": False, "half_size": True, "one_stage_fewer": False,
    }  # fmt: skip
    pumpdaq("feed", "chart", file, "--output", tmp_path / "chart.html", "--lang", "ru")
    assert "<td>A, B</td>" in (tmp_path / "chart.html").read_text()


def test_round_flows_stay_round_in_json():
    assert [row["flow_th"] for row in feed("chart", EXAMPLE)["rows"]] == list(range(140, 2801, 10))


def test_a_curve_is_taken_from_a_pumps_test(tmp_path):
    record = imported(tmp_path, pump_table(), station=PLAIN.replace("shaft_power", "motor_power"))[
        "record"
    ]  # 70 m of cold water on 100 kPa
    found = feed("stages", record, "--stages", 2, "--flow", "500 t/h")
    assert (found["outlet_mpa"], found["power_kw"]) == pytest.approx((0.1 + 0.00980665 * 65 / 2, 65), rel=1e-4)
    file = written(
        tmp_path / "s.toml", changed(station_file(tmp_path, 0, 2).read_text(), '"18.8 MPa"\npumps', '"1 MPa"\npumps')
    )
    row = feed("chart", file, "--curve", f"PE-500={record}#1", "--flow", "1200 t/h")["rows"][0]
    assert (row["header_mpa"], row["power_kw"]) == pytest.approx((0.9 + 0.00980665 * 62.8, 280), rel=1e-4)


@pytest.mark.parametrize(("shift", "revised"), [(-0.15, False), (-0.35, True), (0.3, True)])
async def test_the_check_in_service_finds_the_pump_that_has_shifted(tmp_path, shift, revised):
    daemon, _ = await rehearse(tmp_path / "r", "feed-pumps", {"shifts": {"PEN-3": f"{shift} MPa"}, "load": "80 %"})
    figures = daemon.engine.runs[0].figures
    assert [figures[f"PEN-{at}.shift_mpa"] for at in range(1, 6)] == pytest.approx([0, 0, shift, None, None], abs=0.02)
    assert [each[:5] for each in findings_of(tmp_path / "r") if "Revise" in each] == ["PEN-3"] * revised
    pumps = ["PEN-1", "PEN-3"]
    assert (duty(tmp_path / "r", 1000, pumps)["header_mpa"] != duty(EXAMPLE, 1000, pumps)["header_mpa"]) == revised


@pytest.mark.parametrize(("second", "flows"), [("PE-580", [450, 550]), ("PE-500", [None, None])])
def test_current_shares_the_flow_only_among_like_pumps(tmp_path, second, flows):
    pumps = f'{{ name = "A", type = "PE-580", current = "a" }}, {{ name = "B", type = "{second}", current = "b" }}'
    station = (
        PUBLISHED.replace("PUMPS", pumps)
        + '[liquid]\ndensity = "910 kg/m3"\n[measure]\nflow = "g"\nheader_pressure = "p"\n'
    )
    station += '[channels]\ng.unit = "t/h"\np.unit = "MPa"\na.unit = "A"\nb.unit = "A"'
    (point,) = imported(tmp_path, "g,p,a,b\n1000,19.5,360,440\n", station=station)["points"]
    assert [point.get(f"{name}.mass_flow_th") for name in "AB"] == pytest.approx(flows)
    assert ("Unlike pumps" in str(point["warnings"])) == (None in flows)


@pytest.mark.parametrize(("load", "spare"), [("75 %", True), ("100 %", False)])
def test_serve_advises_when_a_pump_can_be_stopped(tmp_path, load, spare):
    scenario = written(tmp_path / "s.toml", f'[plant]\nload = "{load}"\nrunning = ["PEN-1", "PEN-2", "PEN-3", "PEN-4"]')
    with served(tmp_path, "serve", EXAMPLE, "--record", tmp_path / "r", "--simulate", "--scenario", scenario) as daemon:
        excess, *advice = eventually(lambda: daemon.get("/api/state")["advice"])
    assert excess.startswith(
        "Excess drop over the feed valves: 2." if spare else "Excess drop over the feed valves: 1."
    )
    assert ["can be stopped" in line for line in advice] == [True] * spare


def test_a_pump_that_is_shut_out_is_named_and_its_power_counts(tmp_path):
    table = (
        "dp,p,t,"
        + ",".join(f"g{at},w{at}" for at in range(1, 6))
        + "\n5.76,21.5,160,300,3050,300,3050,0,0,0,1600,0,0\n"
    )
    (point,) = imported(tmp_path, table, station=EXAMPLE.read_text())["points"]
    assert (point["motor_power_kw"], point["warnings"][0][:17]) == (pytest.approx(7700), "PEN-4 is shut out")


def test_a_trim_at_an_outlet_pressure_takes_its_flow_from_the_curve():
    found = feed("trim", EXAMPLE, "--type", "large", "--drop", "0 MPa", "--outlet", "21.6 MPa")
    assert found["flow_th"] == pytest.approx(285, rel=0.01)  # 22.6 - 4 · (285 / 570)²
