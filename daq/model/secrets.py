"""Secrets come from the environment or a file, and go nowhere but to their server."""

import os
from pathlib import Path

from daq.model.errors import UserError


def secret(table: object, where: str, name: str, folder: Path) -> str | None:
    """What a table's NAME_env or NAME_file points to."""
    variable = getattr(table, f"{name}_env")
    if variable:
        if not os.environ.get(variable):
            raise UserError(f"{where}.{name}_env names the environment variable {variable}, which is not set")
        return os.environ[variable].strip()
    file = getattr(table, f"{name}_file")
    if not file:
        return None
    path: Path = folder / file
    try:
        text = path.read_text(encoding="utf-8-sig").strip()
    except OSError as error:
        raise UserError(f"{where}.{name}_file: {path} cannot be read: {error.strerror}") from None
    except UnicodeError:
        raise UserError(f"{where}.{name}_file: {path} cannot be read: not text") from None
    if not text or "\n" in text:
        raise UserError(f"{where}.{name}_file: {path} must hold the {name} alone, on one line")
    return text
