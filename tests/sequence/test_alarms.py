"""When an alarm is raised, logged and taken off show, and which one becomes the instruction."""

import pytest

from daq.model.text import Note
from daq.sequence.alarms import Alarms, Call, Condition


def condition(key="hot", **options):
    return Condition(key, Note("doubt.power"), **options)


def logged(alarms, now, *conditions):
    return [(event.kind, event.data["alarm"]) for event in alarms.update(now, conditions)]


def calling(alarms):
    return [each.key for each in alarms.calling()]


def test_an_alarm_is_raised_once_when_its_condition_has_lasted_without_a_break():
    alarms, hot = Alarms(), condition(after=10)
    assert logged(alarms, 100, hot) == []
    assert logged(alarms, 109) == []
    assert logged(alarms, 110, hot) == []
    assert logged(alarms, 119, hot) == []
    assert logged(alarms, 120, hot) == [("alarm", "hot")]
    assert logged(alarms, 121, hot) == []
    assert logged(alarms, 122) == [("cleared", "hot")]
    assert logged(alarms, 123) == []


def test_an_alarm_stays_on_show_until_it_has_cleared_and_been_acknowledged():
    alarms, low = Alarms(), condition("low")
    alarms.update(0, [condition("hot"), low, condition("dry")])
    assert [alarm.condition.key for alarm in alarms.acknowledge("hot")] == ["hot"]
    alarms.update(1, [low])
    assert list(alarms.shown) == ["low", "dry"]
    alarms.acknowledge(None)
    alarms.update(2, [low])
    assert list(alarms.shown) == ["low"]


def test_an_alarm_that_comes_back_is_a_new_one():
    alarms, hot = Alarms(), condition(call=Call.ACTION)
    alarms.update(0, [hot])
    alarms.update(1, [])
    assert calling(alarms) == []
    assert logged(alarms, 2, hot) == [("alarm", "hot")]
    assert calling(alarms) == ["hot"]


def test_an_active_alarm_shows_its_latest_words():
    alarms = Alarms()
    alarms.update(0, [condition()])
    alarms.update(1, [Condition("hot", Note("doubt.boiling"))])
    assert alarms.shown["hot"].note.key == "doubt.boiling"


def test_a_sensor_that_flaps_is_shown_at_once_but_logged_every_five_minutes():
    alarms, dead = Alarms(), condition("dead", call=Call.MENDING, may_flap=True)
    assert logged(alarms, 1000, dead) == [("alarm", "dead")]
    assert logged(alarms, 1001) == [("cleared", "dead")]
    assert logged(alarms, 1002, dead) == []
    assert calling(alarms) == ["dead"]
    assert logged(alarms, 1003) == []
    assert logged(alarms, 1299, dead) == []
    assert logged(alarms, 1300, dead) == [("alarm", "dead")]


def test_an_alarm_that_cleared_before_it_was_logged_is_never_logged():
    alarms, dead = Alarms(), condition("dead", may_flap=True)
    for now, present in enumerate([[dead], [], [dead], []]):
        alarms.update(now, present)
    assert logged(alarms, 400) == []


@pytest.mark.parametrize("acknowledged", [False, True])
def test_the_most_urgent_alarm_comes_first_and_acknowledging_answers_only_a_doubt(acknowledged):
    alarms = Alarms()
    calls = [Call.NOTHING, Call.A_LOOK, Call.ACTION, Call.MENDING, Call.AT_ONCE]
    alarms.update(0, [condition(call.name, call=call) for call in calls])
    if acknowledged:
        alarms.acknowledge(None)
    assert calling(alarms) == ["AT_ONCE", "ACTION", "MENDING"] + ([] if acknowledged else ["A_LOOK"])
