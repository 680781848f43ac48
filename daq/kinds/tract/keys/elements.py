"""What a section is made of, as its drawings show it. A size outside its table or formula is refused."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from daq.kinds.pump.keys.geometry import Inflow
from daq.kinds.tract.keys import tables
from daq.model import fields as f
from daq.model.errors import refuse_any, suggest
from daq.model.units import MILLIMETRES_A_METRE
from drivers.register import Strict

USED_STEEL = 0.0005  # m: the roughness of a bend or a cone that follows no pipe
ROUGHEST = 0.05  # of the diameter: where Colebrook's formula ends
ON_THE_LIMIT = 1e-6  # of a limit: a size exactly on one is within it
AS_TABULATED = 0.05  # diameters, by which a radius may miss a table's row
TIGHTEST_BEND = 0.5  # diameters of radius
SHARPEST_MITRE = 150  # degrees
RACK_GAPS = (30, 100)  # mm
LEAST_BAR_DEPTH = 45  # mm
MANNINGS = (0.008, 0.1)  # from glass to an overgrown bed

Layout = Literal["I", "IIa", "IIb", "V", "closed V"]


def round_area(diameter: float) -> float:
    return math.pi * diameter**2 / 4


def _outside(what: str, value: float, low: float, high: float, unit: str = "") -> Iterator[str]:
    if not low * (1 - ON_THE_LIMIT) <= value <= high * (1 + ON_THE_LIMIT):
        yield (
            f"{what} is {value:.4g}{unit}, and its method holds from {low:g} to {high:g}{unit}; "
            'check it, or give the element as kind = "fitting" with its zeta'
        )


class Element(Strict):
    """`count` are alike, and far enough apart to be summed."""

    kind: str
    count: int = Field(1, ge=1, le=1000)

    @model_validator(mode="after")
    def _is_within_its_method(self) -> Self:
        refuse_any(self._mistakes())
        return self

    def _mistakes(self) -> Iterator[str]:
        yield from ()


class OnPipe(Element):
    """With no `diameter` of its own, it has the bore of the element before it, or the section's."""

    diameter: f.Length
    bore_area: f.Area | None = None  # where it is not round; its `diameter` is then 4·area/perimeter

    @property
    def flow_area(self) -> float:
        return self.bore_area or round_area(self.diameter)


class WithWall(OnPipe):
    """With no `roughness` of its own, it has that of the element before it."""

    roughness: f.Gap = USED_STEEL

    def _mistakes(self) -> Iterator[str]:
        if self.roughness > ROUGHEST * self.diameter:
            yield f"`roughness` is over {ROUGHEST} of the diameter, where Colebrook's formula ends; check its unit"


class Pipe(WithWall):
    kind: Literal["pipe"]
    length: f.Length
    roughness: f.Gap


class Elbow(OnPipe):
    """Welded, of 90°."""

    kind: Literal["elbow"]
    radius: f.Length
    make: Literal["multi-segment", "five-segment"] = "multi-segment"

    def _mistakes(self) -> Iterator[str]:
        least, *_, most = tables.ELBOW_RADII
        yield from _outside("`radius`", self.radius / self.diameter, least, most, " diameters")


class EllipticalElbow(OnPipe):
    kind: Literal["elliptical-elbow"]
    radii: Literal["smallest", "tested", "largest"]
    reverse: bool = False

    def _mistakes(self) -> Iterator[str]:
        if (self.radii, self.reverse) not in tables.ELLIPTICAL_ZETAS:
            yield 'in reverse flow the source gives a loss only for radii = "tested"'


class Bend(WithWall):
    """Smooth. With no `radius` it is a mitre."""

    kind: Literal["bend"]
    angle: f.Angle
    radius: f.Gap = 0.0

    def _mistakes(self) -> Iterator[str]:
        yield from super()._mistakes()
        degrees = math.degrees(self.angle)
        if not self.radius:
            yield from _outside("a mitre's `angle`", degrees, 1, SHARPEST_MITRE, "°")
            return
        yield from _outside("`angle`", degrees, 1, 180, "°")
        if self.radius < TIGHTEST_BEND * self.diameter * (1 - ON_THE_LIMIT):
            yield f"`radius` is under {TIGHTEST_BEND} diameters, where its method ends; leave it out for a mitre"


