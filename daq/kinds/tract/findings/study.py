"""A tract's test, with that of its pumps."""

from functools import cached_property

from daq.analysis.study import Study
from daq.kinds.pump.findings.study import PumpStudy
from daq.kinds.pump.reduction import PumpTest
from daq.kinds.tract.keys import TractStation
from daq.kinds.tract.reduction import TractTest
from daq.model.figures import TEMPERATURE
from daq.model.units import ROOM, Unit

HEATING = 10.0  # K in a condenser, where a design gives no warm_temperature


class TractStudy(Study):
    station: TractStation
    kind: TractTest
    earlier: tuple["TractStudy", ...]
    machine_test: PumpStudy | None

    @cached_property
    def warm_temperature(self) -> float:
        """The highest that the test or the design has after the condenser."""
        tract = self.kind.tract
        known = [tract.warm_temperature or 0.0]
        for run in self.points:
            known.append(run.value(TEMPERATURE) or 0.0)
            if "warm_temperature" in run.evidence:
                known.append(run.evidence["warm_temperature"].mean)
        return max(known) or (tract.temperature or ROOM) + HEATING

    def usual_unit(self, setting: str) -> Unit:
        """Its pumps' curves have settings too."""
        return {**PumpTest.curve_settings, **self.kind.curve_settings}[setting]
