"""Manuals number from 1, after a digit for the table: 40001 and 400001 are both holding register 0 on the wire."""

from typing import NamedTuple

TABLES = {1: "discrete", 3: "input", 4: "holding"}
ADDRESSES_IN_A_TABLE = 0x10000


class Place(NamedTuple):
    """The address is as on the wire, from 0."""

    table: str
    address: int

    @property
    def keys(self) -> str:
        return f'table = "{self.table}", address = {self.address}'


def on_the_wire(number: int) -> Place | None:
    """What the number stands for, if it is a manual's."""
    if number < 100_000:
        digit, rest = divmod(number, 10_000)
    else:
        digit, rest = divmod(number, 100_000)
    if digit in TABLES and 1 <= rest <= ADDRESSES_IN_A_TABLE:
        return Place(TABLES[digit], rest - 1)
    return None


def likely_meant(table: str, address: int) -> Place | None:
    """The same for a possible address. Registers from 10001 on are common, so only a bit is doubted there."""
    meant = on_the_wire(address)
    if meant is None:
        return None
    asks_for_a_bit = table in ("coil", "discrete")
    means_a_bit = meant.table == "discrete"
    if asks_for_a_bit == means_a_bit:
        return meant
    return None
