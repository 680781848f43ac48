"""Windows that are marked or calculated again, and points after a long break."""

from dataclasses import replace

import numpy as np
import pytest

from daq.model.run import Breach, Run
from daq.model.text import Note
from daq.trial.breaks import Breaks
from daq.trial.marks import Marker
from tests.support.files import PLAIN, changed, program_of, program_text, station_of
from tests.support.steering import but
from tests.support.trials import STEADY, blocks

HOUR = 3600
MARK = Run("duty", 0, 20, 80, "accepted", number=7, revision=2, utc_offset=5.0, remark="Gland leaks")
KEPT = replace(MARK, status="kept", breach=Breach("interrupted", None, 80, Note("breach.log_ended")))
ROW = Run("row", -1, 20, 22, "accepted", timing_checked=False)
HEAT_BALANCE = """a.unit = "degC"
b.unit = "degC"
q = { unit = "t/h", meter = { kind = "heat-balance", enthalpy = "535 kcal/kg", cold = "a", warm = "b" } }"""


def marker_of(more=""):
    return Marker(station_of(PLAIN), program_of(program_text("80 %", more=more)))


def judge(mark, again=False, more="", **readings):
    marker = marker_of(more)
    marker.signals.feed(blocks(range(1, 91), STEADY | readings))
    return marker.judge(mark, again)


def verdict(run):
    return run.status, run.breach and run.breach.reason, [note.key for note in run.warnings]


@pytest.mark.parametrize(
    ("mark", "again", "readings", "expected"),
    [
        (MARK, True, {}, ("accepted", None, [])),
        (MARK, False, {"q": 700}, ("rejected", "target", [])),
        (MARK, True, {"q": 700}, ("accepted", None, ["doubt.off_target"])),
        (replace(MARK, end=70), True, {"q": 700}, ("rejected", "duration", ["doubt.off_target"])),
        (MARK, True, {"w": but(170, s50=200)}, ("rejected", "fluctuation", [])),
        (KEPT, True, {}, ("kept", "interrupted", [])),
        (KEPT, True, {"q": 700}, ("kept", "target", [])),
        (KEPT, True, {"p2": 100}, ("rejected", "stopped", [])),
        (KEPT, False, {}, ("accepted", None, [])),
        (replace(MARK, step_index=-1), False, {"q": 700}, ("accepted", None, [])),
    ],
)
def test_a_point_survives_a_calibration_that_moves_it_off_target_and_a_kept_one_stays_kept(
    mark, again, readings, expected
):
    assert verdict(judge(mark, again, **readings)) == expected


def test_a_marked_run_keeps_its_name_number_and_settings():
    run = judge(replace(MARK, settings={"pumps": 2}))
    assert (run.step, run.number, run.revision, run.utc_offset, run.remark) == ("duty", 7, 2, 5, "Gland leaks")
    assert run.settings == {"pumps": 2}


@pytest.mark.parametrize(("again", "lasting"), [(True, 2), (False, 1)])
def test_only_warnings_that_the_readings_cannot_show_are_carried_over(again, lasting):
    keys = ["doubt.after_unknown_break", "doubt.by_hand", "doubt.power"]
    run = judge(replace(MARK, warnings=[Note(key) for key in keys]), again)
    assert [note.key for note in run.warnings] == keys[:lasting]


@pytest.mark.parametrize(
    ("readings", "expected"),
    [
        ({"q": but(np.nan, s21=500)}, ("accepted", None, [])),
        ({"w": np.nan}, ("accepted", None, ["doubt.missing"])),
        ({"p1": np.nan}, ("rejected", "gap", [])),
        ({"w": but(170, s21=200)}, ("rejected", "fluctuation", [])),
    ],
)
def test_a_tables_row_is_held_to_the_band_but_to_no_timing_or_damping(readings, expected):
    assert verdict(judge(ROW, more='[stability]\ndamping = "10 s"', **readings)) == expected


def test_a_dry_mark_has_no_head():
    run = judge(replace(ROW, dry=True), p2=100)
    assert (run.status, run.dry, run.figures["head_m"]) == ("accepted", True, None)


def test_each_mark_is_judged_when_all_of_its_readings_are_in():
    marker = marker_of()
    marks = [replace(ROW, start=start, end=end) for start, end in [(38, 45), (5, 25), (12, 20), (30, 32)]]
    batches = ((end, list(blocks(range(end - 9, end + 1), STEADY))) for end in (10, 20, 30, 40))
    counts = [(mark.start, marker.judge(mark).readings) for mark in marker.when_read(marks, batches)]
    assert counts == [(5, 20), (12, 8), (30, 2), (38, 2)]


def warnings_after(breaks, *runs):
    """Each run is its start in hours and its status. It lasts an hour."""
    noted = [breaks.noted(Run("", 0, HOUR * start, HOUR * (start + 1), status)) for start, status in runs]
    return [[note.key for note in run.warnings] for run in noted]


@pytest.mark.parametrize(("known", "warning"), [(True, "doubt.after_break"), (False, "doubt.after_unknown_break")])
def test_every_point_after_more_than_12_hours_without_one_gets_a_warning(known, warning):
    runs = (112, "accepted"), (125, "kept"), (130, "rejected"), (138.01, "accepted"), (140, "rejected"), (141, "kept")
    assert warnings_after(Breaks(100 * HOUR, known), *runs) == [[], [], [], [warning], [], [warning]]


def test_a_break_is_counted_from_the_latest_point_though_an_older_run_is_kept_after_it():
    assert warnings_after(Breaks(0), (10, "accepted"), (1, "kept"), (20, "accepted")) == [[], [], []]


def test_a_mark_of_a_dry_step_is_dry():
    marker = Marker(station_of(PLAIN), program_of(program_text(None) + "dry = true"))
    assert marker.step(MARK).dry


def test_a_figure_that_is_no_number_is_left_blank():
    station = changed(PLAIN, 'q = { unit = "m3/h" }', HEAT_BALANCE)
    marker = Marker(station_of(station), None)
    # Only the first reading shows any heating, and the means show none.
    marker.signals.feed(blocks([21, 22], STEADY | {"a": 20, "b": [20.1, 19.8]}))
    run = marker.judge(ROW)
    assert (run.status, run.figures["flow_m3h"], run.figures["head_m"]) == (
        "accepted",
        None,
        pytest.approx(600 / 9.80665),
    )
    assert "doubt.of_meter" in [note.key for note in run.warnings]
