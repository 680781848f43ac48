"""What `pumpdaq tract` is asked to take otherwise than the test or the station file has it."""

from dataclasses import replace
from typing import NamedTuple

from daq.cli.options import amount
from daq.kinds.tract.formulas.curve import TractCurve
from daq.kinds.tract.keys import Tract
from daq.model.errors import UserError, suggest

FARTHEST_LEVEL = 30.0  # m from the known one: beyond it, a level is surely on another datum


class WhatIf(NamedTuple):
    """In SI."""

    counts: dict[str, int]
    shares: dict[str, float]
    level: float | None = None
    flow: float | None = None
    blocked: bool = False

    def counts_in(self, tract: Tract) -> dict[str, float]:
        return tract.counts | self.counts

    def check_against(self, curve: TractCurve) -> None:
        """As tested or designed. Raises UserError."""
        tract = curve.tract
        names = [section.name for section in tract.sections if section.kind != "pump"]
        for name in self.shares:
            if name not in names:
                raise UserError(
                    f'--share: "{name}" is no section that can have one; {suggest(name, names, "sections")}'
                )
        nearby = [tract.intake.elevation, tract.end.elevation]
        if curve.intake_level is not None:
            nearby = [curve.intake_level]
        if self.level is not None and all(abs(self.level - known) > FARTHEST_LEVEL for known in nearby):
            raise UserError(
                f"--level: {self.level:g} m is far from the intake's {nearby[0]:.5g} m; "
                "give the water's elevation, on the datum of the station file"
            )
        if self.flow == 0:
            raise UserError("--flow must be more than 0")

    def applied_to(self, curve: TractCurve) -> TractCurve:
        """But for the level."""
        if self.shares:
            curve = curve.with_shares(self.counts_in(curve.tract), self.shares)
        return replace(curve, blocked=self.blocked)


def shares_of(options: list[str]) -> dict[str, float]:
    shares = {}
    for option in options:
        name, _, text = option.rpartition("=")
        if not name:
            raise UserError(f'--share {option}: write it like "condenser=60 %"')
        share = amount("--share", text, "ratio")
        if not 0 < share <= 1:
            raise UserError(f"--share {option}: must be more than 0 %, and 100 % or less")
        shares[name.strip()] = share
    return shares
