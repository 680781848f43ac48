"""Protocols by name: those built in, and those that packages add."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import cast

from drivers.interface import Driver

GROUP = "pumpdaq.protocols"
BUILT_IN = {
    "modbus-tcp": "drivers.modbus.tcp:ModbusTcp",
    "modbus-rtu": "drivers.modbus.rtu:ModbusRtu",
    "modbus-rtu-over-tcp": "drivers.modbus.rtu:ModbusRtuOverTcp",
    "modbus-ascii": "drivers.modbus.rtu:ModbusAscii",
    "dcon": "drivers.dcon:Dcon",
    "scpi": "drivers.scpi:Scpi",
    "line": "drivers.line:LineInstrument",
}


def protocol_names() -> list[str]:
    return [*BUILT_IN, *entry_points(group=GROUP).names]


@cache
def driver_for(protocol: str) -> type[Driver]:
    """Raises KeyError for an unknown name."""
    if protocol in BUILT_IN:
        built_in = EntryPoint(protocol, BUILT_IN[protocol], GROUP)
        return cast(type[Driver], built_in.load())
    added = entry_points(group=GROUP)[protocol]
    return cast(type[Driver], added.load())
