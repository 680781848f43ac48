"""A tract's commands.

`--help` loads `tract` and `calculations`, so they import the other modules only when a command runs.
"""

from typer import Typer

from daq.cli.calculations import group
from daq.kinds.tract.commands import calculations
from daq.kinds.tract.commands.tract import tract


def add_commands(app: Typer) -> None:
    app.command()(tract)
    for command in (calculations.canal, calculations.drop, calculations.apron, calculations.hammer, calculations.model):
        group.command()(command)