class BendPair(OnPipe):
    """Two equal bends of this `angle` each, with a straight `between` them."""

    kind: Literal["bend-pair"]
    shape: Literal["Z", "U"]
    angle: f.Angle
    radius: f.Gap
    between: f.Gap

    @property
    def row(self) -> tuple[str, int, int]:
        """The nearest key of its table."""
        return self.shape, round(math.degrees(self.angle)), round(self.radius / self.diameter)

    def _mistakes(self) -> Iterator[str]:
        radius = self.radius / self.diameter
        if self.row not in tables.PAIR_ZETAS or abs(radius - round(radius)) > AS_TABULATED:
            known = ", ".join(f"{shape} {angle}° {radii}" for shape, angle, radii in tables.PAIR_ZETAS)
            yield (
                f"the table has no {self.shape} of {math.degrees(self.angle):.4g}° bends with a radius of {radius:.3g} "
                f"diameters, only these: {known}. List the bends singly"
            )
        most = tables.PAIR_STRAIGHTS[-1]
        if self.between > most * self.diameter * (1 + ON_THE_LIMIT):
            yield f"`between` is over {most:g} diameters, where its table ends; list the bends singly, and the pipe"


class Cone(WithWall):
    """From `diameter` to `outlet`. The `angle` is between opposite walls, so 180° is a step."""

    kind: Literal["cone"]
    outlet: f.Length
    angle: f.Angle

    def _mistakes(self) -> Iterator[str]:
        yield from super()._mistakes()
        yield from _outside("`angle`", math.degrees(self.angle), 1, 180, "°")
        if self.bore_area:
            yield 'its formula is for round pipes; give it as kind = "fitting" with its zeta'
        if math.isclose(self.diameter, self.outlet):
            yield "`outlet` is the same as the `diameter` before the cone"


class Entry(OnPipe):
    """Sharp-edged."""

    kind: Literal["entry"]


class Fitting(OnPipe):
    """A valve, a tee, or anything else whose ζ the user knows."""

    kind: Literal["fitting"]
    zeta: f.Positive


class Rack(Element):
    """`area` is gross and wetted. `frame` is the summed height of its spacers and beams, within its clear `height`."""

    kind: Literal["rack"]
    area: f.Area
    bar: f.Length
    gap: f.Length
    depth: f.Length
    shape: Literal["a", "b", "c", "d", "e", "f"] = "a"
    angle: f.Angle = math.pi / 2
    frame: f.Length | None = None
    height: f.Length | None = None
    formula: Literal["Kirschmer", "Berezinsky"] = "Kirschmer"

    def _mistakes(self) -> Iterator[str]:
        yield from _outside("`gap`", MILLIMETRES_A_METRE * self.gap, *RACK_GAPS, " mm")
        yield from _outside("`angle`", math.degrees(self.angle), 1, 90, "°")
        if MILLIMETRES_A_METRE * self.depth < LEAST_BAR_DEPTH * (1 - ON_THE_LIMIT):
            yield f"`depth` is under {LEAST_BAR_DEPTH} mm, where its method ends"
        if self.frame and not (self.height and self.frame < self.height):
            yield "`frame` needs the rack's clear `height`, and must be less than that"


class Screen(Element):
    """Rotating. `area` is that of the window before its chamber."""

    kind: Literal["screen"]
    area: f.Area
    inflow: Inflow = "frontal"


class Chamber(Element):
    """A screen's, on the same window. With no `zeta` it has the middle of the source's range."""

    kind: Literal["chamber"]
    area: f.Area
    inflow: Inflow = "frontal"
    zeta: float | None = None

    def _mistakes(self) -> Iterator[str]:
        if self.zeta is not None:
            yield from _outside("`zeta`", self.zeta, *tables.CHAMBER_ZETAS[self.inflow])


