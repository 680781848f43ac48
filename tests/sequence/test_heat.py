"""The count of time on a closed valve. The pump's maximum flow is 1000 m3/h, so under 30 m3/h is none."""

import numpy as np
import pytest

from daq.model.text import Refused
from daq.sequence.progress import Progress
from daq.trial.watch import Watch
from tests.support.files import PLAIN, changed, program_of, program_text, station_of
from tests.support.steering import Steering, but
from tests.support.trials import STEADY, blocks

LIMIT = 'closed_valve_limit = "100 s"'
CLOSED = program_text("0 %", timing=LIMIT)
WITH_STATE = changed(PLAIN, 'shaft_power = "w"', 'running = "w"', '{ unit = "kW" }', '{ unit = "" }')
BY_CURRENT = changed(PLAIN, 'shaft_power = "w"', 'current = "w"', '"kW"', '"A"')


def valve_after(*spells, program=CLOSED, station=PLAIN):
    """Each spell is its seconds and its readings. The first reading is at 0 s."""
    watch, now = Watch(station_of(station), program_of(program)), 0
    for seconds, readings in spells:
        watch.feed(blocks(range(now, now + seconds), STEADY | readings))
        now += seconds
        watch.advance(now - 1)
        watch.valve.follow(now - 1)
    return watch.valve


@pytest.mark.parametrize(
    ("then", "heat", "closed"),
    [
        ({"q": 0}, 90 + 20, True),
        ({"q": 29}, 90 + 20, True),
        ({"q": -29}, 90 + 20, True),
        ({"q": 91}, 90 - 3 * 20, False),
        ({"q": -91}, 90 - 3 * 20, False),
        ({"q": 31}, 90 + 9 - 3 * 11, False),  # it counts 10 s after the last reading of no flow
        ({"q": 89}, 90 + 9 - 3 * 11, False),
        ({"q": 0, "w": 0}, 90 - 20, False),
        ({"q": 0, "p2": 100}, 90 - 20, False),
        ({"q": 500, "p2": np.nan}, 90 - 3 * 20, False),
        ({"q": np.nan, "p2": np.nan, "w": np.nan}, 90 + 20, True),
    ],
)
def test_flow_cools_three_times_as_fast_as_a_closed_valve_heats_and_a_standstill_as_fast(then, heat, closed):
    valve = valve_after((90, {"q": 0}), (5, then), (16, then))
    assert (valve.heat(110), valve.is_closed(110)) == (heat, closed)


def test_the_count_stays_between_nothing_and_twice_the_longest_limit():
    program = CLOSED + '[[steps]]\nname = "short"\nclosed_valve_limit = "50 s"'
    valve = valve_after((700, {"q": 0}), (100, {}), (10, {"q": 0}), program=program)
    assert [valve.heat(time) for time in (700, 730, 799, 805)] == [200, 110, 0, 5]
    assert valve.cooling_time(710) == pytest.approx(170 / 3)


def test_the_valve_is_known_to_have_been_closed_a_moment_ago():
    valve = valve_after((10, {}), (20, {"q": 0}), (20, {}))
    assert [valve.is_closed(time) for time in (9, 10, 29, 30)] == [False, True, True, False]
    assert [valve.is_closed(40, or_within=seconds) for seconds in (10, 11, 35)] == [False, True, True]


@pytest.mark.parametrize(("flow", "closed"), [("0 %", True), ("80 %", False)])
def test_only_a_closed_steps_tolerance_widens_what_counts_as_closed(flow, closed):
    program = program_text(flow, timing='flow_tolerance = "6 %"')
    assert valve_after((30, {"q": 55}), program=program).is_closed(29) == closed


def test_a_narrow_tolerance_does_not_narrow_what_counts_as_closed():
    program = program_text("0 %", timing='flow_tolerance = "1 %"')
    assert valve_after((30, {"q": 25}), program=program).is_closed(29)


