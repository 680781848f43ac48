"""What a file says of a column's unit, held against its channel."""

import re
from typing import NamedTuple

import numpy as np

from daq.importing.headers import folded, is_alike, split_title, unit_in
from daq.model import limits
from daq.model.channel import Channel
from daq.model.errors import UserError
from daq.model.printable import shortened
from daq.model.units import Array, Unit

TAG = re.compile(r"[^\W\d]{0,5}[- ]?\d\d\w*+|[-–—]|ch\w* ?\d+|№ ?\d+", re.I)  # an instrument's, which is no unit
_BASIS = re.compile(r"(.+?)[\s,.(]*(?:(g|gauge|ü|изб)|(a|abs|absolute|абс))[.)]*", re.I)
_TECHNICAL = {"ати": False, "ата": True}  # technical atmospheres, and whether they are absolute
SAME_UNIT = 1e-4  # of their scales and offsets


class Stated(NamedTuple):
    """`unit` is None for one that is not known; `absolute` is None unless the text says."""

    text: str
    unit: Unit | None
    absolute: bool | None = None


def parsed(text: str, own: Unit) -> Stated:
    """`own` is the channel's unit."""
    bare = text.strip().strip("[]").lower()
    if bare in _TECHNICAL:
        return Stated(text, unit_in("at"), absolute=_TECHNICAL[bare])
    given = unit_in(text)
    if not given:
        return _gauge_or_absolute(text)
    # A pressure in "m" or "mm" is a column of water or mercury: the station file says which.
    if own.dimension == "pressure" and own.name.removesuffix("H2O").removesuffix("Hg") == given.name:
        return Stated(text, own)
    return Stated(text, given)


def _gauge_or_absolute(text: str) -> Stated:
    """A pressure such as "barg" or "kPa(abs)"; anything else is no known unit."""
    found = _BASIS.fullmatch(shortened(text.strip(), limits.UNIT))
    if found:
        base = unit_in(found[1])
        if base and base.dimension == "pressure":
            return Stated(text, base, absolute=bool(found[3]))
    return Stated(text, unit=None)


def in_title(title: str, own: Unit) -> Stated | None:
    """What stands in brackets or after a comma, unless it is a tag; or a last word that is a unit like `own`."""
    parts = split_title(title)
    if not parts:
        return None
    stated = parsed(parts.unit, own)
    if parts.marked and not TAG.fullmatch(parts.unit):
        return stated
    if stated.unit and is_alike(stated.unit, own):
        return stated
    return None


def unit_in_title(title: str, own: Unit) -> Unit | None:
    """None where the title states no unit, or one that is not known."""
    stated = in_title(title, own)
    if not stated:
        return None
    return stated.unit


def in_cell(cell: object, name: str, own: Unit) -> Stated | None:
    """A unit on a row of its own, or the column's title again."""
    if not isinstance(cell, str) or not re.search(r"[^\W\d]", cell) or folded(cell) == name:
        return None
    parts = split_title(cell)
    if parts and parts.name == name:
        repeated = in_title(cell, own)
        if repeated and repeated.unit:
            return repeated
        return None
    stated = parsed(cell, own)
    if stated.unit and is_alike(stated.unit, own):
        return stated
    return None


def agrees(stated: Stated, channel: Channel) -> bool:
    """Whether the column's numbers are in the channel's unit as they stand."""
    given = stated.unit
    own = channel.unit
    if not given or not _is_convertible(stated, channel):
        return False
    return bool(np.allclose((given.scale, given.offset), (own.scale, own.offset), rtol=SAME_UNIT, atol=0))


def _is_convertible(stated: Stated, channel: Channel) -> bool:
    if not stated.unit or stated.unit.dimension != channel.unit.dimension:
        return False
    return stated.absolute in (None, channel.absolute)


def converted(values: Array, stated: Stated, channel: Channel, name: str, title: str, trust: str | None) -> Array:
    """`trust` is the --units option. Raises UserError for a contradiction that it does not settle."""
    if trust == "station" or agrees(stated, channel):
        return values
    if not stated.unit and folded(title) == folded(channel.column):
        return values
    if trust == "file" and stated.unit and _is_convertible(stated, channel):
        return channel.unit.from_si(stated.unit.to_si(values))
    raise UserError(_contradiction(stated, channel, name, title))


def _contradiction(stated: Stated, channel: Channel, name: str, title: str) -> str:
    theirs = stated.text
    if not stated.unit:
        theirs = f'"{stated.text}", which is no known unit'
    ours = channel.unit.name
    if stated.absolute is not None:
        ours += ", absolute" if channel.absolute else ", gauge"
    remedy = f"--units station if the numbers are in {channel.unit.name}"
    if _is_convertible(stated, channel):
        remedy = f"--units file to convert, or {remedy}"
    return f'column "{title}" is in {theirs}, but channel "{name}" is in {ours}; correct the station file, or give {remedy}'
