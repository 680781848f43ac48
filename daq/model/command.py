"""A command to a running daemon."""

from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from daq.model import limits
from drivers.register import Strict

NEEDS = {"start": ("program",), "note": ("text",), "reading": ("channel", "value")}
LARGEST_READING = 1e12  # of either sign; beyond any instrument's


class Command(Strict):
    model_config = ConfigDict(defer_build=False)  # FastAPI warns about a model that is built late

    command: Literal[
        "start", "pause", "resume", "confirm", "repeat", "skip", "open", "close", "keep", "abort", "note", "reading", "acknowledge"
    ]  # fmt: skip
    by: str = Field("", max_length=limits.SENDER, description="Who gives it.")
    id: str | None = Field(
        None, max_length=limits.SENDER, description="Any unique text. A command sent again with it acts once."
    )
    turn: int | None = Field(
        None, description="The state's `turn`. The command is refused if the step has changed since."
    )
    program: str | None = Field(
        None, description="start: the program file's text, or its name beside the station file."
    )
    step: str | None = Field(None, max_length=limits.NOTE, description="repeat: the step's name.")
    text: str | None = Field(None, min_length=1, max_length=limits.NOTE, description="note")
    channel: str | None = Field(None, max_length=limits.NOTE, description="reading: a manual channel.")
    value: float | None = Field(
        None, gt=-LARGEST_READING, lt=LARGEST_READING, description="reading: in the channel's unit, before calibration."
    )
    alarm: str | None = Field(None, max_length=limits.NOTE, description="acknowledge: which one; all by default.")

    @model_validator(mode="before")
    @classmethod
    def _has_few_keys(cls, given: Any) -> Any:
        if isinstance(given, dict) and len(given) > limits.COMMAND_KEYS:
            raise ValueError(f"a command has {len(given):,} keys, and the limit is {limits.COMMAND_KEYS}")
        return given

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        missing = [key for key in NEEDS.get(self.command, ()) if getattr(self, key) is None]
        if missing:
            raise ValueError(f'"{self.command}" needs {" and ".join(missing)}')
        texts = [value for _, value in self if isinstance(value, str)]
        try:
            "".join(texts).encode()
        except UnicodeError:
            raise ValueError("a text holds half of a character") from None
        return self
