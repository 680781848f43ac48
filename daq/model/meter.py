"""How a channel's reading stands for a flow."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, PlainValidator, model_validator

from daq.model import fields as f
from drivers.register import Strict


class Method(NamedTuple):
    reads: tuple[str, ...]
    needs: tuple[str, ...] = ()
    takes: tuple[str, ...] = ()


METHODS = {
    "direct": Method(("flow", "mass flow"), takes=("design_density",)),
    "square-root": Method(("pressure",), ("flow", "at"), ("design_density",)),
    "orifice": Method(("pressure",), ("pipe", "bore", "taps"), ("material", "pipe_material")),
    "segmental": Method(("pressure",), ("pipe", "opening", "taps"), ("material", "pipe_material")),
    "prandtl": Method(("pressure",), ("pipe",), ("coefficient",)),
    "current-meter": Method(("velocity",), ("area",)),
    "weir": Method(("length",), ("width",), ("coefficient", "crest")),
    "table": Method(("length", "pressure", "current", "voltage", "frequency", "speed", "ratio"), ("table",)),
    "heat-balance": Method(("mass flow",), ("enthalpy", "cold", "warm"), ("side_draws",)),
}
TAPS = {"orifice": ("corner", "flange", "D and D/2"), "segmental": ("flange", "vena contracta")}
# Linear expansion for each kelvin: handbooks' means between 20 and 200 °C.
EXPANSIONS = {
    "carbon steel": 12.3e-6, "stainless steel": 17.0e-6, "chromium steel": 11.0e-6, "cast iron": 11.0e-6,
    "brass": 19.5e-6, "bronze": 18.0e-6,
}  # fmt: skip


def _expansion(given: object) -> float:
    if isinstance(given, float) and 0 < given < 3e-4:
        return given
    if isinstance(given, str) and given.strip().lower() in EXPANSIONS:
        return EXPANSIONS[given.strip().lower()]
    raise ValueError(f"must be one of: {', '.join(EXPANSIONS)}; or the linear expansion for each kelvin, like 16.6e-6")


Material = Annotated[float, PlainValidator(_expansion)]


class Meter(Strict):
    kind: Literal[
        "direct", "square-root", "orifice", "segmental", "prandtl", "current-meter", "weir", "table", "heat-balance"
    ] = "direct"
    factor: f.Positive = 1.0
    uncertainty: f.Share | None = None
    side: Literal["outlet", "inlet"] | None = None  # of the pump
    design_density: f.Density | None = None
    flow: f.Flow | None = None
    at: f.PressureDrop | None = None
    pipe: f.Length = 0.0
    bore: f.Length = 0.0
    opening: f.Length = 0.0
    taps: str = ""
    material: Material | None = None
    pipe_material: Material | None = None
    coefficient: f.Positive | None = None
    area: f.Area = 0.0
    width: f.Length = 0.0
    crest: f.Height = 0.0
    table: list[tuple[f.AnyMeasure, f.VolumeFlow]] = Field([], min_length=2)
    enthalpy: f.Enthalpy = 0.0
    cold: str = ""
    warm: str = ""
    side_draws: f.VolumeFlow = 0.0

    @model_validator(mode="after")
    def _has_its_keys(self) -> Self:
        method = METHODS[self.kind]
        if missing := [key for key in method.needs if key not in self.model_fields_set]:
            raise ValueError(f"a meter of kind {self.kind} needs {', '.join(missing)}")
        allowed = ("kind", *method.needs, *method.takes, "factor", "uncertainty", "side")
        if stray := sorted(self.model_fields_set - set(allowed)):
            raise ValueError(
                f"a meter of kind {self.kind} has no {', '.join(stray)}; its keys are {', '.join(allowed)}"
            )
        if wrong := list(self._outside_its_method()):
            raise ValueError("; ".join(wrong))
        return self

    def _outside_its_method(self) -> Iterator[str]:
        if self.taps not in TAPS.get(self.kind, ("",)):
            yield f"`taps` must be one of: {', '.join(TAPS[self.kind])}"
        if self.kind == "orifice":
            for what, value, low, high in (
                ("the pipe, in mm,", 1000 * self.pipe, 50, 1000),
                ("the bore, in mm,", 1000 * self.bore, 12.5, 750),
                ("the ratio of bore to pipe", self.beta, 0.1, 0.75),
            ):
                if not low <= round(value, 6) <= high:
                    instead = "calibrate it, and describe it as a square-root meter"
                    yield f"{what} is {value:.4g}, outside the {low:g} to {high:g} of ISO 5167-2: {instead}"
        if self.opening and self.opening >= self.pipe:
            yield "`opening`, the height of the open segment, must be less than the `pipe`"
        elif self.opening and not 0.1 <= self.beta <= 0.85:  # beyond it Miller's coefficient falls away to nothing
            yield f"the segment leaves {100 * self.beta**2:.0f} % of the pipe open; its equation takes 1 to 72 %"
        readings, flows = [reading.si for reading, _ in self.table], [flow for _, flow in self.table]
        if (
            readings != sorted(set(readings))
            or flows != sorted(flows)
            or len({r.unit.dimension for r, _ in self.table}) > 1
        ):
            yield "list the `table` as [reading, flow] pairs of one kind, both rising"

    @property
    def beta(self) -> float:
        """The root of the open share of the pipe."""
        if not self.opening:
            return self.bore / self.pipe
        angle = 2 * math.acos(1 - 2 * self.opening / self.pipe)
        return math.sqrt((angle - math.sin(angle)) / math.tau)

    @property
    def expansions(self) -> tuple[float, float]:
        """Of the plate and of the pipe, for each kelvin. One material that is given stands for both."""
        return self.material or self.pipe_material or 0.0, self.pipe_material or self.material or 0.0

    @property
    def reads(self) -> tuple[str, ...]:
        return (self.table[0][0].unit.dimension,) if self.table else METHODS[self.kind].reads

    @property
    def other_channels(self) -> dict[str, str]:
        """Key and channel of each further reading that the method needs."""
        return {"cold": self.cold, "warm": self.warm} if self.kind == "heat-balance" else {}
