"""The list of commands."""

from collections.abc import Callable
from typing import Annotated

import typer

from daq import __version__, registry
from daq.cli import calculations
from daq.cli.results import amending, importing, records, reporting
from daq.cli.setup import files, instruments
from daq.cli.testing import commands, remote

app = typer.Typer(
    help="Data acquisition for pump tests. Start with `pumpdaq demo`.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"pumpdaq {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def _add(*functions: Callable[..., None]) -> None:
    """Makes a command of each. `--help` lists them in the order in which they are added."""
    for function in functions:
        name = function.__name__.rstrip("_")  # `import` cannot be a function's name
        app.command(name)(function)


_add(commands.demo, files.init, files.check)
_add(instruments.profiles, instruments.ports, instruments.scan, instruments.read, instruments.simulate)
_add(commands.run, commands.serve, remote.status)
app.command(context_settings={"ignore_unknown_options": True})(remote.send)  # a negative reading is no option
_add(records.points, reporting.report, reporting.plan)
for commands_of_a_kind in registry.parts("commands"):
    commands_of_a_kind.add_commands(app)
app.add_typer(calculations.group, name="calc")
_add(importing.import_, amending.remark, amending.exclude, amending.recalculate)
_add(records.export, records.verify, records.publish)
