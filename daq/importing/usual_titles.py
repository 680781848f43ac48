"""The titles of the columns that are no channels: the time, the date, the run and the step."""

import re

from daq.importing import stated
from daq.importing.headers import folded, split_title
from daq.model.errors import UserError
from daq.model.units import Unit, unit

TITLES = {
    "time": "time|timestamp|time stamp|datetime|date ?(/|and|&)? ?time|elapsed( time)?|время|дата( и|/|,)? время|zeit|uhrzeit",
    "date": "date|дата|datum",
    "run": "run( (no|number|id|№))?|(№|номер)? ?опыта?( №)?",
    "step": "step|режим",
}
_USUAL_START = re.compile(rf"({'|'.join(TITLES.values())}|t|channel|value|unit|quality)(?!\w)")
SECOND = unit("s")


def may_be_usual(title: str) -> bool:
    """A quick look at its first words, which also lets through the titles of the long format."""
    return bool(_USUAL_START.match(folded(title)))


def is_usual_title(title: str, what: str) -> bool:
    """`what` is a key of TITLES. A bare "t" may be a temperature, so it needs a unit of time."""
    names = [folded(title)]
    parts = split_title(title)
    if parts:
        names.append(parts.name)
    if what == "time" and "t" in names:
        given = stated.unit_in_title(title, SECOND)
        if given and given.dimension == "time":
            return True
    return any(re.fullmatch(TITLES[what], name) for name in names)


def says_utc(title: str) -> bool:
    """With no offset after it."""
    plain = folded(title.replace("-", "+"))  # folding would drop a minus
    return bool(re.search(r"\b(utc|gmt)\b(?! ?[+-])", plain))


def time_unit(title: str) -> Unit | None:
    """Of a column of numbers. Raises UserError where its title states something else than a time."""
    said = stated.in_title(title, SECOND)
    if not said:
        return None
    is_time = said.unit and said.unit.dimension == "time"
    if not is_time and not re.search("utc|gmt|unix|epoch", said.text, re.I):
        raise UserError(
            f'column "{title}" holds numbers, and "{said.text}" is no unit of time; write it like "time (s)"'
        )
    return said.unit
