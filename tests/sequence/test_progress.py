"""How far a test has come, as its events tell it, and how that carries over to changed files."""

import random

import pytest

from daq.model.program import Step
from daq.model.run import Event
from daq.sequence.progress import Progress
from tests.support.files import program_text
from tests.support.steering import Steering

# The flow stays at 80 %, so the step at 60 % can only fail, be skipped, or be opened by hand and kept.
PROGRAM = program_text("80 %", "60 %", "81 %", "79 %", settle="4 s", duration="12 s", timing='timeout = "40 s"')
STARTS = [
    Progress.none(4),
    Progress(["accepted", "waiting", "skipped", "waiting"], [3, 1], runs=5, turn=7),
    Progress(["kept", "waiting", "waiting", "waiting"], [1, 2, 3], runs=2, turn=2, paused=True),
]


def any_command(chance, test):
    command = chance.choice([name for name in test.sequencer.possible(test.now) if name != "abort"])
    taken = [at for at, outcome in enumerate(test.sequencer.outcomes) if outcome != "waiting"]
    names = [test.sequencer.rules[at].name for at in taken]
    test.send(test.now, command, step=chance.choice([None, *names]))


def steps_to_come(test):
    """Found by skipping each, from the one that is under way."""
    steps = []
    while not test.sequencer.ended:
        steps.append(test.sequencer.step)
        test.send(test.now, "skip")
    return steps


@pytest.mark.parametrize("seed", range(30))
def test_the_events_tell_how_far_the_sequencer_has_come(seed):
    chance, start = random.Random(seed), STARTS[seed % 3]
    test = Steering(PROGRAM, progress=start)
    sequencer = test.sequencer
    for _ in range(seed // 3):
        test.until(test.now + chance.choice([1, 1, 5, 18]))
        if not sequencer.ended:
            any_command(chance, test)
    told = start.after(test.events)
    assert told.outcomes == sequencer.outcomes
    assert told.turn == sequencer.turn
    assert told.runs == max([start.runs, *(run.number for run in test.runs)])
    assert sequencer.ended or told.paused == (sequencer.state == "paused")
    assert told.queue == steps_to_come(test)


def test_a_test_goes_on_from_its_progress():
    test = Steering(PROGRAM, progress=STARTS[1]).until(100)
    assert test.steps_begun == [3, 1]
    assert [run.number for run in test.runs] == [6, 7]
    assert test.sequencer.outcomes == ["accepted", "failed", "skipped", "accepted"]
    assert test.sequencer.state == "incomplete"


def test_a_new_test_has_every_step_before_it():
    assert Progress.none(2) == Progress(["waiting", "waiting"], [0, 1], 0, 0, False, 0.0, False)


def test_a_repeat_that_is_skipped_leaves_the_step_accepted():
    test = Steering(PROGRAM).send(17, "repeat").send(18, "skip")
    told = Progress.none(4).after(test.events)
    assert told.outcomes == ["accepted", "waiting", "waiting", "waiting"]
    assert told.queue == [1, 2, 3]


def test_steps_that_lose_their_points_are_taken_once_more_at_the_end():
    progress = Progress(["accepted", "kept", "accepted", "waiting", "accepted"], [2, 3], runs=4)
    assert progress.without([]) == progress
    assert progress.without([2, 1, 0]) == Progress(["waiting"] * 4 + ["accepted"], [2, 3, 0, 1], runs=4)


LOW, HIGH, FULL = (Step(name=name, flow=flow) for name, flow in [("low", "40 %"), ("high", "80 %"), ("full", "100 %")])


def test_the_same_steps_keep_the_order_that_a_repeat_gave_them():
    progress = Progress(["accepted", "accepted", "waiting"], [2, 0])
    assert progress.moved([LOW, HIGH, FULL], [LOW, HIGH, FULL]) == progress


@pytest.mark.parametrize(
    ("new", "outcomes", "queue"),
    [
        ([FULL, HIGH, LOW], ["waiting", "skipped", "accepted"], [0]),
        ([HIGH, FULL], ["skipped", "waiting"], [1]),
        ([LOW, HIGH], ["accepted", "skipped"], []),
        ([LOW, LOW, HIGH, FULL], ["accepted", "waiting", "skipped", "waiting"], [1, 3]),
    ],
    ids=["reversed", "first taken out", "last taken out", "one doubled"],
)
def test_outcomes_follow_their_steps_into_a_changed_program(new, outcomes, queue):
    progress = Progress(["accepted", "skipped", "waiting"], [2], runs=3)
    assert progress.moved([LOW, HIGH, FULL], new) == Progress(outcomes, queue, runs=3)


def test_like_steps_are_told_apart_by_their_order():
    progress = Progress(["accepted", "failed", "waiting"], [2])
    moved = progress.moved([LOW, LOW, LOW], [HIGH, LOW, LOW, LOW])
    assert (moved.outcomes, moved.queue) == (["waiting", "accepted", "failed", "waiting"], [0, 3])


@pytest.mark.parametrize(
    ("change", "done"),
    [
        ({"flow": "100 l/s"}, True),
        ({"note": "Mind the gland", "duration": "5 min"}, True),
        ({"name": "other"}, False),
        ({"flow": "361 m3/h"}, False),
        ({"flow": "0.1 kg/s"}, False),  # the same number in SI
        ({"flow": None}, False),
        ({"settings": {"blade_angle": "3 deg"}}, False),
        ({"dry": True}, False),
    ],
)
def test_a_step_is_done_if_its_name_and_targets_are_the_same(change, done):
    keys = {"name": "duty", "flow": "360 m3/h", "settings": {"blade_angle": "2 deg"}}
    moved = Progress(["accepted"], []).moved([Step(**keys)], [Step(**keys | change)])
    assert (moved.outcomes, moved.queue) == ((["accepted"], []) if done else (["waiting"], [0]))


def test_a_note_does_not_end_a_pause():
    test = Steering(PROGRAM).send(2, "pause")
    note = Event(3, "command", "", data={"command": "note"})
    assert Progress.none(4).after([*test.events, note]).paused
