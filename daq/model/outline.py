"""Holding TOML against the limits without parsing it, in a time that grows only with its length."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from daq.model import limits
from daq.model.errors import Problem

# A closing quote is optional, so that no failed match is tried again from each later quote.
_TEXT_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)
_DOTS = re.compile(r"\.(?:[ \t]*+[\w\"-]++[ \t]*+\.){3,}+")
_BRACKET = re.compile(r"[\[\]{}]")
_BRACKET_OR_NEWLINE = re.compile(r"[\[\]{}\n]")
_HEADER = re.compile(r"^[ \t]*+\[[^\n]*+", re.MULTILINE)
_STEP = re.compile(r"^[ \t]*+(?:\[\[[ \t]*+\"?steps\"?[ \t]*+\]\]|\"?steps\"?[ \t]*+=)", re.MULTILINE)
_LONG_NUMBER = re.compile(rf"(?<![\w\".-])[+-]?\d[\w.]{{{limits.DIGITS},}}+(?![ \t]*+=)")
_EXPONENT = re.compile(r"(?<![\w.-])-?[\d._]++[eE][+-]?0*+([1-9]\d{1,99}+)(?![\w.-]|[ \t]*+=)")
_AMOUNT = re.compile(r". *+([+-]?[\d.,]++(?:[eE][+-]?\d++)?+) ++\S")  # with no space, it may be a serial number
_FREE_TABLE = re.compile(r"\W*+(?:(?:buses|devices)\b.*\boptions\b|defaults\b)", re.DOTALL)  # has keys of its own
_KEPT_WORDS = ("buses", "devices", "options", "defaults", "steps")
_CLOSERS = {"[": "]", "{": "}"}


class Excess(NamedTuple):
    """`fatal` where no valid file could be like that. Otherwise a file on disk is still read, as it always was."""

    line: int
    text: str
    fatal: bool = False

    @property
    def problem(self) -> Problem:
        return Problem(f"line {self.line}", self.text)


class _Nesting(NamedTuple):
    at: int  # characters into the text
    depth: int
    wording: str  # with a place for the depth


class Outline:
    """The text with its strings and comments blanked out, and all else in its place."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._long_texts: list[int] = []
        self._amounts: list[tuple[int, str]] = []  # the numbers in quotes, with their places
        self._bare = _TEXT_OR_COMMENT.sub(self._blanked, text)

    def _blanked(self, found: re.Match[str]) -> str:
        token = found[0]
        if token.startswith("#"):
            return " " * len(token)
        if token[1:-1] in _KEPT_WORDS:
            return f'"{token[1:-1]}"'
        if len(token) > limits.TEXT + len('""'):
            self._long_texts.append(found.start())
        amount = _AMOUNT.match(token)
        if amount:
            self._amounts.append((found.start(), amount[1].replace(",", ".")))
        return '"' * len(token)

    def _line(self, at: int) -> int:
        return self._text.count("\n", 0, at) + 1

    def line_of_step(self, number: int) -> int | None:
        """That of the list, where the steps have no headers; None where there are no steps."""
        starts = [found.start() for found in islice(_STEP.finditer(self._bare), number)]
        if not starts:
            return None
        return self._line(starts[-1])

    def too_deep(self) -> Excess | None:
        """What the parser must not be given unasked: its time and memory grow with the square of a key's parts."""
        found = [*self._long_keys(), *self._deep_brackets()]
        if not found:
            return None
        first = min(found)
        deepest = max(found, key=lambda nesting: nesting.depth)
        for nesting in (first, deepest):
            if not self._is_free(nesting.at):
                return self._excess_of(nesting, fatal=True)
        return self._excess_of(deepest, fatal=deepest.depth > limits.FREE_DEPTH)

    def _excess_of(self, nesting: _Nesting, fatal: bool) -> Excess:
        what = nesting.wording.format(nesting.depth)
        text = f"{what}, and the limit is {limits.DEPTH}; is this the right file?"
        return Excess(self._line(nesting.at), text, fatal)

    def _long_keys(self) -> Iterator[_Nesting]:
        for dots in _DOTS.finditer(self._bare):
            parts = dots[0].count(".") + 1
            if parts > limits.DEPTH:
                yield _Nesting(dots.end(), parts, "a key has {:,} parts")

    def _deep_brackets(self) -> Iterator[_Nesting]:
        depth = 0
        for bracket in _BRACKET.finditer(self._bare):
            if bracket[0] in _CLOSERS:
                depth += 1
            else:
                depth -= 1
            if depth > limits.DEPTH:
                yield _Nesting(bracket.start(), depth, "brackets are nested {} deep or more")
                return

    def _is_free(self, at: int) -> bool:
        """Whether the place may be inside a table whose keys are not checked."""
        header = statement = depth = 0
        for mark in _BRACKET_OR_NEWLINE.finditer(self._bare, 0, at):
            if mark[0] == "\n":
                if not depth:
                    statement = mark.end()
            elif mark[0] in _CLOSERS:
                if not depth and _HEADER.match(self._bare, statement):
                    header = statement
                depth += 1
            else:
                depth -= 1
        title = _HEADER.match(self._bare, header)
        place = f" {self._bare[statement:at]}"
        if title:
            place = title[0] + place
        return bool(_FREE_TABLE.match(place))

    def excesses(self) -> list[Excess]:
        """The first of each kind."""
        found = [self.too_deep(), self._odd_number(0, self._bare)]
        for at, number in self._amounts:
            odd_amount = self._odd_number(at, number)
            if odd_amount:
                found.append(odd_amount)
                break
        if self._long_texts:
            text = f"a text has over {limits.TEXT:,} characters, which is the limit; shorten it"
            found.append(Excess(self._line(self._long_texts[0]), text))
        return sorted(filter(None, found))

    def _odd_number(self, start: int, text: str) -> Excess | None:
        number = _LONG_NUMBER.search(text)
        if number:
            said = f"a number has over {limits.DIGITS} digits, which is the limit; correct it"
            return Excess(self._line(start + number.start()), said)
        for power in _EXPONENT.finditer(text):
            if int(power[1]) > limits.EXPONENT:
                said = f"a number's power of ten is beyond ±{limits.EXPONENT}, which is the limit; correct it"
                return Excess(self._line(start + power.start()), said)
        return None

    def closed(self) -> str:
        """For the head of a longer text: up to its last whole line or entry, with the open brackets closed."""
        end = max(self._bare.rfind("\n"), self._bare.rfind(","), 0)
        closers = []
        for bracket in _BRACKET.findall(self._bare, 0, end):
            if bracket in _CLOSERS:
                closers.append(_CLOSERS[bracket])
            elif closers:
                closers.pop()
        ending = "".join(reversed(closers))
        if ending.startswith("]"):  # the head may end in a comment; only a list allows the newline that ends one
            ending = "\n" + ending
        return self._text[:end] + ending
