"""The group `pumpdaq calc`, to which each kind of test adds what it can calculate with no test."""

import contextlib
import math
from collections.abc import Iterator

import typer

from daq.cli.options import amount
from daq.model.errors import UserError

group = typer.Typer(help="Calculations that need no test.", no_args_is_help=True, rich_markup_mode=None)


def size(option: str, text: str, dimension: str) -> float:
    """An option's value in SI, which must be above zero."""
    value = amount(option, text, dimension)
    if not value:
        raise UserError(f'{option}: "{text}" must be more than 0')
    return value


def size_if_given(option: str, text: str | None, dimension: str) -> float | None:
    if text is None:
        return None
    return size(option, text, dimension)


def within(option: str, value: float, low: float, high: float, unit: str = "") -> float:
    """A value, which must lie where its method holds."""
    if not (math.isfinite(value) and low <= value <= high):
        raise UserError(f"{option}: {value:g}{unit} is outside the method, which holds from {low:g} to {high:g}{unit}")
    return value


@contextlib.contextmanager
def refusing() -> Iterator[None]:
    """For formulas that raise ValueError, with the reason, where their input gives no result."""
    try:
        yield
    except ValueError as error:
        raise UserError(str(error)) from None
    except ArithmeticError:
        raise UserError("some number is too large or too small to calculate with; check the units") from None