@pytest.mark.parametrize(
    ("station", "reading", "closed"),
    [(WITH_STATE, 1, True), (WITH_STATE, 0, False), (BY_CURRENT, 20, True), (BY_CURRENT, 0, False)],
)
def test_without_a_wattmeter_the_state_or_the_current_shows_that_the_pump_runs(station, reading, closed):
    assert valve_after((30, {"q": 0, "w": reading}), station=station).is_closed(29) == closed


@pytest.mark.parametrize("dead", ["q", "p1", "p2"])
def test_a_sensor_that_was_never_read_starts_no_count(dead):
    assert valve_after((30, {"q": 0, dead: np.nan})).heat(29) == 0


@pytest.mark.parametrize(("closed", "heat"), [(True, 60 + 10), (False, 60 - 3 * 10)])
def test_the_count_carries_over_to_a_continued_test_whose_sensors_are_not_read_yet(closed, heat):
    progress = Progress.none(1)._replace(heat=60, closed=closed)
    test = Steering(CLOSED, readings=dict.fromkeys(STEADY, np.nan), progress=progress).until(10)
    assert test.trial.valve.heat(10) == heat
    assert test.sequencer.cooling  # 60 s, with 20 to settle and 60 to run, are over the limit


def test_a_hot_pump_is_cooled_to_nothing_and_then_settles_anew():
    flows = {"q": lambda t: np.where((t > 90) & (t <= 125), 800, 0), "p2": but(700, s70=900)}
    test = Steering(CLOSED, readings=flows)
    assert test.until(120).sequencer.cooling  # 90 s of heat are gone 30 s after the first flow, at 121 s
    assert "open" not in test.sequencer.possible(120)
    with pytest.raises(Refused):
        test.send(120, "open")
    assert not test.until(121).sequencer.cooling
    assert test.sequencer.since == 121
    assert test.until(300).verdicts == [("fluctuation", 20, 70), ("accepted", 145, 205)]
    assert [event.time for event in test.events if event.kind == "cooling"] == [70]


def test_a_pause_does_not_cut_the_cooling_short():
    flows = {"q": lambda t: np.where(t > 90, 500, 0), "p2": but(700, s70=900)}
    test = Steering(CLOSED, readings=flows).send(100, "pause").send(118, "resume")
    assert (test.trial.valve.heat(118), test.sequencer.cooling) == (9, True)
    assert [event.kind for event in test.events].count("cooling") == 1


def test_the_step_after_a_hot_one_waits_for_no_cooling():
    test = Steering(program_text("0 %", "80 %", timing=LIMIT), readings={"q": 0, "p2": but(700, s70=900)})
    assert test.until(80).sequencer.cooling
    assert not test.send(80, "skip").sequencer.cooling


def test_cooling_begins_as_soon_as_a_window_no_longer_fits():
    test = Steering(CLOSED, readings={"q": 0, "w": lambda t: 170 + 30 * (-1) ** t}).until(300)
    # Closed from 1 s on, so at 41 s there are just 60 s left.
    assert [event.time for event in test.events if event.kind == "cooling"] == [42]


@pytest.mark.parametrize("flow", ["0 %", None])
@pytest.mark.parametrize(("time", "opens"), [(41, True), (42, False)])
def test_a_window_opens_by_hand_only_if_it_can_end_within_the_limit(flow, time, opens):
    test = Steering(program_text(flow, timing=LIMIT), readings={"q": 0, "w": lambda t: 170 + 30 * (-1) ** t})
    assert ("open" in test.until(time).sequencer.possible(time)) == opens
    if opens:
        assert test.send(time, "open").sequencer.window.end == 101
    else:
        with pytest.raises(Refused):
            test.send(time, "open")


def test_a_warm_pump_with_flow_may_take_a_window_longer_than_the_limit():
    test = Steering(program_text("80 %", duration="200 s", timing=LIMIT), readings={"q": but(800, s1=0)})
    assert test.until(230).verdicts == [("accepted", 21, 221)]


