"""The hydraulic structures of `pumpdaq calc`."""

from typing import Annotated

from typer import Option

from daq.cli.calculations import refusing, size, size_if_given, within
from daq.cli.options import Json, amount, amount_if_given
from daq.model.errors import UserError

Flow = Annotated[str, Option(metavar="FLOW", help='Like "40 m3/s".')]
Length = Annotated[str, Option(metavar="LENGTH")]

SIDE_SLOPES = (0.0, 20.0)
BED_SLOPES = (-0.1, 0.1)  # on a steeper bed, depth is no longer the pressure head
ALPHAS = (1.0, 2.0)
PHIS = (0.5, 1.0)
MODEL_SCALES = (5.0, 10.0)
WALL_MODULI = (0.5, 250.0)  # GPa, from polyethylene to steel
WATER_MODULI = (1.0, 3.0)  # GPa
DENSITIES = (700.0, 1300.0)  # kg/m³
GIGAPASCAL = 1e9


def _modulus(option: str, text: str, limits: tuple[float, float]) -> float:
    return GIGAPASCAL * within(option, size(option, text, "pressure") / GIGAPASCAL, *limits, unit=" GPa")


def canal(
    flow: Flow,
    width: Annotated[str, Option(metavar="LENGTH", help="Of the bed.")],
    slope: Annotated[float, Option(metavar="NUMBER", help="Of the bed, like 0.0002.")],
    manning: Annotated[float, Option(metavar="NUMBER", help="Manning's n, like 0.0225.")],
    side_slope: Annotated[float, Option(metavar="NUMBER", help="Horizontal over vertical; 0 for a rectangle.")] = 0.0,
    alpha: Annotated[float, Option(metavar="NUMBER", help="Coriolis's coefficient.")] = 1.1,
    depth: Annotated[str | None, Option(metavar="LENGTH", help="A known depth, for the backwater from it.")] = None,
    length: Annotated[str | None, Option(metavar="LENGTH", help="Give the depth so far from the known one.")] = None,
    to_depth: Annotated[str | None, Option(metavar="LENGTH", help="Give the distance to this depth.")] = None,
    spillway: Annotated[str | None, Option(metavar="LENGTH", help="A spillway's width, for the design levels.")] = None,
    as_json: Json = False,
) -> None:
    """An open canal's normal and critical depths, and its backwater."""
    from daq.kinds.tract.commands.canal_results import print_canal
    from daq.kinds.tract.formulas.canal import Canal
    from daq.kinds.tract.keys.elements import MANNINGS

    if (length or to_depth) and not depth:
        raise UserError("--length and --to-depth are from a known --depth; give that too")
    given = Canal(
        flow=size("--flow", flow, "flow"),
        width=amount("--width", width, "length"),
        side_slope=within("--side-slope", side_slope, *SIDE_SLOPES),
        slope=within("--slope", slope, *BED_SLOPES),
        manning=within("--manning", manning, *MANNINGS),
        alpha=within("--alpha", alpha, *ALPHAS),
    )
    if not given.width and not given.side_slope:
        raise UserError("a canal with a --width of 0 needs a --side-slope")
    with refusing():
        print_canal(
            given,
            known_depth=size_if_given("--depth", depth, "length"),
            length=size_if_given("--length", length, "length"),
            to_depth=size_if_given("--to-depth", to_depth, "length"),
            spillway=size_if_given("--spillway", spillway, "length"),
            as_json=as_json,
        )


def drop(
    flow: Flow,
    width: Length,
    energy: Annotated[str, Option(metavar="LENGTH", help="Upstream, above the apron.")],
    tailwater: Annotated[str | None, Option(metavar="LENGTH", help="Its depth over the apron.")] = None,
    phi: Annotated[float, Option(metavar="NUMBER", help="The velocity coefficient.")] = 0.95,
    as_json: Json = False,
) -> None:
    """The depths below a drop or a chute, and whether it needs a stilling basin."""
    from daq.kinds.tract.commands.structure_results import print_drop

    unit_flow = size("--flow", flow, "flow") / size("--width", width, "length")
    tail_depth = amount_if_given("--tailwater", tailwater, "length")
    with refusing():
        print_drop(unit_flow, size("--energy", energy, "length"), within("--phi", phi, *PHIS), tail_depth, as_json)


def apron(
    depth: Annotated[str, Option(metavar="LENGTH", help="Of the water.")],
    velocity: Annotated[str | None, Option(metavar="SPEED", help="Give the stone for this velocity.")] = None,
    stone: Annotated[str | None, Option(metavar="LENGTH", help="Give the velocity that this stone stands.")] = None,
    as_json: Json = False,
) -> None:
    """The size of stone for an apron, or the velocity that a size stands."""
    from daq.kinds.tract.commands.structure_results import print_permitted_speeds, print_stone_sizes

    water_depth = size("--depth", depth, "length")
    with refusing():
        if velocity and not stone:
            print_stone_sizes(size("--velocity", velocity, "velocity"), water_depth, as_json)
        elif stone and not velocity:
            print_permitted_speeds(size("--stone", stone, "length"), water_depth, as_json)
        else:
            raise UserError('give either --velocity, like "3 m/s", or --stone, like "0.3 m"')


def hammer(
    flow: Annotated[str, Option(metavar="FLOW", help="That is stopped.")],
    diameter: Length,
    wall: Annotated[str, Option(metavar="LENGTH", help="Its thickness.")],
    length: Length,
    modulus: Annotated[str, Option(metavar="PRESSURE", help="The wall's; steel's by default.")] = "206 GPa",
    bulk_modulus: Annotated[str, Option(metavar="PRESSURE", help="The water's.")] = "2.2 GPa",
    density: Annotated[str, Option(metavar="DENSITY")] = "998 kg/m3",
    closing: Annotated[str | None, Option(metavar="TIME", help="In which the flow stops.")] = None,
    as_json: Json = False,
) -> None:
    """The bound on water hammer in a pipe."""
    from daq.kinds.tract.commands.structure_results import StoppedPipe, print_hammer

    pipe = StoppedPipe(
        flow=size("--flow", flow, "flow"),
        diameter=size("--diameter", diameter, "length"),
        wall=size("--wall", wall, "length"),
        length=size("--length", length, "length"),
        modulus=_modulus("--modulus", modulus, WALL_MODULI),
        bulk_modulus=_modulus("--bulk-modulus", bulk_modulus, WATER_MODULI),
        density=within("--density", size("--density", density, "density"), *DENSITIES, unit=" kg/m3"),
        closing=size_if_given("--closing", closing, "time"),
    )
    with refusing():
        print_hammer(pipe, as_json)


def model(
    flow: Annotated[str, Option(metavar="FLOW", help="At full size.")],
    scale: Annotated[float, Option(metavar="NUMBER", help="8 for a model of 1 : 8.")],
    as_json: Json = False,
) -> None:
    """The flow in a model of an intake."""
    from daq.kinds.tract.commands.structure_results import print_model

    print_model(size("--flow", flow, "flow"), within("--scale", scale, *MODEL_SCALES), as_json)
