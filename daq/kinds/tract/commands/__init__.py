"""A tract's commands.

`--help` loads `tract` and `calculations`, so they import the other modules only when a command runs.
"""

from typer import Typer

from daq.kinds.tract.commands.tract import tract


def add_commands(app: Typer) -> None:
    app.command()(tract)
