"""From a register's raw number to a reading: status and no-data codes first, scaling last."""

import math
from collections.abc import Sequence

from drivers.base import OVERFLOW_CODE, Failure, Quality, Scan, no_number
from drivers.modbus.plan import Slot
from drivers.register import Register, Status

LARGEST_EXPONENT = 20  # beyond it lie no-data codes such as SunSpec's -32768, and wrong addresses


def number_of(register: Register, raw: float) -> float:
    """What the unpacked bits stand for, before scaling. Raises Failure."""
    if register.overflow_word is not None:
        high_word = (int(raw) >> (register.bits - 16)) & 0xFFFF
        if high_word == register.overflow_word:
            raise Failure(Quality.OUT_OF_RANGE, f"the instrument reports overflow (high word 0x{high_word:04X})")
    if register.bit is not None:
        return (int(raw) >> register.bit) & 1
    if register.type.startswith("bcd"):
        digits = f"{int(raw):X}"
        if not digits.isdigit():
            raise Failure(Quality.SENSOR_FAULT, f"0x{digits} is not BCD")
        return int(digits)
    if register.type.startswith("signmag"):
        sign_bit = 1 << (register.bits - 1)
        if raw >= sign_bit:
            return sign_bit - raw
    return raw


def _is_coded(register: Register) -> bool:
    if register.bit is not None or register.overflow_word is not None:
        return True
    return register.type.startswith(("bcd", "signmag"))


def _is_scaled(register: Register) -> bool:
    return register.scale != 1 or register.offset != 0 or register.folded


class Values:
    """The registers of one device. Status and exponent registers take the places after the points'."""

    def __init__(self, registers: Sequence[Register], register_bytes: int = 2) -> None:
        self._registers = registers
        self._register_bytes = register_bytes
        self._places: dict[tuple[str, int, str], int] = {}
        self.slots: list[Slot] = list(enumerate(registers))
        self.exponents: dict[int, int] = {}  # a point's place, and its exponent's
        self._statuses: list[tuple[int, int, Status]] = []
        self._no_data: list[tuple[int, frozenset[float]]] = []
        self._coded: list[Slot] = []
        self._scaled: list[Slot] = []
        for point, register in enumerate(registers):
            self._plan_steps(point, register)
        self._plain = not (self._statuses or self.exponents or self._no_data or self._coded or self._scaled)

    def _plan_steps(self, point: int, register: Register) -> None:
        """Lists the point under each step that it needs, so that a poll spends no time on the others."""
        status = register.status
        if status:
            place = self._place_of(register, status.table, status.address, kind="uint")
            self._statuses.append((point, place, status.of_width(self._register_bytes)))
        exponent = register.exponent
        if exponent:
            self.exponents[point] = self._place_of(register, exponent.table, exponent.address, kind="int")
        codes = register.no_data_codes
        if codes:
            self._no_data.append((point, codes))
        if _is_coded(register):
            self._coded.append((point, register))
        if _is_scaled(register):
            self._scaled.append((point, register))

    def _place_of(self, beside: Register, table: str | None, address: int, kind: str) -> int:
        """Of a whole number at one address, which is read once however many points need it."""
        table = table or beside.table
        if (table, address, kind) in self._places:
            return self._places[table, address, kind]
        keys = {"table": table, "address": address, "type": f"{kind}{8 * self._register_bytes}"}
        if self._register_bytes == 4 or kind == "int":
            keys["order"] = beside.order
        place = len(self.slots)
        self._places[table, address, kind] = place
        self.slots.append((place, Register.model_validate(keys)))
        return place

    def scan(self, raw: Sequence[float], failures: dict[int, Failure]) -> Scan:
        """The points' readings, from the numbers and failures of all places. Adds to `failures`."""
        finite = math.hypot(*raw) < OVERFLOW_CODE  # one pass in C finds a NaN, an infinity or an overflow code
        if self._plain and finite:
            return Scan(raw, failures)
        values = list(raw[: len(self._registers)])
        self._check_statuses(raw, failures)
        for point, codes in self._no_data:
            if raw[point] in codes:
                failures.setdefault(point, _no_data(raw[point]))
        if not finite:
            for point, value in enumerate(values):
                failure = no_number(value)
                if failure:
                    failures.setdefault(point, failure)
        self._decode(values, failures)
        self._apply_exponents(raw, values, failures)
        for point, register in self._scaled:
            value = values[point]
            if register.folded and abs(value) > 1:
                value = math.copysign(2, value) - value
            values[point] = value * register.scale + register.offset
        failures = {point: failure for point, failure in failures.items() if point < len(values)}
        for point in failures:
            values[point] = math.nan
        return Scan(values, failures)

    def _check_statuses(self, raw: Sequence[float], failures: dict[int, Failure]) -> None:
        for point, place, status in self._statuses:
            if place in failures:
                failures.setdefault(point, failures[place])
                continue
            word = int(raw[place]) & status.mask
            if word != status.word_for(status.good):
                detail = f"status register {status.address} is 0x{word:04X}"
                meaning = status.meaning(word)
                if meaning:
                    detail += f": {meaning}"
                failures.setdefault(point, Failure(Quality.SENSOR_FAULT, detail))

    def _decode(self, values: list[float], failures: dict[int, Failure]) -> None:
        for point, register in self._coded:
            if point in failures:
                continue
            try:
                values[point] = number_of(register, values[point])
            except Failure as failure:
                failures[point] = failure
                continue
            if register.is_state or not register.no_data:
                continue
            if values[point] in register.no_data:  # 9999 as well as 0x9999
                failures[point] = _no_data(values[point])

    def _apply_exponents(self, raw: Sequence[float], values: list[float], failures: dict[int, Failure]) -> None:
        for point, place in self.exponents.items():
            exponent = self._registers[point].exponent
            assert exponent
            power = raw[place]
            if exponent.decimals:
                power = -power
            if place in failures:
                failures.setdefault(point, failures[place])
            elif abs(power) > LARGEST_EXPONENT:
                detail = f"register {exponent.address} holds {raw[place]}, which is no power of ten"
                failures.setdefault(point, Failure(Quality.SENSOR_FAULT, detail))
            elif power < 0:
                values[point] /= 10**-power  # 1234 / 100 is 12.34 to the last digit, and 1234 * 0.01 need not be
            else:
                values[point] *= 10.0**power


def _no_data(code: float) -> Failure:
    return Failure(Quality.SENSOR_FAULT, f"the no-data code {code}")
