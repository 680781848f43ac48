"""The command that finds a tract's operating points, from its test or from its design."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from daq.cli.options import Json, Language, TestId, amount_if_given, signed_amount
from daq.model.errors import UserError

Count = Annotated[
    int | None, Option(min=1, metavar="N", help="How many are in service; the station file's by default.")
]


def tract(
    file: Annotated[
        Path, Argument(metavar="FILE", help="A record with the tract's test, or a station file for its design.")
    ],
    pumps: Count = None,
    condensers: Count = None,
    towers: Count = None,
    level: Annotated[
        str | None, Option(metavar="LENGTH", help='The elevation of the water at the intake, like "98.5 m".')
    ] = None,
    share: Annotated[
        list[str] | None, Option(metavar="SECTION=SHARE", help='An unequal flow, like "condenser=60 %".')
    ] = None,
    flow: Annotated[
        str | None, Option(metavar="FLOW", help="A design's tables at this total flow, not at its operating point.")
    ] = None,
    blocked: Annotated[bool, Option("--blocked", help="A design with its racks and screens 30 % blocked.")] = False,
    against: Annotated[Path | None, Option(metavar="RECORD", help="Another record, with the pump's own test.")] = None,
    output: Annotated[Path | None, Option(metavar="FILE", help="Write a design as .html or .xlsx.")] = None,
    lang: Language = "en",
    test: TestId = None,
    as_json: Json = False,
) -> None:
    """Find where a tract, as tested or as designed, meets its pumps' curves."""
    from daq.kinds.tract.commands.answers import answer_by_design, answer_by_test
    from daq.kinds.tract.commands.what_if import WhatIf, shares_of
    from daq.record.opening import is_record

    asked = {"pumps": pumps, "condensers": condensers, "towers": towers}
    what_if = WhatIf(counts={name: count for name, count in asked.items() if count}, shares=shares_of(share or []))
    if level is not None:
        what_if = what_if._replace(level=signed_amount("--level", level, "length"))

    if is_record(file) or file.suffix == ".sqlite":
        if flow or blocked or output:
            raise UserError("--flow, --blocked and --output are for a design: give the station file, not a record")
        answer_by_test(file, test, against, what_if, lang, as_json)
        return
    if test is not None or (output and as_json):
        raise UserError("--test is for a record, and --output goes without --json")
    total = amount_if_given("--flow", flow, "flow")
    answer_by_design(file, against, what_if._replace(blocked=blocked, flow=total), lang, as_json, output)
