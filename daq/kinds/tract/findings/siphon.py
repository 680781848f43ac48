"""A tract's siphon at a flow that was not measured."""

from daq.kinds.tract.findings.study import TractStudy
from daq.kinds.tract.formulas.regime import Regime
from daq.kinds.tract.formulas.siphon import siphon_among
from daq.kinds.tract.reduction.siphon import siphon_conditions, siphon_figures
from daq.model.figures import Figures
from daq.model.text import Note


class SiphonLimits:
    """With the lowest barometer and the warmest water."""

    def __init__(self, study: TractStudy) -> None:
        tract = study.kind.tract
        self.temperature = study.warm_temperature
        self._barometer = study.station.site.lowest_atmosphere
        self._siphon = siphon_among(tract.sections, tract)

    def figures(self, regime: Regime) -> Figures:
        """Empty where there is no siphon, or the levels are not known."""
        if not self._siphon or regime.intake_level is None:
            return {}
        return siphon_figures(self._siphon, regime, self._barometer, self.temperature)

    def warnings(self, regime: Regime) -> list[Note]:
        return [condition.note for condition in siphon_conditions(self.figures(regime))]

    def breaks(self, regime: Regime) -> bool:
        return any(condition.key == "siphon" for condition in siphon_conditions(self.figures(regime)))
