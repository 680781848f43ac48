"""The device's side of each protocol."""

from daq.simulator.responders.base import Responder
from daq.simulator.responders.modbus import ModbusAsciiResponder, ModbusRtuResponder, ModbusTcpResponder
from daq.simulator.responders.text import DconResponder, LineResponder, ScpiResponder

RESPONDERS: dict[str, type[Responder]] = {
    "modbus-tcp": ModbusTcpResponder,
    "modbus-rtu": ModbusRtuResponder,
    "modbus-rtu-over-tcp": ModbusRtuResponder,
    "modbus-ascii": ModbusAsciiResponder,
    "dcon": DconResponder,
    "scpi": ScpiResponder,
    "line": LineResponder,
}
