"""Writes a release's records of every kind of test: python -m tests.support.release_fixtures CHECKOUT [NAME ...]

The checkout's pumpdaq writes them itself, through its command line and its API. A folder that exists is left as it is.
"""

import contextlib
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from functools import partial
from pathlib import Path

from tests.support.daemons import Served
from tests.support.files import PLAIN, changed, program_text, written
from tests.support.imports import pump_table
from tests.support.machine import ROOT, Process, eventually, free_port

RECORD = "record.sqlite"
KEPT = (RECORD, "station.toml", "program.toml", "scenario.toml", "points.json")
LOG_START = 1_780_000_000
RUN = ("run", "station.toml", "program.toml")
FLAT_OUT = 100_000
STEERABLE = 15  # a window of a minute lasts four seconds, which is time enough for a command

# The steps that are taken of an example's long program, by their places in it.
EXAMPLE_STEPS = {
    "circulating-pump": (0, 2, 3, 4, 5, 6, 11, 13, 15),
    "feed-pumps": (0,),
    "lab-pump": (0, 1, 3, 4, 6),
    "meter-check": (0, 1, 2, 3),
    "model-turbine": (8, 10, 12, 14, 24, 26, 28, 30),
    "network-pump": (0, 1, 2, 3, 4, 6),
    "rotary-pump": (0, 2, 4, 6),
    "tower-tract": (0, 1),
    "unit-tract": (0, 1, 2),
}


class Release:
    """A checkout's pumpdaq at work in one folder. Files go by their bare names, so that no path gets into a record."""

    def __init__(self, checkout, folder):
        self.checkout = checkout
        self.folder = folder
        environment = os.environ | {"PYTHONPATH": str(checkout), "PYTHONDONTWRITEBYTECODE": "1", "TZ": "UTC"}
        self._options = {"cwd": folder, "env": environment}

    def python(self, *words):
        command = [sys.executable, *map(str, words)]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, **self._options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def pumpdaq(self, *words):
        return self.python("-m", "daq", *words)

    def version(self):
        imported = self.python("-c", "import daq; print(daq.__file__)").strip()
        assert Path(imported).is_relative_to(self.checkout), f"{imported} is not the checkout's"
        return self.pumpdaq("--version").split()[-1]

    def write(self, name, text):
        written(self.folder / name, text)

    def example(self, example, name):
        return (self.checkout / "config" / example / name).read_text(encoding="utf-8")

    def points(self, test=1):
        return json.loads(self.pumpdaq("points", RECORD, "--json", "--test", test))

    def import_(self, log, *options):
        self.write("log.csv", log)
        self.pumpdaq("import", "station.toml", "log.csv", "--record", RECORD, "--by", "leader", *options)

    def revise(self, command, *words, reason):
        self.pumpdaq(command, RECORD, *words, "--reason", reason, "--by", "leader")

    def rehearsal(self, speed):
        return "--record", RECORD, "--simulate", "--scenario", "scenario.toml", "--speed", speed, "--observer", "leader"

    @contextlib.contextmanager
    def daemon(self, *words, speed=STEERABLE):
        """It is stopped by a signal when the block ends."""
        port = free_port()
        command = [sys.executable, "-m", "daq", *words, *self.rehearsal(speed), "--listen", f"127.0.0.1:{port}"]
        with Process(command, self.folder / "daemon.log", **self._options) as process:
            process.wait_for("The page is at")
            yield Served(process, port)
            process.stop()


def inline(value):
    """As TOML."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {inline(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)


def shortened(program, places):
    """An example's program with fewer steps, each a minute long."""
    given = tomllib.loads(program)
    lines = ["format = 1", f"name = {inline(given['name'])}", "steps = ["]
    for place in places:
        step = given["steps"][place]
        step.pop("duration", None)
        lines.append(f"    {inline(step)},")
    lines += ["]", "", "[timing]", 'settle = "30 s"', 'duration = "1 min"', "min_readings = 6"]
    return "\n".join(lines) + "\n"


def disturbance(step, after, quantity="flow"):
    return (
        f'[[disturbances]]\nstep = {step}\nafter = "{after}"\nlasts = "8 s"\nquantity = "{quantity}"\nsize = "-20 %"\n'
    )


def pump_at(flow, second):
    """The plain station's readings of a pump with H = 70 - 2e-5 Q² metres, which pulsate by half a per cent."""
    pulse = 1 + 0.005 * math.sin(second)
    rise = 9.80665 * (70 - 2e-5 * flow**2)
    return {"q": flow * pulse, "p1": 100 * pulse, "p2": 100 + rise / pulse, "w": (80 + 0.1 * flow) * pulse}


def held_at(*flows):
    """A row a second, for 100 s at each flow."""
    return [pump_at(flow, second) for flow in flows for second in range(100)]


