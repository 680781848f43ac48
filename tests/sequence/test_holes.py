"""Readings that look steady, and must give no point or one with a warning."""

import numpy as np
import pytest

from daq.model.run import Run
from daq.trial.trial import Trial
from tests.support.files import PLAIN, changed, program_of, program_text, station_of
from tests.support.imports import imported
from tests.support.trials import STEADY, blocks, take

CLOSED = program_text("0 %", timing='timeout = "100 s"')
TWO_WATTMETERS = changed(
    PLAIN, 'shaft_power = "w"', 'motor_power = ["w", "w2"]', "[measure]", 'w2 = { unit = "kW" }\n[measure]'
)
WITH_STATE = changed(PLAIN, "[measure]", 'on = { unit = "" }\n[measure]\nrunning = "on"')
RATED = changed(PLAIN, 'name = "P-1"', 'name = "P-1"\nrated_power = "250 kW"')
NO_POWER = changed(PLAIN, 'shaft_power = "w"', "")
BY_CURRENT = changed(PLAIN, 'shaft_power = "w"', 'current = "w"', '{ unit = "kW" }', '{ unit = "A", range = [0, 100] }')
GUARANTEE = '[guarantee]\nflow = "800 m3/h"\nhead = "60 m"\ngrade = "2B"\n'
NOISE = np.random.default_rng(3).normal(size=2000)


def outcome(runs):
    return runs[0].breach.reason if runs[0].breach else "accepted"


@pytest.mark.parametrize(
    ("station", "readings", "expected"),
    [
        (PLAIN, {"w": 0}, "stopped"),  # its outlet gauge sees the header
        (PLAIN, {"w": 1.5, "q": 4}, "stopped"),  # and its instruments' zeros are off
        (PLAIN, {"w": -0.2, "q": -20}, "stopped"),
        (PLAIN, {"w": 0, "p2": 109}, "stopped"),  # the gauge is 0.9 m off
        (RATED, {"w": 2, "p2": 109}, "stopped"),
        (PLAIN + GUARANTEE, {"w": 0.8, "p2": 135}, "stopped"),
        (BY_CURRENT, {"w": 0.4}, "stopped"),
        (NO_POWER + GUARANTEE, {"p2": 109}, "stopped"),
        (WITH_STATE, {"w": 80, "on": 0}, "stopped"),
        (PLAIN, {"w": 80}, "accepted"),
        (RATED, {"w": 10, "p2": 250}, "accepted"),  # at half speed
        (BY_CURRENT, {"w": 20}, "accepted"),
        (NO_POWER + GUARANTEE, {}, "accepted"),
        (WITH_STATE, {"w": 80, "on": 1}, "accepted"),
    ],
)
def test_a_standby_pump_is_no_pump_on_a_closed_valve(station, readings, expected):
    _, runs = take(CLOSED, 120, station, **STEADY | {"q": 0} | readings)
    assert outcome(runs) == expected


@pytest.mark.parametrize("station", [PLAIN, changed(PLAIN, 'max_flow = "1000 m3/h"', "")])
def test_a_standby_row_of_a_table_gives_no_point(tmp_path, station):
    found = imported(tmp_path, "q,p1,p2,w\n0,100,700,0\n0,100,800,80\n800,100,700,0\n", station=station)
    assert [(run["run"], run["reason"]) for run in found["rejected"]] == [(1, "stopped")]
    assert "check the wattmeters" in found["points"][1]["warnings"][0]  # with flow, it is the wattmeter that is wrong


def test_a_machine_that_stops_for_a_moment_gives_no_point_however_it_is_damped():
    program = program_text("80 %", more='[limits.running]\ndamping = "30 s"')
    _, runs = take(program, 80, WITH_STATE, **STEADY, on=lambda t: t != 50)
    assert outcome(runs) == "stopped"


@pytest.mark.parametrize(("dead_for", "expected"), [(9, "accepted"), (10, "gap"), (18, "gap")])
@pytest.mark.parametrize("dies_at", [25, 70])
def test_each_wattmeter_of_a_sum_is_held_to_the_longest_gap(dies_at, dead_for, expected):
    def second(t):
        return np.where((t > min(dies_at, 79 - dead_for)) & (t <= min(dies_at, 79 - dead_for) + dead_for), np.nan, 90)

    _, runs = take(program_text("80 %", timing='max_gap = "10 s"'), 80, TWO_WATTMETERS, **STEADY, w2=second)
    assert outcome(runs) == expected
    if expected == "gap":
        assert (runs[0].breach.quantity, "w2" in repr(runs[0].reason)) == ("motor_power", True)
        assert runs[0].end == min(dies_at, 79 - dead_for) + 10  # at once, not at the window's end
    else:
        assert runs[0].evidence["motor_power"].longest_gap == 10


