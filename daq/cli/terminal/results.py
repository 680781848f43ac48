"""The results of a calculation, as lines or as JSON."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from daq.model.errors import UserError


class Result(NamedTuple):
    """A value in the unit that it is shown in: under its `key` in JSON, and else on a line after its `title`."""

    key: str
    title: str
    value: float | str | bool | None
    unit: str = ""


def by_key(results: Iterable[Result]) -> dict[str, object]:
    return {result.key: result.value for result in results}


def _written(value: float | str | bool) -> str:
    from daq.model.text import number

    if isinstance(value, str):
        return value
    if value is True:
        return "yes"
    if value is False:
        return "no"
    return number(value)


def print_lines(results: Iterable[Result]) -> None:
    """Of those that have a value."""
    for result in results:
        if result.value is None:
            continue
        if result.unit == "°":
            print(f"{result.title}: {_written(result.value)}°")
        else:
            print(f"{result.title}: {_written(result.value)} {result.unit}".strip())


def print_results(
    results: Sequence[Result],
    limits: Sequence[str],
    warnings: Sequence[str],
    as_json: bool,
    tables: Mapping[str, Sequence[Sequence[Result]]] | None = None,
) -> None:
    """`limits` always hold for the method, and `warnings` are of this case. `tables` have rows, under a key."""
    tables = tables or {}
    if any(isinstance(result.value, float) and not math.isfinite(result.value) for result in results):
        raise UserError("some number is too large or too small to calculate with; check the numbers and their units")
    if as_json:
        listed = {key: [by_key(row) for row in rows] for key, rows in tables.items()}
        print(json.dumps({**by_key(results), **listed, "limits": limits, "warnings": warnings}, indent=1))
        return

    print_lines(results)
    for rows in tables.values():
        if rows:
            _print_rows(rows)
    for limit in limits:
        print(f"{limit}.")
    for warning in warnings:
        print(f"Warning: {warning}.")


def _print_rows(rows: Sequence[Sequence[Result]]) -> None:
    from daq.cli.terminal.tables import NO_VALUE, print_table

    def cell(result: Result) -> str:
        if result.value is None:
            return NO_VALUE
        return _written(result.value)

    header = [f"{result.title}\n{result.unit}" for result in rows[0]]
    numeric = [column for column, result in enumerate(rows[0]) if not isinstance(result.value, str)]
    print_table(header, [[cell(result) for result in row] for row in rows], right=numeric)
