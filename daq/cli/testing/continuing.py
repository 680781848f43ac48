"""Whether to go on with an unfinished test whose files have changed: from the options, or by asking."""

import signal
import sys

from typer import Exit

from daq.cli.process import login_name
from daq.cli.testing.invocation import Invocation
from daq.model.errors import UserError
from daq.record.reader import Record
from daq.service.resuming import Correction
from daq.service.unfinished import choose

YES = ("y", "yes", "c", "continue", "д", "да")
NO = ("n", "no", "new", "н", "нет")


def decide(invocation: Invocation, *, go_on: bool, reason: str | None, by: str | None) -> None:
    """Sets the invocation's options. Raises UserError for options that do not go together."""
    options = invocation.options
    if go_on and options.new:
        raise UserError("give --continue or --new, not both")
    if go_on and not (reason or "").strip():
        raise UserError("--continue needs --reason: say what was corrected; it goes into the record and the report")
    if reason and not go_on:
        raise UserError("--reason is for --continue")
    if not go_on and invocation.setup.program and not options.new and _somebody_is_there():
        reason = _ask(invocation)
    if reason:
        who = by or invocation.observer or login_name()
        options.correction = Correction(who, reason.strip())
    if go_on and invocation.setup.program and not options.record.exists():
        raise UserError(f"{options.record}: there is no such record, and so no test to continue")


def _somebody_is_there() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stdout.isatty())


def _ask(invocation: Invocation) -> str | None:
    """The reason for going on; None for a new test."""
    path = invocation.options.record
    if not path.is_file() or not path.stat().st_size:
        return None
    surely_simulated = invocation.simulate or invocation.options.simulated or invocation.setup.station.simulated
    with Record(path) as record:
        changed = choose(record, invocation.setup, surely_simulated or None).changed
        if not changed:
            return None
        count = sum(run.is_point for run in record.runs(changed.test.id))
    print(f"Test {changed.test.id} ({changed.test.name}) is unfinished, with {count} points.")
    print(f"Its files have changed: {changed.summary}.")
    print("Yes calculates its points again and goes on. No leaves it as it is, and starts a new test.")
    if not _agrees("Continue it under the changed files? [y/n] "):
        invocation.options.new = True
        return None
    reason = ""
    while not reason:
        reason = _typed("The reason, for the record: ")
    return reason


def _agrees(question: str) -> bool:
    """Asks until the answer is clear."""
    while True:
        answer = _typed(question).lower()
        if answer in YES:
            return True
        if answer in NO:
            return False


def _typed(question: str) -> str:
    """While it waits, a signal ends the command."""
    handlers = {}
    for number in (signal.SIGINT, signal.SIGTERM):
        handlers[number] = signal.signal(number, signal.default_int_handler)
    try:
        return input(question).strip()
    except (EOFError, KeyboardInterrupt):
        print("\nNothing has changed.")
        raise Exit(1) from None
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