def log_of(rows, day=0):
    """A row a second. None is a blank."""
    lines = [",".join(["time", *rows[0]])]
    for second, row in enumerate(rows):
        cells = ["" if value is None else f"{value:.2f}" for value in row.values()]
        lines.append(",".join([str(LOG_START + 86400 * day + second), *cells]))
    return "\n".join(lines) + "\n"


def outcomes(test):
    """The steps that have a point, and why the other runs were rejected."""
    return [point["step"] for point in test["points"]], [run["reason"] for run in test["rejected"]]


def finished_example(example, release):
    release.write("station.toml", release.example(example, "station.toml"))
    release.write("program.toml", shortened(release.example(example, "program.toml"), EXAMPLE_STEPS[example]))
    scenario = release.example(example, "scenario.toml")
    if example == "network-pump":  # its disturbance must fall within the shorter window
        scenario = changed(scenario, '"6 min"', '"20 s"', '"40 s"', '"8 s"')
    release.write("scenario.toml", scenario)
    release.pumpdaq(*RUN, *release.rehearsal(FLAT_OUT), "--listen", "off")
    assert len(release.points()["points"]) == len(EXAMPLE_STEPS[example])


def imports(release):
    """Four tests: a table, runs, steady stretches, and a log with its program."""
    flows = (400, 600, 800, 1000)
    release.write("station.toml", PLAIN)
    release.write("program.toml", program_text("40 %", "60 %", "80 %", "100 %"))
    release.import_(pump_table(), "--date", "2026-05-27")

    lines = ["run,q,p1,p2,w"]
    for run, flow in enumerate(flows, 1):
        for second in range(12):
            lines.append(",".join([str(run), *(f"{value:.2f}" for value in pump_at(flow, second).values())]))
    lines.append("4,850,100,590,180")  # a reading that costs the last run its point
    release.import_("\n".join(lines) + "\n", "--date", "2026-05-28")

    release.import_(log_of(held_at(*flows), day=1))

    rows = held_at(400, 600, 600, 800, 1000)
    rows[150]["q"] = 700
    release.import_(log_of(rows, day=2), "--program", "program.toml")
    assert [len(release.points(test)["points"]) for test in (1, 2, 3, 4)] == [6, 3, 4, 4]


def monitoring(release):
    network_pump(release, program_text(None))
    with release.daemon("serve", "station.toml", "--monitor-program", "program.toml", speed=40) as daemon:
        eventually(lambda: len(daemon.get("/api/state")["runs"]) >= 3)
    assert release.points()["origin"] == "monitor"


def revised(release):
    """Run 1 is re-marked, run 2 stays excluded, run 3 is brought back, and then all are calculated again."""
    release.write("station.toml", PLAIN)
    release.write("program.toml", program_text("20 %", "40 %", "60 %", "80 %", "100 %"))
    release.import_(log_of(held_at(200, 400, 600, 800, 1000)), "--program", "program.toml")
    release.revise("remark", 1, "--start", "+10 s", "--end", "+10 s", reason="The valve was still moving")
    release.revise("exclude", 2, reason="Air in the gauge line")
    release.revise("exclude", 3, reason="The bypass may have been open")
    release.revise("exclude", 3, "--undo", reason="The bypass was shut")
    calibrated = 'p2 = { unit = "kPa", calibration = [[0, 0], [1000, -10]] }'
    release.write("station.toml", changed(PLAIN, 'p2 = { unit = "kPa" }', calibrated))
    release.revise("recalculate", "station.toml", reason="The outlet gauge was calibrated")
    assert [run["run"] for run in release.points()["excluded"]] == [2]


def excluded_twice(release):
    """Run 2 is excluded, and then rejected under a wrong file. station.toml is the right one."""
    release.write("station.toml", PLAIN)
    release.write("program.toml", program_text("40 %", "60 %", "80 %", "100 %"))
    release.import_(log_of(held_at(400, 600, 800, 1000)), "--program", "program.toml")
    release.revise("exclude", 2, reason="Air in the gauge line")
    # So steep about 600 m3/h that the pulsation there leaves the band.
    mistyped = 'q = { unit = "m3/h", calibration = [[0, 0], [500, 0], [597, -50], [603, 50], [700, 0], [1100, 0]] }'
    release.write("wrong.toml", changed(PLAIN, 'q = { unit = "m3/h" }', mistyped))
    release.revise("recalculate", "wrong.toml", reason="The flow meter was calibrated")
    assert outcomes(release.points()) == (["40 %", "80 %", "100 %"], ["fluctuation"])


def standby(release):
    """The pump stands still for the first step, while its outlet gauge sees the header."""
    release.write("station.toml", PLAIN)
    release.write("program.toml", program_text("0 %", "40 %", "60 %", "80 %"))
    standing = [pump_at(0, second) | {"w": 0} for second in range(100)]
    release.import_(log_of(standing + held_at(400, 600, 800)), "--program", "program.toml")
    assert outcomes(release.points()) == (["0 %", "40 %", "60 %", "80 %"], [])


