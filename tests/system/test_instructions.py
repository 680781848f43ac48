"""What the operator is told, as the page, the terminal and MQTT all have it."""

import math
import random
import re

import pytest

from daq.model.text import Refused
from daq.service.view import state_of
from tests.support.cli import pumpdaq
from tests.support.consoles import POLLED, console_of, pump_at
from tests.support.files import changed, program_text, written

LIMIT = 'closed_valve_limit = "100 s"'
RATED = changed(POLLED, 'name = "P-1"', 'name = "P-1"\nrated_power = "165 kW"')  # reached at 850 m3/h
MAKER = """
[[pump.curves]]
points = [
    { flow = "0 m3/h", head = "70 m", power = "80 kW" },
    { flow = "500 m3/h", head = "65 m", power = "130 kW" },
    { flow = "1000 m3/h", head = "50 m", power = "180 kW" },
]
"""
GUARANTEE = '[guarantee]\nflow = "800 m3/h"\nhead = "57.2 m"\nefficiency = "78 %"\ngrade = "2B"\n'


def active(state):
    return [alarm["alarm"] for alarm in state["alarms"] if alarm["active"]]


async def test_a_rejected_closed_valve_run_is_followed_by_cooling_and_another_try(tmp_path):
    async with console_of(tmp_path) as console:
        console.give("start", program=program_text("0 %", timing=LIMIT))
        await console.wait(70, pump_at(0))
        assert console.says.startswith("Hold everything")
        await console.wait(1, pump_at(0) | {"p2": 1000})
        assert (console.says, console.state["urgent"]) == (
            "Open the valve and let the pump cool before another try",
            True,
        )
        await console.wait(35, pump_at(0))
        console.give("acknowledge")
        assert (console.says.endswith("open it now"), active(console.state)) == (True, ["closed valve"])
        await console.wait(6, pump_at(400))
        assert console.says == "Keep the valve open while the pump cools: 30 s more"  # 106 s, less 5 s at three times
        await console.wait(32, pump_at(400))
        assert console.says.startswith("Close the valve fully")
        await console.wait(85, pump_at(0))
        assert [run["status"] for run in console.state["runs"]] == ["rejected", "accepted"]
    pumpdaq("verify", tmp_path / "record")


@pytest.mark.parametrize("command", [None, "abort", "pause"])
@pytest.mark.parametrize("relief", [pump_at(400), pump_at(0) | {"w": 0}])
async def test_the_end_abort_or_pause_of_a_test_on_a_closed_valve_says_so(tmp_path, command, relief):
    async with console_of(tmp_path) as console:
        console.give("start", program=program_text("0 %", timing=LIMIT))
        await console.wait(40 if command else 82, pump_at(0))
        if command:
            console.give(command)
        await console.engine.journal.flush()
        assert console.says.startswith("Open the valve, or stop the pump")
        assert console.state["events"][-1]["kind"] == "valve"
        await console.wait(62 if command else 20, pump_at(0))
        assert active(console.state) == ["closed valve"]  # by the test's own limit
        await console.wait(5, relief)
        assert ("valve" in console.says, console.state["urgent"], console.engine.on_closed_valve) == (False,) * 3


async def test_time_on_a_closed_valve_before_the_start_counts(tmp_path):
    async with console_of(tmp_path) as console:
        await console.wait(30, pump_at(0))
        console.give("start", program=program_text("0 %", timing=LIMIT))
        await console.wait(60, pump_at(0))
        assert (console.state["state"], "let the pump cool" in console.says) == ("settling", True)
    pumpdaq("verify", tmp_path / "record")


async def test_the_pump_is_still_watched_while_readings_cannot_be_stored(tmp_path, monkeypatch):
    async with console_of(tmp_path) as console:
        console.give("start", program=program_text("80 %", timing=LIMIT))
        await console.wait(5, pump_at(800))
        monkeypatch.setattr("daq.service.journal.MEMORY_LIMIT", 0)
        await console.wait(102, pump_at(0))
        assert (active(console.state), console.says.endswith("open it now")) == (["closed valve"], True)


async def test_an_overload_is_the_instruction_and_the_operator_is_not_sent_back_into_it(tmp_path):
    async with console_of(tmp_path, RATED) as console:
        console.give("start", program=program_text("90 %", "80 %"))
        await console.wait(30, pump_at(900))
        assert console.state["state"] == "running"
        assert (
            console.says == "The motor is overloaded: 170 kW of its rated 165 kW. Close the valve in, or stop the pump"
        )
        await console.wait(3, pump_at(600))
        assert console.says.startswith("Do not go on to 900 m³/h: skip the step")
        console.give("skip")
        await console.wait(1, pump_at(600))
        assert console.says == "Open the valve: 600 of 800 m³/h"


