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

NAME_LENGTH = 24


def _folder() -> Path:
    if hasattr(os, "getuid"):
        user = str(os.getuid())
    else:
        user = getpass.getuser()
    return Path(tempfile.gettempdir(), f"pumpdaq-{user}")


def _lock_of(bus: Bus) -> Path:
    if bus.serial_port:
        place = str(Path(bus.serial_port).absolute())
    else:
        place = bus.where.replace("localhost", "127.0.0.1")
    return _folder() / hashlib.sha256(place.encode()).hexdigest()[:NAME_LENGTH]


class PromptFiles:
    """A file beside each bus's lock, which the daemon writes and the simulator reads."""

    def __init__(self, buses: Iterable[Bus]) -> None:
        self._locks = [_lock_of(bus) for bus in buses]
        self._told: Prompt | None = None

    @contextlib.contextmanager
    def simulating(self) -> Iterator[None]:
        """Holds the locks. Raises UserError if another simulator does."""
        _folder().mkdir(mode=0o700, exist_ok=True)
        with contextlib.ExitStack() as held:
            for lock in self._locks:
                try:
                    held.enter_context(FileLock(lock, timeout=1))
                except Timeout:
                    raise UserError("another simulator is serving this station") from None
                lock.with_suffix(".json").unlink(missing_ok=True)
                held.callback(lock.with_suffix(".json").unlink, missing_ok=True)
            yield

    def _simulated(self) -> Iterator[Path]:
        for lock in self._locks:
            try:
                if lock.exists():
                    with FileLock(lock, timeout=0):
                        pass
            except Timeout:
                yield lock
            except OSError:
                continue

    def tell(self, prompt: Prompt | None) -> bool:
        """Whether there is a simulator to hear it."""
        locks = list(self._simulated())
        for lock in locks:
            if prompt != self._told or not lock.with_suffix(".json").exists():
                with contextlib.suppress(OSError):
                    lock.with_suffix(".new").write_text(json.dumps(prompt))
                    lock.with_suffix(".new").replace(lock.with_suffix(".json"))
        self._told = prompt
        return bool(locks)

    def hear(self) -> Prompt | None:
        """What the daemon told last, if anything."""
        for lock in self._locks:
            with contextlib.suppress(OSError, ValueError, TypeError):
                fields = json.loads(lock.with_suffix(".json").read_text())
                return Prompt(*fields)
        return None
