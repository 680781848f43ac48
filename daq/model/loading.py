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
Place = tuple[int | str, ...]  # the keys and list indexes that lead to a value
HEAD = 32 << 10  # characters of a large file that are tried first
LARGE = 8 * HEAD  # bytes
STAND_INS = {"format": 1, "name": "?"}  # for keys without which no model can be built
# What is left of a text in that code page, once the signs are taken out, is such words.
_SIGNS = r"[ -~\s°±·«»–—№…“”„‘’²³µ×]"
_WORDS = {"cp1251": "[А-ЯЁ]+|[А-ЯЁ]?[а-яё]+|[кмМг][А-Я][а-я]*", "cp1252": "[À-ÿ]{1,2}"}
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
    """Only where every word reads as Russian, or every one as West European. Else it is empty."""
    for encoding, pattern in _WORDS.items():
        text = data.decode(encoding, "replace")
        amid_latin = encoding == "cp1251" and re.search("[a-z][а-яё]|[а-яё][a-z]", text)
        if amid_latin:
            continue
        words = re.sub(_SIGNS, " ", text).split()
        if all(re.fullmatch(pattern, word) for word in words):
            return text
    return ""


@dataclass(frozen=True)
class Source:
    """A file exactly as it was given."""

    name: str
    data: bytes

    @classmethod
    def read(cls, path: Path, limit: int = limits.FILE_BYTES) -> "Source":
        """Raises UserError for a file that cannot be read, or has over `limit` bytes."""
        try:
            with path.open("rb") as file:
                size = os.fstat(file.fileno()).st_size  # 0 for a pipe
                data = b""
                if size <= limit:
                    data = file.read(size or limit + 1)
        except OSError as error:
            raise UserError(f"{path}: cannot be read: {error.strerror}") from None
        if max(size, len(data)) > limit:
            raise UserError(f"{path}: is over {limit >> 20} MB, which is the limit; is this the right file?")
        return cls(str(path), data)

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.data).hexdigest()

    def text(self) -> str:
        """With plain newlines and spaces. Raises UserError where the encoding cannot be told."""
        encoding = "utf-8-sig"
        if self.data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            encoding = "utf-16"
        try:
            text = self.data.decode(encoding)
        except UnicodeDecodeError as error:
            text = _in_a_windows_code_page(self.data)
            if not text:
                line = self.data.count(b"\n", 0, error.start) + 1
                raise UserError(
                    f"{self.name}: line {line} is not UTF-8; save the file with the UTF-8 encoding"
                ) from None
        return text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")

    def table(self) -> dict[str, Any]:
        """The parsed TOML, not yet held against a model. Raises UserError."""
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
        lines = []
        for source in sources:
            lines += [excess.problem.line(source.name) for excess in source.excesses()]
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
            problems[limits.PROBLEMS :] = [Problem(key="", text=more)]
        return [problem.line(self.source.name) for problem in problems]


def parse(source: Source, model: type[Model]) -> Parsed[Model]:
    """The file's errors are returned, not raised."""
    try:
        with blaming_limits(source):
            problems = _wrong_from_the_start(source, model)
            if problems:
                return _refused(source, problems)
            parsed = _validated(source, source.table(), model)
    except UserError as error:
        file_name = f"{one_line(source.name)}: "
        lines = [line.removeprefix(file_name) for line in str(error).split("\n")]
        return _refused(source, [Problem(key="", text=line) for line in lines])
    if parsed.problems:
        past_limits = [excess.problem for excess in source.excesses()]
        parsed.problems = past_limits + parsed.problems
    return parsed


def _refused(source: Source, problems: list[Problem]) -> Parsed[Any]:
    return Parsed(source, table={}, model=None, problems=problems)


def _wrong_from_the_start(source: Source, model: type[Model]) -> list[Problem]:
    """A large file takes seconds to read. It is not read on if its head has errors that the rest cannot mend."""
    if len(source.data) <= LARGE:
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
            problems = [_explain(model, each) for each in lasting[: limits.PROBLEMS]]
            return [Problem(f"line {line}", why), *problems]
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
        return _refused(source, [newer])
    try:
        return Parsed(source, table, model.model_validate(table), problems=[])
    except ValidationError as error:
        errors = error.errors(include_url=False)
    problems = [_explain(model, details) for details in errors[: limits.PROBLEMS + 1]]
    if len(errors) > limits.PROBLEMS:
        return _refused(source, problems)
    return Parsed(source, table, _sound_part(model, table, errors), problems)


def load(source: Source, model: type[Model]) -> Model:
    """Raises UserError, with a line for each error in the file."""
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
        with contextlib.suppress(LookupError, TypeError):
            _leave_out(rest, _spoilt_by(error, model))
    stand_ins = {key: value for key, value in STAND_INS.items() if key in model.model_fields}
    try:
        return model.model_validate(stand_ins | rest)
    except ValidationError:
        return None


def _spoilt_by(error: ErrorDetails, model: type[BaseModel]) -> Place:
    """An unknown key spoils only itself, and any other error the whole entry or table that it is in."""
    place = error["loc"]
    if error["type"] == "extra_forbidden":
        return place
    if place and _is_checked_apart(model, place[0]):
        return place[:2]
    return place[:1]


def _leave_out(table: dict[str, Any], place: Place) -> None:
    """The tables and lists within it are copied first, so that the file's own stay whole."""
    holder: Any = table
    for key in place[:-1]:
        holder[key] = copy.copy(holder[key])
        holder = holder[key]
    if isinstance(holder, list):
        holder[int(place[-1])] = {"name": f"#{place[-1]}"}  # keeps the later steps' numbers
    else:
        del holder[place[-1]]


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    models = []
    for argument in get_args(annotation):
        models += _models_in(argument)
    return models


def _keys_at(model: type[BaseModel], place: Place) -> list[str]:
    is_entry_name = False  # like "q" in [channels.q], which is the user's own word and no field
    for key in place:
        if is_entry_name:
            is_entry_name = False
            continue
        fields = {field.alias or name: field for name, field in model.model_fields.items()}
        if not isinstance(key, str) or key not in fields:
            continue
        annotation = fields[key].annotation
        inner = _models_in(annotation)
        if inner:
            model = inner[0]
            is_entry_name = str(annotation).startswith("dict")
    return [field.alias or name for name, field in model.model_fields.items()]


def _written(place: Place) -> str:
    """Like steps[2].flow, with a list's entries counted from 1."""
    key = ""
    for part in place:
        if isinstance(part, int):
            key += f"[{part + 1}]"
        else:
            key += f".{part}"
    return key.lstrip(".")


def _explain(model: type[BaseModel], error: ErrorDetails) -> Problem:
    place = error["loc"]
    kind = error["type"]
    key = _written(place)
    last = ""
    if place:
        last = str(place[-1])
    if kind == "extra_forbidden":
        advice = suggest(last, _keys_at(model, place[:-1]), "keys here")
        return Problem(key, f"unknown key; {advice}")
    if kind == "value_error":
        return Problem(key, error["msg"].removeprefix("Value error, "))
    text = ADVICE.get(kind) or error["msg"].replace("Input should", "must").replace(" after validation", "")
    if kind == "missing":
        if last in HINTS:
            text += f"; {HINTS[last]}"
    elif not isinstance(error["input"], dict | list):
        text += f", not {error['input']!r}"
    return Problem(key, text)
