"""What really reaches a terminal."""

import contextlib
import http.server
import json
import logging
import os
import pty
import re
import subprocess
import sys
import threading

import pytest

from daq.cli.terminal.logs import PlainLines
from tests.support.cli import points, pumpdaq
from tests.support.daemons import Served
from tests.support.files import PLAIN, changed, example_station, program_text, written
from tests.support.imports import imported
from tests.support.machine import ROOT, eventually, free_port, listens

# A window's title, a colour that pumpdaq never uses, a one-byte CSI, a return, DEL, and writing from right to left.
NASTY = "<\x1b]0;title\x07\x1b[35m\x9b2J\r\x7f\u202e>"
SPELT = r"<\u001b]0;title\u0007\u001b[35m\u009b2J\u000d\u007f\u202e>"  # in TOML, in JSON, and on the screen
RICHS_OWN = re.compile(r"\r?\x1b\[(?:\?25[hl]|2K|1A|(?!35m)[\d;]*m)|\r+\n")


class Terminal:
    def __init__(self):
        self.data = b""

    @property
    def raw(self):
        return self.data.decode(errors="replace")

    @property
    def text(self):
        """Fails on any control character that rich does not send itself."""
        assert not re.findall("[\x00-\x1f\x7f-\x9f\u202e]", RICHS_OWN.sub("", self.data.decode()))
        assert "Traceback" not in self.raw
        return RICHS_OWN.sub(lambda found: "\n" * found[0].endswith("\n"), self.raw)

    def read(self, end):
        with contextlib.suppress(OSError):
            while chunk := os.read(end, 1 << 16):
                self.data += chunk


@contextlib.contextmanager
def on_terminal(*words, **variables):
    ours, theirs = pty.openpty()
    terminal = Terminal()
    environment = {key: value for key, value in os.environ.items() if key != "NO_COLOR"}
    environment |= {"TERM": "xterm", "COLUMNS": "400", "PYTHONUTF8": "1", **variables}
    command = [sys.executable, "-m", "daq", *map(str, words)]
    terminal.process = subprocess.Popen(command, cwd=ROOT, env=environment, stdin=theirs, stdout=theirs, stderr=theirs)
    os.close(theirs)
    reader = threading.Thread(target=terminal.read, args=[ours])
    reader.start()
    try:
        yield terminal
        terminal.process.wait(60)
    finally:
        terminal.process.kill()
        terminal.process.wait()
        reader.join()
        os.close(ours)


def shown(*words):
    with on_terminal(*words) as terminal:
        pass
    return terminal.text


def test_errors_spell_out_keys_and_file_names(tmp_path):
    station = written(tmp_path / f"{NASTY}\udcff.toml", f'"{SPELT}\\nforged" = 1\n{PLAIN}')
    assert shown("check", station).startswith(f"{tmp_path}/{SPELT}\\udcff.toml: {SPELT}\\nforged: unknown key")


def test_so_do_the_errors_of_the_command_line_itself():
    assert r"\u202e" in shown("points", "record", f"extra{NASTY}")


def test_tables_stay_in_line_and_json_keeps_the_true_text(tmp_path):
    station = changed(PLAIN, "Plant", SPELT)
    name, spelt = NASTY.replace("\r", ""), SPELT.replace(r"\u000d", "")
    record = imported(tmp_path, f"step,q,p1,p2,w\n{name},800,100,700,170\nb,800,100,700,170", station=station)["record"]
    title, *lines = shown("points", record).splitlines()
    first, second = (line for line in lines if "800" in line)
    assert f"at {SPELT}: finished" in title
    assert spelt in first and first.index("800") == second.index("800")
    assert points(record)["points"][0]["step"] == name


def test_an_import_spells_out_titles(tmp_path):
    assert r"\u001b]0;title" in imported(tmp_path, "q,p1,p2,\x1b]0;title\x07\n1,2,3,4", expect=2)


