"""Errors that are the user's to mend, and so never show a traceback."""

import difflib
import heapq
from collections.abc import Iterable
from itertools import islice, pairwise
from typing import NamedTuple

from daq.model import limits
from daq.model.printable import one_line, shortened

# Comparing two names takes the square of their length, so only so much of so many is compared.
COMPARED_LENGTH = 80
COMPARED_NAMES = 40
CONSIDERED_NAMES = 2000
LISTED_NAMES = 40


class UserError(Exception):
    """A wrong file or argument: exit status 2."""

    def __str__(self) -> str:
        lines = super().__str__().split("\n")
        most = 3 * limits.PROBLEMS  # room for those of a station and of a program
        if len(lines) > most:
            lines[most:] = [f"and {len(lines) - most:,} more lines"]
        return "\n".join(shortened(line, limits.LINE) for line in lines)


class Problem(NamedTuple):
    """One error in a file. `key` is its place, such as "steps[2].flow" or "line 7", and may be empty."""

    key: str
    text: str

    def line(self, file: str) -> str:
        parts = file, shortened(self.key, limits.NAME), shortened(self.text, limits.LINE)
        return one_line(": ".join(filter(None, parts)))


def refuse_any(mistakes: Iterable[str]) -> None:
    """For a table's validator: raises one ValueError that names them all, if there are any."""
    found = list(mistakes)
    if found:
        raise ValueError("; ".join(found))


def _likeliest(name: str, choices: Iterable[str]) -> list[str]:
    """A first, rough choice: those that share the most pairs of letters."""
    pairs = set(pairwise(name))

    def likeness(choice: str) -> float:
        shared = pairs.intersection(pairwise(choice))
        return len(shared) / (len(name) + len(choice) + 1)

    return heapq.nlargest(COMPARED_NAMES, choices, key=likeness)


def suggest(name: str, choices: Iterable[str], what: str = "choices") -> str:
    """The nearest of the choices, or else all of them. Of those that are equally near, the first is the likeliest."""
    names = list(islice(choices, CONSIDERED_NAMES))
    folded = {shortened(choice, COMPARED_LENGTH).casefold(): choice for choice in names}
    name = shortened(name, COMPARED_LENGTH).casefold()
    near = difflib.get_close_matches(name, _likeliest(name, folded))
    if near:
        in_order = [choice for choice in folded if choice in near]
        nearest = max(in_order, key=lambda choice: difflib.SequenceMatcher(None, choice, name).ratio())
        return f'did you mean "{one_line(folded[nearest])}"?'
    if not names:
        return f"there are no {what}"
    listed = ", ".join(one_line(shortened(choice, COMPARED_LENGTH)) for choice in names[:LISTED_NAMES])
    return f"the {what} are: {listed}"
