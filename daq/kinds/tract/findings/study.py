"""A tract's test, with that of its pumps."""

from daq.analysis.study import Study
from daq.kinds.pump.findings.study import PumpStudy
from daq.kinds.pump.reduction import PumpTest
from daq.kinds.tract.keys import TractStation
from daq.kinds.tract.reduction import TractTest
from daq.model.units import Unit


class TractStudy(Study):
    station: TractStation
    kind: TractTest
    earlier: tuple["TractStudy", ...]
    machine_test: PumpStudy | None

    def usual_unit(self, setting: str) -> Unit:
        """Its pumps' curves have settings too."""
        return {**PumpTest.curve_settings, **self.kind.curve_settings}[setting]