async def test_an_alarm_from_going_too_far_does_not_bar_the_target(tmp_path):
    async with console_of(tmp_path, RATED) as console:
        console.give("start", program=program_text("80 %"))
        await console.wait(20, pump_at(950))
        await console.wait(3, pump_at(600))
        assert console.says == "Open the valve: 600 of 800 m³/h"


@pytest.mark.parametrize(
    ("pairs", "readings", "words"),
    [
        (("[pump]", '[pump]\nkind = "axial"'), pump_at(900), "Open the valve, or stop"),
        (("shaft_power =", "motor_power ="), pump_at(800) | {"w": 180}, "overloaded: 171 kW"),
        ((), pump_at(900) | {"q": math.nan}, "overloaded"),  # with no flow there are no other figures
        ((), pump_at(0) | {"w": 200}, "Stop the pump"),
    ],
)
async def test_an_overload_of_each_kind(tmp_path, pairs, readings, words):
    async with console_of(tmp_path, changed(RATED, *pairs)) as console:
        await console.wait(14, readings)
        assert "overload" not in active(console.state)  # a start takes that long
        await console.wait(3, readings)
        assert words in console.says


async def test_a_dead_sensor_is_an_alarm_and_only_a_manual_channel_is_asked_for(tmp_path):
    station = changed(POLLED, "[measure]", 't = { unit = "degC", manual = true }\n[measure]\ntemperature = "t"')
    async with console_of(tmp_path, station) as console:
        console.give("start", program=program_text("80 %"))
        await console.wait(15, pump_at(800))
        assert (console.says, active(console.state)) == ("Temperature: no reading. Read t and enter it", [])
        await console.wait(10, pump_at(800) | {"p2": math.nan})
        assert console.says.startswith("Outlet pressure: no reading from p2. Check the sensor, device d")
        assert active(console.state) == ["dead p2"]


async def test_a_sensor_that_flaps_fills_no_record(tmp_path):
    async with console_of(tmp_path) as console:
        for _ in range(10):
            await console.wait(2, pump_at(800))
            await console.wait(12, pump_at(800) | {"w": math.nan})
            assert active(console.state) == ["dead w"]
        await console.engine.journal.flush()
        assert [event["kind"] for event in console.state["events"]] == ["alarm", "cleared"]


@pytest.mark.parametrize(
    ("more", "wrong", "alarms"),
    [
        (MAKER, {}, []),
        (MAKER, {"p2": 100 + 0.75 * 561}, []),  # badly worn
        (MAKER, {"w": 8}, ["doubtful power", "doubtful efficiency"]),  # no current ratio
        (MAKER, {"w": 320}, ["doubtful power"]),
        (MAKER, {"p2": 330}, ["doubtful head"]),
        (GUARANTEE, {"p2": 330}, ["doubtful head"]),
        (GUARANTEE, {"w": 320}, ["doubtful power"]),
        ("", {"w": 100}, ["doubtful efficiency"]),
        ("", {"w": 3200}, ["doubtful efficiency"]),
        ("", {"w": -160}, ["doubtful power"]),
    ],
)
async def test_readings_far_from_the_pump_are_said_at_once(tmp_path, more, wrong, alarms):
    async with console_of(tmp_path, POLLED + more) as console:
        console.give("start", program=program_text("80 %", settle="2 min", duration="20 min"))
        await console.wait(15, pump_at(800) | wrong)
        assert (active(console.state), "check" in console.says) == (alarms, bool(alarms))
        if alarms:
            console.give("acknowledge")
        assert console.says == "Hold everything as it is: settling"


async def test_a_break_of_over_half_a_day_is_a_warning_on_every_later_point(tmp_path):
    async with console_of(tmp_path) as console:
        console.give("start", program=program_text(None, None, None, None))
        for hours in (0, 11, 13, 0):
            console.give("pause")
            await console.wait(3600 * hours, pump_at(800), every=3600)
            console.give("resume")
            await console.wait(82, pump_at(800))
        assert ["break of 13 h" in str(run["warnings"]) for run in console.state["runs"] if not run["reason"]] == [
            False, False, True, True,
        ]  # fmt: skip


# By what an instruction or an alarm says, which way it sends the valve.
MORE = "open it now|^Open the valve|Keep the valve open|. Open the valve, or stop|open the valve or stop"
LESS = "Close the valve|lower the flow|throttle"
WANTS = {"closed valve": MORE, "min_flow": MORE, "stall": MORE, "max_flow": LESS, "overload": LESS, "cavitation": LESS}


def check_instruction(state, manual):
    said, alarms = state["instruction"], active(state)
    machine = [key for key in alarms if key in WANTS]
    if not said.startswith("Stop the pump"):
        for key in machine:
            assert re.search(WANTS[key], said), (key, said)
            assert not re.search(LESS if WANTS[key] is MORE else MORE, said), (key, said)
    if machine or any(key.startswith("dead") for key in alarms):
        assert state["urgent"] and "Hold everything" not in said, (alarms, said)
    if "enter it" in said:
        assert re.search(r"Read (\w+) and", said)[1] in manual
    for words, command in (("confirm", "confirm"), ("resume", "resume"), ("skip the step", "skip")):
        assert words not in said or command in state["commands"], said


