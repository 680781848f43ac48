"""Buses and devices, as the station file gives them."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

import drivers
from daq.model import fields as f
from daq.model.errors import suggest
from drivers.protocols import driver_for, protocol_names
from drivers.register import Strict

Port = Annotated[int, Field(ge=1, le=65535)]
PARITIES = {"none": "N", "even": "E", "odd": "O", "n": "N", "e": "E", "o": "O"}
ADDRESS_KEYS = {"tcp": "`host` and `port`", "serial": "a `serial_port`"}  # by a driver's medium


def _without_brackets(host: str) -> str:
    """As URLs write an IPv6 address."""
    found = re.fullmatch(r"\[([^][]*:[^][]*:[^][]*)]", host)
    if found:
        return found[1]
    return host


def _as_letter(parity: object) -> object:
    return PARITIES.get(str(parity).lower(), parity)


Host = Annotated[f.Name, AfterValidator(_without_brackets)]
Parity = Annotated[Literal["N", "E", "O"], BeforeValidator(_as_letter)]


class Bus(Strict):
    """A serial line or a network connection, and the protocol that the devices on it speak."""

    protocol: str
    host: Host | None = None
    port: Port = 502
    serial_port: f.Name | None = None
    baud: int = Field(9600, ge=50, le=4_000_000)
    parity: Parity = "N"
    data_bits: Literal[7, 8] = 8
    stop_bits: Literal[1, 2] = 1
    timeout: f.Duration = 0.5
    quiet: f.Wait | None = None
    echo: bool = False
    connect_pause: f.Wait = 0.0
    rts: Literal["high", "low"] | None = None
    tolerate: tuple[Literal["transaction-id", "unit-id", "length"], ...] = ()
    options: dict[str, Any] = {}

    @field_validator("protocol")
    @classmethod
    def _is_known(cls, protocol: str) -> str:
        try:
            driver_for(protocol)
        except KeyError:
            raise ValueError(f'no protocol "{protocol}"; {suggest(protocol, protocol_names(), "protocols")}') from None
        return protocol

    @model_validator(mode="after")
    def _has_keys_of_its_kind(self) -> Self:
        if self.rts and not self.serial_port:
            raise ValueError("`rts` is for a `serial_port`; a gateway switches its own line")
        if self.tolerate and self.protocol != "modbus-tcp":
            raise ValueError("`tolerate` is for the header of modbus-tcp")
        return self

    @model_validator(mode="after")
    def _has_one_address(self) -> Self:
        medium = driver_for(self.protocol).medium
        has_one = bool(self.host) != bool(self.serial_port)
        if self.host:
            suits_medium = medium != "serial"
        else:
            suits_medium = medium != "tcp"
        if not has_one or not suits_medium:
            needs = ADDRESS_KEYS.get(medium, "a `serial_port` or a `host`")
            raise ValueError(f"a {self.protocol} bus has {needs}, and no other address")
        if self.host and (self.host.count(":") == 1 or "/" in self.host):
            raise ValueError('`host` is the address alone, like "192.168.1.20"; the number after it is the `port`')
        return self

    def spec(self, name: str) -> drivers.Bus:
        """As the drivers take it."""
        keys = dict(self)
        if self.quiet is None:
            keys["quiet"] = self.timeout
        return drivers.Bus(name, **keys)


class Device(Strict):
    """An instrument on a bus, and how often it is read."""

    bus: str
    address: int = Field(1, ge=0, le=255)
    poll: f.Duration = 1.0
    profile: str | None = None
    max_registers: int | None = Field(None, ge=1, le=125)
    max_hole: int | None = Field(None, ge=0)
    register_bytes: Literal[2, 4] | None = None
    pause: f.Wait | None = None
    checksum: bool | None = None
    request: str | None = None
    pattern: str | None = None
    terminator: f.Name | None = None
    options: dict[str, Any] = {}