@pytest.mark.parametrize(
    ("settle", "duration", "window"),
    [("60 s", "70 s", (40, 96)), ("60 s", "30 s", (60, 90)), ("60 s", "31 s", (40, 71)), ("20 s", "81 s", (20, 101))],
)
def test_a_closed_step_over_90_per_cent_of_the_limit_settles_for_40_and_is_cut_to_fit(settle, duration, window):
    test = Steering(program_text("0 %", settle=settle, duration=duration, timing=LIMIT), readings={"q": 0}).until(200)
    assert test.verdicts == [("accepted", *window)]
    cut = f"{window[1] - window[0]} s" != duration
    assert [note.key for note in test.runs[0].warnings] == ["doubt.cut_short"] * cut


@pytest.mark.parametrize(("closed_at", "reason"), [(74, "duration"), (75, "accepted")])
def test_a_cut_step_needs_three_quarters_of_the_limit(closed_at, reason):
    test = Steering(program_text("0 %", duration="200 s", timing=LIMIT), readings={"q": 0}).send(closed_at, "close")
    assert test.verdicts == [(reason, 20, closed_at)]


@pytest.mark.parametrize(("flow", "end"), [(30, 96), (31, 220)])
def test_a_target_of_up_to_3_per_cent_is_a_closed_valve(flow, end):
    program = program_text(f"{flow} m3/h", duration="200 s", timing=LIMIT)
    assert Steering(program, readings={"q": flow - 0.5}).until(230).verdicts == [("accepted", 20, end)]


@pytest.mark.parametrize(("first", "flow", "second"), [("80 %", 800, "81 %"), (None, 0, "0 %")])
def test_the_next_steps_own_limit_applies_if_it_closes_the_valve_or_finds_it_open(first, flow, second):
    program = program_text(first, second) + LIMIT
    assert Steering(program, readings={"q": flow}).until(81).sequencer.closed_limit == 100


@pytest.mark.parametrize("station", [PLAIN, BY_CURRENT])
def test_a_drive_that_is_on_outweighs_a_state_that_says_it_is_off(station):
    station = changed(station, "[measure]", 'on.unit = ""\n[measure]\nrunning = "on"')
    assert valve_after((30, {"q": 0, "w": 80, "on": 0}), station=station).is_closed(29)


@pytest.mark.parametrize(("heat", "cooling"), [(20, False), (21, True)])
def test_a_warm_pump_is_cooled_first_only_if_settling_and_run_would_pass_the_limit(heat, cooling):
    progress = Progress.none(1)._replace(heat=heat, closed=True)
    assert Steering(CLOSED, progress=progress).sequencer.cooling == cooling


def test_a_step_at_any_flow_names_the_heat_that_keeps_its_window_shut():
    test = Steering(program_text(None, duration="90 s", timing=LIMIT), readings={"q": 0}).until(25)
    assert (test.sequencer.blocker.reason, test.sequencer.cooling) == ("heating", False)


def test_a_small_flow_must_last_10_s_after_a_test_is_continued_too():
    progress = Progress.none(1)._replace(heat=10, closed=True)
    valve = Steering(CLOSED, readings={"q": 50}, progress=progress).until(12).trial.valve
    assert (valve.is_closed(9), valve.is_closed(10)) == (True, False)


def test_heat_is_counted_from_readings_that_are_forgotten_before_anybody_asks():
    watch = Watch(station_of(PLAIN))
    watch.feed(blocks(range(700), STEADY | {"q": 0}))
    watch.advance(699)
    assert watch.valve.heat(699) == 699


def test_a_closed_step_opens_no_window_on_a_hot_pump_though_water_flows_just_now():
    progress = Progress.none(1)._replace(heat=90)
    test = Steering(CLOSED, progress=progress)
    assert [test.until(time).sequencer.window_fits(time) for time in (16, 17)] == [False, True]
