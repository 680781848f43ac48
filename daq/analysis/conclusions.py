"""A report's conclusions as data, under their released keys. Numbers are in the units that the keys name."""

from typing import Literal

from typing_extensions import TypedDict

from daq.model.points import TestSummary

Outcome = Literal["met", "not met", "cannot tell"]


class FindingData(TypedDict):
    """`act` is true for one that calls for action. `key` is the same in every language."""

    key: str
    act: bool
    message: str


class GuaranteeData(TypedDict):
    """The verdict on the guarantee, with the figures that it rests on."""

    verdict: Outcome
    marginal: bool
    provisional: bool
    head_m: float | None
    flow_m3h: float | None
    efficiency_pct: float | None
    power_kw: float | None
    margin_pct: float | None
    margin_uncertainty_pct: float | None
    margin_of: str | None


class BestData(TypedDict):
    """The point of best efficiency."""

    flow_m3h: float | None
    head_m: float | None
    efficiency_pct: float | None
    efficiency_uncertainty_pct: float | None
    efficiency_of: str
    unit_speed_rpm: float | None
    unit_flow_ls: float | None


class Conclusions(TypedDict, total=False):
    """Those that a kind of test draws. One that it leaves out is written as null."""

    guarantee: GuaranteeData | None
    best: BestData | None
    npsh3: None


class TestConclusions(TestSummary, Conclusions):
    """All that a report gives as JSON."""

    findings: list[FindingData]
