"""What people read, in English and Russian. The wording is in `words/`, and in each kind's `words.toml`."""

import math
import tomllib
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from daq import registry
from daq.model import units
from daq.model.figures import Figure, declared
from daq.model.units import HOUR, MINUTE, Unit, symbol

LANGUAGES = ("en", "ru")
SIGNIFICANT_DIGITS = 4
MOST_DECIMALS = 6


class Amount(NamedTuple):
    """A number in the unit that it is shown in; with no number, the unit alone."""

    value: float | None
    unit: str = ""
    decimals: int | None = None

    @classmethod
    def of(cls, si: float, unit: Unit | str, decimals: int | None = None) -> "Amount":
        if isinstance(unit, str):
            unit = units.unit(unit)
        return cls(float(unit.from_si(si)), unit.name, decimals)

    @classmethod
    def time(cls, seconds: float) -> "Amount":
        """In the unit that suits its length."""
        if seconds >= 2 * HOUR:
            return cls(round(seconds / HOUR, 1), "h")
        if seconds >= 2 * MINUTE:
            return cls(seconds / MINUTE, "min")
        return cls(seconds, "s")


class Note:
    """A sentence that can be stored, and said later in either language."""

    def __init__(self, key: str, /, **args: "Text") -> None:
        self.key = key
        self.args = args

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Note) and (self.key, self.args) == (other.key, other.args)

    def __repr__(self) -> str:
        return say(self)


Text = Note | Amount | str | int | float


class Refused(Exception):
    """A command that cannot be carried out now. Nothing has changed."""

    def __init__(self, note: Note) -> None:
        super().__init__(note)
        self.note = note


def listing(texts: Sequence[Text], joint: str = "prompt.list") -> Text:
    """`joint` is the key of the words that join two of them."""
    if not texts:
        return ""
    if len(texts) == 1:
        return texts[0]
    half = len(texts) // 2  # so that a long list nests only a few levels deep
    return Note(joint, first=listing(texts[:half], joint), rest=listing(texts[half:], joint))


def label_of(figure: Figure) -> Note:
    label = Note(figure.label_key)
    if figure.part:
        return Note("figure.of_part", part=figure.part, figure=label)
    return label


@cache
def words() -> Mapping[str, Sequence[str]]:
    """The wording of every key in each of `LANGUAGES`: the frame's, every kind of test's, and the figures' labels."""
    shared = (files("daq.model") / "words").iterdir()
    of_kinds = [files(package) / "words.toml" for package in registry.packages().values()]
    found: dict[str, Sequence[str]] = {}
    for file in (*shared, *of_kinds):
        for group, entries in tomllib.loads(file.read_text(encoding="utf-8")).items():
            found |= {f"{group}.{key}": wording for key, wording in entries.items()}
    found |= {figure.label_key: figure.label for figure in declared().values()}
    return found


def significant_decimals(size: float) -> int:
    """The decimals that show four significant digits of a finite number above zero."""
    whole_digits = math.floor(math.log10(size)) + 1
    return max(0, SIGNIFICANT_DIGITS - whole_digits)


def _to_significant_digits(value: float) -> str:
    """With no zeros at the end of its decimals."""
    decimals = 0
    if value and math.isfinite(value):
        decimals = min(MOST_DECIMALS, significant_decimals(abs(value)))
    text = f"{value:z.{decimals}f}"
    if "." in text:
        return text.rstrip("0").rstrip(".")
    return text


def number(value: float, language: str = "en", decimals: int | None = None) -> str:
    """To four significant digits, unless told how many decimals."""
    if decimals is None:
        text = _to_significant_digits(value)
    else:
        text = f"{value:z.{decimals}f}"
    if language == "ru":
        return text.replace(".", ",")
    return text


def say(text: Text, language: str = "en") -> str:
    """As it is printed in that language."""
    if isinstance(text, Note):
        wording = words()[text.key][LANGUAGES.index(language)]
        return wording.format_map({name: say(arg, language) for name, arg in text.args.items()})
    if isinstance(text, Amount):
        return _say_amount(text, language)
    if isinstance(text, float):
        return number(text, language)
    return str(text)


def _say_amount(amount: Amount, language: str) -> str:
    printed_unit = symbol(amount.unit, language)
    if amount.value is None:
        return printed_unit
    digits = number(amount.value, language, amount.decimals)
    if amount.unit in ("deg", ""):
        return digits + printed_unit
    return f"{digits} {printed_unit}"


def to_json(text: Text) -> Any:
    """As a record stores it, in no language."""
    if isinstance(text, Note):
        return {"key": text.key, "args": {name: to_json(arg) for name, arg in text.args.items()}}
    if isinstance(text, Amount):
        return text._asdict()
    return text


def from_json(stored: Any) -> Any:
    """The text that `to_json` was given."""
    if not isinstance(stored, dict):
        return stored
    if "key" in stored:
        args = {name: from_json(arg) for name, arg in stored["args"].items()}
        return Note(stored["key"], **args)
    return Amount(**stored)