@pytest.mark.parametrize("seed", range(12))
async def test_in_no_state_is_the_instruction_against_an_alarm_or_impossible(tmp_path, seed):
    """An operator who turns the valve anywhere and presses anything, while sensors die and the pump trips."""
    chance, manual = random.Random(seed), {"t": 20} if seed % 2 else {}
    zone = 'zone = { min_flow = "300 m3/h", max_flow = "950 m3/h" }' if seed % 3 else ""
    station = changed(RATED, "[channels]", f"{zone}\n[channels]")
    if manual:
        station = changed(station, "[measure]", 't = { unit = "degC", manual = true }\n[measure]\ntemperature = "t"')
    program = program_text("0 %", "20 %", None, "0 %", "100 %", "0 %", timing=LIMIT)
    program = changed(program, 'name = "any"', 'name = "any"\nsettings.pumps = 2')
    seen = set()
    async with console_of(tmp_path, station) as console:
        for _ in range(25):
            possible = console.commands.possible()
            command = "start" if "start" in possible else chance.choice([*possible, "acknowledge", *[None] * 8])
            try:
                if command:
                    console.give(command, program=program, text="x")
            except Refused:
                assert command in ("keep", "acknowledge")
            readings = pump_at(chance.choice([0, 0, 0, 200, 600, 1000])) | (manual if chance.random() < 0.7 else {})
            readings |= chance.choice([{}] * 6 + [{"w": 0, "q": 0}, {"w": 300}, {"q": math.nan}, {"p2": math.nan}])
            for _ in range(chance.choice([2, 8, 20])):
                await console.wait(6, readings, every=2)
                state = state_of(console.engine) | {"commands": console.commands.possible()}
                check_instruction(state, manual)
                state_of(console.engine, "ru")
                valve = console.engine.idle.valve
                if "Hold everything" in state["instruction"] and valve.is_closed(console.engine.now):
                    assert valve.heat(console.engine.now) <= 101
                seen |= set(active(state))
    assert len(seen) >= 3
    pumpdaq("verify", tmp_path / "record")


def test_check_warns_of_a_step_that_would_set_off_an_alarm_or_be_cut_short(tmp_path):
    station = changed(POLLED, "[channels]", 'zone = { min_flow = "300 m3/h", max_flow = "900 m3/h" }\n[channels]')
    program = program_text("0 %", "20 %", "30 %", "100 %", duration="20 min")
    said = pumpdaq("check", written(tmp_path / "s.toml", station), written(tmp_path / "p.toml", program)).err
    assert re.findall(r"steps\[\d\]\.\w+", said) == ["steps[1].duration", "steps[2].flow", "steps[4].flow"]


AXIAL = changed(
    POLLED,
    *("[pump]", '[reference]\nspeed = "1000 rpm"\n[pump]\nkind = "axial"'),
    *(
        "[measure]",
        'n = { unit = "rpm", device = "d", register = { address = 8, type = "float32" } }\n[measure]\nspeed = "n"',
    ),
) + "".join(
    f'[[pump.curves]]\nblade_angle = "{angle} deg"\nzone = {{ min_flow = "{least} m3/h", max_flow = "{least + 300} m3/h" }}\n'
    'points = [{ flow = "100 m3/h", head = "70 m" }, { flow = "1000 m3/h", head = "50 m" }]\n'
    for angle, least in ((0, 400), (4, 650))
)


async def test_the_zone_is_that_of_the_speed_as_it_is_not_as_the_step_wants_it(tmp_path):
    async with console_of(tmp_path, AXIAL) as console:
        console.give("start", program=program_text("40 %") + 'settings = { speed = "700 rpm", blade_angle = "0 deg" }')
        console.give("confirm")
        await console.wait(20, pump_at(650) | {"n": 1000})
        assert console.says == "Speed: change from 1000 rpm to 700 rpm"
        await console.wait(20, pump_at(350) | {"n": 1000})
        assert active(console.state) == ["stall"]


async def test_until_a_setting_is_confirmed_an_alarm_must_hold_for_the_old_one_and_the_new(tmp_path):
    steps = "".join(f'[[steps]]\nname = "{angle}"\nsettings.blade_angle = "{angle} deg"\n' for angle in (0, 4))
    async with console_of(tmp_path, AXIAL) as console:
        console.give("start", program=program_text() + steps)
        console.give("confirm")
        await console.wait(110, pump_at(500) | {"n": 1000})
        assert console.says == "Set and confirm: Blade angle 4°"
        await console.wait(20, pump_at(300) | {"n": 1000})
        assert active(console.state) == ["stall"]
        console.give("confirm")
        await console.wait(20, pump_at(500) | {"n": 1000})
        assert active(console.state) == ["stall"]
