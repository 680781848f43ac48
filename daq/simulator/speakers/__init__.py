"""The device's side of each protocol."""

from daq.simulator.speakers.base import Responder
from daq.simulator.speakers.modbus import ModbusAsciiResponder, ModbusRtuResponder, ModbusTcpResponder
from daq.simulator.speakers.text import DconResponder, LineResponder, ScpiResponder

SPEAKERS: dict[str, type[Responder]] = {
    "modbus-tcp": ModbusTcpResponder,
    "modbus-rtu": ModbusRtuResponder,
    "modbus-rtu-over-tcp": ModbusRtuResponder,
    "modbus-ascii": ModbusAsciiResponder,
    "dcon": DconResponder,
    "scpi": ScpiResponder,
    "line": LineResponder,
}
