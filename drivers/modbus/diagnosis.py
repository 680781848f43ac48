"""What else a register could mean, for commissioning."""

from typing import Any, get_args

from drivers.base import Failure
from drivers.modbus.driver import Modbus
from drivers.modbus.plan import Read
from drivers.modbus.values import number_of
from drivers.numbering import likely_meant
from drivers.register import LAST_ADDRESS, Order, Register


def raw_registers(driver: Modbus, place: int) -> str:
    """Of one point, in the last poll."""
    for read in driver.reads:
        for at, register in read.slots:
            if at == place:
                return read.last_bytes(register).hex(" ", bytes_per_sep=2).upper()
    raise IndexError(place)


def _likely_slips(register: Register) -> list[dict[str, Any]]:
    """Changes of keys: a manual's number, the other word orders, and one address lower and higher."""
    slips = []
    meant = likely_meant(register.table, register.address)
    if meant:
        slips.append(meant._asdict())
    if register.is_state:
        return slips
    orders = get_args(Order)
    if register.words == 1:
        orders = ("ABCD", "BADC")
    slips += [{"order": order} for order in orders if order != register.order]
    last_start = LAST_ADDRESS + 1 - register.words
    for neighbour in (register.address - 1, register.address + 1):
        if 0 <= neighbour <= last_start:
            slips.append({"address": neighbour})
    return slips


async def other_readings(driver: Modbus, place: int) -> dict[str, float]:
    """What the point would read after each likely slip is put right, by the keys to write."""
    register = driver.device.points[place].register
    assert register
    if register.exponent or register.overflow_word is not None:  # a slip would have moved those too
        return {}
    found = {}
    for keys in _likely_slips(register):
        corrected = register.model_copy(update=keys)
        read = Read([(0, corrected)], driver.device.register_bytes)
        try:
            data = await driver.fetch(read.request)
            (raw,) = read.decode(data)
            number = number_of(register, raw)
        except Failure:
            continue
        written = ", ".join(f"{key} = {value!r}" for key, value in keys.items()).replace("'", '"')
        found[written] = number * register.scale + register.offset
    return found
