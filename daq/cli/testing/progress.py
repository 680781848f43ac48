"""A test on the terminal."""

import asyncio
import logging
import sys
from typing import NamedTuple

from rich.console import Group

from daq.cli.terminal.console import GuardedConsole, line_of, live_screen
from daq.cli.terminal.logs import start_log
from daq.cli.testing.keyboard import Keyboard
from daq.cli.testing.screen import screen
from daq.model.state import State
from daq.service.daemon import Daemon
from daq.service.run_engine import RunEngine
from daq.trial.instruction import Instruction

log = logging.getLogger(__name__)

REDRAW_INTERVAL = 0.25  # seconds
LOG_INTERVAL = 0.5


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
        await _log_instructions(daemon)
        return
    with live_screen(GuardedConsole(), transient=True) as live:
        start_log()  # through the live screen, which has taken over standard error
        try:
            while True:
                drawn = Group(screen(daemon.state()), line_of(daemon.url or ""), line_of(keyboard.line))
                await asyncio.to_thread(live.update, drawn, refresh=True)
                await asyncio.sleep(REDRAW_INTERVAL)
        finally:
            live.stop()
            start_log()


async def _log_instructions(daemon: Daemon) -> None:
    said: News | None = None
    while True:
        await asyncio.sleep(LOG_INTERVAL)
        instruction = daemon.engine.instruction()
        if not _is_worth_logging(daemon.engine, instruction, said):
            continue
        state = daemon.state()
        news = _news(daemon.engine, instruction, state)
        if news != said:
            said = news
            _log_instruction(state)


def _is_worth_logging(engine: RunEngine, instruction: Instruction, said: News | None) -> bool:
    if engine.unstored and not engine.journal.trouble:  # a point is on its way to the disk, which takes a moment
        return False
    if instruction.urgent or (said and said.urgent):
        return True
    return engine.running is not None and engine.running.sequencer.state != "running"


def _news(engine: RunEngine, instruction: Instruction, state: State) -> News:
    if instruction.urgent or instruction.asks:
        alarms = [each.key for each in engine.alarms.calling()]
        return News(about=(instruction.note.key, alarms), urgent=instruction.urgent)
    blocker = state["blocker"]
    if blocker:
        return News(about=state["turn"], state=state["state"], quantity=blocker["quantity"], reason=blocker["reason"])
    return News(about=state["turn"], state=state["state"])


def _log_instruction(state: State) -> None:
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