def test_no_window_opens_on_a_dead_part_of_a_sum():
    program = program_text("80 %", timing='max_gap = "15 s"')
    trial, runs = take(program, 24, TWO_WATTMETERS, **STEADY, w2=lambda t: np.where(t > 2, np.nan, 90))
    assert (runs, trial.sequencer.state, trial.sequencer.blocker.reason) == ([], "settling", "gap")


@pytest.mark.parametrize(("every", "expected", "count"), [(8, "readings", 7), (5, "accepted", 12)])
def test_readings_are_counted_for_each_part_of_a_sum(every, expected, count):
    first, second = (lambda t, at=at: np.where(t % every == at, 90, np.nan) for at in (2, 3))
    _, runs = take(program_text("80 %"), 80, TWO_WATTMETERS, **STEADY | {"w": first}, w2=second)
    assert (outcome(runs), runs[0].readings, runs[0].evidence["motor_power"].count) == (expected, count, count)


def refreshed(every, until=2000, again=2000):
    """A noisy transmitter that takes a new value at every so many polls, and none between two times."""

    def reading(t):
        held = np.where((t > until) & (t < again), until, t)
        return 170 + NOISE[(held // every).astype(int)]

    return reading


def warnings_of(station=PLAIN, duration="10 min", **readings):
    _, (run,) = take(program_text("80 %", settle="2 min", duration=duration), 720, station, **STEADY | readings)
    return [note.key for note in run.warnings]


@pytest.mark.parametrize("every", [1, 3, 10])
@pytest.mark.parametrize(("until", "again"), [(400, 2000), (110, 2000), (200, 500)])
def test_freezing_is_judged_against_the_transmitters_own_pace(every, until, again):
    assert warnings_of(w=refreshed(every, until, again)) == ["breach.frozen"]
    assert warnings_of(w=refreshed(every)) == []


@pytest.mark.parametrize(("every", "until"), [(10, 55), (60, 200)])
def test_a_transmitter_that_freezes_after_its_first_few_values_is_found_too(every, until):
    assert warnings_of(w=refreshed(every, until)) == ["breach.frozen"]


def test_one_frozen_wattmeter_of_two_is_named():
    assert warnings_of(TWO_WATTMETERS, w=refreshed(1), w2=refreshed(1, until=300)) == ["breach.frozen"]


@pytest.mark.parametrize(
    "power",
    [
        170,
        lambda t: np.round(170.5 + 0.2 * NOISE[t.astype(int)] + 0.5 * (t > 300)),  # coarse, and comes to rest on a step
        lambda t: np.minimum(165 + t / 4, 170),
    ],
)
def test_a_signal_that_is_merely_still_is_not_frozen(power):
    assert warnings_of(w=power) == []


@pytest.mark.parametrize(("duration", "expected"), [("100 s", ["breach.repeats"]), ("120 s", [])])
def test_repeats_do_not_make_up_the_count_in_silence(duration, expected):
    assert warnings_of(duration=duration, w=refreshed(10)) == expected


@pytest.mark.parametrize("duration", ["100 s", "10 min"])
def test_a_signal_that_creeps_a_digit_at_a_time_has_no_pace(duration):
    assert warnings_of(duration=duration, w=lambda t: np.round(170 + np.minimum(t, 400) / 150, 1)) == []


def test_the_pace_is_remembered_when_the_readings_are_forgotten():
    trial = Trial(station_of(PLAIN), program_of(program_text("80 %", settle="700 s", duration="100 s")), 0.0)
    readings, decided = STEADY | {"w": refreshed(10, until=200)}, []
    for second in range(1, 801, 4):
        trial.feed(blocks(range(second, second + 4), readings))
        decided += trial.advance(second + 3)
    (run,) = [each for each in decided if isinstance(each, Run)]
    assert [note.key for note in run.warnings] == ["breach.frozen"]


def repeated(program, after, step, **readings):
    """Confirms the first step, and repeats one later. Returns the sequencer as it is 200 s on."""
    trial = Trial(station_of(PLAIN), program_of(program), 0.0)
    trial.feed(blocks(range(1, after + 201), STEADY | readings))
    if trial.sequencer.state == "confirming":
        trial.sequencer.command(0.0, "confirm")
    trial.advance(after)
    if trial.sequencer.outcomes[0] == "waiting":
        trial.sequencer.command(after, "keep")
    trial.sequencer.command(after, "repeat", step)
    trial.advance(after + 200)
    return trial.sequencer


def test_a_dry_run_after_a_wet_one_must_be_confirmed_again():
    program = program_text() + '[[steps]]\nname = "dry"\ndry = true\n[[steps]]\nname = "wet"'
    assert repeated(program, 100, "dry").state == "confirming"


def test_a_kept_step_whose_repeat_times_out_still_has_its_point():
    program = program_text("80 %", None, timing='timeout = "100 s"')
    sequencer = repeated(program, 50, "80 %", q=lambda t: np.where(t < 40, 800, 500))
    assert (sequencer.outcomes, sequencer.state) == (["kept", "accepted"], "finished")
