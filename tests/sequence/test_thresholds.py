"""Both sides of the drift warning and of a temperature's band."""

import pytest

from tests.support.files import PLAIN, changed, program_text
from tests.support.trials import STEADY, take

ONE_STEP = program_text("80 %")  # the window's readings are at 21 to 80 s
# 5 % of the mean, but for the inlet, whose floor of 1 % of the 600 kPa rise is wider.
BANDS = {"q": 40.0, "p1": 6.0, "p2": 35.0, "w": 8.5}


def sloping(channel, share_of_band):
    """It changes by that much from the window's first reading to its last, about its usual mean."""
    change = share_of_band * BANDS[channel]
    return {channel: lambda t: STEADY[channel] + change * (t - 50.5) / 59}


@pytest.mark.parametrize("channel", BANDS)
@pytest.mark.parametrize(
    ("share_of_band", "warnings"), [(0.49, []), (-0.49, []), (0.51, ["breach.drift"]), (-0.51, ["breach.drift"])]
)
def test_a_drift_of_over_half_the_band_is_a_warning(channel, share_of_band, warnings):
    _, (run,) = take(ONE_STEP, 80, **sloping(channel, share_of_band))
    assert run.status == "accepted"
    assert [note.key for note in run.warnings] == warnings


def test_a_program_that_rejects_drift_does_so_from_half_the_band():
    strict = program_text("80 %", more='[stability]\ndrift = "reject"')
    _, (under,) = take(strict, 80, **sloping("w", 0.49))
    _, (over,) = take(strict, 80, **sloping("w", 0.51))
    assert (under.status, over.status) == ("accepted", "rejected")
    assert (over.breach.reason, over.breach.limit) == ("drift", pytest.approx(4250))


def run_with_swinging_temperature(unit, mean, swing):
    thermometer = f't = {{ unit = "{unit}" }}\n[measure]\ntemperature = "t"'
    station = changed(PLAIN, '[liquid]\ndensity = "1000 kg/m3"\n', "", "[measure]", thermometer)
    _, runs = take(ONE_STEP, 80, station, **STEADY, t=lambda t: mean + swing * (-1) ** t * (t > 20))
    return runs[0]


@pytest.mark.parametrize(
    ("unit", "mean", "band"),
    [
        ("degC", 70, 3.5),  # 5 % of 343 K would be 17 K
        ("K", 343.15, 3.5),
        ("degC", 10, 1.0),  # the floor
        ("K", 283.15, 1.0),
    ],
)
def test_a_temperatures_band_is_5_per_cent_of_its_celsius_value_or_1_k(unit, mean, band):
    inside = run_with_swinging_temperature(unit, mean, 0.98 * band)
    outside = run_with_swinging_temperature(unit, mean, 1.02 * band)
    assert (inside.status, outside.status) == ("accepted", "rejected")
    assert (outside.breach.reason, outside.breach.quantity) == ("fluctuation", "temperature")
