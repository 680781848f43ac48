"""Commands for choosing a circulating pump, and for setting its blades."""

from typing import Annotated, Literal

from typer import Option

from daq.cli.calculations import refusing, size, size_if_given, within
from daq.cli.options import Json, amount, signed_amount
from daq.cli.terminal.results import Result, print_results
from daq.model.errors import UserError

HOURS_A_YEAR = 8784  # of a leap year
WARMEST_WINTER = 50.0  # °C
MOST_TURNS = 1e5
Angle = Annotated[str, Option(metavar="ANGLE", help='The blade angle at that stop, like "-6 deg".')]


def _regime(text: str) -> tuple[float, float]:
    """Its efficiency and its time."""
    efficiency_text, _, time_text = text.partition(":")
    if not time_text:
        raise UserError(f'--regime {text}: write its efficiency and its time, like "82 %: 5000 h"')
    efficiency = size("--regime", efficiency_text, "ratio")
    if efficiency > 1:
        raise UserError(f"--regime {text}: an efficiency must be 100 % or less")
    return efficiency, size("--regime", time_text, "time")


def yearly(
    regime: Annotated[list[str], Option(metavar="EFFICIENCY:TIME", help='Once for each, like "82 %: 5000 h".')],
    as_json: Json = False,
) -> None:
    """A pump's efficiency over a year of regimes."""
    from daq.kinds.pump.formulas.choice import weighted_efficiency
    from daq.model.units import HOUR

    regimes = [_regime(text) for text in regime]
    whole = sum(time for _, time in regimes)
    results = [
        Result("yearly_efficiency_pct", "Yearly efficiency", 100 * weighted_efficiency(regimes), "%"),
        Result("hours", "Running time", whole / HOUR, "h"),
    ]
    rows = []
    for efficiency, time in regimes:
        row = [
            Result("efficiency_pct", "Efficiency", 100 * efficiency, "%"),
            Result("hours", "Time", time / HOUR, "h"),
            Result("share_pct", "Its share", 100 * time / whole, "%"),
        ]
        rows.append(row)
    warnings = []
    if whole > HOURS_A_YEAR * HOUR:
        warnings.append("These regimes have more hours than a year")
    print_results(results, ["It is weighted by time, and not by energy"], warnings, as_json, {"regimes": rows})


def blades(
    system: Annotated[Literal["once-through", "recirculating"], Option(help="Of the cooling water.")],
    head: Annotated[str, Option(metavar="LENGTH", help="The pump's.")],
    coldest: Annotated[str, Option(metavar="TEMPERATURE", help='The coldest water of the year, like "4 degC".')],
    as_json: Json = False,
) -> None:
    """Whether fixed blades will do, or they must be adjustable."""
    from daq.kinds.pump.formulas.choice import blade_choice, fixed_blades_from
    from daq.model.units import unit

    celsius = round(unit("degC").from_si(amount("--coldest", coldest, "temperature")), 6)
    within("--coldest", celsius, 0.0, WARMEST_WINTER)
    least, most = fixed_blades_from(system, size("--head", head, "length"))
    choice = blade_choice(celsius, least, most)
    results = [
        Result("blades", "Blades", choice),
        Result("fixed_from_c", "Fixed ones may do from", least, "°C"),
        Result("fixed_surely_from_c", "They will from", most, "°C"),
    ]
    warnings = []
    if choice == "either":
        warnings.append("The water is within the method's own range: compare the yearly efficiency of both")
    print_results(results, ["For a condensing station only"], warnings, as_json)


def blade_angle(
    low: Angle,
    high: Angle,
    turns: Annotated[float | None, Option(metavar="NUMBER", help="Of the worm, between the stops.")] = None,
    angle: Annotated[str | None, Option(metavar="ANGLE", help="Give the turns to this angle.")] = None,
    turned: Annotated[float | None, Option(metavar="NUMBER", help="Give the angle after so many turns.")] = None,
    travel_time: Annotated[str | None, Option(metavar="TIME", help="Of a powered drive, between the stops.")] = None,
    low_current: Annotated[str | None, Option(metavar="CURRENT", help="The motor's, at the low stop.")] = None,
    high_current: Annotated[str | None, Option(metavar="CURRENT", help="And at the high one.")] = None,
    as_json: Json = False,
) -> None:
    """The blade angle where there is no indicator: by the worm's turns from the low stop, or by a powered drive."""
    from daq.kinds.pump.commands.blade_results import blade_results
    from daq.kinds.pump.keys.geometry import BladeDrive

    if bool(low_current) != bool(high_current) or (angle and turned is not None):
        raise UserError("give --low-current and --high-current together, and either --angle or --turned")
    if turns is None and (angle or turned is not None or not (travel_time or low_current)):
        raise UserError(
            "give the worm's --turns. A powered drive, with --travel-time or currents, gives only the middle"
        )
    if turns is not None and not 0 < turns < MOST_TURNS:
        raise UserError("--turns must be more than 0")

    currents = None
    if low_current and high_current:
        currents = size("--low-current", low_current, "current"), size("--high-current", high_current, "current")
    drive = BladeDrive.model_construct(
        low=signed_amount("--low", low, "angle"),
        high=signed_amount("--high", high, "angle"),
        turns=turns,
        travel_time=size_if_given("--travel-time", travel_time, "time"),
        currents=currents,
    )
    if drive.low >= drive.high:
        raise UserError("--low must be under --high")
    wanted = None
    if angle:
        wanted = signed_amount("--angle", angle, "angle")
    with refusing():
        results = blade_results(drive, wanted, turned)
    print_results(results, ["Turns and times count from the low stop"], [], as_json)
