"""What a pause does to a step's time-out, and which rejected runs the leader may keep."""

import numpy as np
import pytest

from daq.model.run import Event, Run
from daq.model.text import Refused, say
from daq.trial.trial import Trial
from tests.support.files import PLAIN, changed, program_of, program_text, station_of
from tests.support.trials import STEADY, blocks

TIMED = program_text("80 %", timing='timeout = "100 s"')  # a point needs 80 s of them
WITH_FREQUENCY = changed(PLAIN, "[measure]", 'f = { unit = "Hz" }\n[measure]\nfrequency = "f"')


def command(name, time):
    return Event(time, "command", "", "leader", {"command": name})


def runs_among(decided):
    return [each for each in decided if isinstance(each, Run)]


def steered(program, seconds, commands, station=PLAIN, **readings):
    """A reading a second, with commands by their times. Returns the trial and its runs."""
    trial = Trial(station_of(station), program_of(program), 0.0)
    trial.feed(blocks(np.arange(1, seconds + 1), STEADY | readings))
    decided = []
    for time, name in commands.items():
        decided += trial.advance(time)
        trial.obey(command(name, time))
    decided += trial.advance(seconds)
    return trial, runs_among(decided)


def test_a_pause_longer_than_the_time_out_does_not_cost_the_step():
    _, runs = steered(TIMED, 400, {10: "pause", 310: "resume"})
    assert [(run.status, run.start, run.end) for run in runs] == [("accepted", 330, 390)]


@pytest.mark.parametrize(
    ("commands", "deadline"),
    [
        ({}, 100),
        ({30: "pause", 70: "resume"}, 140),
        ({30: "pause", 230: "resume", 250: "pause", 260: "resume"}, 310),
    ],
)
def test_a_step_times_out_later_by_just_the_length_of_its_pauses(commands, deadline):
    off_target = {"q": 600}
    before, _ = steered(TIMED, deadline - 1, commands, **off_target)
    after, runs = steered(TIMED, deadline, commands, **off_target)
    assert (before.sequencer.state, after.sequencer.state) == ("settling", "incomplete")
    assert [(run.status, run.end) for run in runs] == [("rejected", deadline)]


def rejected_window(**readings):
    """It is opened by hand, since such readings never settle."""
    trial, runs = steered(program_text(None), 70, {5: "open"}, WITH_FREQUENCY, **{"f": 50} | readings)
    assert [run.status for run in runs] == ["rejected"]
    return trial


def test_a_run_that_only_fluctuated_can_be_kept():
    trial = rejected_window(w=lambda t: 170 + 20 * (-1) ** t)
    trial.obey(command("keep", 70))
    (kept,) = runs_among(trial.advance(70))
    assert (kept.number, kept.status, kept.breach.reason) == (1, "kept", "fluctuation")
    assert kept.figures["flow_m3h"] == pytest.approx(800)


@pytest.mark.parametrize(
    ("readings", "why"),
    [
        ({"q": 0, "p2": 101, "w": 0}, "stopped"),
        ({"p2": np.nan}, "no good reading"),
        ({"w": np.nan}, "no good reading"),
        ({"f": 0.5}, "cannot be 0.5"),
    ],
    ids=["stopped pump", "dead gauge", "dead wattmeter", "impossible frequency"],
)
def test_a_run_that_gives_no_point_cannot_be_kept(readings, why):
    trial = rejected_window(**readings)
    with pytest.raises(Refused) as refused:
        trial.obey(command("keep", 70))
    assert why in say(refused.value.note)
    assert runs_among(trial.advance(70)) == []
    assert trial.sequencer.state == "settling"
