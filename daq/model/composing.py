"""One table's model, from the keys that each kind of test adds to it."""

from collections.abc import Sequence
from typing import Any, TypeVar, cast

from pydantic import BaseModel

Table = TypeVar("Table", bound=BaseModel)


def with_keys_of(shared: type[Table], subclasses: Sequence[type[Table]], after: str) -> type[Table]:
    """A subclass of them all. Their own keys follow the shared key `after`, in errors and in the schema.

    List a class before those that are derived from it.
    """
    keys = list(shared.model_fields)
    leading = keys[: keys.index(after) + 1]
    added = [key for subclass in subclasses for key in subclass.model_fields if key not in keys]
    # A model's keys come in the order in which its classes name them, from the last base on.
    order = type("KeyOrder", (), {"__annotations__": dict.fromkeys([*leading, *added], Any)})
    bases = (*reversed(subclasses), order)
    return cast(type[Table], type(shared.__name__, bases, {"__module__": shared.__module__}))
