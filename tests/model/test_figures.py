import pytest

from daq.kinds.tract.figures import LOSS
from daq.model.display import Display
from daq.model.figures import FLOW, TEMPERATURE, figure_for, released, released_differences
from daq.model.run import Run
from daq.model.text import label_of, say


def test_a_figure_leaves_si_under_its_key():
    assert released({FLOW: 0.25, TEMPERATURE: 343.15}) == pytest.approx({"flow_m3h": 900, "temperature_c": 70})
    assert released_differences({TEMPERATURE: 0.5, FLOW: None}) == {"temperature_c": 0.5, "flow_m3h": None}
    assert released({FLOW: 1e306}) == {"flow_m3h": None}  # JSON has no infinity


def test_a_stored_figure_comes_back_in_si():
    stored = {"figures": {"flow_m3h": 900.0, "temperature_c": 70.0}, "corrected": {"flow_m3h": 720.0}}
    widths = {"uncertainty": {"flow_m3h": 9.0, "temperature_c": 0.5}, "corrected_uncertainty": {"flow_m3h": 7.2}}
    run = Run("step", 0, 0.0, 1.0, "accepted", **stored, **widths)
    assert (run.value(FLOW), run.uncertainty_of(FLOW)) == pytest.approx((0.25, 0.0025))
    assert (run.at_reference(FLOW), run.uncertainty_at_reference(FLOW)) == pytest.approx((0.2, 0.002))
    assert (run.at_reference(TEMPERATURE), run.uncertainty_at_reference(TEMPERATURE)) == pytest.approx((343.15, 0.5))


def test_a_stored_figure_is_shown_to_its_last_digit():
    """Else a value on the edge between two roundings could be printed otherwise than `points` prints it."""
    for step in range(1, 2000):
        stored = released({FLOW: step / 3600 / 20, TEMPERATURE: 273.15 + step / 20})
        run = Run("step", 0, 0.0, 1.0, "accepted", figures=stored)
        assert {each.key: Display().value(each, run.value(each)) for each in (FLOW, TEMPERATURE)} == stored


def test_a_parts_name_may_hold_anything():
    figure = figure_for("pipe No. 2_a.loss_m")
    assert figure == LOSS.of("pipe No. 2_a")
    assert say(label_of(figure), "ru") == "pipe No. 2_a: потери"
