"""What a verdict says of its window: the reason, the time, the value and the limit. The window is from 20 to 80 s."""

import numpy as np
import pytest

from daq.model.run import Run
from daq.model.text import say
from daq.trial.marks import Marker
from tests.support.files import PLAIN, changed, program_of, program_text, station_of
from tests.support.steering import Steering, but
from tests.support.trials import STEADY, blocks

WITH_MORE = changed(PLAIN, "[measure]", 't.unit = "degC"\nf.unit = "Hz"\n[measure]\ntemperature = "t"\nfrequency = "f"')
MORE = {"t": 40, "f": 50}


def judged(more="", timing="", flow="80 %", **readings):
    """As a whole, so that nothing ends it early."""
    marker = Marker(station_of(WITH_MORE), program_of(program_text(flow, timing=timing, more=more)))
    marker.signals.feed(blocks(range(1, 91), STEADY | MORE | readings))
    return marker.judge(Run("marked", 0, 20, 80, "accepted"))


def live(more="", timing="", **readings):
    """The first run."""
    test = Steering(program_text("80 %", timing=timing, more=more), WITH_MORE, MORE | readings)
    return test.until(33).until(47).until(80).runs[0]


def told(run):
    breach = run.breach
    return breach and (breach.reason, breach.quantity, breach.time, breach.value, breach.limit)


def dead(first, last, usual):
    return lambda t: np.where((t >= first) & (t <= last), np.nan, usual)


@pytest.mark.parametrize(("spike", "mean", "side"), [(230, 171, 1.05), (110, 169, 0.95)])
def test_a_fluctuation_names_the_worst_reading_and_the_edge_that_it_passed(spike, mean, side):
    expected = ("fluctuation", "shaft_power", 50, 1000 * spike, 1000 * mean * side)
    assert told(judged(w=but(170, s50=spike))) == pytest.approx(expected)


@pytest.mark.parametrize(("flow", "edge"), [(831, 830), (769, 770)])
def test_a_flow_off_target_names_the_edge_that_it_passed(flow, edge):
    assert told(judged(q=flow)) == pytest.approx(("target", "flow", 80, flow / 3600, edge / 3600))


@pytest.mark.parametrize("readings", [{"q": 830}, {"q": 770}, {"w": lambda t: 170 + 8.5 * (-1) ** t}])
@pytest.mark.parametrize("taken", [judged, live])
def test_a_reading_on_the_very_edge_is_inside(taken, readings):
    assert taken(**readings).status == "accepted"


def test_a_fluctuation_is_named_before_the_target_but_settling_names_the_target_first():
    readings = {"q": 500, "w": lambda t: 170 + 30 * (-1) ** t}
    assert judged(**readings).breach.reason == "fluctuation"
    assert Steering(program_text("80 %"), readings=readings).until(25).sequencer.blocker.reason == "target"


@pytest.mark.parametrize(("first", "last", "time"), [(15, 30, 30), (41, 50, 50), (70, 90, 79)])
def test_a_gap_is_dated_when_the_longest_gap_ran_out(first, last, time):
    run = judged(timing='max_gap = "10 s"', p1=dead(first, last, 100))
    assert told(run) == ("gap", "inlet_pressure", time, None, 10)


def test_the_earliest_of_two_faults_ends_the_window():
    run = live(timing='max_gap = "5 s"', p1=dead(40, 60, 100), w=but(170, s37=230))
    assert (run.breach.reason, run.end) == ("fluctuation", 37)


@pytest.mark.parametrize(("needed", "expected"), [(60, None), (61, ("readings", "shaft_power", 80, 60, 61))])
def test_a_quantity_has_its_own_count(needed, expected):
    assert told(judged(f"[limits.shaft_power]\nmin_readings = {needed}")) == expected


@pytest.mark.parametrize("taken", [judged, live])
def test_a_quantity_that_is_not_judged_has_no_gap_count_or_band(taken):
    def power(t):
        return np.where(t % 20, np.nan, 2 * t + 100)

    run = taken("[limits.shaft_power]\njudge = false", 'max_gap = "5 s"', w=power)
    assert (run.status, run.warnings, run.readings) == ("accepted", [], 60)
    assert (run.evidence["shaft_power"].count, run.evidence["shaft_power"].band) == (3, None)


