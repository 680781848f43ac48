"""Carrying out commands, each of them once."""

import asyncio
import hashlib
import time
from collections import OrderedDict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from daq.acquire.scan_buffer import RANGE_MARGIN
from daq.model.command import Command
from daq.model.errors import UserError
from daq.model.readings import Block, Column
from daq.model.run import Event
from daq.model.setup import Setup
from daq.model.text import Amount, Note, Refused
from daq.record.entries import ITSELF
from daq.sequence.rule import StepRule
from daq.sequence.sequencer import ALLOWED
from daq.service.programs import programs_in, setup_to_start
from daq.service.run_engine import RunEngine
from daq.trial.watch import Watch

DOUBLE_CLICK = 2.0  # seconds
DIGEST_LENGTH = 16  # records hold the digests
IDS_REMEMBERED = 2000


class Prepared(NamedTuple):
    """What takes too long to work out between two polls."""

    setup: Setup
    rules: list[StepRule]


def _digest(command: Command) -> str:
    """Of what it asks."""
    asked = command.model_dump_json(exclude={"id", "turn"})
    return hashlib.sha256(asked.encode()).hexdigest()[:DIGEST_LENGTH]


class Commands:
    """`folder` holds the programs that can be started by name. Without one, no test can be started."""

    def __init__(self, engine: RunEngine, folder: Path | None) -> None:
        self._engine = engine
        self._folder = folder
        self._done = OrderedDict(engine.journal.record.command_ids(IDS_REMEMBERED))
        self._last: tuple[str, object] | None = (
            None  # the last command's digest, and the place that it left the test in
        )
        self._double_click_until = 0.0  # by time.monotonic
        self._in_order = asyncio.Lock()  # those that wait for it get it in the order of their coming
        self.closed = False  # the daemon is stopping, so what still waits is not carried out

    async def give(self, command: Command) -> bool:
        """False for a command that has been carried out already. Raises Refused, or UserError for a wrong program."""
        async with self._in_order:
            digest = _digest(command)
            if self._is_repeat(command, digest):
                return False
            prepared = None
            if command.command == "start" and not self.closed:
                prepared = await asyncio.to_thread(self._read_program, command)
            if self.closed:
                raise UserError("the daemon is stopping; give the command again once it is back")
            self.carry_out(command, prepared)
            self._remember(command, digest)
            return True

    def _is_repeat(self, command: Command, digest: str) -> bool:
        if not command.id:
            return (digest, self._place()) == self._last and time.monotonic() < self._double_click_until
        if command.id not in self._done:
            return False
        if self._done[command.id] != digest:
            raise Refused(Note("refused.reused"))
        return True

    def _remember(self, command: Command, digest: str) -> None:
        self._last = (digest, self._place())
        self._double_click_until = time.monotonic() + DOUBLE_CLICK
        if command.id:
            self._done[command.id] = digest
            if len(self._done) > IDS_REMEMBERED:
                self._done.popitem(last=False)

    def _place(self) -> object:
        """A command that comes again after the test has moved on by itself is no double click."""
        trial = self._engine.running
        if not trial:
            return None
        return id(trial), trial.sequencer.turn

    def possible(self) -> list[str]:
        """Now, besides `reading` and `acknowledge`."""
        engine = self._engine
        found = ["note"]
        if self._folder and not engine.testing:
            found.append("start")
        if engine.running and engine.testing:
            found += engine.running.sequencer.possible(engine.now)
        return found

    def programs(self) -> list[str]:
        """Reads files, so it is not for the polling loop."""
        if not self._folder:
            return []
        return programs_in(self._folder)

    def carry_out(self, command: Command, prepared: Prepared | None = None) -> None:
        """At once. A `start` that comes unprepared has its program read here."""
        name = command.command
        by = command.by
        if by == ITSELF:
            by = f"{ITSELF} (a user)"
        data: dict[str, Any] = {}
        if command.id:
            data = {"id": command.id, "digest": _digest(command)}
        if name == "start":
            self._start(prepared or self._read_program(command), by, data)
        elif name == "reading":
            self._enter(command.channel or "", command.value or 0.0, by, data)
        elif name in ALLOWED:
            self._steer(command, by, data)
        elif name == "note":
            now = self._engine.tick()
            self._engine.note(Event(now, "note", command.text or "", by, data))
        else:
            self._acknowledge(command.alarm, by, data)

    def _steer(self, command: Command, by: str, data: dict[str, Any]) -> None:
        engine = self._engine
        now = engine.tick()
        trial = engine.running
        if not trial or not engine.testing:
            raise Refused(Note("refused.state", command=Note(f"command.{command.command}"), state=Note("state.idle")))
        if command.turn not in (None, trial.sequencer.turn):
            raise Refused(Note("refused.moved_on"))
        if command.step:
            data = data | {"step": command.step}
        engine.steer(now, command.command, by, **data)

    def _acknowledge(self, key: str | None, by: str, data: dict[str, Any]) -> None:
        now = self._engine.tick()
        acknowledged = self._engine.alarms.acknowledge(key)
        if not acknowledged:
            raise Refused(Note("refused.no_alarm"))
        for alarm in acknowledged:
            self._engine.note(Event(now, "acknowledged", Note("daemon.acknowledged", alarm=alarm.note), by, data))

    def _read_program(self, command: Command) -> Prepared:
        if not self._folder:
            raise Refused(Note("refused.one_test"))
        setup = setup_to_start(self._engine.setup, command.program or "", self._folder)
        return Prepared(setup, Watch(setup.station, setup.program).rules)

    def _start(self, prepared: Prepared, by: str, data: dict[str, Any]) -> None:
        if self._engine.testing:
            raise Refused(Note("refused.busy"))
        self._engine.begin(prepared.setup, by=by, rules=prepared.rules, **data)

    def _enter(self, name: str, value: float, by: str, data: dict[str, Any]) -> None:
        engine = self._engine
        manual = {name: channel for name, channel in engine.setup.station.channels.items() if channel.manual}
        if name not in manual:
            raise Refused(Note("refused.not_manual", channel=name, known=", ".join(manual) or "–"))
        amount = Amount(value, manual[name].unit.name)
        ends = manual[name].source_range
        if ends:
            low, high = ends
            margin = RANGE_MARGIN * (high - low)
            if not low - margin <= value <= high + margin:
                raise Refused(Note("refused.out_of_range", value=amount, channel=name, low=low, high=high))
        now = engine.clock.now()
        note = Note("daemon.reading", channel=name, value=amount)
        engine.note(Event(now, "reading", note, by, {"channel": name, "value": value} | data))
        columns = (Column(name, amount.unit),)
        engine.tick(Block(columns, times=np.array([now]), values=np.array([[value]])))
