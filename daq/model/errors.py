"""Errors that are the user's to mend, and so never show a traceback."""

import difflib
from collections.abc import Iterable
from typing import NamedTuple


class UserError(Exception):
    """A wrong file or argument: exit status 2."""


class Problem(NamedTuple):
    key: str
    text: str

    def line(self, file: str) -> str:
        return f"{file}: {self.key}: {self.text}" if self.key else f"{file}: {self.text}"


def suggest(name: str, choices: Iterable[str], what: str = "choices") -> str:
    """The nearest of the choices, or else all of them. Of those that are equally near, the first is the likeliest."""
    names = list(choices)
    folded = {choice.casefold(): choice for choice in names}
    near = difflib.get_close_matches(name.casefold(), folded)
    if near:
        in_order = [choice for choice in folded if choice in near]
        nearest = max(in_order, key=lambda choice: difflib.SequenceMatcher(None, choice, name.casefold()).ratio())
        return f'did you mean "{folded[nearest]}"?'
    return f"the {what} are: {', '.join(names[:40])}" if names else f"there are no {what}"
