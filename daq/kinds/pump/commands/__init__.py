"""What `pumpdaq calc` gives of a pump.

`--help` loads `choice` and `dimensions`, so they import the other modules only when a command runs.
"""

from typer import Typer

from daq.cli.calculations import group
from daq.kinds.pump.commands import choice, dimensions


def add_commands(app: Typer) -> None:
    for command in (dimensions.impeller, dimensions.displacement, choice.yearly, choice.blades, choice.blade_angle):
        group.command()(command)
