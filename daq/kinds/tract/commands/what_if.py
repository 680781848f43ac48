"""What `pumpdaq tract` is asked to take otherwise than the test or the station file has it."""

from dataclasses import replace
from typing import NamedTuple

from daq.cli.options import amount
from daq.kinds.tract.formulas.curve import TractCurve
from daq.kinds.tract.keys import Tract
from daq.model.errors import UserError, suggest

FARTHEST_LEVEL = 30.0  # m from the intake's own elevation: beyond it, a level is surely on another datum


class WhatIf(NamedTuple):
    """In SI."""

    counts: dict[str, int]
    shares: dict[str, float]
    level: float | None = None
    flow: float | None = None
    blocked: bool = False

    def counts_in(self, tract: Tract) -> dict[str, float]:
        return tract.counts | self.counts

    def check_against(self, tract: Tract) -> None:
        """Raises UserError."""
        names = [section.name for section in tract.sections if section.kind != "pump"]
        for name in self.shares:
            if name not in names:
                raise UserError(
                    f'--share: "{name}" is no section that can have one; {suggest(name, names, "sections")}'
                )
        elevation = tract.intake.elevation
        if self.level is not None and abs(self.level - elevation) > FARTHEST_LEVEL:
            raise UserError(
                f"--level: {self.level:g} m is far from the intake's {elevation:g} m; "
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
