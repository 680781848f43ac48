"""How two versions of a file differ in meaning: comments, order, spelling and spelt-out defaults aside."""

import math
import re
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from daq.model.program import Program, Timing
from daq.model.units import Measure

# Keys that change no reading, verdict or point: how the instruments and servers are reached, and words for people.
INCIDENTAL = re.compile(
    r"(buses|influxdb|mqtt|web|record|purpose|dates|observers|agreed_by|site\.(place|timezone))\b.*"
    r"|channels\..*\.(instrument|calibrated|calibration_due|expected|column)"
    r"|steps\[\d+\]\.(note|switching|expected)"
)
ROUNDING = 1e-12  # of a value: as far apart as one amount may come out from two units


def differences(old: BaseModel, new: BaseModel) -> list[str]:
    """The keys whose values differ."""
    return list(_differences(_plain(old), _plain(new), key=""))


def bears_on_results(key: str) -> bool:
    return not INCIDENTAL.fullmatch(key)


def _plain(value: Any) -> Any:
    """In dicts, lists and tuples."""
    if isinstance(value, Program):
        return _plain_program(value)
    if isinstance(value, BaseModel):
        return {name.rstrip("_"): _plain(part) for name, part in value}
    if isinstance(value, dict):
        return {name: _plain(part) for name, part in value.items()}
    if isinstance(value, list):
        return [_plain(part) for part in value]
    if isinstance(value, Measure):  # with its zero, since a margin of 1 K is not one of -272.15 degC
        return value.si, value.unit.dimension, value.unit.offset
    if type(value) is tuple:
        return tuple(_plain(part) for part in value)
    return value


def _plain_program(program: Program) -> dict[str, Any]:
    """A step's timing is the program's, unless it has its own. So only the steps' timings are compared."""
    plain = {name: _plain(part) for name, part in program if not isinstance(part, Timing)}
    plain["steps"] = [_plain(step) | _plain(program.timing_of(step)) for step in program.steps]
    return plain


def _key_within(table: str, name: str) -> str:
    if table:
        return f"{table}.{name}"
    return name


def _differences(old: Any, new: Any, key: str) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            yield from _differences(old.get(name), new.get(name), _key_within(key, name))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for number, (old_entry, new_entry) in enumerate(zip(old, new, strict=True), 1):
            yield from _differences(old_entry, new_entry, f"{key}[{number}]")
    elif not same(old, new):
        yield key


def same(old: Any, new: Any) -> bool:
    """Equal, but for rounding."""
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=ROUNDING)
    if isinstance(old, tuple) and isinstance(new, tuple):
        return len(old) == len(new) and all(map(same, old, new))
    return bool(old == new)
