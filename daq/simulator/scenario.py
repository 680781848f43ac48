"""The scenario file: the simulated plant, and what goes wrong in it."""

from functools import cache
from pathlib import Path
from typing import Literal

from pydantic import Field, create_model

from daq import registry
from daq.model import fields
from daq.model.composing import with_keys_of
from daq.model.loading import Source, load
from drivers.register import Strict

LineFault = Literal[
    "silent", "late", "extra-reply", "garbage", "corrupt", "wrong-length", "wrong-unit", "wrong-function",
    "stray-byte", "echo", "split", "reset", "half-open", "busy", "missing-register", "max-registers", "needs-pause",
    "hang-up", "deaf", "slow-gateway", "zero-transaction", "other-unit", "misstated-length", "padding", "percent-format",
]  # fmt: skip
ChannelFault = Literal["no-data", "status", "broken-loop", "frozen"]


class Fault(Strict):
    kind: Literal[LineFault, ChannelFault]
    device: str | None = None
    channel: str | None = None
    probability: float = Field(1.0, ge=0, le=1)
    after: fields.Wait = 0.0
    lasts: fields.Duration | None = None
    times: int | None = Field(None, ge=1)
    delay: fields.Duration | None = None
    registers: list[int] = []
    limit: int = 2


class Disturbance(Strict):
    """Once, that long after the step's window has first opened."""

    step: int = Field(ge=1)
    after: fields.Wait = 0.0
    lasts: fields.Duration
    quantity: str = "flow"
    size: fields.AnyMeasure


class PlantKeys(Strict):
    """Those that every plant takes. Each kind of test adds its own in a subclass, and a file is read as all of those."""

    temperature: fields.Temperature | None = None
    stopped: bool = False
    misreads: dict[str, fields.Change] = {}  # by flow channel: how far its meter is out


class Habits(Strict):
    """The operator's."""

    reaction: fields.Wait = 0.0
    mistakes: fields.Share = 0.0  # the share of moves that first go to a wrong flow
    heeds_warnings: bool = True


class Scenario(Strict):
    format: Literal[1] = 1
    seed: int = 1
    noise: float = Field(1.0, ge=0)
    plant: PlantKeys
    operator: Habits = Field(default_factory=Habits)
    values: dict[str, float] = {}
    disturbances: list[Disturbance] = []
    faults: list[Fault] = []


@cache
def scenario_model() -> type[Scenario]:
    """The whole scenario file, with the keys of every kind's plant."""
    own_keys = [plant.KEYS for plant in registry.parts("plant") if hasattr(plant, "KEYS")]
    keys = with_keys_of(PlantKeys, own_keys, after="stopped")
    return create_model("Scenario", __base__=Scenario, plant=(keys, Field(default_factory=keys)))


def load_scenario(path: Path | None = None) -> Scenario:
    """With no file, a sound plant. Raises UserError."""
    if path is None:
        return scenario_model().model_validate({})
    return load(Source.read(path), scenario_model())
