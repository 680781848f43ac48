"""What the web server needs of a daemon."""

from pathlib import Path
from typing import Protocol

from daq.model.command import Command
from daq.model.state import CommandAnswer, State
from daq.model.station import Station


class Backend(Protocol):
    """All of it may be called from the web server's threads."""

    record: Path
    station: Station

    async def state(self, language: str, trends: bool) -> State: ...
    async def give(self, command: Command) -> CommandAnswer: ...
    async def troubles(self) -> list[str]: ...
    def close(self) -> None: ...
    def programs(self) -> list[str]: ...
    def lateness(self) -> list[tuple[float, int]]: ...
