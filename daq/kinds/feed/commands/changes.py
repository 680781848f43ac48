"""Commands for changing one feed pump: taking stages out, and trimming its impellers."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from daq.cli.options import Json, TestId, amount, amount_if_given
from daq.model.errors import UserError

CurveFile = Annotated[
    Path | None, Argument(metavar="[FILE]", help="A station file with [feed], or a record with the pump's test.")
]
TypeName = Annotated[str | None, Option("--type", metavar="NAME", help="Which of the file's types.")]
Pressure = Annotated[str | None, Option(metavar="PRESSURE")]
Flow = Annotated[str | None, Option(metavar="FLOW", help="The duty's; with a curve, its permitted flow by default.")]
Power = Annotated[str | None, Option(metavar="POWER")]


def stages(
    file: CurveFile = None,
    stages: Annotated[int | None, Option(min=2, metavar="N", help="How many the pump has.")] = None,
    remove: Annotated[int, Option(min=1, metavar="N")] = 1,
    outlet: Pressure = None,
    inlet: Pressure = None,
    flow: Flow = None,
    power: Power = None,
    type_name: TypeName = None,
    test: TestId = None,
    as_json: Json = False,
) -> None:
    """A pump with stages taken out."""
    from daq.kinds.feed.commands.given_pump import PumpValues, given_pump
    from daq.kinds.feed.commands.results import print_stages_removed

    options = PumpValues(
        stages=stages,
        outlet=amount_if_given("--outlet", outlet, "pressure"),
        inlet=amount_if_given("--inlet", inlet, "pressure"),
        flow=amount_if_given("--flow", flow, "mass flow"),
        power=amount_if_given("--power", power, "power"),
    )
    pump = given_pump(options, file, type_name, test, needs="stages")
    assert pump.stages is not None
    if remove >= pump.stages:
        raise UserError(f"--remove: the pump has only {pump.stages} stages")
    if pump.in_file:
        type_name = pump.in_file.type_name
    print_stages_removed(pump, pump.stages, remove, type_name or "", as_json)


def trim(
    drop: Annotated[str, Option(metavar="PRESSURE", help="The pressure to take off.")],
    file: CurveFile = None,
    diameter: Annotated[str | None, Option(metavar="LENGTH")] = None,
    other_diameter: Annotated[str | None, Option(metavar="LENGTH", help="The second one of a slanted edge.")] = None,
    outlet: Pressure = None,
    inlet: Pressure = None,
    flow: Flow = None,
    power: Power = None,
    type_name: TypeName = None,
    test: TestId = None,
    as_json: Json = False,
) -> None:
    """The impeller diameter that takes a pressure off. Trimming cannot be undone."""
    from daq.kinds.feed.commands.given_pump import PumpValues, given_pump, mean_diameter
    from daq.kinds.feed.commands.results import print_trimmed
    from daq.kinds.feed.formulas.curve import trim_ratio

    wanted_drop = amount("--drop", drop, "pressure")
    if other_diameter and not diameter:
        raise UserError("--other-diameter goes with --diameter")
    first = amount_if_given("--diameter", diameter, "length")
    options = PumpValues(
        diameter=mean_diameter(first, amount_if_given("--other-diameter", other_diameter, "length")),
        outlet=amount_if_given("--outlet", outlet, "pressure"),
        inlet=amount_if_given("--inlet", inlet, "pressure"),
        flow=amount_if_given("--flow", flow, "mass flow"),
        power=amount_if_given("--power", power, "power"),
    )
    pump = given_pump(options, file, type_name, test, needs="diameter")
    assert pump.diameter is not None
    try:
        ratio = trim_ratio(pump.outlet, pump.inlet, wanted_drop)
    except ValueError as error:
        raise UserError(f"--drop: {error}") from None
    print_trimmed(pump, pump.diameter, ratio, as_json)