@pytest.mark.parametrize("taken", [judged, live])
def test_a_point_goes_without_a_silent_quantity_only_if_it_is_neither_judged_nor_needed(taken):
    spared = taken("[limits.frequency]\njudge = false", f=np.nan)
    assert [note.key for note in spared.warnings] == ["doubt.missing"]
    needed = taken("[limits.inlet_pressure]\njudge = false", p1=np.nan)
    assert told(needed) == ("gap", "inlet_pressure", 80, None, None)


def test_a_slow_channel_is_settled_by_its_last_reading_within_the_longest_gap():
    program = program_text("80 %", timing='max_gap = "50 s"')
    late_flow = {"q": lambda t: np.where(t <= 20, 100, 800)}
    steady = Steering(program, WITH_MORE, MORE | late_flow | {"f": but(np.nan, s1=0.1, s5=50)}).until(45)
    assert steady.sequencer.window.start == 40
    wrong = Steering(program, WITH_MORE, MORE | late_flow | {"f": but(np.nan, s1=50, s5=0.1)}).until(45)
    assert wrong.sequencer.blocker.reason == "implausible"
    assert wrong.until(60).sequencer.blocker.reason == "gap"


@pytest.mark.parametrize(("hertz", "possible"), [(0.9, False), (1, True), (1000, True), (1001, False)])
def test_an_impossible_mean_is_named(hertz, possible):
    assert told(judged(f=hertz)) == (None if possible else pytest.approx(("implausible", "frequency", 80, hertz, None)))


def test_the_evidence_is_of_the_window_alone():
    power = but(170, s20=500, s30=174, s31=167, s50=np.nan, s51=np.nan, s81=500)
    run = judged(w=power)
    evidence, mean = run.evidence["shaft_power"], 1000 * (170 + 1 / 58)
    assert (run.readings, evidence.count, evidence.longest_gap) == (58, 58, 3)
    assert (evidence.low, evidence.mean, evidence.high) == pytest.approx((167e3, mean, 174e3))
    assert evidence.band == pytest.approx(0.05 * mean)


def test_damping_judges_the_means_of_blocks():
    run = judged('[stability]\ndamping = "10 s"', w=but(170, s35=220, s80=140))
    evidence = run.evidence["shaft_power"]
    assert run.status == "accepted"
    assert (evidence.low, evidence.high, evidence.damping) == pytest.approx((167e3, 175e3, 10))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_drift_that_is_rejected_names_its_size(sign):
    run = judged('[stability]\ndrift = "reject"', w=lambda t: 170 + sign * (t - 50.5) / 10)
    assert told(run) == ("drift", "shaft_power", 80, pytest.approx(sign * 5900, rel=0.02), pytest.approx(4250))


# The lowest mean that holds the highest reading is high / 1.05, and the highest that holds the lowest is low / 0.95.
@pytest.mark.parametrize(
    ("channel", "usual", "saved", "lost"),
    [
        ("w", 190, 209.9, 210.1),
        ("w", 210, 190.1, 189.9),
        ("w", -190, -209.9, -210.1),
        ("t", 38, 41.9, 42.1),  # of its Celsius value
        ("t", 5, 6.9, 7.1),  # the floor of 1 K
    ],
)
def test_a_window_ends_early_just_when_no_mean_could_save_it(channel, usual, saved, lost):
    assert live(**{channel: but(usual, s40=saved)}).end == 80
    assert live(**{channel: but(usual, s40=lost)}).end == 40


@pytest.mark.parametrize(("usual", "spike", "edge"), [(190, 250, 210), (250, 190, 230)])
def test_an_early_end_names_the_reading_and_how_far_it_could_have_gone(usual, spike, edge):
    expected = ("fluctuation", "shaft_power", 40, 1000 * spike, 1000 * edge)  # the widest band is 190 / 19
    assert told(live(w=but(usual, s40=spike))) == pytest.approx(expected)