def test_a_live_test_and_those_who_watch_it(tmp_path):
    station = example_station(tmp_path, "CHP-2", SPELT, "[buses.rack]", f'[buses."{SPELT}"]', '"rack"', f'"{SPELT}"')
    program = written(tmp_path / "p.toml", changed(program_text(None, settle="9 h"), "any", SPELT))
    daemon = Served(None, free_port())
    options = "--record", tmp_path / "r", "--simulate", "--trace", "--listen", f"127.0.0.1:{daemon.port}"
    with on_terminal("run", station, program, *options) as terminal:
        eventually(lambda: listens(daemon.port) and "steady" in terminal.raw, lambda: terminal.raw[-2000:])
        note = f"{NASTY}\n2026-06-01T09:00:00Z ERROR forged"
        assert SPELT in pumpdaq("send", "note", note, "--by", NASTY, "--to", daemon.url).out
        assert f"· {SPELT} ·" in shown("status", "--to", daemon.url)
        state = json.loads(pumpdaq("status", "--json", "--to", daemon.url).out)
        assert state["step"] == NASTY and note in [event["message"] for event in state["events"]]
        eventually(lambda: "forged" in terminal.raw)
        terminal.process.terminate()
    assert f"· {SPELT} ·" in terminal.text
    assert re.search(rf"\d {re.escape(SPELT)} \S+ 00", terminal.text), "a traced frame"
    assert not re.search("^2026-06-01", terminal.text, re.MULTILINE)
    assert "\x1b[1m" in terminal.raw and "\x1b[1A\x1b[2K" in terminal.raw, "bold, and drawn again in place"


def test_only_an_entry_of_the_log_begins_at_the_margin():
    try:
        raise ValueError("a\nforged")
    except ValueError:
        record = logging.LogRecord("daq", logging.ERROR, "", 0, "%s", ("b\nforged",), sys.exc_info())
    first, *rest = PlainLines().format(record).splitlines()
    assert first == r"b\nforged"
    assert rest and all(line.startswith("  ") for line in rest)


@pytest.mark.parametrize("encoding", ["utf-8", "ascii"])
def test_a_json_log_keeps_the_true_text(encoding):
    text = NASTY + "\né\udcff"
    code = "import logging; from daq.cli.terminal import logs, streams; streams.guard_streams(); logs.start_log()"
    environment = os.environ | {"PUMPDAQ_LOG": "json", "PYTHONIOENCODING": encoding}
    command = [sys.executable, "-c", f"{code}; logging.error({text!a})"]
    line = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True).stderr.decode()
    assert line.removesuffix("\n").isprintable()
    assert json.loads(line)["message"] == text


def test_a_command_that_is_not_utf8_is_refused_before_it_is_sent():
    assert "not UTF-8" in pumpdaq("send", "note", "\udcff", "--to", f"127.0.0.1:{free_port()}", expect=2).err


def test_read_spells_out_a_failing_channel(tmp_path):
    station = example_station(
        tmp_path, "5020", str(free_port()), "[channels.t]", f'[channels."{SPELT}"]', '"t"', f'"{SPELT}"'
    )
    assert re.search(r"^<\\u001b\]0;title.*\\u202e>: \w", shown("read", station), re.MULTILINE)


@pytest.mark.parametrize(
    ("status", "answer", "expect", "said"),
    [(409, {"error": NASTY}, 1, SPELT), (422, {"error": NASTY}, 2, SPELT), (200, [NASTY], 1, "No pumpdaq answers")],
)
def test_a_servers_answer_is_spelt_out(status, answer, expect, said):
    class Answering(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response_only(status)
            self.end_headers()
            self.wfile.write(json.dumps(answer).encode())

    with http.server.HTTPServer(("127.0.0.1", 0), Answering) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        assert said in pumpdaq("status", "--to", f"127.0.0.1:{server.server_port}", expect=expect).err
