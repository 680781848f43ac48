"""What a simulated operator is told."""

from typing import NamedTuple


class Prompt(NamedTuple):
    """`settings` has the step's target flow too. Values are in SI."""

    step: int
    steps: int
    state: str
    settings: dict[str, float]
    dry: bool
    settle: float
    asks: str = ""  # "open" or "stop", for the pump's sake, whatever the step
