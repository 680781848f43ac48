"""Commands for what a machine should give, from its dimensions."""

import math
from typing import Annotated

from typer import Option

from daq.cli.calculations import refusing, size, size_if_given, within
from daq.cli.options import Json, amount
from daq.model.errors import UserError, suggest

Length = Annotated[str, Option(metavar="LENGTH")]
MaybeLength = Annotated[str | None, Option(metavar="LENGTH")]
BladeAngle = Annotated[str, Option(metavar="ANGLE", help='From the tangent, like "22 deg".')]
KINDS = "radial-piston, swash-plate, bent-axis, vane, double-vane, gear or gear-refined"
STEEPEST_INLET = 60.0  # degrees; the flow goes with its tangent
STEEPEST_OUTLET = 90.0  # beyond it the blades lean forward, which Pfleiderer's correction is not for
STEEPEST_PLATE = math.radians(85)


def _blade_angle(option: str, text: str, steepest: float) -> float:
    degrees = round(math.degrees(size(option, text, "angle")), 9)
    return math.radians(within(option, degrees, 1.0, steepest, unit=" deg"))


def _efficiency(option: str, text: str) -> float:
    efficiency = size(option, text, "ratio")
    if efficiency > 1:
        raise UserError(f"{option}: must be 100 % or less")
    return efficiency


def impeller(
    inlet_diameter: Length,
    outlet_diameter: Length,
    inlet_width: Length,
    outlet_width: Length,
    inlet_angle: BladeAngle,
    outlet_angle: BladeAngle,
    thickness: Annotated[str, Option(metavar="LENGTH", help="Of a blade.")],
    blades: Annotated[int, Option(min=1, max=1000, metavar="N")],
    speed: Annotated[str, Option(metavar="SPEED", help='Like "2900 rpm".')],
    outlet_thickness: Annotated[str | None, Option(metavar="LENGTH", help="Where it differs there.")] = None,
    hydraulic_efficiency: Annotated[str, Option(metavar="SHARE")] = "92.5 %",
    volumetric_efficiency: Annotated[str, Option(metavar="SHARE")] = "96.5 %",
    as_json: Json = False,
) -> None:
    """A centrifugal impeller's duty, with its velocity triangles."""
    from daq.kinds.pump.commands.results import print_impeller
    from daq.kinds.pump.keys.geometry import Edge, Impeller

    inlet = Edge.model_construct(
        diameter=size("--inlet-diameter", inlet_diameter, "length"),
        width=size("--inlet-width", inlet_width, "length"),
        angle=_blade_angle("--inlet-angle", inlet_angle, STEEPEST_INLET),
        thickness=size("--thickness", thickness, "length"),
    )
    outlet = Edge.model_construct(
        diameter=size("--outlet-diameter", outlet_diameter, "length"),
        width=size("--outlet-width", outlet_width, "length"),
        angle=_blade_angle("--outlet-angle", outlet_angle, STEEPEST_OUTLET),
        thickness=size_if_given("--outlet-thickness", outlet_thickness, "length") or inlet.thickness,
    )
    given = Impeller.model_construct(
        speed=size("--speed", speed, "speed"),
        blades=blades,
        inlet=inlet,
        outlet=outlet,
        hydraulic_efficiency=_efficiency("--hydraulic-efficiency", hydraulic_efficiency),
        volumetric_efficiency=_efficiency("--volumetric-efficiency", volumetric_efficiency),
    )
    with refusing():
        print_impeller(given, as_json)


def displacement(
    kind: Annotated[str, Option("--kind", metavar="KIND", help=f"One of {KINDS}.")],
    count: Annotated[int, Option(min=1, max=1000, metavar="N", help="Of pistons, vanes or teeth.")],
    bore: MaybeLength = None,
    circle: Annotated[str | None, Option(metavar="LENGTH", help="The diameter that the pistons stand on.")] = None,
    eccentricity: MaybeLength = None,
    radius: MaybeLength = None,
    least_radius: MaybeLength = None,
    thickness: Annotated[str | None, Option(metavar="LENGTH", help="Of a vane.")] = None,
    width: MaybeLength = None,
    module: MaybeLength = None,
    angle: Annotated[str | None, Option(metavar="ANGLE", help="Of the plate, the axis or the vanes.")] = None,
    speed: Annotated[str | None, Option(metavar="SPEED", help="Give the flow at this speed.")] = None,
    flow: Annotated[str | None, Option(metavar="FLOW", help="As measured, for the volumetric efficiency.")] = None,
    as_json: Json = False,
) -> None:
    """A rotary pump's displacement."""
    from daq.kinds.pump.commands.results import print_displacement
    from daq.kinds.pump.keys.geometry import DISPLACERS, Displacement

    kinds = [name for name in DISPLACERS if name != "given"]
    if kind not in kinds:
        raise UserError(f'--kind: there is no "{kind}"; {suggest(kind, kinds, "kinds")}')
    written = {
        "bore": bore, "circle": circle, "eccentricity": eccentricity, "radius": radius, "least_radius": least_radius,
        "thickness": thickness, "width": width, "module": module, "angle": angle,
    }  # fmt: skip
    given = {key: text for key, text in written.items() if text is not None}
    options = {key: "--" + key.replace("_", "-") for key in DISPLACERS[kind] if key != "count"}
    if given.keys() != options.keys():
        raise UserError(f"a {kind} pump takes --count and just these: {', '.join(options.values())}")
    if flow and not speed:
        raise UserError("--flow needs the --speed at which it was measured")

    sizes = {key: size(options[key], text, "length") for key, text in given.items() if key != "angle"}
    if angle is not None:
        sizes["angle"] = amount("--angle", angle, "angle")
        if sizes["angle"] > STEEPEST_PLATE:
            raise UserError("--angle: must be 85 deg or less")
    pump = Displacement.model_construct().model_copy(update={"kind": kind, "count": count, **sizes})
    with refusing():
        print_displacement(
            pump, size_if_given("--speed", speed, "speed"), size_if_given("--flow", flow, "flow"), as_json
        )
