"""What a Modbus device's registers hold. They are encoded here, apart from the driver's decoding."""

import math
import struct

from drivers.register import Order, Register, Status

HEADROOM = 1.2
FINEST = -6  # power of ten
LARGEST_BCD = {"bcd16": 9999, "bcd32": 99_999_999}
LARGEST_MANTISSA = 99_999_999
FLOAT_FORMATS = {"float32": ">f", "float64": ">d"}


def _whole_bytes(register: Register, number: float) -> bytes:
    """A number beyond the type's range sticks at its end."""
    size = 2 * register.words
    span = 1 << (8 * size)
    half_span = span // 2
    whole = round(number)
    if register.type.startswith("bcd"):
        held = min(max(whole, 0), LARGEST_BCD[register.type])
        digits = str(held).zfill(2 * size)
        return bytes.fromhex(digits)
    if register.type.startswith("signmag"):
        held = min(abs(whole), half_span - 1)
        if whole < 0:
            held += half_span  # the sign bit
        return held.to_bytes(size)
    if register.type.startswith("int"):
        held = min(max(whole, -half_span), half_span - 1)
        return held.to_bytes(size, signed=True)
    held = min(max(whole, 0), span - 1)
    return held.to_bytes(size)


def _no_data_bytes(register: Register) -> bytes:
    code = max(register.no_data_codes, default=math.nan)
    size = 2 * register.words
    if register.type in FLOAT_FORMATS:
        return struct.pack(FLOAT_FORMATS[register.type], code)
    if not math.isnan(code):
        unsigned = round(code) % (1 << register.bits)
        return unsigned.to_bytes(size)
    if register.type.startswith("bcd"):
        return b"\xff" * size
    return bytes(size)


def _ordered(data: bytes, order: Order) -> bytes:
    """From the most significant byte first to the register's order."""
    if order == "ABCD":
        return data
    if order == "DCBA":
        return data[::-1]
    words = [data[at : at + 2] for at in range(0, len(data), 2)]
    if order == "CDAB":
        return b"".join(reversed(words))
    return b"".join(word[::-1] for word in words)


def power_of_ten(register: Register, value: float) -> int:
    """The finest range that holds the value, as a meter that ranges by itself would choose."""
    number = HEADROOM * abs((value - register.offset) / register.scale)
    if not number:
        return FINEST
    below_no_data = 2 ** (register.bits - 1) - 2
    largest = LARGEST_BCD.get(register.type, min(below_no_data, LARGEST_MANTISSA))
    power = math.ceil(math.log10(number / largest))
    return max(power, FINEST)


def encoded(register: Register, value: float | None, power: int) -> bytes:
    """None is the register's no-data code."""
    if value is None:
        return _ordered(_no_data_bytes(register), register.order)
    number = (value - register.offset) / register.scale
    if register.exponent:
        number /= 10**power
    if register.is_state:
        word = 0
        if number > 0.5:
            word = 1 << (register.bit or 0)
        data = word.to_bytes(2 * register.words)
    elif register.type in FLOAT_FORMATS:
        data = struct.pack(FLOAT_FORMATS[register.type], number)
    else:
        data = _whole_bytes(register, number)
    return _ordered(data, register.order)


def _bad_word(status: Status, good: int) -> int:
    """The first of its codes, or else the good word with a bit changed."""
    if status.codes:
        first_code = next(iter(status.codes))
        return status.word_for(int(first_code, base=0))
    lowest_bit = status.mask & -status.mask
    return good ^ lowest_bit


class RegisterBlock:
    """The addresses that one request asks for. A coil is held as a register of 0 or 1."""

    def __init__(self, table: str, start: int, count: int, register_bytes: int) -> None:
        self._table = table
        self._start = start
        self._count = count
        self._of_bits = table in ("coil", "discrete")
        self._width = 2 if self._of_bits else register_bytes
        self._data = bytearray(self._width * count)

    def holds(self, register: Register) -> bool:
        inside = self._start < register.end_at_width(self._width) and register.address < self._start + self._count
        return register.table == self._table and inside

    def _put(self, address: int, value: bytes, merge: bool = False) -> None:
        """Bytes outside the block are dropped. `merge` keeps the bits that are set already."""
        offset = self._width * (address - self._start)
        for at, byte in enumerate(value, start=offset):
            if not 0 <= at < len(self._data):
                continue
            if merge:
                self._data[at] |= byte
            else:
                self._data[at] = byte

    def put_value(self, register: Register, value: float | None, power: int) -> None:
        self._put(register.address, encoded(register, value, power), merge=register.bit is not None)

    def put_exponent(self, register: Register, power: int) -> None:
        exponent = register.exponent
        if exponent and (exponent.table or register.table) == self._table:
            held = power
            if exponent.decimals:
                held = -power
            data = held.to_bytes(self._width, signed=True)
            self._put(exponent.address, _ordered(data, register.order))

    def put_status(self, register: Register, failed: bool) -> None:
        assert register.status
        status = register.status.of_width(self._width)
        word = status.word_for(status.good)
        if failed:
            word = _bad_word(status, good=word)
        elif word == 0:  # it would wipe out the failure of another point with the same status register
            return
        unsigned = word % 256**self._width
        data = unsigned.to_bytes(self._width)
        if self._width == 4:
            data = _ordered(data, register.order)
        self._put(status.address, data)

    def data(self) -> bytes:
        if not self._of_bits:
            return bytes(self._data)
        low_bytes = self._data[1::2]
        states = sum(1 << at for at, state in enumerate(low_bytes) if state)
        return states.to_bytes((self._count + 7) // 8, "little")
