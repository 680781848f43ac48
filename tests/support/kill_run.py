"""Kills the daemon at seeded moments of simulated tests: python -m tests.support.kill_run KILLS [SEED]

The kills come in rounds, each with a record and a station of its own, so that `verify` stays quick. A daemon that is to be
killed is forked from a process that has done its imports. A failure leaves its folder, which is named by the round's seed.
"""

import contextlib
import multiprocessing
import os
import random
import re
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from daq.cli import main
from daq.record.reader import Record
from tests.support.cli import finished, pumpdaq
from tests.support.files import example_station, short_program
from tests.support.machine import PATIENCE, ROOT, eventually
from tests.support.servers import InfluxDb, Mosquitto, Subscriber

STEPS = ["0 %", "40 %", "60 %", "80 %", "100 %"]
KILLS_A_ROUND = 25
ROUNDS_AT_ONCE = 2
IN_THE_START = 0.15  # of the kills: where the record is made or replayed
LONGEST_LIFE = 0.7  # seconds after the start
PRELOADED = [
    "tests.support.servers",
    "tests.support.files",
    "daq.cli.app",
    "daq.cli.testing.invocation",
    "daq.cli.testing.rehearsal",
    "daq.publish.mqtt",
]


def _daemon(words, log):
    with log.open("ab") as output:
        os.dup2(output.fileno(), 1)
        os.dup2(output.fileno(), 2)
    sys.argv = ["pumpdaq", *map(str, words)]
    main()


class Round:
    def __init__(self, folder, station, uplinks, seed):
        folder.mkdir()
        self.folder, self.record, self.moments = folder, folder / "r", random.Random(seed)
        files = example_station(folder, '"CHP-2"', f'"{station}"', more=uplinks), short_program(folder, *STEPS)
        self.run = "run", *files, "--record", self.record, "--simulate", "--speed", 400, "--delivery-time", 60
        self.announced, self.counts = [], Counter()
        self.start_takes = 0.3  # seconds, as last seen
        self.forks = multiprocessing.get_context("forkserver")
        self.forks.set_forkserver_preload(PRELOADED)

    def stored(self):
        with Record(self.record) as opened:
            runs = [(test.id, run) for test in opened.tests() for run in opened.history(test.id)]
        return [(test, run.number, run.step) for test, run in runs if run.is_point]

    def kill_one(self):
        """A daemon that ends its test before its moment comes is checked too, but counts as no kill."""
        self.counts["starts"] += 1
        log = self.folder / f"{self.counts['starts']}.log"
        log.touch()
        early, share = self.moments.random() < IN_THE_START, self.moments.random()
        daemon = self.forks.Process(target=_daemon, args=((*self.run, "--listen", "off"), log))
        daemon.start()
        try:
            if not early:
                self._await_start(daemon, log)
            time.sleep(share * (self.start_takes if early else LONGEST_LIFE))
        finally:
            daemon.kill()
            daemon.join()
        output = log.read_text(errors="replace")
        assert daemon.exitcode in (0, -signal.SIGKILL), output
        if daemon.exitcode:
            self.counts.update({"kills": 1, "kills in a start": "Logging" not in output})
        daemon.close()
        self.check(output)

    def _await_start(self, daemon, log):
        begun = time.monotonic()
        while b"Logging" not in log.read_bytes():
            assert daemon.is_alive() or daemon.exitcode == 0, log.read_text()
            assert time.monotonic() < begun + PATIENCE, log.read_text()
            time.sleep(0.01)
        self.start_takes = time.monotonic() - begun

    def check(self, output):
        assert not re.search("Traceback|does not replay|stays unfinished|cannot be (stored|written)", output), output
        test = re.search(r"Test (\d+) (started|resumed)", output)
        for step, number in re.findall(r"INFO (.+): run (\d+) accepted", output):
            self.announced.append((int(test[1]), int(number), step))
        assert len(set(self.announced)) == len(self.announced), self.announced
        if self.announced or self.record.exists():
            pumpdaq("verify", self.record)
            assert set(self.announced) <= set(self.stored()), output


def one_round(folder, station, uplinks, seed, kills):
    """Its counts, and its points as test, run and step."""
    this = Round(folder, station, uplinks, seed)
    with contextlib.chdir(ROOT):  # where the fork server finds what it preloads
        while this.counts["kills"] < kills:
            this.kill_one()
    this.check(finished(folder, *this.run))
    points = this.stored()
    tests = points[-1][0]
    assert [(test, step) for test, _, step in points] == [(test + 1, step) for test in range(tests) for step in STEPS]
    this.counts.update(tests=tests, points=len(points), announced=len(this.announced))
    return this.counts, points


def _check_delivery(station, points, database, subscriber):
    """Returns how many points MQTT gave more than once, as it may."""
    rows = database.query(f"SELECT * FROM pump_point WHERE station = '{station}'")
    assert [(int(row["test"]), row["step"]) for row in rows] == [(test, step) for test, _, step in points], station

    def heard():
        return [(each["test"], each["run"], each["step"]) for each in subscriber.heard(f"/{station}/points")]

    eventually(lambda: set(heard()) >= set(points), lambda: f"{station}'s {points} by MQTT, which gave {heard()}")
    assert set(heard()) == set(points), station
    return len(heard()) - len(points)


def kill_run(folder, kills, seed=1, tell=lambda totals: None):
    """Returns the totals, and tells them after each round. Round n has the seed `seed + n`, counted from 0."""
    sizes = [min(KILLS_A_ROUND, kills - done) for done in range(0, kills, KILLS_A_ROUND)]
    totals = Counter()
    with InfluxDb(folder) as database, Mosquitto(folder) as broker, Subscriber(broker) as subscriber:
        workers = ProcessPoolExecutor(ROUNDS_AT_ONCE, multiprocessing.get_context("spawn"))
        uplinks, rounds = database.section + broker.section, {}
        try:
            for own_seed, size in enumerate(sizes, seed):
                station = f"seed-{own_seed}"
                rounds[station] = workers.submit(one_round, folder / station, station, uplinks, own_seed, size)
            for station, running in rounds.items():
                counts, points = running.result()
                totals.update(counts)
                totals["repeated"] += _check_delivery(station, points, database, subscriber)
                shutil.rmtree(folder / station)
                tell(totals)
        finally:
            workers.shutdown(cancel_futures=True)
    return totals


def _command(kills, seed=1):
    begun, scratch = time.monotonic(), Path(tempfile.mkdtemp(prefix="kill-run-"))

    def tell(totals):
        print(
            f"{time.monotonic() - begun:5.0f} s: {totals['kills']} of {kills} kills ({totals['kills in a start']} in a start), "
            f"{totals['tests']} tests, {totals['points']} points ({totals['announced']} announced): each once in the record "
            f"and in InfluxDB, and at least once by MQTT ({totals['repeated']} repeats)",
            flush=True,
        )

    print(f"Working in {scratch}", flush=True)
    kill_run(scratch, kills, seed, tell)
    shutil.rmtree(scratch)
    print("Nothing was lost.")


if __name__ == "__main__":
    _command(*map(int, sys.argv[1:]))
