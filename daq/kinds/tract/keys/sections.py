"""A section of a tract, and the measuring point that it ends at."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from daq.kinds.pump.keys.geometry import Inflow
from daq.kinds.tract.keys.elements import AnyElement, OnPipe, round_area, with_sizes_handed_on
from daq.model import fields as f
from daq.model.errors import refuse_any
from daq.model.station import ChannelNames
from drivers.register import Strict

Part = Literal["total", "pump", "condenser", "tower"]
USUAL_PART: dict[str, Part] = {
    "screen": "pump", "pump": "pump", "check-valve": "pump", "condenser": "condenser", "discharge": "condenser",
    "riser": "tower", "nozzles": "tower",
}  # fmt: skip
MOST_ELEMENTS = 200
IN_PLACE_OF_ELEMENTS = ("clean", "zeta", "inflow", "length", "friction", "width", "coefficient")


def _flow_area(area: float | None, diameter: float | None) -> float | None:
    if area:
        return area
    if diameter:
        return round_area(diameter)
    return None


def _section_or_false(given: object) -> str | bool:
    if given is False or (isinstance(given, str) and given):
        return given
    raise ValueError("must name the section before which the draw rejoins, or be false if it never does")


class Place(Strict):
    """A gauge's zero at an elevation. With no channel it is open to the air: a weir's crest, or nozzles."""

    channel: str | None = None
    elevation: f.Height
    diameter: f.Length | None = None  # of the pipe that the gauge is on
    area: f.Area | None = None
    still: bool = False  # in a water box or a well
    flow_of: str | None = None  # the section whose water passes the gauge, if not the one that ends here
    level: f.Height | None = None  # of the water by design, at either end of the tract

    @model_validator(mode="after")
    def _has_one_bore(self) -> Self:
        if [bool(self.diameter), bool(self.area), self.still].count(True) > 1:
            raise ValueError("give only one of `diameter`, `area` and `still`")
        return self

    @property
    def flow_area(self) -> float | None:
        return _flow_area(self.area, self.diameter)

    @property
    def tells_its_speed(self) -> bool:
        return self.still or bool(self.flow_area)


class Clean(Strict):
    loss: f.Length
    at: f.DutyFlow  # through the section itself


class Section(Strict):
    name: f.Name
    kind: Literal["conduit", "screen", "pump", "check-valve", "condenser", "discharge", "weir", "riser", "nozzles"] = (
        "conduit"
    )
    to: Place | None = None

    # Its flow
    carries: Part | None = None
    branches: int = Field(1, ge=1, le=20)  # how many of those a reach of a main feeds
    share: f.Efficiency | None = None  # in place of an equal one
    flow_channel: ChannelNames | None = None  # its own meters
    draw: f.VolumeFlow = 0.0  # taken from the total before this section
    draw_channel: str | None = None
    draw_returns: Annotated[str | bool, PlainValidator(_section_or_false)] | None = None
    other_flow: f.VolumeFlow | None = None  # of other units, through this section alone
    other_flow_channel: ChannelNames | None = None

    # Its design loss
    elements: list[AnyElement] = Field([], max_length=MOST_ELEMENTS)
    clean: Clean | None = None
    zeta: float | None = Field(None, ge=0)
    inflow: Inflow | None = None
    diameter: f.Length | None = None
    area: f.Area | None = None
    length: f.Length | None = None
    friction: f.Positive = 0.02

    axis: f.Height | None = None  # a pump's impeller's
    top: f.Height | None = None  # a condenser's
    well_area: f.Area | None = None  # a discharge line's
    width: f.Length | None = None  # a weir's
    coefficient: f.Positive | None = None
    pipe_outlet: f.Height | None = None

    @model_validator(mode="before")
    @classmethod
    def _hand_on_sizes(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not isinstance(given.get("elements"), list):
            return given
        return given | {"elements": with_sizes_handed_on(given["elements"], given.get("diameter"))}

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        refuse_any([*self._loss_mistakes(), *self._flow_mistakes(), *self._pump_mistakes()])
        return self

    def _loss_mistakes(self) -> Iterator[str]:
        if self.elements:
            for key in IN_PLACE_OF_ELEMENTS:
                if key in self.model_fields_set:
                    yield f"has both `elements` and `{key}`; list that loss among the elements"
            return
        by_zeta = self.zeta is not None or self.inflow or self.length
        if not self.to and not (by_zeta or self.clean or self.width or self.kind == "pump"):
            yield "needs the point that it runs `to`, or a `zeta` or `elements` if it is not measured"
        if by_zeta and not self.flow_area:
            yield "`zeta` and `inflow` need the `diameter` or the `area`"
        if self.length and not self.diameter:
            yield "`length` needs the `diameter`"
        if bool(self.width) != bool(self.coefficient):
            yield "a weir's `width` and `coefficient` go together"

    def _flow_mistakes(self) -> Iterator[str]:
        if self.draw and self.draw_channel:
            yield "give `draw` or `draw_channel`, not both"
        if self.draw_returns is not None and not self.has_draw:
            yield "`draw_returns` goes on the section that has the `draw` or the `draw_channel`"
        if self.other_flow and self.other_flow_channel:
            yield "give `other_flow` or `other_flow_channel`, not both"
        if self.branches > 1 and self.part == "total":
            yield '`branches` needs what it feeds, like carries = "condenser"'

    def _pump_mistakes(self) -> Iterator[str]:
        if self.kind != "pump":
            if self.axis is not None:
                yield "`axis` goes on the pump's section"
            return
        if self.to and not self.to.channel:
            yield "a pump's section ends at a gauge"
        if self.elements:
            yield "a pump's section has no `elements`; give them a section of their own"
        if self.share or self.flow_channel or self.other_flow or self.other_flow_channel or self.branches > 1:
            yield "the pumps share the total equally, so their section has no flow of its own"

    @property
    def has_draw(self) -> bool:
        return bool(self.draw or self.draw_channel)

    @property
    def tells_if_shared(self) -> bool:
        """Whether the file says how much of other units' water it carries, or meters its whole flow."""
        return self.other_flow is not None or bool(self.other_flow_channel or self.flow_channel)

    @property
    def flow_area(self) -> float | None:
        """Its own, or else that of the first of its elements that is on a pipe."""
        of_elements = (element.flow_area for element in self.elements if isinstance(element, OnPipe))
        return _flow_area(self.area, self.diameter) or next(of_elements, None)

    @property
    def part(self) -> Part:
        """Whose flow it carries."""
        return self.carries or USUAL_PART.get(self.kind, "total")