def test_a_swing_is_remembered_from_one_tick_to_the_next():
    assert live(w=but(200, s25=189, s60=211)).end == 60


# With an inlet near zero, the mean rise can reach 700 / 0.95 kPa and the two floors of 1 % of it: 752 kPa.
@pytest.mark.parametrize("damping", [0, 10])
@pytest.mark.parametrize(("step", "early"), [(14.9, False), (15.2, True)])
def test_an_early_end_allows_for_the_highest_rise_that_a_floor_could_come_from(damping, step, early):
    run = live(f'[stability]\ndamping = "{damping} s"', p1=lambda t: step * (t > 40))
    assert run.end == ((50 if damping else 41) if early else 80)


@pytest.mark.parametrize(("spike", "end"), [("s21", 48), ("s48", 48), ("s49", 62), ("s63", 80)])
def test_damping_ends_a_window_early_only_at_the_end_of_a_block(spike, end):
    # Blocks end at 34, 48 and 62 s, and the last takes the remainder. It takes two to differ.
    run = live('[stability]\ndamping = "14 s"', w=but(170, **{spike: 2000}))
    assert (run.breach.reason, run.end) == ("fluctuation", end)


def test_a_pressures_band_waits_for_the_other_gauge():
    run = live(p1=but(100, s22=150), p2=dead(21, 29, 700))
    assert (run.breach.quantity, run.end) == ("inlet_pressure", 30)


def test_with_an_outlet_that_is_not_judged_no_inlet_reading_is_hopeless():
    run = live("[limits.outlet_pressure]\njudge = false", p1=but(100, s40=130), p2=lambda t: 700 + 5000 * (t > 40))
    assert run.status == "accepted"


# From -100 to 300 kPa the mean rise can reach 400 + 100 / 99 + 300 / 19 kPa, and with the two floors 425.3 kPa.
@pytest.mark.parametrize(("step", "end"), [(8.5, 80), (8.51, 41)])
def test_the_highest_rise_allows_for_each_gauges_own_tolerance(step, end):
    run = live('[limits.inlet_pressure]\ntolerance = "1 %"', p1=lambda t: -100 + step * (t > 40), p2=300)
    assert run.end == end


def test_a_spike_in_the_first_block_does_not_lower_the_highest_rise():
    run = live('[stability]\ndamping = "10 s"', p1=lambda t: 13.8 * (t > 50), p2=but(700, s21=400, s30=1000))
    assert run.status == "accepted"


def test_a_dry_run_ends_early_too():
    test = Steering(program_text(None) + "dry = true", readings={"w": but(170, s40=230)}).send(0, "confirm")
    assert test.until(45).verdicts == [("fluctuation", 20, 40)]


def test_a_gap_ends_a_window_at_once_and_the_first_of_two_is_named():
    silent = but(100, **{f"s{second}": np.nan for second in (*range(50, 56), *range(60, 66))})
    assert told(live(timing='max_gap = "5 s"', p1=silent)) == ("gap", "inlet_pressure", 54, None, 5)


def test_a_fault_at_the_last_reading_is_judged_with_the_whole_window():
    assert told(live(w=but(170, s80=230))) == pytest.approx(("fluctuation", "shaft_power", 80, 230e3, 171e3 * 1.05))


def test_a_reading_before_the_window_does_not_stand_for_one_in_it():
    run = judged("[limits.inlet_pressure]\njudge = false", p1=dead(21, 90, 100))
    assert (run.status, run.breach.reason) == ("rejected", "gap")


def test_no_window_opens_before_a_judged_quantity_has_been_read():
    test = Steering(program_text("80 %"), readings={"w": dead(0, 29, 170)}).until(35)
    assert (test.runs, test.sequencer.window.start) == ([], 30)


def test_a_quantity_without_a_band_does_not_drift():
    assert judged("[limits.shaft_power]\njudge = false", w=lambda t: 150 + t).warnings == []
    assert judged(flow="0 %", q=lambda t: t / 4).warnings == []


def test_a_band_is_named_in_the_quantitys_own_unit():
    assert "8.55 kW" in say(judged(w=but(170, s50=230)).reason)