class Outfall(OnPipe):
    """Into still water, or with a `layout` into a channel of this `area` that already carries `other_flow`."""

    kind: Literal["outfall"]
    layout: Layout | None = None
    area: f.Area | None = None
    place: Literal["only", "first", "second"] = "only"
    other_flow: f.VolumeFlow = 0.0

    def _mistakes(self) -> Iterator[str]:
        if bool(self.layout) != bool(self.area):
            yield "the `layout` and the channel's `area` go together"
        elif not self.layout and self.model_fields_set & {"place", "other_flow"}:
            yield "`place` and `other_flow` need a `layout`"


class Junction(Element):
    """Another unit's outfall, which the section's water passes in a channel of this `area`."""

    kind: Literal["junction"]
    layout: Layout
    area: f.Area
    pipe: f.Length
    flow: f.DutyFlow


class Channel(Element):
    """Rectangular, and full unless it is `open`; then its `height` is the water's depth."""

    kind: Literal["channel"]
    length: f.Length
    width: f.Length
    height: f.Length
    manning: f.Positive
    open: bool = False

    def _mistakes(self) -> Iterator[str]:
        yield from _outside("`manning`", self.manning, *MANNINGS)


class Weir(Element):
    """With free overflow. The usual `coefficient` is a thin wall's."""

    kind: Literal["weir"]
    width: f.Length
    coefficient: float = Field(tables.THIN_WEIR, gt=0, le=1)


class Given(Element):
    """A maker's loss `at` a flow, as for a condenser."""

    kind: Literal["given"]
    loss: f.Head
    at: f.DutyFlow


class CheckValve(Element):
    """An open disc, and the flow `at` which it is rated."""

    kind: Literal["check-valve"]
    at: f.DutyFlow


class Orifice(Element):
    """A segmental one, and its `differential` `at` a flow."""

    kind: Literal["orifice"]
    differential: f.Head
    at: f.DutyFlow


AnyKind = (
    Pipe | Elbow | EllipticalElbow | Bend | BendPair | Cone | Entry | Fitting | Rack | Screen | Chamber | Outfall
    | Junction | Channel | Weir | Given | CheckValve | Orifice
)  # fmt: skip
BY_KIND: dict[str, type[Element]] = {
    get_args(model.__annotations__["kind"])[0]: model for model in get_args(AnyKind)
}  # fmt: skip


def _of_its_kind(given: Any) -> Element:
    """So that an error names only the keys of that kind."""
    if isinstance(given, Element):
        return given
    if not isinstance(given, dict) or not isinstance(given.get("kind"), str):
        raise ValueError(f'must be a table like {{ kind = "pipe", … }}; the kinds are: {", ".join(BY_KIND)}')
    kind = given["kind"]
    if kind not in BY_KIND:
        raise ValueError(f'there is no kind "{kind}"; {suggest(kind, BY_KIND, "kinds")}')
    keys = BY_KIND[kind].model_fields
    unknown = [key for key in given if key not in keys]
    refuse_any(f'kind "{kind}" has no key "{key}"; {suggest(key, keys, "keys")}' for key in unknown)
    return BY_KIND[kind].model_validate(given)


AnyElement = Annotated[AnyKind, Field(discriminator="kind"), BeforeValidator(_of_its_kind)]


def with_sizes_handed_on(elements: list[Any], diameter: Any) -> list[Any]:
    """Of elements as the file has them: each gets the bore and the roughness that it leaves out."""
    sizes = {"diameter": diameter, "bore_area": None, "roughness": None}
    filled = []
    for given in elements:
        if not isinstance(given, dict) or str(given.get("kind")) not in BY_KIND:
            filled.append(given)
            continue
        if "diameter" in given:
            sizes["bore_area"] = None
        keys = BY_KIND[given["kind"]].model_fields
        element = {key: size for key, size in sizes.items() if key in keys and size is not None} | given
        filled.append(element)
        sizes |= {key: element[key] for key in sizes if key in element}
        if "outlet" in element:
            sizes["diameter"] = element["outlet"]
    return filled
