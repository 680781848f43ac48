"""The commands. Each loads what it needs when it runs, so that `--help` is quick."""

import os
import sys

from daq.cli.terminal.streams import guard_streams
from daq.model.errors import UserError


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, and the arrays here are small
    from daq.cli.app import app

    guard_streams()
    try:
        app(prog_name="pumpdaq")
    except UserError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
