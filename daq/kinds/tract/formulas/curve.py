"""A tract's curve: the head that its pumps must give, against the total flow."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from daq.kinds.tract.formulas.flows import Division, divides_alike, section_flows
from daq.kinds.tract.formulas.regime import Regime
from daq.kinds.tract.formulas.sections import blockage_loss, flow_term
from daq.kinds.tract.keys import Counts, Tract


class KnownShares(NamedTuple):
    """By section, with these in service."""

    counts: Counts
    shares: Mapping[str, float]


@dataclass(frozen=True)
class TractCurve:
    """Each section loses its factor times its `flow_term`. The flows by section are those that were measured."""

    tract: Tract
    static_lift: float
    intake_level: float | None
    factors: Mapping[str, float]
    temperature: float
    draws: Mapping[str, float] = field(default_factory=dict)
    others: Mapping[str, float] = field(default_factory=dict)
    known_shares: tuple[KnownShares, ...] = ()  # the first that fits counts
    blocked: bool = False  # 30 % of the racks and screens

    def division(self, counts: Counts) -> Division:
        shares: dict[str, float] = {}
        for known in self.known_shares:
            for section in self.tract.sections:
                if section.name in known.shares and divides_alike(section, counts, known.counts):
                    shares.setdefault(section.name, known.shares[section.name])
        return Division(counts, self.draws, self.others, shares)

    def regime(self, total: float, counts: Counts) -> Regime:
        flows = section_flows(self.tract, total, self.division(counts))
        losses = {}
        for section in self.tract.sections:
            flow = flows[section.name]
            losses[section.name] = self.factors[section.name] * flow_term(section, flow, self.temperature)
            if self.blocked:
                losses[section.name] += blockage_loss(section, flow, self.temperature)
        return Regime(self.tract, flows, losses, self.static_lift, self.intake_level, self.temperature)

    def head(self, total: float, counts: Counts) -> float:
        return self.regime(total, counts).head

    def at_level(self, level: float) -> "TractCurve":
        """With the same losses, and another level at the intake. Its own must be known."""
        assert self.intake_level is not None
        return replace(self, static_lift=self.static_lift + self.intake_level - level, intake_level=level)

    def with_shares(self, counts: Counts, shares: Mapping[str, float]) -> "TractCurve":
        return replace(self, known_shares=(KnownShares(counts, shares), *self.known_shares))
