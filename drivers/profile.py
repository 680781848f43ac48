"""An instrument's map, as data. The built-in ones are in `profiles/`."""

from typing import Any, Literal

from pydantic import Field, model_validator

from drivers.register import BIT_TABLES, Register, Strict

DEVICE_KEYS = ("max_registers", "max_hole", "register_bytes", "pause", "checksum", "request", "pattern", "terminator")


class ProfilePoint(Strict):
    """Without a `unit`, the instrument gives whatever it is set up for, and the channel must say which."""

    unit: str | None = None
    input: int | str | None = None
    register_: Register | None = Field(None, alias="register")

    @property
    def where(self) -> str:
        register = self.register_
        if register is None:
            return f"input {self.input}"
        parts = [f"{register.table} {register.address}"]
        if register.table not in BIT_TABLES:
            parts[0] += f" {register.type} {register.order}"
        if register.bit is not None:
            parts.append(f"bit {register.bit}")
        if register.exponent:
            parts.append(f"power of ten at {register.exponent.address}")
        if register.scale != 1:
            parts.append(f"× {register.scale:g}")
        parts += [f"no data {code}" for code in sorted(register.no_data_codes)]
        if register.overflow_word is not None:
            parts.append(f"overflow 0x{register.overflow_word:04X}")
        if register.status:
            parts.append(f"status at {register.status.address}")
        return ", ".join(parts)


class Profile(Strict):
    """A model of instrument: its points by name, and the settings that a device of that model starts from."""

    name: str
    source: str = ""
    notes: str = ""
    protocol: str = "modbus"
    max_registers: int | None = Field(None, ge=1, le=125)
    max_hole: int | None = Field(None, ge=0)
    register_bytes: Literal[2, 4] | None = None
    pause: float | None = Field(None, ge=0, alias="pause_s")
    checksum: bool | None = None
    request: str | None = None
    pattern: str | None = None
    terminator: str | None = Field(None, min_length=1)
    defaults: dict[str, Any] = {}
    status_codes: dict[str, str] = {}
    points: dict[str, ProfilePoint]

    @model_validator(mode="before")
    @classmethod
    def _with_defaults(cls, table: Any) -> Any:
        points = table.get("points")
        defaults = table.get("defaults", {})
        if not isinstance(points, dict) or not isinstance(defaults, dict):
            return table
        status_codes = table.get("status_codes", {})
        filled = {name: _filled_point(point, defaults, status_codes) for name, point in points.items()}
        return table | {"points": filled}

    def device_settings(self) -> dict[str, Any]:
        """Only those that the profile gives."""
        settings = {key: getattr(self, key) for key in DEVICE_KEYS}
        return {key: value for key, value in settings.items() if value is not None}


def _filled_point(point: Any, defaults: dict[str, Any], status_codes: Any) -> Any:
    """In the file a point's register keys stand beside its unit, and fall back on [defaults]."""
    if not isinstance(point, dict) or "input" in point:
        return point
    own_keys = {key: value for key, value in point.items() if key != "unit"}
    register = defaults | own_keys
    if isinstance(register.get("status"), dict):
        register["status"] = {"codes": status_codes} | register["status"]
    return {"unit": point.get("unit"), "register": register}
