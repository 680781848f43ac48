"""Reading a TOML file into its model, with every error at once."""

import codecs
import contextlib
import copy
import hashlib
import os
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from daq.model import limits
from daq.model.errors import Problem, UserError, suggest
from daq.model.fields import CHECKED_APART
from daq.model.outline import Excess, Outline
from daq.model.printable import one_line

Model = TypeVar("Model", bound=BaseModel)
HEAD = 32 << 10  # characters of a large file that are tried first
ADVICE = {
    "missing": "is missing",
    "model_type": "must be a table of keys",
    "dict_type": "must be a table of keys",
    "string_type": "must be text in quotes",
    "list_type": "must be a list in square brackets",
    "tuple_type": "must be a list in square brackets",
}
HINTS = {
    "format": "write `format = 1` on the first line",
    "unit": 'write it like unit = "kPa"',
    "name": 'write it like name = "No. 1"',
    "steps": "add a [[steps]] table for each step",
    "type": 'write it like type = "float32"',
}


def _in_a_windows_code_page(data: bytes) -> str:
    """Only where every word reads as Russian, or every one as West European."""
    signs = r"[ -~\s°±·«»–—№…“”„‘’²³µ×]"
    for encoding, word in (("cp1251", "[А-ЯЁ]+|[А-ЯЁ]?[а-яё]+|[кмМг][А-Я][а-я]*"), ("cp1252", "[À-ÿ]{1,2}")):
        text = data.decode(encoding, "replace")
        amid_latin = encoding == "cp1251" and re.search("[a-z][а-яё]|[а-яё][a-z]", text)
        if not amid_latin and all(re.fullmatch(word, each) for each in re.sub(signs, " ", text).split()):
            return text
    return ""


@dataclass(frozen=True)
class Source:
    """A file exactly as it was given."""

    name: str
    data: bytes

    @classmethod
    def read(cls, path: Path, limit: int = limits.FILE_BYTES) -> "Source":
        try:
            with path.open("rb") as file:
                size = os.fstat(file.fileno()).st_size  # 0 for a pipe
                data = b"" if size > limit else file.read(size or limit + 1)
        except OSError as error:
            raise UserError(f"{path}: cannot be read: {error.strerror}") from None
        if max(size, len(data)) > limit:
            raise UserError(f"{path}: is over {limit >> 20} MB, which is the limit; is this the right file?")
        return cls(str(path), data)

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.data).hexdigest()

    def text(self) -> str:
        try:
            utf16 = self.data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
            text = self.data.decode("utf-16" if utf16 else "utf-8-sig")
        except UnicodeDecodeError as error:
            line = self.data.count(b"\n", 0, error.start) + 1
            if not (text := _in_a_windows_code_page(self.data)):
                raise UserError(
                    f"{self.name}: line {line} is not UTF-8; save the file with the UTF-8 encoding"
                ) from None
        return text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")

    def table(self) -> dict[str, Any]:
        excess = self.outline.too_deep()
        if excess and excess.fatal:
            raise UserError(excess.problem.line(self.name))
        with blaming_limits(self):
            try:
                return tomllib.loads(self.text())
            except tomllib.TOMLDecodeError as error:
                advice = (
                    'text and values with units go in straight quotes, like "0.5 s"; a bare number has a decimal point'
                )
                raise UserError(f"{self.name}: is not valid TOML: {error}; {advice}") from None

    def excesses(self) -> list[Excess]:
        return self.outline.excesses()

    @cached_property
    def outline(self) -> Outline:
        return Outline(self.text())


@contextlib.contextmanager
def blaming_limits(*sources: Source) -> Iterator[None]:
    """A file that is past a limit is still tried. Where that fails, the limit is the reason given."""
    try:
        yield
    except (ArithmeticError, ValueError, RecursionError, MemoryError):
        lines = [excess.problem.line(source.name) for source in sources for excess in source.excesses()]
        if not lines:
            raise
        raise UserError("\n".join(lines)) from None


@dataclass
class Parsed(Generic[Model]):
    """`model` leaves out the entries that are wrong, so that the rest can still be checked."""

    source: Source
    table: dict[str, Any]
    model: Model | None
    problems: list[Problem]

    @property
    def lines(self) -> list[str]:
        problems = list(dict.fromkeys(self.problems))
        if len(self.problems) > limits.PROBLEMS:
            more = f"there may be more errors; {limits.PROBLEMS} are shown, which is the limit. Mend these first"
            problems[limits.PROBLEMS :] = [Problem("", more)]
        return [problem.line(self.source.name) for problem in problems]


def parse(source: Source, model: type[Model]) -> Parsed[Model]:
    try:
        with blaming_limits(source):
            if problems := _wrong_from_the_start(source, model):
                return Parsed(source, {}, None, problems)
            parsed = _validated(source, source.table(), model)
    except UserError as error:
        lines = (line.removeprefix(f"{one_line(source.name)}: ") for line in str(error).split("\n"))
        return Parsed(source, {}, None, [Problem("", line) for line in lines])
    if parsed.problems:
        parsed.problems[:0] = [excess.problem for excess in source.excesses()]
    return parsed


