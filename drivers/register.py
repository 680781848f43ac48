"""Where a value lies in a Modbus device, and how it is coded."""

import struct
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from drivers.numbering import on_the_wire

Table = Literal["input", "holding", "coil", "discrete"]
Order = Literal["ABCD", "CDAB", "BADC", "DCBA"]
Type = Literal[
    "int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64",
    "bcd16", "bcd32", "signmag16", "signmag32",
]  # fmt: skip
STRUCT_CODES = {
    "int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "int64": "q", "uint64": "Q",
    "float32": "f", "float64": "d", "bcd16": "H", "bcd32": "I", "signmag16": "H", "signmag32": "I",
}  # fmt: skip
BIT_TABLES = ("coil", "discrete")
LAST_ADDRESS = 0xFFFF
LARGEST_FLOAT32 = 3.4028235e38


def _an_address(address: int) -> int:
    if 0 <= address <= LAST_ADDRESS:
        return address
    meant = on_the_wire(address)
    if meant:
        raise ValueError(f"{address} is a manual's number; write {meant.keys}")
    raise ValueError(f"must be from 0 to {LAST_ADDRESS}, as on the wire")


Address = Annotated[int, AfterValidator(_an_address)]


class Strict(BaseModel):
    """A table of a TOML file, in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Status(Strict):
    """A register that must equal `good`, after masking, for the value to count."""

    table: Table | None = None  # the value's own by default
    address: Address
    mask: int = 0xFFFF
    good: int = 0
    codes: dict[Annotated[str, Field(pattern=r"^(0x[0-9A-Fa-f]+|0|-?[1-9][0-9]*)$")], str] = {}

    def of_width(self, register_bytes: int) -> "Status":
        """With a mask that fits the device's registers."""
        bits = 8 * register_bytes
        mask = (1 << bits) - 1
        if "mask" in self.model_fields_set:
            mask &= self.mask
        return self.model_copy(update={"mask": mask})

    def word_for(self, number: int) -> int:
        """Manuals write a signed register's codes as negative numbers."""
        if number < 0:
            return number & self.mask
        return number

    def meaning(self, word: int) -> str:
        """Of a masked word that is not good. Empty if the codes do not say."""
        codes = {self.word_for(int(code, base=0)): text for code, text in self.codes.items()}
        if word in codes:
            return codes[word]
        codes_are_flags = all(code.bit_count() == 1 for code in codes)
        if codes_are_flags:
            return ", ".join(text for code, text in codes.items() if word & code)
        return ""


class Exponent(Strict):
    """A signed register that holds the value's power of ten, or with `decimals` its number of decimal places."""

    table: Literal["input", "holding"] | None = None  # the value's own by default
    address: Address
    decimals: bool = False


class Register(Strict):
    """One value, of one or more registers from `address` as on the wire. Its reading is number × scale + offset."""

    table: Table = "holding"
    address: Address
    type: Type
    order: Order = "ABCD"
    bit: int | None = Field(None, ge=0)  # 0 is the least significant
    scale: float = 1.0
    offset: float = 0.0
    exponent: Exponent | None = None
    no_data: tuple[int | float, ...] | None = None
    overflow_word: int | None = Field(None, ge=0, le=0xFFFF)  # a high word, whatever the rest holds
    status: Status | None = None
    folded: bool = False  # Schneider's four-quadrant power factor

    @model_validator(mode="before")
    @classmethod
    def _a_bit_needs_no_type(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        if table.get("table") in BIT_TABLES:  # whatever a profile's defaults say of its registers
            return table | {"type": "uint16", "order": "ABCD"}
        if "bit" in table:
            return {"type": "uint16"} | table
        return table

    @model_validator(mode="after")
    def _is_readable(self) -> Self:
        if self.end > LAST_ADDRESS + 1:
            raise ValueError(f"a {self.type} at {self.address} runs past the last register, 65535")
        if self.scale == 0:
            raise ValueError("a scale of 0 makes every reading the same; leave it out for 1")
        if self.table in BIT_TABLES and self.bit is not None:
            raise ValueError(f"a {self.table} is one bit, and has no `bit`; give its own address")
        if self.is_state and self.exponent:
            raise ValueError("a single bit has no `exponent`")
        needs_whole_number = self.bit is not None or self.overflow_word is not None
        if needs_whole_number and not self.type.startswith(("int", "uint")):
            raise ValueError(f'`bit` and `overflow_word` are for whole numbers, like "uint16", not "{self.type}"')
        if self.bit is not None and self.bit >= self.bits:
            raise ValueError(f"a {self.type} has bits 0 to {self.bits - 1}, counted from the least significant")
        return self

    @property
    def code(self) -> str:
        return STRUCT_CODES[self.type]

    @property
    def words(self) -> int:
        return struct.calcsize(">" + self.code) // 2

    @property
    def bits(self) -> int:
        return 16 * self.words

    @property
    def is_state(self) -> bool:
        return self.table in BIT_TABLES or self.bit is not None

    @property
    def end(self) -> int:
        return self.address + self.words

    def end_at_width(self, register_bytes: int) -> int:
        """The address after its last, in a device with so many bytes an address."""
        addresses = 2 * self.words // register_bytes
        return self.address + max(addresses, 1)

    @property
    def no_data_codes(self) -> frozenset[float]:
        """As `code` unpacks them. Unless told otherwise, the ends of an integer type: meters send those for 'invalid'."""
        span = 1 << self.bits
        if self.no_data is not None:
            return frozenset(self._as_unpacked(code) for code in self.no_data)
        if self.is_state:
            return frozenset()
        if self.type.startswith("int"):
            return frozenset({span // 2 - 1, -span // 2})
        if self.type.startswith("signmag"):
            return frozenset({span // 2 - 1, span - 1})
        if self.type.startswith("uint"):
            return frozenset({span - 1})
        return frozenset()

    def _as_unpacked(self, code: float) -> float:
        if self.type == "float32" and abs(code) <= LARGEST_FLOAT32:  # a code such as -999.9 arrives rounded
            return float(struct.unpack("f", struct.pack("f", code))[0])
        span = 1 << self.bits
        if self.type.startswith("int") and span // 2 <= code < span:  # such as 0x8000 for -32768
            return code - span
        if self.type.startswith("uint") and -span // 2 <= code < 0:
            return code + span
        return code

    @property
    def byte_positions(self) -> list[int]:
        """Where the value's bytes are on the wire, most significant first."""
        word_starts = list(range(0, 2 * self.words, 2))
        if self.order in ("CDAB", "DCBA"):
            word_starts.reverse()
        positions = []
        for start in word_starts:
            if self.order in ("BADC", "DCBA"):
                positions += [start + 1, start]
            else:
                positions += [start, start + 1]
        return positions