def dead_wattmeter(release):
    """In the second step's window, w2 gives nothing for 38 s against a max_gap of 20 s."""
    two = 'w1 = { unit = "kW" }\nw2 = { unit = "kW" }'
    release.write("station.toml", changed(PLAIN, 'w = { unit = "kW" }', two, '"w"', '["w1", "w2"]'))
    release.write("program.toml", program_text("40 %", "60 %", "80 %", timing='max_gap = "20 s"'))
    rows = held_at(400, 600, 800)
    for row in rows:
        power = row.pop("w")
        row.update(w1=0.64 * power, w2=0.36 * power)
    for row in rows[131:168]:
        row["w2"] = None
    release.import_(log_of(rows), "--program", "program.toml")
    assert outcomes(release.points()) == (["40 %", "60 %", "80 %"], [])


def network_pump(release, program, scenario=""):
    release.write("station.toml", release.example("network-pump", "station.toml"))
    release.write("program.toml", program)
    release.write("scenario.toml", "format = 1\n" + scenario)


def window_under_way(daemon, step):
    def probe():
        state = daemon.get("/api/state")
        return state["step"] == step and state["state"] == "running" and state["readings"] >= 5

    eventually(probe, f"a window of step {step}")


def unfinished(release):
    """Stopped in the third step's window, after a disturbance, a pause and a repeat."""
    network_pump(release, program_text("40 %", "60 %", "80 %", "100 %"), disturbance(1, "20 s"))
    with release.daemon(*RUN) as daemon:
        window_under_way(daemon, "60 %")
        daemon.post("pause", by="leader")
        daemon.post("resume", by="leader")
        window_under_way(daemon, "60 %")
        daemon.post("repeat", by="leader")
        window_under_way(daemon, "80 %")
    assert outcomes(release.points()) == (["40 %", "60 %"], ["fluctuation", "interrupted", "interrupted"])


def unfinished_paused(release):
    network_pump(release, program_text("40 %", "60 %", "80 %"))
    with release.daemon(*RUN) as daemon:
        window_under_way(daemon, "60 %")
        daemon.post("pause", by="leader")
        daemon.state_when(state="paused")
    assert outcomes(release.points()) == (["40 %"], ["interrupted"])


def unfinished_standby(release):
    """A pump that stands still gave the closed-valve point. Stopped while the second step waits for flow."""
    standing = "[values]\ndp = 0\nw1 = 0\nw2 = 0\ni = 0\np_in = 1.5\np_out = 9.5\n"
    network_pump(release, program_text("0 %", "60 %", "80 %"), standing)
    with release.daemon(*RUN) as daemon:
        daemon.state_when(step="60 %", state="settling")
    assert outcomes(release.points()) == (["0 %"], [])


def unfinished_hot(release):
    """The closed valve's second window ends past its limit. Stopped in the third step's window."""
    program = program_text("0 %", "60 %", "80 %", "100 %", timing='closed_valve_limit = "2 min"')
    network_pump(release, program, disturbance(1, "50 s", "outlet_pressure"))
    with release.daemon(*RUN) as daemon:
        window_under_way(daemon, "80 %")
    assert outcomes(release.points()) == (["0 %", "60 %"], ["fluctuation"])


WRITERS = {example: partial(finished_example, example) for example in EXAMPLE_STEPS} | {
    "imports": imports,
    "monitoring": monitoring,
    "revised": revised,
    "excluded-twice": excluded_twice,
    "standby": standby,
    "dead-wattmeter": dead_wattmeter,
    "unfinished": unfinished,
    "unfinished-paused": unfinished_paused,
    "unfinished-standby": unfinished_standby,
    "unfinished-hot": unfinished_hot,
}


def keep(release, target):
    """Checks what the release has written, and copies it."""
    folder = release.folder
    release.pumpdaq("verify", RECORD)
    release.pumpdaq("check", "station.toml", "program.toml")
    newest = json.loads(release.pumpdaq("points", RECORD, "--json"))
    earlier = [release.points(test) for test in range(1, newest["test"])]
    release.write("points.json", json.dumps([*earlier, newest]) + "\n")

    log = folder / f"{RECORD}-wal"
    assert not log.exists() or not log.stat().st_size, "part of the record is still in its write-ahead log"
    files = [folder / name for name in KEPT if (folder / name).exists()]
    for file in files:
        for path in (folder, release.checkout, sys.prefix):
            assert os.fsencode(path) not in file.read_bytes(), f"{file.name} holds the path {path}"
    target.mkdir(parents=True)
    for file in files:
        shutil.copyfile(file, target / file.name)


def main(checkout, *names):
    checkout = Path(checkout).resolve()
    version = Release(checkout, checkout).version()
    for name in names or WRITERS:
        target = ROOT / "tests/fixtures" / f"release-{version}" / name
        if target.exists():
            continue
        with tempfile.TemporaryDirectory() as scratch:
            release = Release(checkout, Path(scratch))
            WRITERS[name](release)
            keep(release, target)
        print(target.relative_to(ROOT))


if __name__ == "__main__":
    main(*sys.argv[1:])
