"""How a daemon finds a simulator that shares its user and its temporary folder, and prompts the operator.

The simulator holds a lock named after each bus that it serves. Any other one is known by `daq.acquire.identity`.
"""

import contextlib
import getpass
import hashlib
import json
import os
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from daq.model.errors import UserError
from daq.model.prompt import Prompt
from drivers import Bus


def _folder() -> Path:
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    return Path(tempfile.gettempdir(), f"pumpdaq-{user}")


class PromptFiles:
    def __init__(self, buses: Iterable[Bus]) -> None:
        places = (
            str(Path(bus.serial_port).absolute()) if bus.serial_port else bus.where.replace("localhost", "127.0.0.1")
            for bus in buses
        )
        self._marks = [_folder() / hashlib.sha256(place.encode()).hexdigest()[:24] for place in places]
        self._told: Prompt | None = None

    @contextlib.contextmanager
    def simulating(self) -> Iterator[None]:
        _folder().mkdir(mode=0o700, exist_ok=True)
        with contextlib.ExitStack() as held:
            for mark in self._marks:
                try:
                    held.enter_context(FileLock(mark, timeout=1))
                except Timeout:
                    raise UserError("another simulator is serving this station") from None
                mark.with_suffix(".json").unlink(missing_ok=True)
                held.callback(mark.with_suffix(".json").unlink, missing_ok=True)
            yield

    def _simulated(self) -> Iterator[Path]:
        for mark in self._marks:
            try:
                if mark.exists():
                    with FileLock(mark, timeout=0):
                        pass
            except Timeout:
                yield mark
            except OSError:
                continue

    def tell(self, prompt: Prompt | None) -> bool:
        """Whether there is a simulator to hear it."""
        marks = list(self._simulated())
        for mark in marks:
            if prompt != self._told or not mark.with_suffix(".json").exists():
                with contextlib.suppress(OSError):
                    mark.with_suffix(".new").write_text(json.dumps(prompt))
                    mark.with_suffix(".new").replace(mark.with_suffix(".json"))
        self._told = prompt
        return bool(marks)

    def hear(self) -> Prompt | None:
        for mark in self._marks:
            with contextlib.suppress(OSError, ValueError, TypeError):
                return Prompt(*json.loads(mark.with_suffix(".json").read_text()))
        return None
