"""A pump's tables in the station file."""

from typing import Annotated

from daq.kinds.pump.keys.geometry import Intake
from daq.kinds.pump.keys.guarantee import Guarantee
from daq.kinds.pump.keys.nameplate import Pump
from daq.model import fields as f
from daq.model.station import Nameplate, Station


class PumpStation(Station):
    """Other kinds of test may have these tables too, for the pumps that they run with."""

    pump: Annotated[Pump | None, f.CHECKED_APART] = None
    intake: Intake | None = None
    guarantee: Guarantee | None = None

    @property
    def nameplate(self) -> Nameplate | None:
        pump = self.pump
        if not pump:
            return None
        return Nameplate(
            kind="pump",
            name=pump.name,
            max_flow=pump.max_flow,
            rated_power=pump.rated_power,
            rated_voltage=pump.rated_voltage,
        )


STATION = PumpStation
