"""What a refusal costs, once the program is loaded; and the polls missed at 10 Hz while the worst is sent to `start`."""

import json
import re
import subprocess
import sys
import time
from pathlib import Path

from tests.benchmarks.measuring import Server, loaded_station, punctuality, show
from tests.support import oversized
from tests.support.daemons import served
from tests.support.files import PLAIN, example_station, written
from tests.support.machine import ROOT
from tests.support.servers import http

# Loads what a command needs, caps the memory at 1 GB more, and then times the command.
MEASURED = """
import json, re, resource, sys, time
from pathlib import Path
import daq.cli.app, daq.importing.importer, daq.service.preparing, daq.checking.forecast, daq.cli.results.delivery
from daq.cli import main
from daq.model.units import unit
unit("kPa")
def memory(key):
    return int(re.search(key + r":\\s+(\\d+)", Path("/proc/self/status").read_text())[1]) * 1024
resource.setrlimit(resource.RLIMIT_AS, (memory("VmSize") + (1 << 30),) * 2)
start = time.perf_counter()
try:
    main()
except SystemExit as stopped:
    print(json.dumps([stopped.code, time.perf_counter() - start, memory("VmHWM") / 1e6]))
"""
PATIENCE = 20
STEPS = 500  # the most that `start` takes


def refusal(what, *words):
    command = [sys.executable, "-c", MEASURED, *map(str, words)]
    try:
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=PATIENCE)
    except subprocess.TimeoutExpired:
        return print(f"  {what}: no answer in {PATIENCE} s (MISSED)")
    if done.returncode:
        return print(f"  {what}: crashed (MISSED): {done.stderr.strip().splitlines()[-1][:60]}")
    status, seconds, peak = json.loads(done.stdout.splitlines()[-1])
    show(f"{what}: exit {status}, peak {peak:.0f} MB", seconds, "s", at_most=1)


def refusals(folder):
    station, plain = example_station(folder), written(folder / "plain.toml", PLAIN)
    for name in oversized.PROGRAMS:
        refusal(f"check, {name}", "check", station, written(folder / "program", oversized.program_with(name)))
    for name in oversized.LOGS:
        (folder / "log").write_bytes(oversized.log_with(name))
        refusal(f"import, {name}", "import", plain, folder / "log", "--record", folder / "imported")


def _largest_program():
    """At the limits of steps, settings and size at once."""
    settings = ", ".join(f"s{n} = {n}" for n in range(20))
    step = f'flow = "80 %"\nnote = "{"n" * 230}"\nsettings = {{ {settings} }}\n'
    return oversized.HEAD + "".join(f'[[steps]]\nname = "{n}"\n{step}' for n in range(STEPS))


def polls(folder):
    texts = {
        f"{STEPS} steps in 250 kB": _largest_program(),
        "15,000 steps in one list": oversized.HEAD + "steps = [" + "{name='a'}," * 15_000 + "]\n",
        "200 kB of empty lists": oversized.HEAD + "x = [" + "[]," * 66_000 + "]\n",
        **{name: oversized.program_with(name) for name in ("5,000 unknown keys", "a dotted key of 30 kB")},
    }
    written(folder / "long.toml", oversized.long_program(10_000))
    written(folder / "large.toml", oversized.program_with("a list of 4 MB"))
    with Server(folder) as server:
        station = loaded_station(folder, server.port)
        with served(folder, "serve", station, "--record", folder / "served") as daemon:
            time.sleep(3)
            with punctuality(daemon, "left alone"):
                time.sleep(3)
            with punctuality(daemon, "the list of programs"):
                daemon.get("/api/programs")
                time.sleep(1)
            for name, program in (texts | {"10,000 steps, by name": "long.toml"}).items():
                with punctuality(daemon, f"start, {name}"):
                    start = time.monotonic()
                    body = json.dumps({"command": "start", "program": program}).encode()
                    status = http(daemon.url + "/api/commands", body)[0]
                    show(f"start, {name}: answered {status}", time.monotonic() - start, "s", at_most=1)
                    for _ in range(10):  # as a page does
                        daemon.get("/api/state")
                        time.sleep(0.1)
                http(daemon.url + "/api/commands", b'{"command": "abort"}')
            peak = re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{daemon.process.popen.pid}/status").read_text())
            show("the daemon's peak memory", int(peak[1]) * 1024 / 1e6, "MB")


def run(folder):
    refusals(folder)
    polls(folder)
