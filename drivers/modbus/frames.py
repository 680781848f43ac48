"""Finding the reply to one request in the bytes received. Each finder returns None until it is there."""

import re
import struct
from typing import NamedTuple

from pymodbus.framer import FramerAscii, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from drivers.register import BIT_TABLES

FUNCTIONS = {"coil": 1, "discrete": 2, "holding": 3, "input": 4}
EXCEPTION_BIT = 0x80
FROM_GATEWAY = (10, 11)  # the exceptions that say the unit was not reached
BODY_OVERHEAD = 3  # bytes before a reply's data: unit, function, and byte count or exception code
CRC_SIZE = 2
UNNUMBERED = 0  # the transaction id where none counts
ASCII_FRAME = re.compile(rb":(?:[0-9A-Fa-f]{2}){4,255}\r\n")
TCP = FramerSocket(DecodePDU(is_server=False))
RTU = FramerRTU(DecodePDU(is_server=False))
ASCII = FramerAscii(DecodePDU(is_server=False))


class Request(NamedTuple):
    """One read, for any unit and in any framing."""

    table: str
    address: int
    pdu: bytes  # from the function code on
    size: int  # of the data in its reply, in bytes


def read_request(table: str, address: int, count: int, register_bytes: int = 2) -> Request:
    pdu = struct.pack(">BHH", FUNCTIONS[table], address, count)
    if table in BIT_TABLES:
        return Request(table, address, pdu, size=(count + 7) // 8)
    return Request(table, address, pdu, size=count * register_bytes)


def shapes(unit: int, request: Request) -> tuple[tuple[bytes, int], tuple[bytes, int]]:
    """How the data reply and the exception reply start, and their lengths from the unit to the last data byte."""
    function = request.pdu[0]
    data_start = bytes((unit, function, request.size))
    exception_start = bytes((unit, function | EXCEPTION_BIT))
    return (data_start, BODY_OVERHEAD + request.size), (exception_start, BODY_OVERHEAD)


def fits(body: bytes, unit: int, request: Request) -> bool:
    """Whether the bytes from the unit to the last data byte are a reply to the request."""
    return any(len(body) == size and body.startswith(start) for start, size in shapes(unit, request))


def misfit(pdu: bytes, request: Request) -> str | None:
    """What is wrong with a reply's function or byte count."""
    function = request.pdu[0]
    if len(pdu) < 2 or pdu[0] == function | EXCEPTION_BIT:
        return None
    if pdu[0] != function:
        return f"the reply has function {pdu[0]}, not {function}"
    byte_count = pdu[1]
    if byte_count == request.size:
        return None
    text = f"the reply's data has a length of {byte_count} bytes, not {request.size}"
    if request.table in BIT_TABLES:
        return text
    if byte_count == 2 * request.size:
        return f"{text}; if each address holds four bytes, give the device register_bytes = 4"
    addresses = request.pdu[4]  # the low byte of the count, which is all of it
    if request.size == 4 * addresses and byte_count == 2 * addresses:
        return f"{text}; if each address holds two bytes, take register_bytes out"
    return text


def find_rtu(unit: int, request: Request, heard: bytes) -> bytes | None:
    for start, size in shapes(unit, request):
        frame_size = size + CRC_SIZE
        at = heard.find(start)
        while at >= 0:
            frame = heard[at : at + frame_size]
            if len(frame) < frame_size:
                return None
            if has_its_crc(frame):
                return frame
            at = heard.find(start, at + 1)
    return None


def has_its_crc(frame: bytes) -> bool:
    return RTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:]))


def find_ascii(unit: int, request: Request, heard: bytes) -> bytes | None:
    for frame in ASCII_FRAME.findall(heard):
        decoded = bytes.fromhex(frame[1:-2].decode())  # between the colon and CR LF
        body = decoded[:-1]
        lrc = decoded[-1]
        if ASCII.check_LRC(body, lrc) and fits(body, unit, request):
            return bytes(frame)
    return None
