"""The commands under `pumpdaq feed`.

`--help` loads `header` and `changes`, so they import the other modules only when a command runs.
"""

import typer

from daq.kinds.feed.commands import changes, header


def add_commands(app: typer.Typer) -> None:
    group = typer.Typer(help="Feed pumps on a common header.", no_args_is_help=True, rich_markup_mode=None)
    for command in (header.header, header.chart, header.options, changes.stages, changes.trim):
        group.command()(command)
    app.add_typer(group, name="feed")
