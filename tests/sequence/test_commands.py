"""What each command does to the steps and their runs. A step settles for 20 s and runs for 60 s."""

import numpy as np
import pytest

from daq.model.text import Refused
from daq.sequence.progress import Progress
from tests.support.files import program_text
from tests.support.steering import Steering, but

ONE = program_text("80 %")
THREE = program_text("80 %", "81 %", "79 %")
TIMED = program_text("80 %", timing='timeout = "100 s"')


def with_pumps(*counts):
    steps = "".join(f'[[steps]]\nname = "{at}"\nsettings = {{ pumps = {count} }}\n' for at, count in enumerate(counts))
    return program_text() + steps


def test_a_window_opened_by_hand_gives_a_point_with_a_warning_and_the_next_has_none():
    test = Steering(THREE).send(5, "open").until(145)
    assert test.verdicts == [("accepted", 5, 65), ("accepted", 85, 145)]
    assert [[note.key for note in run.warnings] for run in test.runs] == [["doubt.by_hand"], []]


def test_a_window_closed_early_is_too_short_and_the_step_is_tried_again():
    test = Steering(ONE).send(79, "close").until(200)
    assert test.verdicts == [("duration", 20, 79), ("accepted", 99, 159)]
    assert (test.runs[0].breach.value, test.runs[0].breach.limit) == (59, 60)
    assert test.runs[0].figures == {}


@pytest.mark.parametrize(
    ("command", "state", "outcome"),
    [("pause", "paused", "waiting"), ("skip", "finished", "skipped"), ("abort", "aborted", "waiting")],
)
def test_a_command_that_cuts_a_window_leaves_it_on_record(command, state, outcome):
    test = Steering(ONE).send(50, command).until(200)
    assert test.verdicts == [("interrupted", 20, 50)]
    assert (test.sequencer.state, test.sequencer.since, test.sequencer.outcomes) == (state, 50, [outcome])
    assert test.sequencer.window is None


@pytest.mark.parametrize(
    ("time", "before", "possible"),
    [
        (10, None, {"pause", "open", "repeat", "skip", "abort"}),
        (30, None, {"pause", "close", "repeat", "skip", "abort"}),
        (10, "pause", {"resume", "repeat", "skip", "abort"}),
        (30, "pause", {"resume", "keep", "repeat", "skip", "abort"}),
        (30, "abort", set()),
    ],
)
def test_a_command_that_is_not_offered_is_refused(time, before, possible):
    test = Steering(ONE).until(time)
    if before:
        test.send(time, before)
    assert set(test.sequencer.possible(time)) == possible
    for command in {"pause", "resume", "confirm", "open", "close", "keep", "repeat", "skip", "abort"} - possible:
        with pytest.raises(Refused):
            test.send(time, command)


def test_a_setting_is_confirmed_only_when_it_changes():
    test = Steering(with_pumps(1, 1, 2)).send(100, "confirm").until(400)
    assert test.verdicts == [("accepted", 120, 180), ("accepted", 200, 260)]
    assert (test.sequencer.step, test.sequencer.state) == (2, "confirming")
    assert test.runs[0].settings == {"pumps": 1}


def test_a_step_without_settings_needs_no_confirming_after_one_with_them():
    test = Steering(with_pumps(1) + '[[steps]]\nname = "any"').send(0, "confirm").until(160)
    assert test.sequencer.outcomes == ["accepted", "accepted"]


@pytest.mark.parametrize(
    ("time", "step", "order"),
    [
        (10, None, [0, 0, 1, 2]),  # nothing is taken yet
        (170, None, [0, 1, 2, 1, 2]),  # the last one taken
        (190, None, [0, 1, 2, 2]),  # the running one
        (190, "80 %", [0, 1, 2, 0, 2]),
        (170, "79 %", [0, 1, 2, 2]),
    ],
)
def test_repeat_takes_the_named_step_or_the_running_one_or_the_last(time, step, order):
    test = Steering(THREE).send(time, "repeat", step=step).until(500)
    assert test.steps_begun == order
    assert [run.breach.reason for run in test.runs if run.breach] == (["interrupted"] if time == 190 else [])
    assert test.sequencer.state == "finished"


def test_of_steps_with_one_name_the_latest_is_repeated():
    test = Steering(program_text("80 %", "80 %", "80 %", "79 %")).send(250, "repeat", step="80 %")
    assert test.steps_begun == [0, 1, 2, 3, 2]


def test_a_step_that_is_still_to_come_cannot_be_repeated():
    test = Steering(THREE)
    with pytest.raises(Refused):
        test.send(30, "repeat", step="79 %")
    assert test.until(80).verdicts == [("accepted", 20, 80)]