def _wrong_from_the_start(source: Source, model: type[Model]) -> list[Problem]:
    """A large file takes seconds to read. It is not read on if its head has errors that the rest cannot mend."""
    if len(source.data) <= 8 * HEAD:
        return []
    text = source.text()
    head = Source(source.name, Outline(text[:HEAD]).closed().encode())
    try:
        table = head.table()
    except UserError:
        return []
    if _is_newer(table, model):
        return []
    try:
        model.model_validate(table)
    except ValidationError as error:
        lasting = [each for each in error.errors(include_url=False) if _is_lasting(each, table)]
        if lasting:
            line = text.count("\n", 0, HEAD) + 1
            why = f"not read past here; a large file with errors is read up to a limit of {HEAD >> 10} kB"
            return [Problem(f"line {line}", why), *(_explain(model, each) for each in lasting[: limits.PROBLEMS])]
    return []


def _is_lasting(error: ErrorDetails, table: dict[str, Any]) -> bool:
    """An unknown key or a wrong type, just where the file has it: not in one of several ways to read a value."""
    entry: Any = table
    try:
        for key in error["loc"]:
            entry = entry[key]
    except (LookupError, TypeError):
        return False
    return error["type"].endswith(("extra_forbidden", "_type"))


def _is_newer(table: dict[str, Any], model: type[Model]) -> bool:
    return "format" in model.model_fields and isinstance(table.get("format"), int) and table["format"] > 1


def _validated(source: Source, table: dict[str, Any], model: type[Model]) -> Parsed[Model]:
    if _is_newer(table, model):
        newer = Problem("format", f"{table['format']} is newer than this pumpdaq reads; upgrade pumpdaq")
        return Parsed(source, {}, None, [newer])
    try:
        return Parsed(source, table, model.model_validate(table), [])
    except ValidationError as error:
        errors = error.errors(include_url=False)
    problems = [_explain(model, details) for details in errors[: limits.PROBLEMS + 1]]
    if len(errors) > limits.PROBLEMS:
        return Parsed(source, {}, None, problems)
    return Parsed(source, table, _sound_part(model, table, errors), problems)


def load(source: Source, model: type[Model]) -> Model:
    parsed = parse(source, model)
    if parsed.problems or parsed.model is None:
        raise UserError("\n".join(parsed.lines))
    return parsed.model


def _is_checked_apart(model: type[BaseModel], key: int | str) -> bool:
    field = model.model_fields.get(str(key))
    return field is not None and CHECKED_APART in field.metadata


def _sound_part(model: type[Model], table: dict[str, Any], errors: list[ErrorDetails]) -> Model | None:
    rest = dict(table)
    for error in errors:
        place = error["loc"]
        if error["type"] != "extra_forbidden":
            place = place[: 2 if place and _is_checked_apart(model, place[0]) else 1]
        try:
            holder: Any = rest
            for key in place[:-1]:
                holder[key] = copy.copy(holder[key])  # the table itself stays whole
                holder = holder[key]
            if isinstance(holder, list):
                holder[int(place[-1])] = {"name": f"#{place[-1]}"}  # keeps the later steps' numbers
            else:
                del holder[place[-1]]
        except (LookupError, TypeError):
            continue
    try:
        return model.model_validate(
            {key: v for key, v in (("format", 1), ("name", "?")) if key in model.model_fields} | rest
        )
    except ValidationError:
        return None


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for arg in get_args(annotation) for model in _models_in(arg)]


def _keys_at(model: type[BaseModel], place: tuple[int | str, ...]) -> list[str]:
    named_entry = False
    for key in place:
        fields = {field.alias or name: field for name, field in model.model_fields.items()}
        if not named_entry and isinstance(key, str) and key in fields and (inner := _models_in(fields[key].annotation)):
            model, named_entry = inner[0], str(fields[key].annotation).startswith("dict")
        else:
            named_entry = False
    return [field.alias or name for name, field in model.model_fields.items()]


def _explain(model: type[BaseModel], error: ErrorDetails) -> Problem:
    place, kind = error["loc"], error["type"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")
    last = str(place[-1]) if place else ""
    if kind == "extra_forbidden":
        return Problem(key, f"unknown key; {suggest(last, _keys_at(model, place[:-1]), 'keys here')}")
    if kind == "value_error":
        return Problem(key, error["msg"].removeprefix("Value error, "))
    text = ADVICE.get(kind) or error["msg"].replace("Input should", "must").replace(" after validation", "")
    if kind != "missing" and not isinstance(error["input"], dict | list):
        text += f", not {error['input']!r}"
    return Problem(key, f"{text}; {HINTS[last]}" if last in HINTS and kind == "missing" else text)
