"""No window opens that cannot end within the closed-valve limit. It is 100 s here, and a try takes 20 + 60."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.model.run import Event, Run
from daq.model.text import Refused
from daq.trial.trial import Trial
from daq.trial.watch import Watch
from tests.support.cli import points, pumpdaq
from tests.support.files import PLAIN, changed, program_of, program_text, station_of
from tests.support.imports import imported
from tests.support.trials import STEADY, blocks, take

LIMIT = 'closed_valve_limit = "100 s"'
CLOSED = program_text("0 %", timing=LIMIT)


def spike(at):
    return lambda t: np.where(t == at, 900, 700)


def open_between(first, last):
    return lambda t: np.where((t >= first) & (t <= last), 500, 0)


def windows(runs):
    return [(run.status, run.start, run.end) for run in runs]


def alarms(trial, now):
    return [condition.key for condition in trial.conditions(now)]


def test_a_rejected_run_does_not_restart_on_a_hot_pump():
    trial, runs = take(CLOSED, 400, q=0, p2=spike(70))
    assert windows(runs) == [("rejected", 20, 70)]
    assert (trial.sequencer.cooling, trial.sequencer.blocker.reason) == (True, "heating")
    assert "open" not in trial.sequencer.possible(400)
    with pytest.raises(Refused, match="let the pump cool"):
        trial.obey(Event(400, "command", "", data={"command": "open"}))


def test_a_run_that_is_lost_early_is_tried_again_while_there_is_time():
    program = program_text("0 %", timing='closed_valve_limit = "101 s"')
    assert windows(take(program, 200, q=0, p2=spike(22))[1]) == [("rejected", 20, 22), ("accepted", 42, 102)]
    assert windows(take(program, 200, q=0, p2=spike(23))[1]) == [("rejected", 20, 23)]


@pytest.mark.parametrize(("closed_again", "tried"), [(100, False), (120, True)])
def test_the_pump_cools_for_a_third_of_its_closed_time_before_another_try(closed_again, tried):
    _, runs = take(CLOSED, 400, q=open_between(79, closed_again), p2=spike(70))  # 78 s need 26
    assert [run.status for run in runs] == ["rejected", "accepted"][: 1 + tried]
    assert runs[-1].end <= closed_again + 101


def test_two_closed_steps_in_a_row_have_a_cooling_between_them():
    _, runs = take(program_text("0 %", "0 %", timing=LIMIT), 400, q=open_between(90, 150))
    assert [(run.status, run.start > 150) for run in runs] == [("accepted", False), ("accepted", True)]


def test_a_step_that_times_out_while_hot_says_why():
    _, runs = take(program_text("0 %", timing=LIMIT + '\ntimeout = "200 s"'), 400, q=0, p2=spike(70))
    assert [run.breach.reason for run in runs] == ["fluctuation", "heating"]


def test_a_run_too_long_for_the_limit_is_cut_short_and_says_so():
    _, (run,) = take(program_text("0 %", settle="2 min", duration="20 min"), 1400, q=0)
    assert (run.status, run.start, run.end) == ("accepted", 120, 856)  # closed from 1 s; 45 s are left to open
    assert "of the program's 20 min" in repr(run.warnings)


def test_a_run_that_just_fits_is_whole():
    _, (run,) = take(program_text("0 %", timing='closed_valve_limit = "80 s"'), 100, q=0)
    assert (run.start, run.end, run.warnings) == (20, 80, [])


@pytest.mark.parametrize(("duration", "taken"), [("60 s", 1), ("90 s", 0)])
def test_a_step_at_any_flow_takes_a_closed_valve_only_within_the_limit(duration, taken):
    assert len(take(program_text(None, duration=duration, timing=LIMIT), 300, q=0)[1]) == taken


@pytest.mark.parametrize(
    "readings",
    [
        {"q": lambda t: np.where(t % 5, 0, 50)},  # the root of noise
        {"q": lambda t: np.where(t == 90, 500, 0)},  # one spike
        {"q": lambda t: np.where(t < 30, 0, np.nan)},  # the flow meter dies
        {"q": 0, "p2": lambda t: np.where(t < 30, 700, np.nan)},
    ],
)
def test_neither_noise_nor_a_dead_sensor_stops_the_timer(readings):
    trial, _ = take(program_text("80 %", timing=LIMIT), 110, **readings)
    assert alarms(trial, 110) == ["closed valve"]


@pytest.mark.parametrize("readings", [{"q": 50}, {"q": 0, "w": 0}, {"q": 0, "p2": 100}])
def test_a_small_steady_flow_or_a_stopped_pump_heats_nothing(readings):
    trial, _ = take(program_text("80 %", timing=LIMIT), 300, **readings)
    assert "closed valve" not in alarms(trial, 300)


@pytest.mark.parametrize(("on", "power", "heats"), [(1, 0, True), (0, 80, True), (0, 0, False)])
def test_where_state_and_power_disagree_the_pump_is_taken_to_run(on, power, heats):
    station = changed(PLAIN, "[measure]", 'on = { unit = "" }\n[measure]\nrunning = "on"')
    trial, _ = take(CLOSED, 110, station, **STEADY | {"q": 0, "w": power}, on=on)
    assert ("closed valve" in alarms(trial, 110)) == heats


def test_a_steps_own_limit_holds_until_its_valve_is_opened():
    program = changed(program_text("0 %", "80 %"), 'flow = "0 %"', f'flow = "0 %"\n{LIMIT}')
    trial, _ = take(program, 110, q=0)
    assert (trial.step.name, alarms(trial, 110)) == ("80 %", ["closed valve"])


def test_with_no_test_the_limit_is_a_quarter_of_an_hour():
    watch = Watch(station_of(PLAIN))
    watch.feed(blocks(range(1, 902), STEADY | {"q": 0}))
    assert (alarms(watch, 900), alarms(watch, 901)) == ([], ["closed valve"])


@settings(max_examples=12)
@given(st.integers(0, 2**32))
def test_no_window_outlasts_the_limit_however_time_is_cut_into_ticks(seed):
    chance, times = np.random.default_rng(seed), np.arange(1.0, 901)
    flows = np.repeat(np.resize([0, 500], 60), chance.integers(15, 130, 60))[:900]
    readings = STEADY | {"q": flows, "p2": np.where(chance.random(900) < 0.008, 900, 700)}
    program, found = program_of(program_text("0 %", "0 %", "0 %", timing=LIMIT)), []
    for cuts in ([], np.unique(chance.integers(1, 900, 200))):
        trial, decided = Trial(station_of(PLAIN), program, 0.0), []
        for part in np.split(np.arange(900), cuts):
            trial.feed(blocks(times[part], {name: np.broadcast_to(each, 900)[part] for name, each in readings.items()}))
            decided += trial.advance(times[part[-1]])
        found.append(decided)
    assert found[0] == found[1]
    for run in (each for each in found[0] if isinstance(each, Run)):
        last_flow = times[(times <= run.start) & (flows > 0)].max(initial=0)
        assert run.start + 60 - (last_flow + 1) <= 100


def test_a_run_that_is_cut_short_needs_readings_at_the_programs_pace():
    program = program_text("0 %", settle="2 min", duration="20 min")
    _, (run,) = take(program, 1400, q=0, w=lambda t: np.where(t % 100 == 1, 80, np.nan))  # 12 in 20 min
    assert (run.status, run.readings) == ("accepted", 7)


def test_a_log_cannot_be_told_to_cool_so_its_point_has_a_warning(tmp_path):
    rows = (f"{1_780_000_000 + at},{0 if at < 200 else 800},100,{900 if at == 70 else 700},170\n" for at in range(300))
    found = imported(tmp_path, "time,q,p1,p2,w\n" + "".join(rows), program=program_text("0 %", "80 %", timing=LIMIT))
    pumpdaq("recalculate", found["record"], tmp_path / "station.toml", "--reason", "once more")
    for each in (found, points(found["record"])):
        assert ["over 100 s on a closed valve" in str(point["warnings"]) for point in each["points"]] == [True, False]


def test_a_wattmeter_without_its_ratio_does_not_switch_the_guard_off():
    trial, runs = take(CLOSED, 110, q=0, w=4)
    assert (runs, alarms(trial, 110)) == ([], ["closed valve"])


def test_a_differential_gauges_zero_error_is_no_flow():
    meter = '{ unit = "kPa", meter = { kind = "square-root", flow = "1000 m3/h", at = "100 kPa" } }'
    station = changed(PLAIN, '{ unit = "m3/h" }', meter)
    trial, _ = take(CLOSED, 110, station, **STEADY | {"q": 0.3})  # 55 m3/h
    assert alarms(trial, 110) == ["closed valve"]
    assert take(program_text("5 %"), 90, station, **STEADY | {"q": 0.3, "w": 0})[1] == []  # on standby


def test_a_step_at_a_small_flow_is_no_closed_valve():
    program = program_text("0 %", "5 %", timing=LIMIT + '\nflow_tolerance = "5 %"')
    trial, runs = take(program, 300, q=lambda t: np.where(t < 85, 0, 48))
    assert ([run.status for run in runs], alarms(trial, 300)) == (["accepted"] * 2, [])


def test_a_wattmeter_that_died_at_rest_does_not_hide_a_start_on_a_closed_valve():
    readings = {"q": 0, "p2": lambda t: np.where(t < 50, 100, 700), "w": lambda t: np.where(t < 20, 0, np.nan)}
    assert "closed valve" in alarms(take(CLOSED, 300, **readings)[0], 300)