def test_a_failed_step_that_is_repeated_well_completes_the_test():
    program = program_text("80 %", "81 %", timing='timeout = "100 s"')
    test = Steering(program, readings={"q": lambda t: np.where(t <= 100, 500, 800)})
    test.send(110, "repeat").until(300)
    assert (test.sequencer.outcomes, test.sequencer.state) == (["accepted", "accepted"], "finished")


def test_a_run_can_be_kept_long_after_and_ends_the_window_that_is_open():
    program = program_text("80 %", "81 %", duration="20 min")
    test = Steering(program, readings={"w": but(170, s50=230)}).until(500).send(900, "keep")
    assert test.verdicts == [("fluctuation", 20, 50), ("kept", 20, 50), ("interrupted", 70, 900)]
    assert test.runs[1].figures["shaft_power_kw"] == pytest.approx((29 * 170 + 230) / 30)
    assert test.sequencer.outcomes == ["kept", "waiting"]
    assert "keep" not in test.sequencer.possible(900)


def test_a_time_out_ends_an_open_window():
    test = Steering(TIMED, readings={"w": but(170, s50=230)}).until(200)
    assert test.verdicts == [("fluctuation", 20, 50), ("timeout", 70, 100)]
    assert [event.kind for event in test.events[-2:]] == ["failed", "end"]


def test_a_step_that_never_settles_leaves_its_last_look_on_record():
    test = Steering(TIMED, readings={"q": 500}).until(200)
    assert test.verdicts == [("target", 79, 100)]


def test_time_away_counts_against_no_time_out():
    test = Steering(TIMED, readings={"q": 500}).send(30, "away", until=80)
    assert test.until(149).sequencer.state == "settling"
    assert test.until(150).sequencer.state == "incomplete"


def test_a_step_that_begins_while_away_has_its_whole_time_afterwards():
    test = Steering(program_text("80 %", "60 %", timing='timeout = "100 s"')).send(70, "away", until=130)
    assert test.until(229).sequencer.state == "settling"
    assert test.until(230).sequencer.outcomes == ["accepted", "failed"]


@pytest.mark.parametrize(
    ("end", "verdicts", "state"), [(50, [("duration", 20, 50)], "incomplete"), (90, [("accepted", 20, 80)], "finished")]
)
def test_a_log_that_ends_in_a_window_leaves_the_test_incomplete(end, verdicts, state):
    test = Steering(ONE).until(end)
    test.sequencer.readings_end(end)
    assert (test.until(end).verdicts, test.sequencer.state) == (verdicts, state)


def test_monitoring_rests_after_each_point_until_it_is_stopped():
    test = Steering(TIMED, readings={"w": but(170, s21=230, s22=100)}, rest=100).until(300)
    assert test.verdicts == [("fluctuation", 20, 22), ("timeout", 42, 100), ("accepted", 220, 280)]
    assert "keep" not in test.until(300).sequencer.possible(300)
    test.sequencer.stop(300)
    assert test.sequencer.state == "finished"


@pytest.mark.parametrize(
    ("settle", "opens"),
    [("20 s", 31), ("100 s", 115)],
)
def test_a_window_opens_at_the_first_look_that_finds_the_flow_settled(settle, opens):
    # The flow is off target up to second 11. Looks are a twentieth of the settling time apart.
    program = program_text("80 %", settle=settle)
    test = Steering(program, readings={"q": lambda t: np.where(t <= 11, 100, 800)}).until(opens + 10)
    assert test.sequencer.window.start == opens


def test_a_window_that_is_rejected_at_its_end_can_be_kept():
    test = Steering(ONE).send(79, "close").send(85, "keep")
    assert test.verdicts == [("duration", 20, 79), ("kept", 20, 79)]


def test_a_continued_test_repeats_the_last_step_that_was_taken():
    progress = Progress(["accepted", "accepted", "waiting"], [2])
    assert Steering(THREE, progress=progress).send(5, "repeat").steps_begun == [2, 1]


def test_a_step_that_times_out_after_a_gap_is_on_record_up_to_the_time_out():
    program = program_text("80 %", timing='timeout = "100 s"\nmax_gap = "5 s"')
    assert Steering(program, readings={"w": np.nan}).until(200).verdicts == [("gap", 79, 100)]


def test_a_settling_time_longer_than_the_trend_is_judged_whole():
    test = Steering(program_text("80 %", settle="600 s"), readings={"w": but(170, s50=230)})
    assert test.until(599).until(661).sequencer.window.start == 660  # looks are 30 s apart


@pytest.mark.parametrize("steady_from", [150, 290, 700])
def test_a_log_taken_at_once_opens_its_window_as_soon_as_the_flow_has_settled(steady_from):
    test = Steering(ONE, readings={"q": lambda t: np.where(t > steady_from, 800, 100)}).until(900)
    assert test.verdicts == [("accepted", steady_from + 20, steady_from + 80)]


def test_each_window_is_announced():
    assert [event.time for event in Steering(THREE).until(240).events if event.kind == "window"] == [20, 100, 180]
