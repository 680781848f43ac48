"""Reports for download. Each is made by a process of its own, which takes neither the daemon's time nor its memory."""

import subprocess
import sys
import tempfile
import threading
from pathlib import Path

from daq.model.errors import UserError

LONGEST = 300  # seconds
_one_at_a_time = threading.Lock()


def report_of(record: Path, test: int, suffix: str, language: str) -> bytes:
    """The file's content. Raises UserError with the last line that `pumpdaq report` said."""
    with _one_at_a_time, tempfile.TemporaryDirectory() as folder:
        output = Path(folder, f"report.{suffix}")
        words = ["report", str(record.absolute()), f"--test={test}", f"--output={output}", f"--lang={language}"]
        done = subprocess.run(
            [sys.executable, "-P", "-m", "daq", *words],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=LONGEST,
        )
        if done.returncode:
            _, _, last_line = done.stderr.strip().rpartition("\n")
            raise UserError(last_line)
        return output.read_bytes()
