"""A test on the terminal."""

import asyncio
import logging
import sys
from typing import Any, NamedTuple

from rich.console import Group

from daq.cli.terminal.console import GuardedConsole, line_of, live_screen
from daq.cli.terminal.logs import start_log
from daq.cli.testing.keyboard import Keyboard
from daq.cli.testing.screen import screen
from daq.service.daemon import Daemon

log = logging.getLogger(__name__)


class News(NamedTuple):
    """What makes an instruction a new one, though its numbers change all the time."""

    about: object
    state: str = ""
    quantity: str | None = None
    reason: str | None = None
    urgent: bool = False


async def show(daemon: Daemon, keyboard: Keyboard) -> None:
    """A live screen on a terminal; otherwise a log line for each new instruction."""
    if not sys.stdout.isatty():
        return await _log_instructions(daemon)
    with live_screen(GuardedConsole(), transient=True) as live:
        start_log()  # through the live screen, which has taken over standard error
        try:
            while True:
                await asyncio.to_thread(
                    live.update,
                    Group(screen(daemon.state()), line_of(daemon.url or ""), line_of(keyboard.line)),
                    refresh=True,
                )
                await asyncio.sleep(0.25)
        finally:
            live.stop()
            start_log()


async def _log_instructions(daemon: Daemon) -> None:
    said: News | None = None
    while True:
        await asyncio.sleep(0.5)
        engine = daemon.engine
        instruction = engine.instruction()
        passing = engine.unstored and not engine.journal.trouble
        quiet = not engine.running or engine.running.sequencer.state == "running"
        if passing or (quiet and not instruction.urgent and not (said and said.urgent)):
            continue
        state = daemon.state()
        blocker = state["blocker"] or {}
        news = News(state["turn"], state["state"], blocker.get("quantity"), blocker.get("reason"))
        if instruction.urgent or instruction.asks:
            news = News(
                (instruction.note.key, [each.key for each in engine.alarms.calling()]), urgent=instruction.urgent
            )
        if news != said:
            said = news
            _log_instruction(state)


def _log_instruction(state: dict[str, Any]) -> None:
    text = state["instruction"]
    if state["step"]:
        text = f"{state['step']}: {text}"
    if state["urgent"]:
        log.warning("%s", text, extra={"event": "instruction"})
    elif state["state"] == "confirming":
        log.info("%s (on the page, or: pumpdaq send confirm)", text)
    elif state["blocker"] and state["step"]:
        log.info("%s (%s)", text, state["blocker"]["message"])
    else:
        log.info("%s", text)
