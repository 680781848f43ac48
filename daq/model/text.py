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
    if len(texts) < 2:
        return texts[0] if texts else ""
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


def number(value: float, language: str = "en", decimals: int | None = None) -> str:
    """To four significant digits, unless told how many decimals."""
    if decimals is None:
        places = min(6, max(0, 3 - math.floor(math.log10(abs(value))))) if value and math.isfinite(value) else 0
        text = f"{value:z.{places}f}"
        text = text.rstrip("0").rstrip(".") if "." in text else text
    else:
        text = f"{value:z.{decimals}f}"
    return text.replace(".", ",") if language == "ru" else text


def say(text: Text, language: str = "en") -> str:
    if isinstance(text, Note):
        wording = words()[text.key][LANGUAGES.index(language)]
        return wording.format_map({name: say(arg, language) for name, arg in text.args.items()})
    if isinstance(text, Amount):
        if text.value is None:
            return symbol(text.unit, language)
        space = "" if text.unit in ("deg", "") else " "
        return number(text.value, language, text.decimals) + space + symbol(text.unit, language)
    return number(text, language) if isinstance(text, float) else str(text)


def to_json(text: Text) -> Any:
    if isinstance(text, Note):
        return {"key": text.key, "args": {name: to_json(arg) for name, arg in text.args.items()}}
    return text._asdict() if isinstance(text, Amount) else text


def from_json(stored: Any) -> Any:
    if not isinstance(stored, dict):
        return stored
    if "key" in stored:
        return Note(stored["key"], **{name: from_json(arg) for name, arg in stored["args"].items()})
    return Amount(**stored)
