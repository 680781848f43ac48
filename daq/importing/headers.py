"""Column titles: their names, their units, and which channel each belongs to."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from daq.model import limits
from daq.model.printable import shortened
from daq.model.units import RUSSIAN, Unit, unit

_SPELLINGS = (
    "m3/h m3/s l/s l/min t/h kg/s kg/h kgf/cm2 kg/cm2 N*m Nm degC degF °C °F gpm psi м3/ч л/с т/ч кгс/см2 об/мин"
)
_ALSO = {
    "c": "degC",
    "mm": "mm",
    "ms": "ms",
    "lps": "l/s",
    "lpm": "l/min",
    "tph": "t/h",
    "cmh": "m3/h",
    "usgpm": "gpm",
    "bhp": "hp",
    "msec": "ms",
    "milliseconds": "ms",
    "seconds": "s",
    "secs": "s",
    "minutes": "min",
    "mins": "min",
}
# A name and its unit: "flow (l/s)", "flow [l/s]", "flow {l/s}"; or "flow, l/s", "flow / l/s", "flow in l/s".
_APART = re.compile(
    r"(?=.*[)\]}]\Z)(.+?)(?<!\s)\s*+(?:[,;]\s*+)?(?:\((.+)\)|\[(.+)\]|\{(.+)\})"
    r"|(.+?)(?<!\s)\s*(?:[,;\n]|\s/\s|\sin\s)\s*+([^,;]++)",
    re.S,
)
_WORD = re.compile(r"\w+")
_DASHES = str.maketrans(dict.fromkeys("_-\u200b\ufeff", " "))


def folded(text: object) -> str:
    """Without the differences that people do not mean: case, padding, underscores, quotes."""
    plain = unicodedata.normalize("NFKC", str(text)).casefold().replace("ё", "е")
    return " ".join(plain.translate(_DASHES).split()).strip("\"'#*:. ")


def _squeezed(text: str) -> str:
    return re.sub(r"[\s.^/*·]", "", folded(text))


@cache
def _any_case() -> dict[str, str]:
    names = [*RUSSIAN, *RUSSIAN.values(), *_SPELLINGS.split()]
    return {_squeezed(name): name for name in names} | _ALSO


@lru_cache(maxsize=4096)
def unit_in(text: str) -> Unit | None:
    """A title's unit, also in the wrong case or without its slash."""
    text = shortened(text.strip(), limits.TITLE)
    text = re.sub(r"^[(\[{](.*)[)\]}]$", r"\1", text)
    usual_spelling = _any_case().get(_squeezed(text), "")
    spellings = [usual_spelling, text]
    if "/" in text:
        spellings = [text, usual_spelling]
    for spelling in filter(None, spellings):
        try:
            found = unit(spelling)
        except ValueError:
            continue
        if found.dimension != "other":
            return found
    return None


class TitleParts(NamedTuple):
    """The name is folded. `marked` is false where only a space parts the name from what may be a unit."""

    name: str
    unit: str
    marked: bool


@lru_cache(maxsize=4096)
def split_title(title: str) -> TitleParts | None:
    """None where nothing in the title may be a unit."""
    title = shortened(title.strip(), limits.TITLE)
    apart = _APART.fullmatch(title)
    if apart:
        name, given = filter(None, apart.groups())
        return TitleParts(folded(name), given.strip(), marked=True)
    words = re.fullmatch(r"(.+)[\s_]([^\s_]+)", title)
    if words and unit_in(words[2]):
        return TitleParts(folded(words[1]), words[2], marked=False)
    return None


class Titles:
    """A row of titles, in which many names can be looked for without going through it for each."""

    def __init__(self, titles: Sequence[str]) -> None:
        self._titles = titles
        self._columns: defaultdict[str, list[int]] = defaultdict(list)  # by the title's first word
        first_words = {title: _first_word(folded(title)) for title in set(titles)}
        for at, title in enumerate(titles):
            self._columns[first_words[title]].append(at)

    def matches(self, wanted: str, expected: Unit | None = None) -> list[int]:
        """The columns that best match a name: to the letter, else but for case, else but for a unit."""
        first_word = _first_word(folded(wanted))
        columns: Sequence[int] = range(len(self._titles))
        if first_word:
            columns = self._columns.get(first_word, [])
        if not columns:
            return []
        best = _best({self._titles[at] for at in columns}, wanted, expected)
        return [at for at in columns if self._titles[at] in best]


def _first_word(name: str) -> str:
    found = _WORD.match(name)
    if not found:
        return ""
    return found[0]


def matches(titles: Sequence[str], wanted: str, expected: Unit | None = None) -> list[int]:
    return Titles(titles).matches(wanted, expected)


def _best(titles: set[str], wanted: str, expected: Unit | None) -> set[str]:
    to_the_letter = {title for title in titles if title.strip() == wanted}
    if to_the_letter:
        return to_the_letter
    name = folded(wanted)
    but_for_case = {title for title in titles if folded(title) == name}
    if but_for_case:
        return but_for_case
    but_for_unit = {title for title in titles if _without_unit(title, expected) == name}
    if but_for_unit:
        in_the_same_case = {title for title in but_for_unit if title.strip().startswith(wanted)}
        return in_the_same_case or but_for_unit
    # The wanted title may itself have a unit, which the file lacks or gives otherwise.
    parts = split_title(wanted)
    if not parts or not parts.marked or not unit_in(parts.unit):
        return set()
    return {title for title in titles if parts.name in (folded(title), _without_unit(title, expected))}


def _without_unit(title: str, expected: Unit | None) -> str | None:
    """None for a title with no unit. A mere last word counts as one only if it is like the expected unit."""
    parts = split_title(title)
    if not parts:
        return None
    if parts.marked:
        return parts.name
    given = unit_in(parts.unit)
    if given and expected and is_alike(given, expected):
        return parts.name
    return None


def is_alike(given: Unit, expected: Unit) -> bool:
    """Whether they are of one dimension, with a mass flow counted as a flow."""
    return given.dimension.removeprefix("mass ") == expected.dimension.removeprefix("mass ")
