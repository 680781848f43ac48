"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from daq.model.errors import UserError

StationFile = Annotated[Path, Argument(metavar="STATION", help="The station file.", show_default=False)]
ProgramFile = Annotated[Path, Argument(metavar="PROGRAM", help="The program file.", show_default=False)]
By = Annotated[str | None, Option("--by", metavar="NAME", help="Your name, for the record; the login name by default.")]
Language = Annotated[Literal["en", "ru"], Option("--lang", help="English or Russian.")]
RecordFile = Annotated[Path, Argument(metavar="RECORD", help="The record.", show_default=False)]
RecordOption = Annotated[Path, Option("--record", metavar="FILE", help="The record; made if it is not there.")]
TestId = Annotated[int | None, Option("--test", metavar="ID", help="Which test of the record; the newest by default.")]
Json = Annotated[bool, Option("--json", help="Print JSON and nothing else.")]
Example = Annotated[str, Option("--example", metavar="NAME", help="Which example; a wrong name lists them.")]
ScenarioFile = Annotated[Path | None, Option("--scenario", metavar="FILE", help="The simulated plant and its faults.")]
Listen = Annotated[
    str | None, Option("--listen", metavar="HOST:PORT", help="The page's address, or 'off'. [default: 127.0.0.1:8750]")
]
DeliveryTime = Annotated[
    float, Option("--delivery-time", min=0, metavar="SECONDS", help="How long to go on delivering before exit.")
]
TraceFrames = Annotated[bool, Option("--trace", help="Print every frame to standard error.")]


def signed_amount(option: str, text: str, dimension: str) -> float:
    """An option's value in SI."""
    from daq.model.units import measure

    try:
        return measure(text, dimension).si
    except ValueError as error:
        raise UserError(f"{option}: {error}") from None


def amount(option: str, text: str, dimension: str) -> float:
    """An option's value in SI; never negative."""
    value = signed_amount(option, text, dimension)
    if value < 0:
        raise UserError(f'{option}: "{text}" must be 0 or more')
    return value


def amount_if_given(option: str, text: str | None, dimension: str) -> float | None:
    if text is None:
        return None
    return amount(option, text, dimension)
